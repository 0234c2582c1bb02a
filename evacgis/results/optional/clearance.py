"""The chance of being caught or late, by where people start."""

from dataclasses import replace
from functools import partial
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from evacgis.core.arrays import Ints
from evacgis.core.journal import WGS84
from evacgis.core.text import Text, plural, tr
from evacgis.presentation.charts import PrintedMap
from evacgis.presentation.document import Block, Paragraph, Picture, Section, TextTable
from evacgis.presentation.maps import Tip
from evacgis.presentation.styles import WARM, Shape, Style, Symbol, graded, missing, ranges, stacked
from evacgis.presentation.words import percent
from evacgis.results.optional.entry import Drawing, OptionalLayer, Tallies
from evacgis.results.places import door_points, home_areas
from evacgis.results.race import is_race

_WORST_AREAS = 10
# The first class is for a chance of exactly 0.
_CHANCE_LOWS = (0.0, 1e-9, 0.05, 0.2, 0.5)
_TITLES = {
    "caught_share": Text("Caught with guidance"),
    "baseline_caught_share": Text("Caught on shortest paths"),
    "late_share": Text("Late with guidance"),
    "baseline_late_share": Text("Late on shortest paths"),
}


def _by_origin(tallies: Tallies) -> gpd.GeoDataFrame:
    origins = tallies.setup.draws.origins
    places = tallies.places
    doors = door_points(tallies.setup, origins.typical[places.index])
    layer = places.reset_index(drop=True).set_geometry(doors)
    used = np.flatnonzero(origins.people_by_spot)
    return _with_chances(layer, tallies, used, places.index.get_indexer(origins.spots.place[used]))


def _by_area(tallies: Tallies) -> gpd.GeoDataFrame:
    cells, used, cell_of = home_areas(tallies.setup)
    return _with_chances(cells, tallies, used, cell_of)


def _with_chances(
    layer: gpd.GeoDataFrame, tallies: Tallies, spots: Ints, row: Ints
) -> gpd.GeoDataFrame:
    """Add the fates of the people of some spots, given the row of each."""
    sums = tallies.race_by_spot.iloc[spots].groupby(row).sum()
    samples = sums.pop("samples")
    layer["samples"] = samples
    for fate, counts in sums.items():
        name = fate.replace("in_time", "late")
        unlucky = counts if name == fate else samples - counts
        layer[name] = unlucky / len(tallies.persons)
        layer[f"{name}_share"] = unlucky / samples.where(samples > 0)
    return layer.to_crs(WGS84)


def chance_style(title: str, column: str, rows: pd.DataFrame, like: Symbol) -> Style:
    """Return places by the share of their people who are caught or late."""
    labels = ranges([0, *(100 * low for low in _CHANCE_LOWS[2:])], "%")
    symbols = [
        replace(like, label=tr("no one"), colour="#c8c8c0", opacity=like.opacity / 3),
        *(replace(like, label=label, colour=c) for label, c in zip(labels, WARM, strict=True)),
    ]
    return with_empty(graded(title, column, _CHANCE_LOWS, symbols), column, rows, like)


def with_empty(style: Style, column: str, rows: pd.DataFrame, like: Symbol) -> Style:
    """Add a symbol for the places with no figure, if there are any."""
    if rows[column].notna().all():
        return style
    blank = replace(like, label=tr("no figure"), colour="#ffffff", outline="#777777")
    return stacked(style.title, missing(column, replace(blank, is_outlined=True)), style)


def _styles(shape: Shape, by: Text, rows: pd.DataFrame) -> list[Style]:
    like = Symbol("", shape, "", 8, 0.8)
    return [
        chance_style(tr("{share}, {by}", share=title, by=by), column, rows, like)
        for column, title in _TITLES.items()
        if column in rows
    ]


def _tips(areas: gpd.GeoDataFrame) -> list[Tip]:
    return [_tip(row) for row in areas.to_dict("records")]


def _tip(row: dict[str, Any]) -> Tip:
    shares = [
        tr("{title}: {share}", title=title, share=percent(row[column]))
        for column, title in _TITLES.items()
        if column in row and row["samples"]
    ]
    return [
        tr("{people:,.1f} people start here", people=row["people"]),
        *shares,
        str(plural("From {n:,} simulated person", "From {n:,} simulated people", row["samples"])),
    ]


def _section(areas: gpd.GeoDataFrame, printed: PrintedMap | None) -> Section:
    heading = tr("The places that cannot be cleared in time")
    fates = [name for name in ("caught", "late") if name in areas]
    by_fate = [*fates, *(f"baseline_{name}" for name in fates)]
    troubled = areas[areas[by_fate].any(axis=1)]
    if troubled.empty:
        text = tr("There are none in these simulated earthquakes, with or without guidance.")
        return Section(heading, [Paragraph(text)])
    worst = troubled.sort_values(by_fate, ascending=False).head(_WORST_AREAS)
    middles = shapely.centroid(worst.geometry.to_numpy())
    extent = plural(
        "{n:,} of the {count:,} areas in which people start is not always cleared in time, with "
        "guidance or on shortest paths. Each area is 200 m across.",
        "{n:,} of the {count:,} areas in which people start are not always cleared in time, with "
        "guidance or on shortest paths. Each area is 200 m across. Those with most people in "
        "danger are numbered.",
        len(troubled),
        count=len(areas),
    )
    blocks: list[Block] = [Paragraph(str(extent))]
    if printed:
        numbered = replace(printed, numbered=gpd.GeoSeries(middles, crs=WGS84))
        # With guidance, and then on shortest paths, which is how people would walk today.
        for style in _BY_AREA(areas)[:2]:
            blocks.append(Picture(replace(numbered, layers=[(areas, style)]), style.title))
    shares = [column for column in _TITLES if column in areas]
    header = [tr("Area, numbered as on the map"), tr("People"), *(str(_TITLES[s]) for s in shares)]
    rows = [
        [
            f"{number}. {_place(row['street'], middle)}",
            f"{row['people']:,.1f}",
            *(percent(row[column]) for column in shares),
        ]
        for number, (row, middle) in enumerate(
            zip(worst.to_dict("records"), middles, strict=True), 1
        )
    ]
    blocks.append(TextTable(header, rows))
    if not worst["street"].all():
        nameless = tr("An area with no named street goes by its latitude and longitude.")
        blocks.append(Paragraph(nameless, "small"))
    if "late" in areas:
        meaning = tr("The late are all who are not in a refuge by the deadline, for any reason.")
        blocks.append(Paragraph(meaning, "small"))
    return Section(heading, blocks)


def _place(street: str, middle: shapely.Point) -> str:
    if street:
        return tr("Near {street}", street=street)
    return f"{middle.y:.4f}, {middle.x:.4f}"


_BY_AREA = partial(_styles, "area", Text("by where they start"))
CLEARANCE = OptionalLayer(
    name="clearance",
    is_on=is_race,
    make=_by_origin,
    needs_persons=True,
    drawing=Drawing("Point", partial(_styles, "dot", Text("by origin")), tips=None),
)
CLEARANCE_AREAS = OptionalLayer(
    name="clearance_areas",
    is_on=is_race,
    make=_by_area,
    needs_persons=True,
    drawing=Drawing("Polygon", _BY_AREA, _tips, opens=True),
    section=_section,
    chart="clearance",
    lead=1,
)
