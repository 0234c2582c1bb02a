"""Shapes in a column: well-known text (WKT), or well-known binary (WKB) as bytes or in hex."""

import io
import re
from collections.abc import Callable
from contextlib import suppress
from itertools import accumulate
from typing import Any, Literal

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from evacgis.core.arrays import Geometries, Ints
from evacgis.core.errors import EvacgisError
from evacgis.core.text import Text
from evacgis.readers.table import Table, plain

_SRID = re.compile(r"SRID=(\d{1,9});", re.IGNORECASE)
_WKT = re.compile(
    r"\s*(SRID=\d+;\s*)?(MULTI)?(POINT|LINESTRING|POLYGON)\s*[ZM]{0,2}\s*(\(|EMPTY)", re.IGNORECASE
)
_HEX_PREFIX = re.compile(r"^(\\+x|0x)", re.IGNORECASE)
_POINT_BYTES = 21  # no shape that has a place is shorter
_LAST_TYPE = 17
# PostGIS flags heights, measures and an SRID in the type's highest bits.
_HAS_Z = 0x80000000
_HAS_M = 0x40000000
_HAS_SRID = 0x20000000
_POINT = 1
_LINES = (2, 8)
_POLYGON = 3
# GEOS reads collections by recursion, and crashes on some thousands within each other.
_MOST_NESTED = 500
# ISO adds 1000 to a type for heights, 2000 for measures, and 3000 for both.
_ISO_STEP = 1000
_VALUES_SAMPLED = 20


def wkt_column(table: Table) -> str | None:
    """Return the first column that holds WKT."""
    return _first_column(table, lambda value: isinstance(value, str) and bool(_WKT.match(value)), 1)


def wkb_column(table: Table) -> str | None:
    """Return the first column that holds WKB."""
    return _first_column(table, _starts_like_wkb, _VALUES_SAMPLED)


def _first_column(table: Table, fits: Callable[[Any], bool], sampled: int) -> str | None:
    for column in table.columns:
        values = table.frame[column].dropna().iloc[:sampled]
        if any(fits(value.wkt if hasattr(value, "wkt") else value) for value in values):
            return column
    return None


def _bytes_of(value: object) -> bytes:
    """Return a cell's bytes, which are none if it is not hex."""
    if isinstance(value, bytes | bytearray | memoryview):
        return bytes(value)
    with suppress(ValueError):
        return bytes.fromhex(_HEX_PREFIX.sub("", plain(value)))
    return b""


def _starts_like_wkb(value: object) -> bool:
    raw = _bytes_of(value)
    if len(raw) < _POINT_BYTES or raw[0] > 1:
        return False
    code = int.from_bytes(raw[1:5], "little" if raw[0] else "big") & ~(_HAS_Z | _HAS_M | _HAS_SRID)
    extra_axes, kind = divmod(code, _ISO_STEP)
    return extra_axes <= 3 and 1 <= kind <= _LAST_TYPE


def _is_deep_text(text: str) -> bool:
    if text.count("(") <= _MOST_NESTED:
        return False
    steps = (1 if bracket == "(" else -1 for bracket in re.findall(r"[()]", text))
    return max(accumulate(steps)) > _MOST_NESTED


def _is_deep_binary(raw: bytes) -> bool:
    """Step from header to header, and tell whether there are too many collections."""
    collections = 0
    stream = io.BytesIO(raw)
    while collections <= _MOST_NESTED and (marker := stream.read(1)):
        order: Literal["little", "big"] = "little" if marker[0] else "big"
        code = int.from_bytes(stream.read(4), order)
        iso_axes, kind = divmod(code & 0xFFFF, _ISO_STEP)
        has_z = bool(code & _HAS_Z) or iso_axes in (1, 3)
        has_m = bool(code & _HAS_M) or iso_axes in (2, 3)
        point_bytes = 8 * (2 + has_z + has_m)
        stream.read(4 if code & _HAS_SRID else 0)
        count = 1 if kind == _POINT else int.from_bytes(stream.read(4), order)
        if kind == _POINT or kind in _LINES:
            stream.seek(count * point_bytes, io.SEEK_CUR)
        elif kind == _POLYGON:
            while count and (ring := stream.read(4)):
                stream.seek(int.from_bytes(ring, order) * point_bytes, io.SEEK_CUR)
                count -= 1
        else:
            collections += 1
    return collections > _MOST_NESTED


def from_wkt(table: Table, column: str) -> tuple[Geometries, Ints]:
    """Return each row's shape, and its SRID: 0 if it gives none."""
    values = table.frame[column]
    texts = [plain(value) for value in values]
    prefixes = [_SRID.match(text) for text in texts]
    cells = ["" if _is_deep_text(text) else _SRID.sub("", text, count=1) for text in texts]
    geometry = _parsed(shapely.from_wkt, cells)
    problem = Text("{column} = '{value}' is not well-known text (WKT). Correct it.")
    table.refuse(values, shapely.is_missing(geometry) & _is_filled(values), problem)
    return geometry, np.array([int(prefix[1]) if prefix else 0 for prefix in prefixes], np.int64)


def from_wkb(table: Table, column: str) -> tuple[Geometries, Ints]:
    """Return each row's shape, and its SRID: 0 if it gives none."""
    values = table.frame[column]
    cells = [b"" if _is_deep_binary(raw) else raw for raw in map(_bytes_of, values)]
    geometry = _parsed(shapely.from_wkb, cells)
    problem = Text(
        "{column} is not well-known binary (WKB) of a point, a line or a polygon. It may have "
        "been cut short by a spreadsheet, or hold curves. Export the layer as a GeoPackage."
    )
    table.refuse(values, shapely.is_missing(geometry) & _is_filled(values), problem)
    return geometry, shapely.get_srid(geometry).clip(0)


def _is_filled(values: pd.Series) -> Any:
    # PostgreSQL writes \N for an empty cell, and other databases NULL.
    return np.array([plain(value) not in ("", "\\N", "NULL") for value in values], bool)


def _parsed(parse: Callable[..., Any], cells: list[Any]) -> Geometries:
    """Return each cell's shape, or None if it has none that can be used."""
    geometry: Geometries = np.full(len(cells), None, object)
    with np.errstate(all="ignore"):
        try:
            geometry[:] = parse(np.array([cell or None for cell in cells], object), "ignore")
        except NotImplementedError:  # one curve fails them all
            for row, cell in enumerate(cells):
                with suppress(NotImplementedError):
                    geometry[row] = parse(cell or None, "ignore")
    return geometry


def crs_of_srids(table: Table, column: str, srids: Ints, section: str) -> CRS | None:
    """Return the one CRS that the shapes name, if they name any."""
    named = np.unique(srids[srids > 0])
    if len(named) == 0:
        return None
    if len(named) > 1:
        raise EvacgisError(
            Text(
                "{file}: the shapes in {column} are in several CRSs (SRID {srids}). "
                "Convert them to one.",
                file=table.name,
                column=column,
                srids=[str(srid) for srid in named[:5]],
            )
        )
    try:
        return CRS.from_epsg(int(named[0]))
    except CRSError:
        raise EvacgisError(
            Text(
                "{file}: the SRID {srid} of {column} is no EPSG code. "
                "Set {section}.crs to the CRS that it stands for.",
                file=table.name,
                srid=str(named[0]),
                column=column,
                section=section,
            )
        ) from None
