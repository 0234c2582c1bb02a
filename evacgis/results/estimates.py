"""Means over many runs, with their intervals."""

from collections.abc import Iterable, Mapping
from typing import Any, Generic, Literal, TypeVar

import numpy as np
import pandas as pd
from scipy.special import betaincinv, stdtrit

from evacgis.core.arrays import Floats
from evacgis.results.records import Record
from evacgis.simulation.counting import BY_BLOCKAGES, DETAILS, RACE_RESULTS, RESULTS
from evacgis.simulation.engine import Case
from evacgis.simulation.runner import Runner

# One rare earthquake, such as one that seals a refuge, can move these from one end to the other.
_SWINGING_SHARES = ("arrived_share", "no_route_share", "cut_off_share", *RACE_RESULTS)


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
    """The figures by which any two cases are compared."""

    left_out_if_none = RACE_RESULTS

    encounters: E
    mean_time_s: E
    max_time_s: E
    arrived_share: E
    caught_share: E | None = None  # with a hazard
    in_time_share: E | None = None  # with a deadline


class Details(Record):
    """Why people did not arrive, and what their phones got wrong."""

    left_out_if_none = (BY_BLOCKAGES,)

    no_route_share: Estimate
    cut_off_share: Estimate | None = None  # earlier releases did not store it
    timed_out_share: Estimate
    no_room_share: Estimate
    turned_away: Estimate
    missed: Estimate
    wrongly_blamed: Estimate
    caught_by_blockages_share: Estimate | None = None  # with a hazard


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


def estimate_bounded(values: Floats, most: float = 1.0) -> Estimate:
    """Return the mean of values from 0 to `most`, with an interval that allows for rare extremes.

    Student's t knows only the scatter that it has seen, so it fails where the runs may have missed
    a rare catastrophe. This is Gaffke's interval: each end is worked out as if one more run had
    given the most extreme value on that side. For all-or-nothing runs it is Clopper and Pearson's.
    """
    found = estimate(values)
    if found.ci95 is None:
        return found
    values = values[~np.isnan(values)]
    low = _quantile_of_mean(np.append(values, 0.0), 0.025)
    high = _quantile_of_mean(np.append(values, most), 0.975)
    return Estimate(mean=found.mean, ci95=(low, high), status="ok")


def _quantile_of_mean(values: Floats, level: float) -> float:
    """Return a quantile of the values' mean under flat Dirichlet weights.

    A beta distribution with the same range, mean and variance stands in for sampling the weights.
    It is exact where there are only two distinct values.
    """
    least = values.min()
    span = values.max() - least
    if span == 0:
        return float(least)
    scaled = (values - least) / span
    mean = scaled.mean()
    variance = scaled.var() / (len(values) + 1)
    size = mean * (1 - mean) / variance - 1
    return float(least + span * betaincinv(mean * size, (1 - mean) * size, level))


def has_random_disasters(runner: Runner, case: Case) -> bool:
    """Tell whether the roads that are blocked can differ from run to run."""
    risk = runner.town.graph.risk
    is_replay = case.simulation.is_replay or runner.draws.marked is not None
    return not is_replay and bool(((risk > 0) & (risk < np.inf)).any())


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


def estimate_column(runs: pd.DataFrame, name: str, *, random_disasters: bool) -> Estimate:
    """Estimate a column of a table of runs. Nothing is negative, and no share is over 1."""
    values = runs[name].to_numpy(float)
    if random_disasters and name.removeprefix("baseline_") in _SWINGING_SHARES:
        return estimate_bounded(values)
    return estimate(values, 0.0, 1.0 if name.endswith("share") else np.inf)


def estimate_columns(
    runs: pd.DataFrame, names: Iterable[str], *, random_disasters: bool
) -> dict[str, Estimate]:
    """Estimate several columns of a table of runs."""
    return {name: estimate_column(runs, name, random_disasters=random_disasters) for name in names}


def main_names(runs: pd.DataFrame) -> list[str]:
    """Return the main figures that a table of runs has."""
    return [*RESULTS, *(name for name in RACE_RESULTS if name in runs and runs[name].notna().any())]


def main_figures(runs: pd.DataFrame, *, random_disasters: bool) -> MainFigures[Estimate]:
    """Estimate the main figures from a table of runs."""
    found = estimate_columns(runs, main_names(runs), random_disasters=random_disasters)
    return MainFigures[Estimate](**found)


def details(runs: pd.DataFrame, *, random_disasters: bool) -> Details:
    """Estimate the details from a table of runs."""
    found = estimate_columns(runs, DETAILS, random_disasters=random_disasters)
    if BY_BLOCKAGES in runs:  # a difference: a blockage may happen to turn someone from harm
        found[BY_BLOCKAGES] = estimate(runs[BY_BLOCKAGES].to_numpy(float), -1.0, 1.0)
    return Details(**found)


def changes(runs: pd.DataFrame, baseline: pd.DataFrame) -> MainFigures[Change]:
    """Estimate the paired change in each main figure, from two tables of the same runs."""

    def paired(name: str) -> Change:
        if name.endswith("time_s"):
            pair = [runs[f"paired_{name}"], runs[f"paired_baseline_{name}"]]
        else:
            pair = [runs[name], baseline[name]]
        return change(*(column.to_numpy(float) for column in pair))

    return MainFigures[Change](**{name: paired(name) for name in main_names(runs)})


def as_columns(estimates: Mapping[str, Estimate]) -> dict[str, float]:
    """Lay estimates out as a row: each name, and the same with `_low` and `_high`."""
    row = {}
    for name, found in estimates.items():
        row[name] = np.nan if found.mean is None else found.mean
        row[f"{name}_low"], row[f"{name}_high"] = found.ci95 or (np.nan, np.nan)
    return row


def with_changes(
    means: Mapping[str, Estimate | None], changed: Mapping[str, Change | None]
) -> dict[str, float]:
    """Lay out means and their changes as a row. A figure that is off has no columns."""
    estimates = {name: mean for name, mean in means.items() if mean is not None}
    for name, difference in changed.items():
        if difference is None:
            continue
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
