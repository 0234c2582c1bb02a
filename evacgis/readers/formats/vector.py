"""Files that GDAL reads: shapefiles, GeoPackage, GeoJSON, KML, FlatGeobuf and the rest."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError
from shapely.errors import GEOSException

from evacgis.core import limits
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text, some
from evacgis.readers.encodings import wrong_encoding
from evacgis.readers.formats import shapefile
from evacgis.readers.formats.confining import JSON_SUFFIX, gdal_confined
from evacgis.readers.formats.faults import cut_short, tail_of
from evacgis.readers.labels import FileLabel
from evacgis.readers.shapes import ANY_SHAPE, LINE, POINT, POLYGON
from evacgis.readers.table import Table

_KML_SUFFIXES = (".kml", ".kmz")
# These state how many features they hold. Others count deleted ones too.
_COUNTED_SUFFIXES = (".fgb", ".gdb")
# These state no length, so only their last bytes can tell.
_ENDINGS = {".mif": (b"\n", b"\r"), ".gmt": (b"\n", b"\r"), ".dgn": (b"\xff\xff",)}
# By a word in GDAL's name for a type of geometry.
_SHAPES = {"Point": POINT, "Line": LINE, "Curve": LINE, "Polygon": POLYGON, "Surface": POLYGON}
# What GDAL's KML driver adds to every layer.
_KML_DISPLAY = ("altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon")
_QGIS_STYLES_LAYER = "layer_styles"
_FEATURES_SAMPLED = 500
_FIRST_INEXACT_FLOAT = 2**53
_HARMLESS_REMARKS = ("Measured (M)", "Error parsing datetimes")  # not shown
_DRIVER_ADVICE = "; It might help"  # not shown


def list_layers(path: Path, label: FileLabel, journal: Journal) -> dict[str, int | None]:
    """Return each layer's kind of shape: None if it has none, and `ANY_SHAPE` if it is unclear."""
    with _gdal(path, label, journal):
        types = dict(pyogrio.list_layers(path).tolist())
        types.pop(_QGIS_STYLES_LAYER, None)
        for layer, geometry_type in types.items():
            if geometry_type == "Unknown" and len(types) > 1:  # as every folder of a KML file is
                types[layer] = _sampled_types(path, layer)
    return {layer: _shape_of(geometry_type) for layer, geometry_type in types.items()}


def _sampled_types(path: Path, layer: str) -> str:
    """Return the types of geometry among a layer's first features, with spaces between."""
    _, _, wkb, _ = pyogrio.raw.read(path, layer=layer, columns=[], max_features=_FEATURES_SAMPLED)
    types = gpd.GeoSeries.from_wkb(wkb, on_invalid="ignore").geom_type
    return " ".join(types.dropna().unique())


def _shape_of(geometry_types: str | None) -> int | None:
    if not geometry_types:
        return None
    shapes = {shape for word, shape in _SHAPES.items() if word in geometry_types}
    return shapes.pop() if len(shapes) == 1 else ANY_SHAPE


def read_vector(
    path: Path, layer: str, label: FileLabel, encoding: str | None, journal: Journal
) -> Table:
    """Read one layer. Curves become lines, and heights and measures are dropped."""
    suffix = path.suffix.lower()
    is_shapefile = suffix == ".shp"
    gdal_encoding = _gdal_encoding(suffix, encoding)
    too_many = Text(
        "{file} has {size:,.0f} features, over the limit of {limit:,}. Clip it to the town first.",
        file=label.name,
    )
    if suffix in (".shp", ".dbf"):
        shapefile.check_whole(path, label.name)
    with _gdal(path, label, journal):
        features = pyogrio.read_info(path, layer=layer, encoding=gdal_encoding)["features"]
        limits.check_limit(features, limits.MAX_FEATURES, too_many)
        meta, _, wkb, arrays = pyogrio.raw.read(
            path, layer=layer, encoding=gdal_encoding, force_2d=True, datetime_as_string=True
        )
        columns = {}
        for field, dtype, values in zip(meta["fields"], meta["dtypes"], arrays, strict=True):
            if str(dtype).startswith("int"):
                values = _whole_numbers(values, field, path, layer)
            # A user's own column may be called "geometry".
            name = "geometry_input" if field == "geometry" else field
            columns[name] = values
    frame = pd.DataFrame(columns) if columns else pd.DataFrame({}, index=range(len(wkb)))
    _check_whole(path, len(frame), features, label, journal)
    if is_shapefile:
        frame = shapefile.decoded(frame, path, encoding, label, journal)
    if suffix in _KML_SUFFIXES:
        frame = frame.drop(columns=list(_KML_DISPLAY), errors="ignore").dropna(axis=1, how="all")
    if wkb is not None:
        geometry = gpd.GeoSeries.from_wkb(wkb, crs=meta["crs"], on_invalid="fix")
        frame = gpd.GeoDataFrame(frame, geometry=geometry)
    frame.index += 1
    return Table(frame, label.name, short_names=is_shapefile)


