"""What lies over a town, whatever way its roads are drawn: probabilities, people and refuges."""

import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import rasterio
import shapely

import evacgis as eg
from tests.towns import PLANE

P_RANGE = (0.1, 0.3)
_MARGIN_M = 40
_PIXEL_M = 30


def _frame(shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=PLANE)


def _probabilities(town, size):
    return np.random.default_rng(town.seed).uniform(*P_RANGE, size)


def _squares(town, side_m):
    west, south, east, north = town.bounds
    x, y = np.meshgrid(
        np.arange(west - _MARGIN_M, east + _MARGIN_M, side_m),
        np.arange(south - _MARGIN_M, north + _MARGIN_M, side_m),
    )
    return shapely.box(x, y, x + side_m, y + side_m)


def _by_line(network, town, per):
    layer = _frame(town.lines, p=_probabilities(town, len(town.lines)))
    return eg.join_blockage(network, layer, column="p", per=per)


def _by_polygon(network, town, per):
    zones = _squares(town, 230).ravel()
    layer = _frame(zones, p=_probabilities(town, len(zones)))
    return eg.join_blockage(network, layer, column="p", per=per)


def _by_raster(network, town, per):
    pixels = _squares(town, _PIXEL_M)
    west, _, _, north = shapely.total_bounds(pixels.ravel())
    height, width = pixels.shape
    transform = rasterio.Affine(_PIXEL_M, 0, west, 0, -_PIXEL_M, north)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "p.tif"
        with rasterio.open(
            path, "w", "GTiff", width, height, 1, PLANE, transform, "float64"
        ) as tif:
            tif.write(_probabilities(town, pixels.shape), 1)
        return eg.join_blockage(network, path, per=per)


def _by_width(network, town, per):
    return eg.estimate_blockage(network, "width", damage_rate=0.15, per=per)


def _by_buildings(network, town, per):
    outlines, height_m, _ = zip(*town.houses, strict=True)
    buildings = _frame(outlines, height=height_m)
    return eg.estimate_blockage(network, "buildings", intensity=6.3, buildings=buildings, per=per)


LAYERS = {
    "line": _by_line,
    "polygon": _by_polygon,
    "raster": _by_raster,
    "width": _by_width,
    "buildings": _by_buildings,
}


def homes(town):
    return _frame(house.outline.centroid for house in town.houses)


def population_cells(town, side_m):
    """Count the houses in each square."""
    cells = _squares(town, side_m).ravel()
    cell, _ = homes(town).sindex.query(cells, "contains")
    people = np.bincount(cell, minlength=len(cells))
    return _frame(cells[people > 0], people=people[people > 0])


# Each gives the keys of [evacuees], but for the count.
ORIGINS = {
    "junctions": lambda town: {},
    "homes": lambda town: {"path": homes(town)},
    "50 m cells": lambda town: {"path": population_cells(town, 50), "weight_column": "people"},
    "250 m cells": lambda town: {"path": population_cells(town, 250), "weight_column": "people"},
}
REFUGES = {
    "points": lambda town: _frame(shapely.point_on_surface(town.parks)),
    "parks": lambda town: _frame(town.parks),
}
