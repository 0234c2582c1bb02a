"""The ground that the hazard strikes, and when."""

import geopandas as gpd
import numpy as np

from evacgis.core.journal import WGS84
from evacgis.core.text import tr
from evacgis.hazard.bands import struck_bands
from evacgis.presentation.charts import PrintedMap
from evacgis.presentation.document import Paragraph, Picture, Section
from evacgis.presentation.maps import Tip
from evacgis.presentation.styles import TEALS, Style, Symbol, graded
from evacgis.presentation.words import span_in_minutes
from evacgis.results.optional.entry import Drawing, OptionalLayer, Tallies


def _make(tallies: Tallies) -> gpd.GeoDataFrame:
    setup = tallies.setup
    assert setup.strikes is not None  # the layer is on
    return struck_bands(setup.network, setup.strikes).to_crs(WGS84)


def hazard_style(bands: gpd.GeoDataFrame) -> Style:
    """Return the ground in a few spans of time. The earliest is the darkest."""
    title = tr("When the hazard strikes")
    if bands.empty:
        return Style(title, [Symbol(tr("nowhere near the roads"), "area", TEALS[0])])
    parts = np.array_split(np.arange(len(bands)), min(len(bands), len(TEALS)))
    spans = [(bands["first_s"].iat[own[0]], bands["time_s"].iat[own[-1]]) for own in parts]
    # A few spans take colours from the middle of the ramp.
    colours = TEALS[::-1][(len(TEALS) - len(spans)) // 2 :]
    symbols = [
        Symbol(span_in_minutes(*span), "area", colour, opacity=0.55)
        for span, colour in zip(spans, colours, strict=False)
    ]
    return graded(title, "time_s", [float(first_s) for first_s, _ in spans], symbols)


def hazard_tips(bands: gpd.GeoDataFrame) -> list[Tip]:
    """Say when each band is struck."""
    return [
        [tr("Struck {when}", when=span_in_minutes(b.first_s, b.time_s))] for b in bands.itertuples()
    ]


def _section(bands: gpd.GeoDataFrame, printed: PrintedMap | None) -> Section:
    heading = tr("The hazard")
    if bands.empty or printed is None:
        return Section(heading, [Paragraph(tr("It strikes no ground near the roads."), "note")])
    return Section(heading, [Picture(printed, tr("A map of when each place is struck"))])


HAZARD_BANDS = OptionalLayer(
    name="hazard",
    is_on=lambda scenario: bool(scenario.hazard),
    make=_make,
    needs_persons=False,
    drawing=Drawing("MultiPolygon", lambda bands: [hazard_style(bands)], hazard_tips, opens=True),
    section=_section,
    chart="hazard",
    lead=5,
)
