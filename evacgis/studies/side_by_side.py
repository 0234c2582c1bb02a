"""Several versions of one town through the same disasters."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from tqdm import tqdm

from evacgis.core.arrays import Floats
from evacgis.kernels.evacuation.state import ARRIVED
from evacgis.simulation.engine import Case
from evacgis.simulation.figures import (
    RESULTS,
    change,
    changes,
    estimate,
    estimate_all,
    paired_times,
    run_figures,
)
from evacgis.simulation.parallel import Check, Workers
from evacgis.simulation.setup import Setup
from evacgis.simulation.trials import Trials
from evacgis.studies.simulate import settle_k


class Version(NamedTuple):
    """A town and the way that its people are guided."""

    trials: Trials
    case: Case


class Tried(NamedTuple):
    """A version's row of figures, and its sums by origin."""

    row: dict[str, Any]
    by_place: Floats  # people; changes in encounters and arrivals; arrivals in both, and their time


@dataclass(frozen=True)
class _OneRun:
    versions: Sequence[Version]

    def __call__(self, run: int, check: Check) -> list[tuple[dict[str, float], Floats]]:
        found, first = [], None
        for trials, case in self.versions:
            draw = trials.draw(run)
            outcome = trials.engine.run(case, draw.blocked, draw.origins, check, draw.traits)
            persons = trials.persons(draw, outcome)
            first = first or (outcome, persons)
            figures = run_figures(outcome, draw.blocked, trials.draws.parent) | paired_times(
                outcome, first[0]
            )
            figures["cut_off"] = float(trials.cut_off(draw.blocked)[draw.origins].sum())
            arrived, before = persons.status == ARRIVED, first[1].status == ARRIVED
            both = arrived & before
            differences = (
                np.ones(len(both)),
                persons.encounters - first[1].encounters,
                arrived * 1.0 - before,
                both,
                both * (persons.time_s - first[1].time_s),
            )
            places = len(trials.draws.origins.weight)
            found.append(
                (
                    figures,
                    np.array(
                        [np.bincount(draw.places, d, places) for d in differences], np.float64
                    ),
                )
            )
        return found


def with_k(setup: Setup, workers: Workers, *, progress: bool) -> Setup:
    """Return the setup with the k that it runs with, in place of "auto"."""
    guidance = settle_k(setup, workers, progress=progress)[0]
    return replace(setup, scenario=setup.scenario.model_copy(update={"guidance": guidance}))


def side_by_side(
    versions: Sequence[Version], runs: range, workers: Workers, title: str, *, progress: bool
) -> list[Tried]:
    """Estimate each version's results, and its paired change from the first."""
    rows: list[list[dict[str, float]]] = [[] for _ in versions]
    sums: list[Any] = [0] * len(versions)
    with closing(workers.map(_OneRun(versions), runs)) as every:
        for found in tqdm(every, title, len(runs), unit=" runs", disable=not progress):
            for number, (figures, by_place) in enumerate(found):
                rows[number].append(figures)
                sums[number] = sums[number] + by_place
    tables = [pd.DataFrame(own) for own in rows]
    return [Tried(_row(table, tables[0]), total) for table, total in zip(tables, sums, strict=True)]


def _row(runs: pd.DataFrame, first: pd.DataFrame) -> dict[str, Any]:
    cut_off, before = runs["cut_off"].to_numpy(), first["cut_off"].to_numpy()
    results = estimate_all(runs, RESULTS) | {"cut_off": estimate(cut_off, 0.0)}
    row = flat_estimates(results, changes(runs, first) | {"cut_off": change(cut_off, before)})
    return row | {"timed_out_share": runs["timed_out_share"].mean()}


def flat_estimates(results: dict[str, Any], changed: dict[str, Any]) -> dict[str, float]:
    """Lay out means, changes and their intervals as the columns of a table."""
    estimates = {name: results[name] for name in changed}
    for name, difference in changed.items():
        estimates |= {f"{name}_change": difference, f"{name}_change_percent": difference["percent"]}
    row = {}
    for name, found in estimates.items():
        row[name] = np.nan if found["mean"] is None else found["mean"]
        row[f"{name}_low"], row[f"{name}_high"] = found["ci95"] or (np.nan, np.nan)
    return row
