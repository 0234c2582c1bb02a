"""Summing points on a hexagonal grid."""

import geopandas as gpd
import numpy as np
import shapely

CELL_WIDTH_M = 100.0  # from side to side


def hexagon_sums(points: gpd.GeoDataFrame, column: str) -> gpd.GeoDataFrame:
    """Return the cells that hold any of the projected points, each with its sum of `column`."""
    xy = shapely.get_coordinates(points.geometry.to_numpy())
    # The centres form two rectangular lattices, and a point's cell is the nearer of the two.
    pitch = np.array([1, np.sqrt(3)]) * CELL_WIDTH_M
    even, odd = np.round(xy / pitch), np.floor(xy / pitch) + 0.5
    nearer = np.hypot(*(xy - even * pitch).T) <= np.hypot(*(xy - odd * pitch).T)
    cells, cell_of = np.unique(np.where(nearer[:, None], even, odd), axis=0, return_inverse=True)
    angle = np.radians(np.arange(30, 390, 60))
    corners = np.column_stack([np.cos(angle), np.sin(angle)]) * CELL_WIDTH_M / np.sqrt(3)
    return gpd.GeoDataFrame(
        {column: np.bincount(cell_of.ravel(), points[column], len(cells)).astype(float)},
        geometry=shapely.polygons((cells * pitch)[:, None] + corners),
        crs=points.crs,
    )
