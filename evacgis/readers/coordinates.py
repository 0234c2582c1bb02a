"""Geometry for a table that has only columns."""

import re
from dataclasses import replace

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from evacgis.core.arrays import Geometries
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import WGS84, Journal
from evacgis.core.text import Text
from evacgis.readers.numbers import to_numbers
from evacgis.readers.table import Table, fold, plain
from evacgis.settings import Layer

_LONGITUDE = ("longitude", "lon", "lng", "long", "経度")
_LATITUDE = ("latitude", "lat", "緯度")
_X = (*_LONGITUDE, "x", "x座標", "easting")
_Y = (*_LATITUDE, "y", "y座標", "northing")
_MAX_DEGREES = 180
_OLD_DATUM = re.compile("日本測地系(?!20)|旧測地系|tokyo", re.IGNORECASE)
_WKT = re.compile(r"\s*(MULTI)?(POINT|LINESTRING|POLYGON)\s*[ZM]{0,2}\s*(\(|EMPTY)", re.IGNORECASE)


def with_geometry(
    table: Table, spec: Layer, section: str, roads_crs: CRS | None, journal: Journal
) -> Table:
    """Build points from coordinate columns, or shapes from a WKT column.

    With no CRS given, what could be degrees is taken as such, and the rest as in `roads_crs`.
    """
    x_column = spec.x_column or _find(table, _X)
    y_column = spec.y_column or _find(table, _Y)
    wkt_column = None if spec.x_column or spec.y_column else _wkt_column(table)
    crs: CRS | str | None = None
    if wkt_column:
        geometry = _from_wkt(table, wkt_column)
    elif x_column and y_column:
        geometry = _points(table, x_column, y_column, section)
        if spec.crs is None:
            crs = _crs_of_headers(table, x_column, y_column, section)
    else:
        raise EvacgisError(
            Text(
                "{file} has no geometry and no coordinate columns that evacgis knows. "
                "Set {section}.x_column and {section}.y_column to two of: {columns}.",
                file=table.name,
                section=section,
                columns=table.columns,
            )
        )
    if crs is None and spec.crs is None:
        crs = _assumed_crs(table, geometry, section, roads_crs, journal)
    attributes = table.frame[[column for column in table.columns if column != wkt_column]]
    return replace(table, frame=gpd.GeoDataFrame(attributes, geometry=geometry, crs=crs))


def has_coordinates(table: Table) -> bool:
    """Tell whether a table has columns named like coordinates."""
    return bool(_find(table, _X) and _find(table, _Y))


def has_shapes(table: Table) -> bool:
    """Tell whether a table has geometry, or a column of WKT."""
    return isinstance(table.frame, gpd.GeoDataFrame) or _wkt_column(table) is not None


def _from_wkt(table: Table, column: str) -> Geometries:
    texts = np.array([plain(value) or None for value in table.frame[column]], object)
    geometry: Geometries = shapely.from_wkt(texts, on_invalid="ignore")
    table.refuse(
        table.frame[column],
        shapely.is_missing(geometry) & texts.astype(bool),
        Text("{column} = '{value}' is not well-known text (WKT). Correct it."),
    )
    return geometry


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
    if _bare(x_column) in _LONGITUDE and _bare(y_column) in _LATITUDE:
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


def _bare(name: str) -> str:
    """Return a header without its note in brackets, as in "緯度(世界測地系)"."""
    return fold(re.sub(r"[(\[].*", "", plain(name)))


def _find(table: Table, names: tuple[str, ...]) -> str | None:
    """Return the column that goes by one of `names`, with or without a note in brackets."""
    found = table.find(names)
    if found:
        return found
    for name in names:
        alike = [column for column in table.columns if _bare(column) == name]
        if len(alike) == 1:
            return alike[0]
    return None


def _wkt_column(table: Table) -> str | None:
    for column in table.columns:
        values = table.frame[column].dropna()
        if len(values) and _WKT.match(str(values.iloc[0])):
            return column
    return None