def _check_whole(path: Path, rows: int, features: int, label: FileLabel, journal: Journal) -> None:
    """Catch the formats of which GDAL reads what is left, without a word."""
    suffix = path.suffix.lower()
    if suffix in _COUNTED_SUFFIXES and rows < features:
        raise cut_short(label.name)
    parts = [path]
    if suffix == ".mif" and path.with_suffix(".mid").exists():
        parts.append(path.with_suffix(".mid"))
        if rows < len(parts[1].read_bytes().rstrip(b"\x1a\r\n").splitlines()):
            raise cut_short(label.name)
    endings = _ENDINGS.get(suffix)
    if endings and not all(tail_of(part).rstrip(b"\0\x1a ").endswith(endings) for part in parts):
        message = Text(
            "{file} ends abruptly, so it may be cut short. Check its last features.",
            file=label.name,
        )
        journal.report("layer_incomplete", message)


def _gdal_encoding(suffix: str, stated: str | None) -> str | None:
    if suffix == ".shp":
        return shapefile.BYTES
    if suffix == JSON_SUFFIX:  # `confined` has made it UTF-8
        return None
    return stated


def _whole_numbers(values: Any, column: str, path: Path, layer: str) -> Any:
    """Undo the floats that one gap makes of a column of integers, which would round long ids."""
    if values.dtype.kind != "f":
        return values
    if (abs(values) >= _FIRST_INEXACT_FLOAT).any():
        sql = f"SELECT CAST({_quoted(column)} AS character(32)) FROM {_quoted(layer)}"
        _, _, _, arrays = pyogrio.raw.read(path, sql=sql, sql_dialect="OGRSQL", read_geometry=False)
        values = [int(text) if text else None for text in arrays[0]]
    return pd.array(values, "Int64")


def _quoted(name: str) -> str:
    escaped = name.replace('"', '\\"')
    return f'"{escaped}"'


@contextmanager
def _gdal(path: Path, label: FileLabel, journal: Journal) -> Iterator[None]:
    """Explain GDAL's errors, report its remarks, and let it rebuild a missing .shx."""
    no_index = path.suffix == ".shp" and not path.with_suffix(".shx").exists()
    with warnings.catch_warnings(record=True) as caught, gdal_confined(SHAPE_RESTORE_SHX=no_index):
        warnings.simplefilter("always")
        try:
            yield
        except UnicodeError:
            raise wrong_encoding(label, None) from None
        except (DataSourceError, DataLayerError, GEOSException, ValueError) as error:
            raise _unreadable(path, label, error) from None
    if no_index:
        message = Text(
            "{file} has no .shx file; its index was rebuilt from the .shp.", file=label.name
        )
        journal.report("index_rebuilt", message)
    remarks = dict.fromkeys(
        str(warning.message).replace(str(path), str(label.name))
        for warning in caught
        if _is_remark(warning)
    )
    if remarks:
        message = Text(
            "{file}: GDAL remarked: {remarks}", file=label.name, remarks=some(remarks, 3)
        )
        journal.report("reader_remark", message)


def _unreadable(path: Path, label: FileLabel, error: Exception) -> EvacgisError:
    cause = str(error).split(_DRIVER_ADVICE)[0].rstrip(".")
    return EvacgisError(
        Text(
            "{file} cannot be read as a vector layer: {error}. Check that it opens in QGIS, "
            "and save it again from there.",
            file=label.name,
            error=cause.replace(str(path), str(label.name)),  # the path may be that of a copy
        )
    )


def _is_remark(warning: warnings.WarningMessage) -> bool:
    if warning.category not in (RuntimeWarning, UserWarning):
        return False
    return not any(words in str(warning.message) for words in _HARMLESS_REMARKS)
