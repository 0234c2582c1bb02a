"""Where those who find no place start from."""

import geopandas as gpd
import numpy as np

from evacgis.core.journal import WGS84
from evacgis.core.text import Text, tr
from evacgis.kernels.evacuation.state import NO_ROOM, TIMED_OUT
from evacgis.presentation.charts import PrintedMap
from evacgis.presentation.document import Paragraph, Section
from evacgis.presentation.maps import Tip
from evacgis.presentation.styles import WARM, Style, Symbol, single
from evacgis.results.optional.entry import Drawing, OptionalLayer, Tallies

_WORST_ORIGINS = 5


def _make(tallies: Tallies) -> gpd.GeoDataFrame:
    """Count those who time out too: in a city most are still going from one refuge to the next."""
    places = tallies.places.copy()
    origins = len(tallies.setup.draws.origins.weight)
    for name, status in (("timed_out", TIMED_OUT), ("no_room", NO_ROOM)):
        left = np.concatenate([run.place[run.status == status] for run in tallies.persons])
        by_origin = np.bincount(left, minlength=origins) / len(tallies.persons)
        places.insert(2, name, by_origin[places.index])
    places.insert(2, "left", places["no_room"] + places["timed_out"])
    places = places[places["left"] > 0].reset_index(drop=True)
    if len(places):
        message = Text(
            "On average {people:,.2f} people find no refuge with room, or none in time. The layer "
            "`unsheltered` shows where they start.",
            people=places["left"].sum(),
        )
        tallies.setup.journal.report("no_room", message)
    return places.to_crs(WGS84)


def _styles(_rows: gpd.GeoDataFrame) -> list[Style]:
    return [single(Symbol(tr("Where they start"), "dot", WARM[-1], 10), tr("Left with no place"))]


def _tips(places: gpd.GeoDataFrame) -> list[Tip]:
    return [
        [
            tr("Origin {origin}", origin=row.origin_id),
            tr("On average {people:,.2f} people from here find no room in time", people=row.left),
        ]
        for row in places.itertuples()
    ]


def _section(places: gpd.GeoDataFrame, _map: PrintedMap | None) -> Section | None:
    if places.empty:
        return None
    text = tr(
        "On average {people:,.1f} people find no refuge with room, or none in time. The origins "
        "with most of them are: {origins}.",
        people=places["left"].sum(),
        origins=places.nlargest(_WORST_ORIGINS, "left")["origin_id"].tolist(),
    )
    return Section(tr("Left with no place"), [Paragraph(text, "note")])


UNSHELTERED = OptionalLayer(
    name="unsheltered",
    is_on=lambda scenario: bool(scenario.refuges and scenario.refuges.has_capacities),
    make=_make,
    needs_persons=True,
    drawing=Drawing("Point", _styles, _tips),
    section=_section,
)
