"""Geometry for a table that has only columns."""

import geopandas as gpd
import numpy as np
import shapely

from evacgis.errors import EvacgisError
from evacgis.issues import WGS84
from evacgis.readers.numbers import to_numbers
from evacgis.readers.table import Table, fold, plain
from evacgis.settings import Layer

_LONGITUDE = ("longitude", "lon", "lng", "long", "経度")
_LATITUDE = ("latitude", "lat", "緯度")
WKT_COLUMNS = ("wkt", "geom", "the_geom", "geometry_wkt")


def with_geometry(table: Table, spec: Layer, section: str) -> Table:
    """Build points from coordinate columns, or shapes from a WKT column."""
    x = spec.x_column or table.find([*_LONGITUDE, "x"])
    y = spec.y_column or table.find([*_LATITUDE, "y"])
    wkt = None if spec.x_column or spec.y_column else table.find(WKT_COLUMNS)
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
        if fold(x) in _LONGITUDE and fold(y) in _LATITUDE and spec.crs is None:
            crs = WGS84
    else:
        raise EvacgisError(
            f"{table.name} has no geometry and no coordinate columns that evacgis knows. "
            f"Set {section}.x_column and {section}.y_column to two of: {', '.join(table.columns)}."
        )
    attributes = table.frame[[column for column in table.columns if column != wkt]]
    return Table(gpd.GeoDataFrame(attributes, geometry=geometry, crs=crs), table.name)
