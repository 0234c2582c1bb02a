"""Geometry for a table that has only columns."""

import re
from collections.abc import Collection
from dataclasses import replace

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from evacgis.core.arrays import Geometries
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import WGS84, Journal
from evacgis.core.text import Text
from evacgis.readers.mesh_codes import mesh_cells, mesh_column
from evacgis.readers.numbers import to_numbers
from evacgis.readers.shapes import POINT
from evacgis.readers.table import Table, fold, plain
from evacgis.readers.well_known import crs_of_srids, from_wkb, from_wkt, wkb_column, wkt_column
from evacgis.settings import Layer

_LONGITUDE = ("longitude", "lon", "lng", "long", "経度")
_LATITUDE = ("latitude", "lat", "緯度")
_X = (*_LONGITUDE, "x", "x座標", "easting")
_Y = (*_LATITUDE, "y", "y座標", "northing")
_MAX_DEGREES = 180
_OLD_DATUM = re.compile("日本測地系(?!20)|旧測地系|tokyo", re.IGNORECASE)


def with_geometry(
    table: Table,
    spec: Layer,
    section: str,
    roads_crs: CRS | None,
    journal: Journal,
    shapes: Collection[int] = (),
) -> Table:
    """Build points from coordinate columns, or shapes from WKT, WKB or mesh codes.

    With no CRS given, what could be degrees is taken as such, and the rest as in `roads_crs`.
    The `shapes` that are wanted decide for a table that has both coordinates and shapes.
    """
    axes = coordinate_columns(table, spec)
    is_stated = bool(spec.x_column or spec.y_column)
    text_column = None if is_stated else wkt_column(table)
    binary_column = None if is_stated or (axes and POINT in shapes) else wkb_column(table)
    needs_cells = bool(shapes) and POINT not in shapes
    code_column = None if is_stated or (axes and not needs_cells) else mesh_column(table)
    crs: CRS | str | None = None
    if column := text_column or binary_column:
        geometry, srids = (from_wkt if text_column else from_wkb)(table, column)
        if spec.crs is None or len(set(srids[srids > 0])) > 1:
            crs = crs_of_srids(table, column, srids, section)
    elif code_column:
        geometry, crs = mesh_cells(table, code_column, spec.crs, section, journal)
    elif axes:
        geometry = _points(table, *axes, section)
        if spec.crs is None:
            crs = _crs_of_headers(table, *axes, section)
    else:
        raise _no_location(table, spec, section)
    if crs is None and spec.crs is None:
        crs = _assumed_crs(table, geometry, section, roads_crs, journal)
    attributes = table.frame[[name for name in table.columns if name != column]]
    return replace(table, frame=gpd.GeoDataFrame(attributes, geometry=geometry, crs=crs))


def _no_location(table: Table, spec: Layer, section: str) -> EvacgisError:
    for key in spec.given("x_column", "y_column"):
        table.column(getattr(spec, key), f"{section}.{key}")  # refuses a wrong name as such
    return EvacgisError(
        Text(
            "{file} has no geometry and no coordinate columns that evacgis knows. "
            "Set {section}.x_column and {section}.y_column to two of: {columns}. "
            "If one holds Japan's mesh codes, rename it mesh_code.",
            file=table.name,
            section=section,
            columns=table.columns,
        )
    )


def coordinate_columns(table: Table, spec: Layer) -> tuple[str, str] | None:
    """Return the columns of x and y, if the table has both."""
    x_column = table.named(spec.x_column) if spec.x_column else _find(table, _X)
    y_column = table.named(spec.y_column) if spec.y_column else _find(table, _Y)
    return (x_column, y_column) if x_column and y_column else None


def shape_column(table: Table) -> str | None:
    """Return the column of WKT or WKB; or that of mesh codes, if there are no coordinates."""
    column = wkt_column(table) or wkb_column(table)
    return column or (None if has_coordinates(table) else mesh_column(table))


def has_coordinates(table: Table) -> bool:
    """Tell whether a table has columns named like coordinates."""
    return bool(_find(table, _X) and _find(table, _Y))


def has_shapes(table: Table) -> bool:
    """Tell whether a table has geometry, or a column that gives shapes."""
    return isinstance(table.frame, gpd.GeoDataFrame) or shape_column(table) is not None


def _points(table: Table, x_column: str, y_column: str, section: str) -> Geometries:
    """Return a point for each row, or None where a coordinate is missing."""
    x = to_numbers(table, table.column(x_column, f"{section}.x_column"))
    y = to_numbers(table, table.column(y_column, f"{section}.y_column"))
    return np.where(np.isnan(x + y), np.array(None), shapely.points(x, y))


def _crs_of_headers(table: Table, x_column: str, y_column: str, section: str) -> str | None:
    """Return the CRS that the columns' names imply, if any. The old Tokyo datum is refused."""
    if _OLD_DATUM.search(x_column):
        raise EvacgisError(
            Text(
                "{file}: '{column}' is in the Tokyo datum, some 450 m from today's. "
                'Set {section}.crs = "EPSG:4301".',
                file=table.name,
                column=x_column,
                section=section,
            )
        )
    if _bare_names(table, x_column) & {*_LONGITUDE} and _bare_names(table, y_column) & {*_LATITUDE}:
        return WGS84
    return None


def _assumed_crs(
    table: Table, geometry: Geometries, section: str, roads_crs: CRS | None, journal: Journal
) -> CRS | str | None:
    if (np.abs(shapely.get_coordinates(geometry)) <= _MAX_DEGREES).all():
        message = Text(
            "{file} names no CRS; it was read as longitude and latitude. Set {section}.crs if not.",
            file=table.name,
            section=section,
        )
        journal.report("crs_assumed", message)
        return WGS84
    if roads_crs is not None and roads_crs.is_projected:
        message = Text(
            "{file} names no CRS; it was read as {crs}, like the roads. Set {section}.crs if not.",
            file=table.name,
            crs=roads_crs.name,
            section=section,
        )
        journal.report("crs_assumed", message)
        return roads_crs
    return None


def _bare_names(table: Table, column: str) -> set[str]:
    """Return a column's names without any note in brackets, as in "緯度(世界測地系)"."""
    names = (column, *table.aliases.get(column, ()))
    return {fold(re.sub(r"[(\[].*", "", plain(name))) for name in names}


def _find(table: Table, names: tuple[str, ...]) -> str | None:
    """Return the column that goes by one of `names`, with or without a note in brackets."""
    found = table.find(names)
    if found:
        return found
    for name in names:
        alike = [column for column in table.columns if name in _bare_names(table, column)]
        if len(alike) == 1:
            return alike[0]
    return None
