"""Means over many runs, with their intervals."""

from collections.abc import Mapping
from typing import Any, Generic, Literal, TypeVar

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from evacgis.core.arrays import Floats
from evacgis.results.records import Record
from evacgis.simulation.counting import DETAILS, RESULTS


class Estimate(Record):
    """A mean and its 95% interval. The status says why either is missing."""

    mean: float | None
    ci95: tuple[float, float] | None
    status: Literal["ok", "one_run", "no_arrivals", "no_baseline"]

    @property
    def is_clearly_negative(self) -> bool:
        """Whether the whole interval lies below zero."""
        return self.ci95 is not None and self.ci95[1] < 0

    @property
    def is_clearly_positive(self) -> bool:
        """Whether the whole interval lies above zero."""
        return self.ci95 is not None and self.ci95[0] > 0


class Change(Estimate):
    """A difference taken run by run, and the same in percent of the baseline's mean."""

    percent: Estimate


E = TypeVar("E", bound=Estimate)


class MainFigures(Record, Generic[E]):
    """The four figures by which any two cases are compared."""

    encounters: E
    mean_time_s: E
    max_time_s: E
    arrived_share: E


class Details(Record):
    """Why people did not arrive, and what their phones got wrong."""

    no_route_share: Estimate
    cut_off_share: Estimate | None = None  # release 6e2b931 did not store it
    timed_out_share: Estimate
    no_room_share: Estimate
    turned_away: Estimate
    missed: Estimate
    wrongly_blamed: Estimate


def estimate(values: Floats, low: float = -np.inf, high: float = np.inf) -> Estimate:
    """Return the mean over runs and its 95% interval (Student's t), kept within the bounds.

    A run in which no one arrived has no time, and is left out of that mean.
    """
    values = values[~np.isnan(values)]
    if len(values) == 0:
        return Estimate(mean=None, ci95=None, status="no_arrivals")
    mean = float(values.mean())
    if len(values) == 1:
        return Estimate(mean=mean, ci95=None, status="one_run")
    half = float(stdtrit(len(values) - 1, 0.975) * values.std(ddof=1) / np.sqrt(len(values)))
    return Estimate(mean=mean, ci95=(max(low, mean - half), min(high, mean + half)), status="ok")


def change(values: Floats, baseline: Floats) -> Change:
    """Estimate the difference run by run, and the same in percent."""
    difference = values - baseline
    known = ~np.isnan(difference)
    percent = Estimate(mean=None, ci95=None, status="no_baseline")
    if known.any() and (scale := baseline[known].mean()) > 0:
        ratio = difference[known].mean() / scale
        # The delta method: the baseline's own scatter widens or narrows the interval too.
        percent = estimate(100 * (ratio + (difference - ratio * baseline) / scale), low=-100.0)
    return Change(**dict(estimate(difference)), percent=percent)


def estimate_column(runs: pd.DataFrame, name: str) -> Estimate:
    """Estimate a column of a table of runs. Nothing is negative, and no share is over 1."""
    return estimate(runs[name].to_numpy(float), 0.0, 1.0 if name.endswith("share") else np.inf)


def main_figures(runs: pd.DataFrame) -> MainFigures[Estimate]:
    """Estimate the main figures from a table of runs."""
    return MainFigures[Estimate](**{name: estimate_column(runs, name) for name in RESULTS})


def details(runs: pd.DataFrame) -> Details:
    """Estimate the details from a table of runs."""
    return Details(**{name: estimate_column(runs, name) for name in DETAILS})


def changes(runs: pd.DataFrame, baseline: pd.DataFrame) -> MainFigures[Change]:
    """Estimate the paired change in each main figure, from two tables of the same runs."""

    def paired(name: str) -> Change:
        if name.endswith("time_s"):
            pair = [runs[f"paired_{name}"], runs[f"paired_baseline_{name}"]]
        else:
            pair = [runs[name], baseline[name]]
        return change(*(column.to_numpy(float) for column in pair))

    return MainFigures[Change](**{name: paired(name) for name in RESULTS})


def as_columns(estimates: Mapping[str, Estimate]) -> dict[str, float]:
    """Lay estimates out as a row: each name, and the same with `_low` and `_high`."""
    row = {}
    for name, found in estimates.items():
        row[name] = np.nan if found.mean is None else found.mean
        row[f"{name}_low"], row[f"{name}_high"] = found.ci95 or (np.nan, np.nan)
    return row


def with_changes(means: Mapping[str, Estimate], changed: Mapping[str, Change]) -> dict[str, float]:
    """Lay out means and their changes as a row."""
    estimates = dict(means)
    for name, difference in changed.items():
        estimates[f"{name}_change"] = difference
        estimates[f"{name}_change_percent"] = difference.percent
    return as_columns(estimates)


def from_columns(row: Mapping[str, Any], name: str) -> Estimate:
    """Return one estimate of a row that `as_columns` laid out."""
    if pd.isna(row[name]):
        return Estimate(mean=None, ci95=None, status="no_arrivals")
    if pd.isna(row[f"{name}_low"]):
        return Estimate(mean=row[name], ci95=None, status="one_run")
    return Estimate(mean=row[name], ci95=(row[f"{name}_low"], row[f"{name}_high"]), status="ok")


def cell(found: Estimate, form: str, factor: float = 1) -> str:
    """Write a mean in a number format, with its interval in brackets."""
    if found.mean is None:
        return "–"
    mean = format(found.mean * factor, form)
    if found.ci95 is None:
        return mean
    low, high = (format(limit * factor, form) for limit in found.ci95)
    return f"{mean} [{low}, {high}]"
