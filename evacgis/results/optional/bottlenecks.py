"""The roads on which crowds lose time."""

import geopandas as gpd
import numpy as np

from evacgis.core.journal import WGS84
from evacgis.core.text import tr
from evacgis.network.model import road_names
from evacgis.presentation.charts import PrintedMap
from evacgis.presentation.document import Paragraph, Section, TextTable
from evacgis.presentation.maps import Tip
from evacgis.presentation.styles import WARM, Style, Symbol, graded, ranges
from evacgis.presentation.words import road_name, road_with_id
from evacgis.results.optional.entry import Drawing, OptionalLayer, Tallies

_LEAST_DELAY_S = 1
_DELAY_LOWS_S = (0.0, 5.0, 30.0, 120.0)
_REPORTED = 10


def _make(tallies: Tallies) -> gpd.GeoDataFrame:
    setup = tallies.setup
    counts = tallies.counts
    runs = setup.scenario.simulation.runs
    first_piece = np.unique(setup.streets.parent, return_index=True)[1]
    roads = setup.network.edges[["edge_id", "source_id", "length_m", "geometry"]].assign(
        name=road_names(setup.network),
        width_m=setup.town.width_m[first_piece],
        delay_s=counts.delay_s / runs,
        mean_delay_s=counts.delay_s / counts.walkers.clip(1),
    )
    roads.insert(3, "walkers", counts.walkers / runs)
    slow = roads[roads["mean_delay_s"] >= _LEAST_DELAY_S]
    return slow.sort_values("delay_s", ascending=False, ignore_index=True).to_crs(WGS84)


def _styles(_rows: gpd.GeoDataFrame) -> list[Style]:
    labels = ranges(_DELAY_LOWS_S, " s")
    symbols = [
        Symbol(label, "line", colour, 2.0 + 1.5 * rank)
        for rank, (label, colour) in enumerate(zip(labels, WARM, strict=True))
    ]
    return [graded(tr("Delay from crowding"), "mean_delay_s", _DELAY_LOWS_S, symbols)]


def _tips(roads: gpd.GeoDataFrame) -> list[Tip]:
    return [
        [
            road_name(row.name),
            tr(
                "{width_m:g} m wide. Its {walkers:,.1f} walkers lose {delay_s:,.0f} s each.",
                width_m=row.width_m,
                walkers=row.walkers,
                delay_s=row.mean_delay_s,
            ),
        ]
        for row in roads.itertuples()
    ]


def _section(roads: gpd.GeoDataFrame, _map: PrintedMap | None) -> Section:
    heading = tr("Bottlenecks")
    if roads.empty:
        return Section(
            heading, [Paragraph(tr("No road delays its walkers by as much as a second."))]
        )
    header = [tr("Stretch of road"), tr("Width (m)"), tr("Walkers"), tr("Delay for each (s)")]
    rows = [
        [
            road_with_id(row.name, row.source_id),
            f"{row.width_m:g}",
            f"{row.walkers:,.0f}",
            f"{row.mean_delay_s:,.0f}",
        ]
        for row in roads.head(_REPORTED).itertuples()
    ]
    return Section(heading, [TextTable(header, rows)])


BOTTLENECKS = OptionalLayer(
    name="bottlenecks",
    is_on=lambda scenario: scenario.simulation.crowding,
    make=_make,
    needs_persons=False,
    drawing=Drawing("LineString", _styles, _tips),
    section=_section,
)
