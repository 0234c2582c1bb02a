"""How each group fares, and those with and without the app."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from evacgis.core.arrays import Flags, Ints
from evacgis.core.text import Text, tr
from evacgis.kernels.evacuation.state import ARRIVED, TIMED_OUT
from evacgis.presentation.charts import PrintedMap
from evacgis.presentation.document import Block, Paragraph, Section, TextTable
from evacgis.results.estimates import (
    as_columns,
    cell,
    estimate_columns,
    from_columns,
    has_random_disasters,
)
from evacgis.results.optional.entry import OptionalLayer, Tallies
from evacgis.results.race import race_flags, race_table
from evacgis.settings import Evacuees
from evacgis.simulation.draws import Draws
from evacgis.simulation.runner import Persons

_WITH_APP = Text("with the app")
_WITHOUT_APP = Text("without the app")


def _make(tallies: Tallies) -> pd.DataFrame:
    people = tallies.setup.scenario.evacuees
    runs = tallies.persons
    members = {
        group.name: [run.group == number for run in runs]
        for number, group in enumerate(people.groups or ())
    }
    if people.no_app_share:
        members[_WITH_APP.template] = [run.has_app for run in runs]
        members[_WITHOUT_APP.template] = [~run.has_app for run in runs]
    is_random = has_random_disasters(tallies.setup.runner, tallies.setup.case)
    deadline_s = tallies.setup.scenario.simulation.deadline_s
    return pd.DataFrame(
        {"group": name, **_figures(runs, own, deadline_s, random_disasters=is_random)}
        for name, own in members.items()
    )


def _figures(
    runs: Sequence[Persons],
    members: Sequence[Flags],
    deadline_s: float | None,
    *,
    random_disasters: bool,
) -> dict[str, float]:
    by_run = pd.DataFrame(
        {
            "encounters_each": _mean(run.encounters[own]),
            "mean_time_s": _mean(run.time_s[own & (run.status == ARRIVED)]),
            "arrived_share": _mean(run.status[own] == ARRIVED),
            **{
                f"{name}_share": _mean(flags[own])
                for name, flags in race_flags(run, deadline_s).items()
            },
        }
        for run, own in zip(runs, members, strict=True)
    )
    people = float(np.mean([own.sum() for own in members]))
    found = estimate_columns(by_run, by_run.columns, random_disasters=random_disasters)
    timed_out = [run.status[own] == TIMED_OUT for run, own in zip(runs, members, strict=True)]
    return {
        "people": people,
        **as_columns(found),
        "timed_out_share": _mean(np.concatenate(timed_out)),
    }


def count_time_outs(run: Persons, draws: Draws) -> Ints:
    """Count who timed out in a run, and beneath that everyone.

    There is a column for each group, then one for those with the app and one for those without.
    """
    members = [run.group == number for number in range(len(draws.groups))]
    flags = np.array([*members, run.has_app, ~run.has_app])
    return np.array([flags[:, run.status == TIMED_OUT].sum(axis=1), flags.sum(axis=1)])


def time_outs_by_group(cases: Sequence[Ints], people: Evacuees) -> list[Text]:
    """Name each group that ran out of time, with its greatest share in any of the cases."""
    if not cases:
        return []
    shares = [timed_out / np.maximum(everyone, 1) for timed_out, everyone in cases]
    *of_groups, with_app, without_app = 100 * np.max(shares, axis=0)
    said = [
        Text(
            "{percent:.3g}% of the group '{group}' ran out of time, so its mean time is too low.",
            percent=percent,
            group=group.name,
        )
        for group, percent in zip(people.groups or (), of_groups, strict=False)
        if percent
    ]
    if people.no_app_share and with_app:
        said.append(Text("{percent:.3g}% of those with the app ran out of time.", percent=with_app))
    if people.no_app_share and without_app:
        said.append(
            Text("{percent:.3g}% of those without the app ran out of time.", percent=without_app)
        )
    return said


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if len(values) else np.nan


def _section(groups: pd.DataFrame, _map: PrintedMap | None) -> Section:
    ours = {name.template: str(name) for name in (_WITH_APP, _WITHOUT_APP)}
    header = [
        tr("Group"),
        tr("People"),
        tr("Blocked roads met by each"),
        tr("Mean time (s)"),
        tr("Reached a refuge (%)"),
    ]
    rows = [
        [
            ours.get(row["group"], row["group"]),
            f"{row['people']:,.1f}",
            cell(from_columns(row, "encounters_each"), ".2f"),
            cell(from_columns(row, "mean_time_s"), ".0f"),
            cell(from_columns(row, "arrived_share"), ".1f", 100),
        ]
        for row in groups.to_dict("records")
    ]
    # Those who are caught are often the slowest, so they come before the times that omit them.
    race = race_table(groups, tr("Group"), [row[0] for row in rows])
    blocks: list[Block] = [race] if race else []
    if "caught_share" in groups:
        header[3] = tr("Mean time of those who arrived (s)")
    # Earlier releases did not store this column.
    if "timed_out_share" not in groups or not groups["timed_out_share"].any():
        return Section(tr("By group"), [*blocks, TextTable(header, rows)])
    for row, share in zip(rows, groups["timed_out_share"], strict=True):
        row.append("–" if pd.isna(share) else f"{100 * share:.3g}")
    table = TextTable([*header, tr("Out of time (%)")], rows)
    caution = tr(
        "A group's mean time leaves out those who ran out of time, who are its slowest. Raise "
        "simulation.duration_s before you compare the groups' times."
    )
    return Section(tr("By group"), [*blocks, table, Paragraph(caution, "note")])


GROUPS = OptionalLayer(
    name="groups",
    is_on=lambda scenario: bool(scenario.evacuees.groups or scenario.evacuees.no_app_share),
    make=_make,
    needs_persons=True,
    drawing=None,
    section=_section,
)
