"""Files that GDAL reads: shapefiles, GeoPackage, GeoJSON and the rest."""

import warnings
from pathlib import Path

import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError
from shapely.errors import GEOSException

from evacgis.errors import EvacgisError, suggest
from evacgis.issues import Journal, some
from evacgis.readers.table import Table
from evacgis.readers.text import guess_encoding, wrong_encoding
from evacgis.settings import Layer

_SHAPEFILE_PARTS = {".shp", ".shx", ".dbf", ".prj", ".cpg"}


def files_of(path: Path) -> list[Path]:
    """Return every file that makes up a dataset."""
    if path.is_dir():
        return sorted(file for file in path.iterdir() if file.is_file())
    if path.suffix.lower() != ".shp":
        return [path]
    return sorted(
        file
        for file in path.parent.iterdir()
        if file.stem == path.stem and file.suffix.lower() in _SHAPEFILE_PARTS
    )


def read_vector(spec: Layer, section: str, journal: Journal) -> Table:
    """Read one layer of a file."""
    path: Path = spec.path
    encoding = spec.encoding or _undeclared_encoding(path, journal)
    with warnings.catch_warnings(record=True) as remarks:
        warnings.simplefilter("always")
        try:
            layer = _choose_layer(path, spec.layer, section)
            frame = pyogrio.read_dataframe(
                path, layer=layer, encoding=encoding, force_2d=True, on_invalid="ignore"
            )
        except UnicodeError:
            raise wrong_encoding(path.name, encoding) from None
        except (DataSourceError, DataLayerError, GEOSException, ValueError) as error:
            cause = str(error).split("; It might help")[0].rstrip(".")
            raise EvacgisError(
                f"{path.name} cannot be read as a vector layer: {cause}. Check that it opens in "
                "QGIS, and that a shapefile has its .shx and .dbf beside it."
            ) from None
    said = dict.fromkeys(
        str(remark.message)
        for remark in remarks
        # Heights and measures play no part.
        if remark.category in (RuntimeWarning, UserWarning)
        and "Measured (M)" not in str(remark.message)
    )
    if said:
        journal.report("reader_remark", f"{path.name}: GDAL remarked: {some(said, 3)}")
    frame.index += 1
    return Table(frame, path.name)


def _choose_layer(path: Path, wanted: str | None, section: str) -> str:
    layers = [str(name) for name, _ in pyogrio.list_layers(path) if name != "layer_styles"]
    if wanted is None and len(layers) != 1:
        raise EvacgisError(
            f"{path.name} holds {len(layers)} layers. Set {section}.layer to the one to use: "
            f"{', '.join(layers)}."
        )
    if wanted is not None and wanted not in layers:
        raise EvacgisError(f"{path.name} has no layer '{wanted}'. {suggest(wanted, layers)}")
    return wanted or layers[0]


def _undeclared_encoding(path: Path, journal: Journal) -> str | None:
    """Guess for a shapefile that declares none, which GDAL would garble in silence."""
    parts = {file.suffix.lower(): file for file in files_of(path)}
    if path.suffix.lower() != ".shp" or ".cpg" in parts or ".dbf" not in parts:
        return None
    raw = parts[".dbf"].read_bytes()
    # Byte 29 is the language. GDAL writes 0x57, "system default", whatever the text is.
    if len(raw) < 32 or raw[29] not in (0, 0x57):
        return None
    records_at = int.from_bytes(raw[8:10], "little")
    names = b" ".join(raw[at : at + 11] for at in range(32, records_at - 1, 32))
    return guess_encoding(names + raw[records_at:], path.name, journal)
