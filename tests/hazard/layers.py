"""Synthetic hazards and terrains on the test plane."""

import geopandas as gpd
import numpy as np
import rasterio
import shapely

from tests.towns import PLANE


def zones(*boxes, **columns):
    """Polygons from (west, south, east, north)."""
    return gpd.GeoDataFrame(columns, geometry=[shapely.box(*box) for box in boxes], crs=PLANE)


def band(west, east, second):
    """A hazard that strikes a north-south band at one time."""
    return {"path": zones((west, -1000, east, 1000)), "arrival_s": second}


def write_raster(path, value_at, box=(-100, -300, 1100, 300), cell_m=10, crs=PLANE, **options):
    """Write a GeoTIFF whose cells hold `value_at(x, y)` of their middles."""
    west, south, east, north = box
    x, y = np.meshgrid(
        np.arange(west + cell_m / 2, east, cell_m), np.arange(north - cell_m / 2, south, -cell_m)
    )
    values = np.broadcast_to(value_at(x, y), x.shape).astype("float32")
    transform = rasterio.Affine(cell_m, 0, west, 0, -cell_m, north)
    size = {"height": x.shape[0], "width": x.shape[1], "count": 1, "dtype": "float32"}
    path.parent.mkdir(exist_ok=True)
    with rasterio.open(path, "w", crs=crs, transform=transform, **size, **options) as raster:
        raster.write(values, 1)
    return path
