"""Slopes and a hazard, as the arrays that the kernels read."""

import numpy as np

from evacgis.core.arrays import Floats, Ints
from evacgis.core.journal import Journal
from evacgis.hazard.reading import Strikes
from evacgis.hazard.stretches import Stretches, stretches_of
from evacgis.kernels.routing.land import STRETCH, Land
from evacgis.network.attach import Streets
from evacgis.network.model import Network
from evacgis.network.slopes import arc_paces
from evacgis.settings import Terrain

# A junction is struck with any road this near it, so that one on a hazard's edge always is.
_AT_JUNCTION_M = 0.1

FLAT_AND_SAFE = Land(
    pace=np.zeros(0),
    top_pace=1.0,
    first_stretch=np.zeros(0, np.int64),
    stretches=np.zeros(0, STRETCH),
    junction_s=np.zeros(0),
)


def has_hazard(land: Land) -> bool:
    """Tell whether there is a hazard, even one that strikes no road."""
    return len(land.junction_s) > 0


def street_land(
    network: Network,
    streets: Streets,
    strikes: Strikes | None,
    terrain: Terrain | None,
    journal: Journal,
) -> Land:
    """Lay the terrain and the hazard along the streets."""
    land = FLAT_AND_SAFE
    if terrain:
        land = with_paces(land, arc_paces(network, streets, terrain, journal))
    if strikes:
        stretches = stretches_of(streets.lines, strikes.struck_s)
        land = with_hazard(land, streets.u, streets.v, streets.length_m, stretches)
    return land


def with_paces(land: Land, pace: Floats) -> Land:
    """Add each arc's share of the speed on the flat."""
    return land._replace(pace=pace, top_pace=float(pace.max()))


def with_hazard(land: Land, u: Ints, v: Ints, length_m: Floats, stretches: Stretches) -> Land:
    """Add the times at which the parts of the edges are struck."""
    edge, start, end, struck_s = stretches.struck
    records = np.zeros(len(edge), STRETCH)
    records["start_m"] = start * length_m[edge]
    records["end_m"] = end * length_m[edge]
    records["struck_s"] = struck_s
    junction_s = np.full(max(u.max(), v.max()) + 1, np.inf)
    at_u = records["start_m"] <= _AT_JUNCTION_M
    at_v = records["end_m"] >= length_m[edge] - _AT_JUNCTION_M
    np.minimum.at(junction_s, u[edge[at_u]], struck_s[at_u])
    np.minimum.at(junction_s, v[edge[at_v]], struck_s[at_v])
    first = np.searchsorted(edge, np.arange(len(length_m) + 1)).astype(np.int64)
    return land._replace(first_stretch=first, stretches=records, junction_s=junction_s)
