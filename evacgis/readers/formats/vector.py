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
from evacgis.core.journal import Journal, some
from evacgis.readers.encodings import file_text, wrong_encoding
from evacgis.readers.formats import shapefile
from evacgis.readers.table import Table

POINT, LINE, POLYGON = range(3)
_SHAPES = {"Point": POINT, "Line": LINE, "Curve": LINE, "Polygon": POLYGON, "Surface": POLYGON}
# What GDAL's KML driver adds to every layer.
_KML_DISPLAY = ("altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon")
_HARMLESS = ("Measured (M)", "Error parsing datetimes")


def openable(path: Path, name: str, encoding: str | None, scratch: Path, journal: Journal) -> Path:
    """Return the file, or a copy in `scratch` in a form that GDAL can open."""
    suffix = path.suffix.lower()
    if suffix == ".shp":
        return shapefile.tidy_copy(path, scratch)
    if suffix in (".geojson", ".json"):
        raw = path.read_bytes()
        if (utf8 := file_text(raw, encoding, name, journal).encode()) != raw:
            (scratch / "utf8.geojson").write_bytes(utf8)
            return scratch / "utf8.geojson"
    return path


def list_layers(path: Path, name: str, journal: Journal) -> dict[str, int | None]:
    """Return each layer's kind of shape: None if it has none, and -1 if they are mixed."""
    with _gdal(path, name, journal):
        layers = {
            at: kind for at, kind in pyogrio.list_layers(path).tolist() if at != "layer_styles"
        }
        for layer, kind in layers.items():
            if kind == "Unknown" and len(layers) > 1:  # as every folder of a KML file is
                some_shapes = pyogrio.raw.read(path, layer=layer, columns=[], max_features=500)[2]
                kinds = gpd.GeoSeries.from_wkb(some_shapes, on_invalid="ignore").geom_type
                layers[layer] = " ".join(kinds.dropna().unique()) or None
    shapes = {
        at: {s for word, s in _SHAPES.items() if word in (kind or "")}
        for at, kind in layers.items()
    }
    return {at: layers[at] and (own.pop() if len(own) == 1 else -1) for at, own in shapes.items()}


def read_vector(path: Path, layer: str, name: str, encoding: str | None, journal: Journal) -> Table:
    """Read one layer. Curves become lines, and heights and measures are dropped."""
    is_shapefile = path.suffix.lower() == ".shp"
    options = {"layer": layer, "encoding": shapefile.BYTES if is_shapefile else None}
    if encoding and not is_shapefile and path.suffix.lower() not in (".geojson", ".json"):
        options["encoding"] = encoding
    with _gdal(path, name, journal):
        features = pyogrio.read_info(path, **options)["features"]
        remedy = "Clip it to the town first."
        limits.check_limit(features, limits.MAX_FEATURES, f"{name} has", "features", remedy)
        meta, _, shapes, columns = pyogrio.raw.read(
            path, force_2d=True, datetime_as_string=True, **options
        )
        columns = [
            _whole_numbers(values, label, path, layer) if str(kind).startswith("int") else values
            for values, label, kind in zip(columns, meta["fields"], meta["dtypes"], strict=True)
        ]
    # A user's own column may be called "geometry".
    labels = ["geometry_input" if label == "geometry" else label for label in meta["fields"]]
    frame = pd.DataFrame(
        dict(zip(labels, columns, strict=True)), index=None if columns else range(len(shapes))
    )
    if is_shapefile:
        frame = shapefile.decoded(frame, path, encoding, name, journal)
    if path.suffix.lower() in (".kml", ".kmz"):
        frame = frame.drop(columns=list(_KML_DISPLAY), errors="ignore").dropna(axis=1, how="all")
    if shapes is not None:
        geometry = gpd.GeoSeries.from_wkb(shapes, crs=meta["crs"], on_invalid="fix")
        frame = gpd.GeoDataFrame(frame, geometry=geometry)
    frame.index += 1
    return Table(frame, name, short_names=is_shapefile)


def _whole_numbers(values: Any, column: str, path: Path, layer: str) -> Any:
    """Undo the floats that one gap makes of a column of integers, which would round long ids."""
    if values.dtype.kind != "f":
        return values
    if (abs(values) >= 2**53).any():
        column, layer = (name.replace('"', '\\"') for name in (column, layer))
        sql = f'SELECT CAST("{column}" AS character(32)) FROM "{layer}"'
        texts = pyogrio.raw.read(path, sql=sql, sql_dialect="OGRSQL", read_geometry=False)[3][0]
        values = [int(text) if text else None for text in texts]
    return pd.array(values, "Int64")


@contextmanager
def _gdal(path: Path, name: str, journal: Journal) -> Iterator[None]:
    """Explain GDAL's errors, report its remarks, and let it rebuild a missing .shx."""
    no_index = path.suffix == ".shp" and not path.with_suffix(".shx").exists()
    before = pyogrio.get_gdal_config_option("SHAPE_RESTORE_SHX")
    with warnings.catch_warnings(record=True) as remarks:
        warnings.simplefilter("always")
        try:
            pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": no_index})
            yield
        except UnicodeError:
            raise wrong_encoding(name, None) from None
        except (DataSourceError, DataLayerError, GEOSException, ValueError) as error:
            cause = str(error).split("; It might help")[0].rstrip(".").replace(str(path), name)
            raise EvacgisError(
                f"{name} cannot be read as a vector layer: {cause}. Check that it opens in QGIS, "
                "and save it again from there."
            ) from None
        finally:
            pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": before})
    if no_index:
        journal.report(
            "index_rebuilt", f"{name} has no .shx file; its index was rebuilt from the .shp."
        )
    said = dict.fromkeys(
        str(remark.message)
        for remark in remarks
        if remark.category in (RuntimeWarning, UserWarning)
        and not any(words in str(remark.message) for words in _HARMLESS)
    )
    if said:
        journal.report("reader_remark", f"{name}: GDAL remarked: {some(said, 3)}")
