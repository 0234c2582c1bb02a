"""A raster's values at given points."""

from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS, Transformer

from evacgis.core import limits
from evacgis.core.arrays import Floats, Ints
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text
from evacgis.readers.crs import with_crs
from evacgis.readers.files import RASTER_SUFFIXES, note_file
from evacgis.readers.formats.raster_files import open_raster
from evacgis.readers.table import Table
from evacgis.settings import Blockage, Intensity

__all__ = ["is_raster", "open_raster", "sample_raster"]

# A raster of 32-bit floats holds the mark for no data only this nearly.
_NO_DATA_TOLERANCE = 1e-6


def is_raster(source: object) -> bool:
    """Tell whether a source is the path of a raster."""
    return isinstance(source, Path) and source.suffix.lower() in RASTER_SUFFIXES


def sample_raster(
    spec: Blockage | Intensity, xy: Floats, crs: CRS, journal: Journal
) -> tuple[Floats, Table]:
    """Return the value at each point, NaN for no data; and the raster's middle, as a layer."""
    path: Path = spec.path
    section = _section(spec)
    note_file(path, section, journal)
    with open_raster(path) as raster:
        middle = middle_of(raster, path, spec.crs, section, journal)
        x, y = Transformer.from_crs(crs, middle.frame.crs, always_xy=True).transform(*xy.T)
        return _values(raster, spec, x, y), middle


def _section(spec: Blockage | Intensity) -> str:
    return "blockage.intensity" if isinstance(spec, Intensity) else "blockage"


def middle_of(raster: Any, path: Path, crs: str | None, section: str, journal: Journal) -> Table:
    """Return a raster's middle as a layer, with a CRS that can be believed."""
    own = raster.crs.to_wkt() if raster.crs else None
    frame = gpd.GeoDataFrame(geometry=[shapely.box(*raster.bounds).centroid], index=[1], crs=own)
    return with_crs(Table(frame, path.name), crs, section, journal)


def band_of(raster: Any, path: Path, wanted: int | None, section: str) -> int:
    """Return the band that is wanted, or the only one."""
    band = wanted or 1
    is_ambiguous = wanted is None and raster.count > 1
    if is_ambiguous or band > raster.count:
        raise EvacgisError(
            Text(
                "{file} has bands 1 to {last}. Set `band` under [{section}] to the one to use.",
                file=path.name,
                last=raster.count,
                section=section,
            )
        )
    return band


def _values(raster: Any, spec: Blockage | Intensity, x: Floats, y: Floats) -> Floats:
    band = band_of(raster, spec.path, spec.band, _section(spec))
    to_cell = ~raster.transform
    with np.errstate(invalid="ignore"):  # a point that the raster's CRS cannot hold is infinite
        column = to_cell.a * x + to_cell.b * y + to_cell.c
        row = to_cell.d * x + to_cell.e * y + to_cell.f
    inside = (column >= 0) & (column < raster.width) & (row >= 0) & (row < raster.height)
    values = np.full(len(x), np.nan)
    if inside.any():
        rows = row[inside].astype(np.int64)
        columns = column[inside].astype(np.int64)
        values[inside] = _read_cells(raster, band, rows, columns, spec.path.name)
    return unpacked(raster, band, values, spec.no_data)


def unpacked(raster: Any, band: int, stored: Floats, no_data: object) -> Floats:
    """Return what a band's stored values stand for, and NaN for the user's mark for no data."""
    values: Floats = stored * raster.scales[band - 1] + raster.offsets[band - 1]
    if isinstance(no_data, float):  # the mark is the stored value, before any scale
        values[np.isclose(stored, no_data, rtol=_NO_DATA_TOLERANCE, atol=0)] = np.nan
    return values


def _read_cells(raster: Any, band: int, rows: Ints, columns: Ints, name: str) -> Floats:
    """Return the stored values of some cells, reading only the window that holds them."""
    too_large = Text(
        "{file} has {size:,.0f} cells under the roads, over the limit of {limit:,}. "
        "Resample it to larger cells.",
        file=name,
    )
    window_cells = (np.ptp(rows) + 1) * (np.ptp(columns) + 1)
    limits.check_limit(int(window_cells), limits.MAX_RASTER_CELLS, too_large)
    row_range = (rows.min(), rows.max() + 1)
    column_range = (columns.min(), columns.max() + 1)
    window = raster.read(band, window=(row_range, column_range), masked=True)
    cells = window[rows - rows.min(), columns - columns.min()]
    return np.asarray(cells.astype(float).filled(np.nan))
