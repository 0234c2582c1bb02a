"""How long people can wait before they set out, and still get out in time."""

from functools import partial
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from evacgis.core.arrays import Floats
from evacgis.core.journal import WGS84
from evacgis.core.text import Text, tr
from evacgis.presentation.charts import PrintedMap
from evacgis.presentation.document import Block, Paragraph, Picture, Section, TextTable
from evacgis.presentation.maps import Tip
from evacgis.presentation.styles import Shape, Style, Symbol, categories, graded, ranges, stacked
from evacgis.presentation.words import minutes, percent
from evacgis.results.optional.entry import Drawing, OptionalLayer, Tallies
from evacgis.results.places import door_points, home_areas

_LOWS_MIN = (0, 5, 10, 20, 30)
_COLOURS = ("#a50f15", "#e0562a", "#f59b4c", "#fbcb7b", "#f3e79b")
# The places that have no time, by their status.
_WITHOUT_TIME = {
    "too_late": (Text("too late even at once"), "#2b0a3d"),
    "no_hurry": (Text("no hurry"), "#a8ddb5"),
    "no_road": (Text("no road to a refuge"), "#8c8c8c"),
}
# The tenths of a minute that are shown are rounded down to this.
_SHOWN_STEP_S = 6


def _by_spot(tallies: Tallies) -> gpd.GeoDataFrame:
    origins = tallies.setup.draws.origins
    used = np.flatnonzero(origins.people_by_spot)
    columns = {
        "origin_id": tallies.places["origin_id"][origins.spots.place[used]].to_numpy(),
        "people": origins.people_by_spot[used],
    }
    layer = gpd.GeoDataFrame(columns, geometry=door_points(tallies.setup, used))
    return _with_times(layer, tallies, tallies.latest_start_s[used])


def _by_area(tallies: Tallies) -> gpd.GeoDataFrame:
    cells, used, cell_of = home_areas(tallies.setup)
    least_s = np.full(len(cells), np.inf)
    np.minimum.at(least_s, cell_of, tallies.latest_start_s[used])
    return _with_times(cells, tallies, least_s)


def _with_times(layer: gpd.GeoDataFrame, tallies: Tallies, time_s: Floats) -> gpd.GeoDataFrame:
    cases = {"no_road": time_s == -np.inf, "too_late": time_s < 0, "no_hurry": time_s == np.inf}
    status = np.select(list(cases.values()), list(cases), "ok")
    return layer.assign(
        speed_kmh=tallies.slowest.speed_kmh,
        status=status,
        latest_start_s=np.where(status == "ok", time_s, np.nan),
    ).to_crs(WGS84)


def _styles(shape: Shape, by: Text, rows: pd.DataFrame) -> list[Style]:
    def symbol(label: object, colour: str) -> Symbol:
        return Symbol(str(label), shape, colour, 6, 0.85)

    def without_time(*statuses: str) -> Style:
        return categories("", "status", {own: symbol(*_WITHOUT_TIME[own]) for own in statuses})

    speed_kmh = rows["speed_kmh"].iat[0]
    title = tr("Latest safe start at {speed_kmh:g} km/h, {by}", speed_kmh=speed_kmh, by=by)
    lows_s = [60.0 * low for low in _LOWS_MIN]
    symbols = list(map(symbol, ranges(_LOWS_MIN, " min"), _COLOURS))
    timed = graded("", "latest_start_s", lows_s, symbols)
    return [stacked(title, without_time("too_late"), timed, without_time("no_hurry", "no_road"))]


def _tips(areas: gpd.GeoDataFrame) -> list[Tip]:
    return [
        [
            _advice(row),
            tr(
                "For the worst place in this area, at {speed_kmh:g} km/h, by the best route, with "
                "every road open and no crowds.",
                speed_kmh=row.speed_kmh,
            ),
        ]
        for row in areas.itertuples()
    ]


def _advice(row: Any) -> str:
    if row.status != "ok":
        return tr("Latest safe start: {status}", status=_WITHOUT_TIME[row.status][0])
    shown_s = row.latest_start_s // _SHOWN_STEP_S * _SHOWN_STEP_S
    return tr("Set out within {minutes} min of the quake", minutes=minutes(shown_s))


def _section(places: gpd.GeoDataFrame, printed: PrintedMap | None) -> Section:
    terms = tr(
        "How long someone who walks at {speed_kmh:g} km/h can wait after the quake, and still "
        "keep ahead of the hazard; or, with no hazard, arrive by the deadline. It takes the best "
        "route, every road open, no crowds and room in every refuge, and leaves no margin. Set "
        "out well before it.",
        speed_kmh=places["speed_kmh"].iat[0],
    )
    blocks: list[Block] = [Paragraph(terms)]
    if printed:
        blocks.append(Picture(printed, tr("A map of the latest safe start")))
    (style,) = _BY_PLACE(places)
    people = np.bincount(style.classify(places), places["people"], len(style.symbols))
    rows = [
        [symbol.label, f"{count:,.1f}", percent(count / people.sum())]
        for symbol, count in zip(style.symbols, people, strict=True)
    ]
    blocks.append(TextTable([tr("Time to spare"), tr("People"), tr("Share of evacuees")], rows))
    return Section(tr("The latest safe start"), blocks)


_BY_PLACE = partial(_styles, "dot", Text("by place"))
LATEST_START = OptionalLayer(
    name="latest_start",
    is_on=lambda scenario: bool(scenario.hazard or scenario.simulation.deadline_s),
    make=_by_spot,
    needs_persons=False,
    drawing=Drawing("Point", _BY_PLACE, tips=None),
    section=_section,
    chart="latest_start",
    lead=3,
)
LATEST_START_AREAS = OptionalLayer(
    name="latest_start_areas",
    is_on=LATEST_START.is_on,
    make=_by_area,
    needs_persons=False,
    drawing=Drawing("Polygon", partial(_styles, "area", Text("by area")), _tips),
)
