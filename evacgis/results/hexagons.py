"""Summing points on a hexagonal grid."""

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from evacgis.core.arrays import Floats, Ints

CELL_WIDTH_M = 100.0  # from side to side


def hexagon_sums(points: gpd.GeoDataFrame, column: str) -> gpd.GeoDataFrame:
    """Return the cells that hold any of the projected points, each with its sum of `column`."""
    cells, cell_of = hexagons(points.geometry, CELL_WIDTH_M)
    cells.insert(0, column, np.bincount(cell_of, points[column], len(cells)).astype(float))
    return cells


def hexagons(points: gpd.GeoSeries, width_m: float) -> tuple[gpd.GeoDataFrame, Ints]:
    """Return the cells that hold any of the projected points, and each point's cell."""
    return hexagon_cells(shapely.get_coordinates(points.to_numpy()), width_m, points.crs)


def hexagon_cells(xy: Floats, width_m: float, crs: CRS) -> tuple[gpd.GeoDataFrame, Ints]:
    """Return the same from coordinates, of which there may be too many to make points of."""
    # The centres form two rectangular lattices, and a point's cell is the nearer of the two.
    pitch = np.array([1, np.sqrt(3)]) * width_m
    even = np.round(xy / pitch)
    odd = np.floor(xy / pitch) + 0.5
    nearer = np.hypot(*(xy - even * pitch).T) <= np.hypot(*(xy - odd * pitch).T)
    cells, cell_of = np.unique(np.where(nearer[:, None], even, odd), axis=0, return_inverse=True)
    angle = np.radians(np.arange(30, 390, 60))
    corners = np.column_stack([np.cos(angle), np.sin(angle)]) * width_m / np.sqrt(3)
    outlines = shapely.polygons((cells * pitch)[:, None] + corners)
    return gpd.GeoDataFrame(geometry=outlines, crs=crs), cell_of.ravel()
