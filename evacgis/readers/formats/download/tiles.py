"""The pieces in which an area is asked for."""

import geopandas as gpd
import numpy as np
import shapely

from evacgis.core.arrays import Geometries
from evacgis.core.journal import WGS84

_MOST_TILES = 12
# Parts of a town within about twice this of each other are asked for together.
_REACH_DEGREES = 0.01
_EQUAL_AREA = "EPSG:6933"
_M2_PER_KM2 = 1e6


def tiles_of(area: shapely.Geometry) -> Geometries:
    """Return a convex tile round each group of nearby parts, so that the sea between is spared."""
    parts = shapely.convex_hull(shapely.get_parts(area))
    reach_degrees = _REACH_DEGREES
    while True:
        groups = shapely.get_parts(shapely.union_all(shapely.buffer(parts, reach_degrees)))
        if len(groups) <= _MOST_TILES:
            break
        reach_degrees *= 2
    members = [parts[shapely.intersects(parts, group)] for group in groups]
    return np.array([shapely.GeometryCollection(list(own)).convex_hull for own in members])


def size_km2(tiles: Geometries) -> float:
    """Return the ground that the tiles cover. Where two overlap, it is asked for twice."""
    return float(gpd.GeoSeries(tiles, crs=WGS84).to_crs(_EQUAL_AREA).area.sum() / _M2_PER_KM2)
