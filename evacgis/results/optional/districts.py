"""How the people of each of the user's districts fare."""

from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.sparse import csr_array, vstack

from evacgis.core.arrays import Floats
from evacgis.core.journal import WGS84
from evacgis.core.text import Text, tr
from evacgis.kernels.evacuation.state import ARRIVED
from evacgis.presentation.charts import PrintedMap
from evacgis.presentation.document import Block, Paragraph, Picture, Section, TextTable
from evacgis.presentation.maps import Tip
from evacgis.presentation.styles import BLUES, Style, Symbol, graded, ranges
from evacgis.presentation.words import percent
from evacgis.results.estimates import (
    as_columns,
    cell,
    estimate_columns,
    from_columns,
    has_random_disasters,
)
from evacgis.results.optional.clearance import chance_style, with_empty
from evacgis.results.optional.entry import Drawing, OptionalLayer, Tallies
from evacgis.results.race import race_flags, race_table
from evacgis.simulation.runner import Persons

# The column holds the English words, whatever the language.
_NO_DISTRICT = Text("(in no district)")
_TIME_LOWS_MIN = (0, 5, 10, 20, 30)
_MOST_REPORTED = 40
DISTRICT_AREA = Symbol("", "area", "", opacity=0.7, outline="#555555", is_outlined=True)


def _make(tallies: Tallies) -> gpd.GeoDataFrame:
    setup = tallies.setup
    assert setup.residents is not None  # the layer is on
    areas, member = setup.residents
    is_outside = (member.sum(axis=0) == 0) & (setup.draws.origins.people_by_spot > 0)
    if is_outside.any():
        member = vstack([member, csr_array(is_outside[None].astype(float))])
        areas = areas.reindex(range(len(areas) + 1)).fillna({"district": _NO_DISTRICT.template})
    deadline_s = setup.scenario.simulation.deadline_s
    runs = [_figures(run, member, deadline_s) for run in tallies.persons]
    by_run = {name: np.array([run[name] for run in runs]) for name in runs[0]}
    people = by_run.pop("people").mean(axis=0)
    is_random = has_random_disasters(setup.runner, setup.case)
    rows = []
    for district in range(len(areas)):
        own = pd.DataFrame({name: values[:, district] for name, values in by_run.items()})
        rows.append(as_columns(estimate_columns(own, by_run, random_disasters=is_random)))
    layer = areas.assign(people=people).join(pd.DataFrame(rows))
    if "in_time_share" in layer:
        layer["late_share"] = 1 - layer["in_time_share"]
    return layer.to_crs(WGS84)


def _figures(run: Persons, member: csr_array, deadline_s: float | None) -> dict[str, Floats]:
    """Return one run's figures, by district. One that no one starts in has none."""

    def total(values: np.ndarray) -> Floats:
        return np.asarray(member @ np.bincount(run.spot, values, member.shape[1]))

    has_arrived = run.status == ARRIVED
    people = total(np.ones(len(run.spot)))
    shares = race_flags(run, deadline_s) | {"arrived": has_arrived}
    with np.errstate(invalid="ignore"):
        return {
            "people": people,
            **{f"{name}_share": total(flags) / people for name, flags in shares.items()},
            "mean_time_s": total(run.time_s * has_arrived) / total(has_arrived),
            "encounters_each": total(run.encounters) / people,
        }


def _styles(rows: pd.DataFrame) -> list[Style]:
    titles = {
        "caught_share": tr("Caught with guidance, by district"),
        "late_share": tr("Late with guidance, by district"),
    }
    race = [
        chance_style(title, column, rows, DISTRICT_AREA)
        for column, title in titles.items()
        if column in rows
    ]
    # A district that loses its farthest people would look quick on a map of times.
    return race or [_times(rows)]


def _times(rows: pd.DataFrame) -> Style:
    symbols = [
        replace(DISTRICT_AREA, label=label, colour=colour)
        for label, colour in zip(ranges(_TIME_LOWS_MIN, " min"), BLUES, strict=True)
    ]
    title = tr("Mean time of those who arrived, by district")
    style = graded(title, "mean_time_s", [60.0 * low for low in _TIME_LOWS_MIN], symbols)
    return with_empty(style, "mean_time_s", rows, DISTRICT_AREA)


def _tips(districts: gpd.GeoDataFrame) -> list[Tip]:
    return [_tip(row) for row in districts.to_dict("records")]


def _tip(row: dict[str, Any]) -> Tip:
    if not row["people"]:
        return [row["district"], tr("No one starts here.")]
    titles = {
        "caught_share": tr("Caught with guidance"),
        "baseline_caught_share": tr("Caught on shortest paths"),
        "in_time_share": tr("In time with guidance"),
        "baseline_in_time_share": tr("In time on shortest paths"),
        "arrived_share": tr("Reached a refuge"),
    }
    return [
        row["district"],
        tr("{people:,.1f} people start here", people=row["people"]),
        *(
            tr("{title}: {share}", title=title, share=percent(row[column]))
            for column, title in titles.items()
            if column in row
        ),
    ]


def _section(districts: gpd.GeoDataFrame, printed: PrintedMap | None) -> Section:
    shown = _worst_first(districts[districts["people"] > 0])
    names = [
        str(_NO_DISTRICT) if name == _NO_DISTRICT.template else name for name in shown["district"]
    ]
    blocks: list[Block] = []
    if printed:
        blocks.append(Picture(printed, tr("A map of the districts")))
    if race := race_table(shown, tr("District"), names):
        blocks.append(race)
    blocks.append(_table(shown, names))
    note = tr("People count where they start. The districts that fare worst come first.")
    if len(shown) < len(districts):
        note = tr(
            "People count where they start. These {shown:,} rows fare worst; districts.csv has all "
            "{count:,}, with any in which no one starts.",
            shown=len(shown),
            count=len(districts),
        )
    return Section(tr("By district"), [*blocks, Paragraph(note, "small")])


def _worst_first(districts: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Return the worst districts, and last those who are in none."""
    rising = {"caught_share": False, "late_share": False, "arrived_share": True}
    rising = {name: value for name, value in rising.items() if name in districts}
    ranked = districts.sort_values([*rising, "mean_time_s"], ascending=[*rising.values(), False])
    is_outside = ranked["district"] == _NO_DISTRICT.template
    return pd.concat([ranked[~is_outside].head(_MOST_REPORTED), ranked[is_outside]])


def _table(districts: pd.DataFrame, names: list[str]) -> TextTable:
    header = [tr("District"), tr("People"), tr("Reached a refuge (%)")]
    header += [tr("Mean time of those who arrived (s)"), tr("Blocked roads met by each")]
    rows = [
        [
            name,
            f"{row['people']:,.1f}",
            cell(from_columns(row, "arrived_share"), ".1f", 100),
            cell(from_columns(row, "mean_time_s"), ".0f"),
            cell(from_columns(row, "encounters_each"), ".2f"),
        ]
        for name, row in zip(names, districts.to_dict("records"), strict=True)
    ]
    return TextTable(header, rows)


DISTRICTS = OptionalLayer(
    name="districts",
    is_on=lambda scenario: scenario.districts is not None,
    make=_make,
    needs_persons=True,
    drawing=Drawing("MultiPolygon", _styles, _tips),
    section=_section,
    chart="districts",
    lead=2,
    csv_text=["district"],
)
