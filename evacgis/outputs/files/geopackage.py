"""Layers in a GeoPackage, with the styles that QGIS opens them in."""

import shutil
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely

from evacgis.core.antimeridian import cut_at_antimeridian
from evacgis.core.text import tr
from evacgis.outputs.files.geojson import plain_value
from evacgis.readers.formats.scratch import is_plain, plain_folder

_STYLES_TABLE = """
CREATE TABLE layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT, f_table_schema TEXT,
    f_table_name TEXT, f_geometry_column TEXT, styleName TEXT, styleQML TEXT, styleSLD TEXT,
    useAsDefault BOOLEAN, description TEXT, owner TEXT, ui TEXT, update_time DATETIME
)"""
# QGIS ignores a style whose schema is NULL, or whose geometry column is not the real one.
_ADD_STYLE = """
INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, f_geometry_column,
                          styleName, styleQML, styleSLD, useAsDefault, description, owner)
SELECT '', '', table_name, column_name, table_name, ?, '', 1, '', ''
FROM gpkg_geometry_columns WHERE table_name = ?"""


def write_layer(
    frame: pd.DataFrame, path: Path, name: str, geometry_type: str | None = None
) -> None:
    """Add a layer, whatever its columns are called and hold."""
    active = getattr(frame, "active_geometry_name", None)
    cells = pd.DataFrame(frame.drop(columns=[active, "geometry"], errors="ignore"))
    cells = cells.reset_index(drop=True)
    for column in cells.select_dtypes(exclude=["number", "bool", "datetime"]):
        cells[column] = cells[column].astype(object).map(plain_value)
    # A GeoPackage takes no two columns that differ only in case, its own two among them.
    taken: set[str] = set()
    cells.columns = [_spare(label, taken) for label in cells.columns]
    options = {"FID": _spare("fid", taken), "GEOMETRY_NAME": _spare("geom", taken)}
    if active in frame:
        shapes = _fitted(frame.geometry) if geometry_type else frame.geometry
        cells = gpd.GeoDataFrame(cells, geometry=shapes.array)
    with _writable(path) as target:
        pyogrio.write_dataframe(
            cells,
            target,
            name,
            driver="GPKG",
            geometry_type=geometry_type,
            promote_to_multi=bool(geometry_type and geometry_type.startswith("Multi")),
            dataset_options={"VERSION": "1.2"},  # later ones make older QGIS warn
            layer_options=options,
        )
    _check_written(path, name, options["GEOMETRY_NAME"] if active in frame else None)


def _check_written(path: Path, name: str, geometry_column: str | None) -> None:
    """GDAL makes an empty table, and any spatial index, on closing. A failure then is silent."""
    wanted = {name, f"rtree_{name}_{geometry_column}"} if geometry_column else {name}
    with closing(sqlite3.connect(path)) as database:
        found = {table for (table,) in database.execute("SELECT name FROM sqlite_master")}
        listed = {table for (table,) in database.execute("SELECT table_name FROM gpkg_contents")}
    if not (wanted <= found and name in listed):
        raise OSError(tr("the layer {name} was left unfinished", name=name))


@contextmanager
def _writable(path: Path) -> Iterator[Path]:
    """Yield the path, or a stand-in where GDAL would take it for another."""
    if is_plain(path):
        yield path.absolute()
        return
    with plain_folder() as scratch:
        stand_in = scratch / "output.gpkg"
        if path.exists():
            shutil.copyfile(path, stand_in)
        yield stand_in
        shutil.copyfile(stand_in, path)


def _fitted(geometry: gpd.GeoSeries) -> gpd.GeoSeries:
    """Keep a shape that only touches the antimeridian on its own side of it."""
    if geometry.crs is None or not geometry.crs.is_geographic:
        return geometry
    shapes = geometry.to_numpy()
    cut = cut_at_antimeridian(shapes)
    keeps_type = shapely.get_type_id(cut) == shapely.get_type_id(shapes)  # a layer has one type
    return gpd.GeoSeries(np.where(keeps_type, cut, shapes), crs=geometry.crs)


def _spare(label: str, taken: set[str]) -> str:
    while label.casefold() in taken:
        label += "_"
    taken.add(label.casefold())
    return label


def add_styles(path: Path, styles: Mapping[str, str]) -> None:
    """Store each layer's QML as its default style."""
    with closing(sqlite3.connect(path.absolute())) as database, database:
        database.execute(_STYLES_TABLE)
        database.execute(
            "INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id) "
            "VALUES ('layer_styles', 'attributes', 'layer_styles', 0)"
        )
        database.executemany(_ADD_STYLE, [(qml, layer) for layer, qml in styles.items()])
