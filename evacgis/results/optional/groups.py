"""How each group fares, and those with and without the app."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from evacgis.core.arrays import Flags
from evacgis.core.text import Text, tr
from evacgis.kernels.evacuation.state import ARRIVED
from evacgis.presentation.charts import PrintedMap
from evacgis.presentation.document import Section, TextTable
from evacgis.results.estimates import (
    as_columns,
    cell,
    estimate_columns,
    from_columns,
    has_random_disasters,
)
from evacgis.results.optional.entry import OptionalLayer, Tallies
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
    return pd.DataFrame(
        {"group": name, **_figures(runs, own, random_disasters=is_random)}
        for name, own in members.items()
    )


def _figures(
    runs: Sequence[Persons], members: Sequence[Flags], *, random_disasters: bool
) -> dict[str, float]:
    by_run = pd.DataFrame(
        {
            "encounters_each": _mean(run.encounters[own]),
            "mean_time_s": _mean(run.time_s[own & (run.status == ARRIVED)]),
            "arrived_share": _mean(run.status[own] == ARRIVED),
        }
        for run, own in zip(runs, members, strict=True)
    )
    people = float(np.mean([own.sum() for own in members]))
    found = estimate_columns(by_run, by_run.columns, random_disasters=random_disasters)
    return {"people": people} | as_columns(found)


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
    return Section(tr("By group"), [TextTable(header, rows)])


GROUPS = OptionalLayer(
    name="groups",
    is_on=lambda scenario: bool(scenario.evacuees.groups or scenario.evacuees.no_app_share),
    make=_make,
    needs_persons=True,
    drawing=None,
    section=_section,
)
