"""Geometry for a table that has only columns."""

import re
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from evacgis.core.errors import EvacgisError
from evacgis.core.journal import WGS84, Journal
from evacgis.readers.numbers import to_numbers
from evacgis.readers.table import Table, fold, plain
from evacgis.settings import Layer

_LONGITUDE = ("longitude", "lon", "lng", "long", "経度")
_LATITUDE = ("latitude", "lat", "緯度")
_X, _Y = (*_LONGITUDE, "x", "x座標", "easting"), (*_LATITUDE, "y", "y座標", "northing")
_OLD_DATUM = re.compile("日本測地系(?!20)|旧測地系|tokyo", re.IGNORECASE)
_WKT = re.compile(r"\s*(MULTI)?(POINT|LINESTRING|POLYGON)\s*[ZM]{0,2}\s*(\(|EMPTY)", re.IGNORECASE)


def with_geometry(
    table: Table, spec: Layer, section: str, roads_crs: Any, journal: Journal
) -> Table:
    """Build points from coordinate columns, or shapes from a WKT column.

    With no CRS given, what could be degrees is taken as such, and the rest as in `roads_crs`.
    """
    x = spec.x_column or _find(table, _X)
    y = spec.y_column or _find(table, _Y)
    wkt = None if spec.x_column or spec.y_column else _wkt_column(table)
    crs = None
    if wkt:
        texts = np.array([plain(value) or None for value in table.frame[wkt]], object)
        geometry = shapely.from_wkt(texts, on_invalid="ignore")
        bad = shapely.is_missing(geometry) & texts.astype(bool)
        table.refuse(table.frame[wkt], bad, "is not well-known text (WKT). Correct it.")
    elif x and y:
        xs = to_numbers(table, table.column(x, f"{section}.x_column"))
        ys = to_numbers(table, table.column(y, f"{section}.y_column"))
        geometry = np.where(np.isnan(xs + ys), np.array(None), shapely.points(xs, ys))
        if spec.crs is None and _OLD_DATUM.search(x):
            raise EvacgisError(
                f"{table.name}: '{x}' is in the Tokyo datum, some 450 m from today's. "
                f'Set {section}.crs = "EPSG:4301".'
            )
        if _bare(x) in _LONGITUDE and _bare(y) in _LATITUDE and spec.crs is None:
            crs = WGS84
    else:
        raise EvacgisError(
            f"{table.name} has no geometry and no coordinate columns that evacgis knows. "
            f"Set {section}.x_column and {section}.y_column to two of: {', '.join(table.columns)}."
        )
    if crs is None and spec.crs is None:
        degrees = (np.abs(shapely.get_coordinates(geometry)) <= 180).all()
        crs = WGS84 if degrees else roads_crs if roads_crs and roads_crs.is_projected else None
        if crs:
            taken = "longitude and latitude" if degrees else f"{roads_crs.name}, like the roads"
            journal.report(
                "crs_assumed",
                f"{table.name} names no CRS; it was read as {taken}. Set {section}.crs if not.",
            )
    attributes = table.frame[[column for column in table.columns if column != wkt]]
    return replace(table, frame=gpd.GeoDataFrame(attributes, geometry=geometry, crs=crs))


def has_coordinates(table: Table) -> bool:
    """Tell whether a table has columns named like coordinates."""
    return bool(_find(table, _X) and _find(table, _Y))


def has_shapes(table: Table) -> bool:
    """Tell whether a table has geometry, or a column of WKT."""
    return isinstance(table.frame, gpd.GeoDataFrame) or _wkt_column(table) is not None


def _bare(name: str) -> str:
    """Return a header without its note in brackets, as in "緯度(世界測地系)"."""
    return fold(re.sub(r"[(\[].*", "", plain(name)))


def _find(table: Table, names: tuple[str, ...]) -> str | None:
    noted = ([c for c in table.columns if _bare(c) == name] for name in names)
    return table.find(names) or next((found[0] for found in noted if len(found) == 1), None)


def _wkt_column(table: Table) -> str | None:
    for column in table.columns:
        values = table.frame[column].dropna()
        if len(values) and _WKT.match(str(values.iloc[0])):
            return column
    return None
