"""Several versions of one town through the same disasters."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from evacgis.core.arrays import Floats, Ints
from evacgis.core.progress import progress_bar
from evacgis.core.text import Text, tr
from evacgis.kernels.evacuation.state import ARRIVED
from evacgis.presentation.document import TextTable
from evacgis.results.estimates import (
    cell,
    change,
    changes,
    estimate,
    estimate_bounded,
    from_columns,
    has_random_disasters,
    main_figures,
    with_changes,
)
from evacgis.results.optional.groups import count_time_outs
from evacgis.simulation.counting import RACE_RESULTS, paired_times
from evacgis.simulation.engine import Case
from evacgis.simulation.parallel import Check, Workers
from evacgis.simulation.runner import Persons, Runner


class Version(NamedTuple):
    """A town and the way that its people are guided."""

    runner: Runner
    case: Case


class PlaceSums(NamedTuple):
    """By spot: sums over its people, of their changes from the first version."""

    people: Floats
    encounters_change: Floats
    arrived_change: Floats
    arrived_in_both: Floats
    time_change_s: Floats  # of those who arrived in both

    def plus(self, other: "PlaceSums") -> "PlaceSums":
        """Return these sums with another run's added."""
        return PlaceSums._make(np.add(self, other))


class RunFigures(NamedTuple):
    """A version's figures in one run."""

    row: dict[str, float]
    by_place: PlaceSums
    time_outs: Ints  # by group, as from `count_time_outs`


class VersionFigures(NamedTuple):
    """A version's row of a table, its sums by spot, and the figures of each run."""

    row: dict[str, float]
    by_place: PlaceSums
    time_outs: Ints
    runs: pd.DataFrame


@dataclass(frozen=True)
class PairedRun:
    """Puts every version through one run."""

    versions: Sequence[Version]

    def __call__(self, run: int, check: Check) -> list[RunFigures]:
        """Return each version's figures in that run."""
        found = []
        first = None
        for runner, case in self.versions:
            start = runner.start(run)
            outcome = runner.evacuate(case, start, check)
            persons = runner.persons(start, outcome)
            first = first or (outcome, persons)
            first_outcome, first_persons = first
            row = runner.figures(case, start, outcome) | runner.cut_off_figures(start)
            row |= paired_times(outcome, first_outcome)
            row["cut_off"] = round(row["cut_off_share"] * len(start.origins))
            places = len(runner.draws.origins.spots.node)
            by_place = _place_sums(persons, first_persons, places)
            found.append(RunFigures(row, by_place, count_time_outs(persons, runner.draws)))
        return found


def _place_sums(now: Persons, before: Persons, places: int) -> PlaceSums:
    def by_place(values: np.ndarray) -> Floats:
        return np.bincount(now.spot, values, places).astype(np.float64)

    arrived = now.status == ARRIVED
    arrived_before = before.status == ARRIVED
    both = arrived & arrived_before
    return PlaceSums(
        people=by_place(np.ones(len(both))),
        encounters_change=by_place(now.encounters - before.encounters),
        arrived_change=by_place(arrived.astype(float) - arrived_before),
        arrived_in_both=by_place(both),
        time_change_s=by_place(both * (now.time_s - before.time_s)),
    )


def side_by_side(
    versions: Sequence[Version], runs: range, workers: Workers, title: Text, *, progress: bool
) -> list[VersionFigures]:
    """Estimate each version's results, and its paired change from the first."""
    rows: list[list[dict[str, float]]] = []
    sums: list[PlaceSums] = []
    time_outs: list[list[Ints]] = []
    with (
        closing(workers.map(PairedRun(versions), runs)) as answers,
        progress_bar(title, len(runs), shown=progress) as bar,
    ):
        for answer in answers:
            rows.append([version.row for version in answer])
            by_place = [version.by_place for version in answer]
            sums = list(map(PlaceSums.plus, sums, by_place)) if sums else by_place
            time_outs.append([version.time_outs for version in answer])
            bar.update()
    tables = [pd.DataFrame(own) for own in zip(*rows, strict=True)]
    late = [np.sum(own, axis=0) for own in zip(*time_outs, strict=True)]
    return [
        VersionFigures(_row(version, table, tables[0]), total, own, table)
        for version, table, total, own in zip(versions, tables, sums, late, strict=True)
    ]


def _row(version: Version, runs: pd.DataFrame, first: pd.DataFrame) -> dict[str, float]:
    is_random = has_random_disasters(*version)
    cut_off = runs["cut_off"].to_numpy()
    people = version.runner.draws.origins.people
    means = dict(main_figures(runs, random_disasters=is_random))
    means["cut_off"] = estimate_bounded(cut_off, people) if is_random else estimate(cut_off, 0.0)
    cut_off_change = change(cut_off, first["cut_off"].to_numpy())
    row = with_changes(means, dict(changes(runs, first), cut_off=cut_off_change))
    return row | {"timed_out_share": runs["timed_out_share"].mean()}


class _Column(NamedTuple):
    """How a figure is shown."""

    heading: Text
    form: str
    factor: float = 1


_COLUMNS = {
    "caught_share": _Column(Text("Caught (%)"), ".1f", 100),
    "in_time_share": _Column(Text("In time (%)"), ".1f", 100),
    "encounters": _Column(Text("Blocked roads met"), ".1f"),
    "cut_off": _Column(Text("People cut off"), ".2f"),
    "mean_time_s": _Column(Text("Mean time (s)"), ".0f"),
    "arrived_share": _Column(Text("Reached a refuge (%)"), ".1f", 100),
}


def change_table(table: pd.DataFrame, heading: str, labels: Sequence[str]) -> TextTable:
    """List the first version's figures, and each later one's change from them."""
    names = [name for name in _COLUMNS if name in table]
    first, *later = (row for _, row in table.iterrows())
    cells = [[_shown(first, name) for name in names]]
    cells += [[_shown_change(row, name) for name in names] for row in later]
    return TextTable(
        [heading, *(str(_COLUMNS[name].heading) for name in names)],
        [[label, *own] for label, own in zip(labels, cells, strict=True)],
    )


def _shown(row: pd.Series, name: str) -> str:
    column = _COLUMNS[name]
    return cell(from_columns(row, name), column.form, column.factor)


def _shown_change(row: pd.Series, name: str) -> str:
    """Write a version's change in one figure, with its sign and its interval."""
    found = from_columns(row, f"{name}_change")
    if found.mean is None and name in RACE_RESULTS and pd.notna(row[name]):
        return tr("{figure} in all", figure=_shown(row, name))  # the first has no such figure
    column = _COLUMNS[name]
    return cell(found, f"+z{column.form}", column.factor)


def change_note() -> str:
    """Explain that table."""
    return tr(
        "Later rows are changes from the first, in the same earthquakes. Counts are for all the "
        "evacuees together. Someone is cut off if no open road leads them to any refuge."
    )
