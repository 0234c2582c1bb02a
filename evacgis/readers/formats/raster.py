"""A raster's values at given points."""

import warnings
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS, Transformer

from evacgis.core import limits
from evacgis.core.arrays import Floats
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.readers.crs import with_crs
from evacgis.readers.files import RASTER_SUFFIXES, note_file
from evacgis.readers.table import Table
from evacgis.settings import Blockage, Intensity


def is_raster(source: object) -> bool:
    """Tell whether a source is the path of a raster."""
    return isinstance(source, Path) and source.suffix.lower() in RASTER_SUFFIXES


def sample_raster(
    spec: Blockage | Intensity, xy: Floats, crs: CRS, journal: Journal
) -> tuple[Floats, Table]:
    """Return the value at each point, NaN for no data; and the raster's middle, as a layer."""
    path: Path = spec.path
    note_file(path, "blockage", journal)
    try:
        import rasterio
    except ImportError:
        raise EvacgisError(
            f"{path.name} is a raster, which needs rasterio. Install the extra: "
            'pip install ".[raster]" in the evacgis folder.'
        ) from None
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(path) as raster:
            middle = _middle(raster, spec, journal)
            x, y = Transformer.from_crs(crs, middle.frame.crs, always_xy=True).transform(*xy.T)
            return _values(raster, spec, x, y), middle
    except rasterio.errors.RasterioError as error:
        raise EvacgisError(
            f"{path.name} cannot be read as a raster: {error}. Save it again as a GeoTIFF."
        ) from None


def _middle(raster: Any, spec: Blockage | Intensity, journal: Journal) -> Table:
    crs = raster.crs.to_wkt() if raster.crs else None
    frame = gpd.GeoDataFrame(geometry=[shapely.box(*raster.bounds).centroid], index=[1], crs=crs)
    return with_crs(Table(frame, spec.path.name), spec.crs, "blockage", journal)


def _band(raster: Any, spec: Blockage | Intensity) -> int:
    if (spec.band or 1) > raster.count or (spec.band is None and raster.count > 1):
        raise EvacgisError(
            f"{spec.path.name} has bands 1 to {raster.count}. Set `band` to the one to use."
        )
    return spec.band or 1


def _values(raster: Any, spec: Blockage | Intensity, x: Floats, y: Floats) -> Floats:
    band, name = _band(raster, spec), spec.path.name
    back = ~raster.transform
    with np.errstate(invalid="ignore"):  # a point that the raster's CRS cannot hold is infinite
        column, row = back.a * x + back.b * y + back.c, back.d * x + back.e * y + back.f
    inside = (column >= 0) & (column < raster.width) & (row >= 0) & (row < raster.height)
    values = np.full(len(x), np.nan)
    if inside.any():
        columns, rows = column[inside].astype(np.int64), row[inside].astype(np.int64)
        size = (np.ptp(rows) + 1) * (np.ptp(columns) + 1)
        remedy = "Resample it to larger cells."
        limits.check_limit(
            size, limits.MAX_RASTER_CELLS, f"{name} has", "cells under the roads", remedy
        )
        window = (rows.min(), rows.max() + 1), (columns.min(), columns.max() + 1)
        cells = raster.read(band, window=window, masked=True)[
            rows - rows.min(), columns - columns.min()
        ]
        values[inside] = cells.astype(float).filled(np.nan)
    if isinstance(spec.no_data, float):  # the mark is the stored value, before any scale
        values[np.isclose(values, spec.no_data, rtol=1e-6, atol=0)] = np.nan
    return np.asarray(values * raster.scales[band - 1] + raster.offsets[band - 1])
