"""Layers to GeoJSON as in RFC 7946."""

import json
import math
from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from evacgis.core.antimeridian import cut_at_antimeridian
from evacgis.core.arrays import Geometries
from evacgis.core.journal import WGS84
from evacgis.core.text import UNPRINTABLE

_DECIMALS = 8  # of a degree: about a millimetre


def to_geojson(layer: gpd.GeoDataFrame, members: Mapping[str, str] | None = None) -> str:
    """Return a FeatureCollection, a feature a line, with any further top-level `members`.

    GDAL's writer is not used: it turns text that looks like JSON into objects, and cannot write
    to standard output.
    """
    # Rounding comes first, so that a point a hair beyond the antimeridian makes no sliver.
    shapes = cut_at_antimeridian(_rounded(layer.geometry.to_crs(WGS84).to_numpy()))
    shapes = shapely.to_geojson(_rounded(shapely.orient_polygons(shapes)))
    names = [name for name in layer.columns if name != layer.active_geometry_name]
    columns = [[plain_value(value) for value in layer[name].tolist()] for name in names]
    features = (
        f'{{"type":"Feature","properties":{_dumps(dict(zip(names, values, strict=True)))},'
        f'"geometry":{shape or "null"}}}'
        for shape, *values in zip(shapes, *columns, strict=True)
    )
    head = _dumps({"type": "FeatureCollection", **(members or {})})[:-1]
    text = f'{head},"features":[\n' + ",\n".join(features) + "\n]}\n"
    # It may be printed. JSON's own escapes lose nothing.
    return UNPRINTABLE.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def _rounded(shapes: Geometries) -> Geometries:
    return np.asarray(shapely.transform(shapes, lambda xy: xy.round(_DECIMALS)))


def plain_value(value: Any) -> Any:
    """Return a cell as JSON can hold it. What is missing or infinite is null."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, list | tuple | np.ndarray):
        return _dumps([plain_value(item) for item in value])  # QGIS wants one type in a column
    return value.isoformat() if hasattr(value, "isoformat") else str(value)


def _dumps(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
