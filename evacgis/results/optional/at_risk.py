"""The chance of being cut off and the time to safety, by origin and by area."""

from functools import partial

import geopandas as gpd
import numpy as np
import pandas as pd

from evacgis.core.arrays import Floats, Ints
from evacgis.core.journal import WGS84
from evacgis.core.text import Text, plural, tr
from evacgis.kernels.evacuation.state import ARRIVED
from evacgis.presentation.charts import PrintedMap
from evacgis.presentation.document import Block, Paragraph, Picture, Section
from evacgis.presentation.maps import Tip
from evacgis.presentation.styles import (
    BLUES,
    WARM,
    Shape,
    Style,
    Symbol,
    categories,
    graded,
    ranges,
)
from evacgis.results.optional.entry import Drawing, OptionalLayer, Tallies
from evacgis.results.places import areas_of

_BAND_ENDS_MIN = (10, 20, 30, 45, np.inf)
# The columns hold the English words, whatever the language.
_BANDS = (
    Text("under 10 min"),
    Text("10 to 20 min"),
    Text("20 to 30 min"),
    Text("30 to 45 min"),
    Text("45 min or more"),
    Text("not arrived"),
)
_NO_ONE = Text("no one drawn")
_CHANCE_LOWS = (0.0, 0.01, 0.05, 0.2)


def _everyone(tallies: Tallies) -> tuple[Ints, Floats]:
    """Return each person's spot, and their time: infinite if they did not arrive."""
    runs = tallies.persons
    time_s = np.concatenate([np.where(run.status == ARRIVED, run.time_s, np.inf) for run in runs])
    return np.concatenate([run.spot for run in runs]), time_s


def _by_origin(tallies: Tallies) -> gpd.GeoDataFrame:
    spots = tallies.setup.draws.origins.spots
    places = tallies.places
    cut_off = np.bincount(spots.place, spots.part * tallies.cut_off_runs) / len(tallies.persons)
    layer = places.assign(cut_off=cut_off[places.index].clip(0, 1)).reset_index(drop=True)
    spot, time_s = _everyone(tallies)
    return _with_times(layer, places.index.get_indexer(spots.place[spot]), time_s)


def _by_area(tallies: Tallies) -> gpd.GeoDataFrame:
    cells, used, cell_of = areas_of(tallies.setup)
    people = tallies.setup.draws.origins.people_by_spot[used]
    chance = tallies.cut_off_runs[used] / len(tallies.persons)
    cells["people"] = np.bincount(cell_of, people)
    cells["cut_off"] = np.bincount(cell_of, people * chance) / cells["people"]
    spot, time_s = _everyone(tallies)
    return _with_times(cells, cell_of[np.searchsorted(used, spot)], time_s)


def _with_times(layer: gpd.GeoDataFrame, row: Ints, time_s: Floats) -> gpd.GeoDataFrame:
    """Take percentiles over everyone: those who never arrive count as the slowest."""
    samples = np.bincount(row, minlength=len(layer))
    first = np.cumsum(samples) - samples
    ordered_s = time_s[np.lexsort((time_s, row))]
    bands = np.array([band.template for band in _BANDS])
    layer["samples"] = samples
    for name, percent in (("median", 50), ("p90", 90)):
        rank = (samples * percent + 99) // 100  # from 1, rounded up
        found_s = np.where(samples > 0, ordered_s[(first + rank - 1).clip(0)], np.nan)
        band = bands[np.digitize(found_s / 60, _BAND_ENDS_MIN)]
        layer[f"{name}_time_s"] = np.where(np.isfinite(found_s), found_s, np.nan)
        layer[f"{name}_band"] = np.where(samples > 0, band, _NO_ONE.template)
    return layer.to_crs(WGS84)


def _styles(shape: Shape, by: Text, _rows: pd.DataFrame) -> list[Style]:
    def symbol(label: str, colour: str) -> Symbol:
        return Symbol(label, shape, colour, 8, 0.75)

    chances = list(map(symbol, ranges([100 * low for low in _CHANCE_LOWS], "%"), WARM))
    bands = {
        band.template: symbol(str(band), colour)
        for band, colour in zip(_BANDS, (*BLUES, "#000000"), strict=True)
    }
    return [
        graded(tr("Chance of being cut off, {by}", by=by), "cut_off", _CHANCE_LOWS, chances),
        categories(tr("Median time, {by}", by=by), "median_band", bands),
        categories(tr("Time for nine in ten, {by}", by=by), "p90_band", bands),
    ]


def _tips(layer: gpd.GeoDataFrame) -> list[Tip]:
    words = {band.template: band for band in (*_BANDS, _NO_ONE)}
    return [
        [
            tr("{chance:.1%} chance of being cut off", chance=row.cut_off),
            tr("Time for half of the people: {band}", band=words[row.median_band]),
            tr("Time for nine in ten: {band}", band=words[row.p90_band]),
            str(plural("From {n:,} simulated person", "From {n:,} simulated people", row.samples)),
        ]
        for row in layer.itertuples()
    ]


def _section(areas: gpd.GeoDataFrame, printed: PrintedMap | None) -> Section:
    people = (areas["people"] * areas["cut_off"]).sum()
    text = tr("On average {people:,.1f} people have no open road to any refuge.", people=people)
    blocks: list[Block] = [Paragraph(text)]
    if printed:
        blocks.append(Picture(printed, tr("A map of the chance of being cut off")))
    return Section(tr("Who may be cut off"), blocks)


AT_RISK = OptionalLayer(
    name="at_risk",
    is_on=lambda scenario: scenario.simulation.at_risk,
    make=_by_origin,
    needs_persons=True,
    drawing=Drawing("Point", partial(_styles, "dot", Text("by origin")), tips=None),
)
AT_RISK_AREAS = OptionalLayer(
    name="at_risk_areas",
    is_on=AT_RISK.is_on,
    make=_by_area,
    needs_persons=True,
    drawing=Drawing("Polygon", partial(_styles, "area", Text("by area")), _tips),
    section=_section,
    chart="cut_off",
)
