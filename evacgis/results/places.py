"""The places that people start from, as a layer."""

import geopandas as gpd
import numpy as np
import shapely

from evacgis.core.arrays import Ints
from evacgis.results.hexagons import hexagons
from evacgis.simulation.setup import Setup

_AREA_WIDTH_M = 200.0


def origin_points(setup: Setup) -> gpd.GeoDataFrame:
    """Return every place that anyone may start from, indexed by its position among the origins."""
    origins = setup.draws.origins
    used = np.flatnonzero(origins.weight > 0)
    if origins.ids is None:
        # A bare number would join to the numbered people of `routes`.
        ids = np.array([f"junction {node}" for node in origins.node[used]], object)
    else:
        ids = origins.ids[used]
    people = origins.people * origins.weight[used] / origins.weight.sum()
    return gpd.GeoDataFrame(
        {"origin_id": ids, "people": people},
        index=used,
        geometry=shapely.points(setup.streets.node_xy[origins.node[used]]),
        crs=setup.network.edges.crs,
    )


def areas_of(setup: Setup) -> tuple[gpd.GeoDataFrame, Ints, Ints]:
    """Return the hexagons that people start in, the spots that they start at, and each one's."""
    origins = setup.draws.origins
    used = np.flatnonzero(origins.people_by_spot)
    points = shapely.points(setup.streets.node_xy[origins.spots.node[used]])
    cells, cell_of = hexagons(gpd.GeoSeries(points, crs=setup.network.edges.crs), _AREA_WIDTH_M)
    return cells, used, cell_of
