"""A raster of people, to a polygon for each cell in which anyone lives."""

from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from evacgis.core import limits
from evacgis.core.arrays import Floats, Geometries, Ints
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text
from evacgis.readers.files import note_file
from evacgis.readers.formats.raster import band_of, middle_of, open_raster, unpacked
from evacgis.readers.table import Table
from evacgis.settings import Evacuees

PEOPLE = "people"
# A straight side of the area is curved in another CRS.
_OUTLINE_POINTS = 100
_CORNERS = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
_STRIP_CELLS = 2**22


class _Window(NamedTuple):
    rows: range
    columns: range


def read_people_raster(spec: Evacuees, area: gpd.GeoSeries, journal: Journal) -> Table:
    """Return the cells round an area, with their `PEOPLE`. They are numbered row by row from 1."""
    path: Path = spec.path
    note_file(path, "evacuees", journal)
    with open_raster(path) as raster:
        crs = middle_of(raster, path, spec.crs, "evacuees", journal).frame.crs
        rows, columns, people = _populated(raster, spec, _window(raster, area, crs))
        cells = _polygons(raster.transform, rows, columns)
        number = rows * raster.width + columns + 1
    if len(people) == 0:
        raise EvacgisError(
            Text(
                "{file} has no people in any cell near the roads. "
                "Check that it covers the town, and its CRS.",
                file=path.name,
            )
        )
    frame = gpd.GeoDataFrame({PEOPLE: people}, geometry=cells, index=number, crs=crs)
    return Table(frame, path.name)


def _window(raster: Any, area: gpd.GeoSeries, crs: CRS) -> _Window:
    outline = area.segmentize(area.length.max() / _OUTLINE_POINTS).to_crs(crs)
    xy = outline.get_coordinates().to_numpy()
    if raster.transform.is_degenerate or not np.isfinite(xy).all():
        return _Window(range(0), range(0))
    column, row = _applied(~raster.transform, *xy.T)
    return _Window(_span(row, raster.height), _span(column, raster.width))


def _span(positions: Floats, size: int) -> range:
    inside = positions.clip(0, size)
    return range(int(inside.min()), int(np.ceil(inside.max())))


def _applied(transform: Any, x: Any, y: Any) -> tuple[Floats, Floats]:
    return (
        transform.a * x + transform.b * y + transform.c,
        transform.d * x + transform.e * y + transform.f,
    )


def _populated(raster: Any, spec: Evacuees, window: _Window) -> tuple[Ints, Ints, Floats]:
    """Return the row, the column and the people of each cell that has any."""
    band = band_of(raster, spec.path, spec.band, "evacuees")
    too_fine = Text(
        "{file} has too many cells round the roads: it is over the limit of {limit:,}. "
        "Add them up into larger cells.",
        file=spec.path.name,
    )
    width = len(window.columns)
    limits.check_limit(len(window.rows) * width, limits.MAX_POPULATION_WINDOW, too_fine)
    found = [(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))]
    strip_rows = max(1, _STRIP_CELLS // max(width, 1))
    for top in window.rows[::strip_rows] if width else ():
        strip = (top, min(top + strip_rows, window.rows.stop))
        people = _people(raster, band, (strip, (window.columns.start, window.columns.stop)), spec)
        rows, columns = np.nonzero(people)
        found.append((rows + top, columns + window.columns.start, people[rows, columns]))
        cells = sum(len(own) for own, _, _ in found)
        limits.check_limit(cells, limits.MAX_POPULATED_CELLS, too_fine)
    rows, columns, people = map(np.concatenate, zip(*found, strict=True))
    return rows, columns, people


def _people(raster: Any, band: int, window: object, spec: Evacuees) -> Floats:
    """Return a window's people, with 0 where there is no data."""
    stored = raster.read(band, window=window, masked=True).astype(float).filled(np.nan)
    people = unpacked(raster, band, stored, spec.no_data)
    people[np.isnan(people)] = 0
    impossible = (people < 0) | (people > limits.MAX_EVACUEES)
    if impossible.any():
        raise EvacgisError(
            Text(
                "{file}: a cell holds {held:.9g}, which is no number of people. "
                "If it marks no data, set evacuees.no_data to it.",
                file=spec.path.name,
                held=stored[impossible][0],
            )
        )
    return people


def _polygons(transform: Any, rows: Ints, columns: Ints) -> Geometries:
    x, y = _applied(transform, columns[:, None] + _CORNERS[:, 0], rows[:, None] + _CORNERS[:, 1])
    return np.asarray(shapely.polygons(np.stack([x, y], axis=-1)))
