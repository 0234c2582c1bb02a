"""A path to a table: which reader it needs, and which of its layers is meant."""

import tempfile
from collections.abc import Callable, Collection, Mapping
from functools import partial
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from evacgis.core.errors import EvacgisError, suggest
from evacgis.core.journal import Journal, some
from evacgis.readers.encodings import stated_encoding
from evacgis.readers.formats import archive, delimited, shapefile, vector, workbook
from evacgis.readers.formats.graphs import read_graphml
from evacgis.readers.formats.osm import is_osm_file, read_osm
from evacgis.readers.rows import Rows, frame_of
from evacgis.readers.table import Table
from evacgis.settings import Layer

RASTER_SUFFIXES = (".tif", ".tiff", ".asc", ".img")


class _Option(NamedTuple):
    shape: int | None  # -1 if it is not known before reading
    read: Callable[[], Table]


def files_of(path: Path) -> list[Path]:
    """Return every file that makes up a dataset."""
    if path.is_dir():
        return sorted(file for file in path.iterdir() if file.is_file())
    return sorted(shapefile.parts_of(path).values()) if path.suffix.lower() == ".shp" else [path]


def note_file(path: Path, section: str, journal: Journal) -> None:
    """Record a dataset's files, or refuse a path that leads nowhere."""
    try:
        if not path.exists():
            beside = [
                f.name for f in path.parent.glob("*") if f.suffix.lower() == path.suffix.lower()
            ]
            hint = f" {suggest(path.name, beside[:50])}" if beside else ""
            raise EvacgisError(f"{path} does not exist. Correct the path of the {section}.{hint}")
        for file in files_of(path):
            journal.note_input(file)
    except OSError as error:
        raise EvacgisError(
            f"{path} cannot be opened: {error.strerror}. Check the path and its permissions."
        ) from None


def read_file(spec: Layer, section: str, shapes: Collection[int], journal: Journal) -> Table:
    """Read the layer that the settings name, or the only one that could hold the `shapes`."""
    path: Path = spec.path
    note_file(path, section, journal)
    if path.suffix.lower() in (*RASTER_SUFFIXES, ".xls"):
        remedy = (
            "Save it as .xlsx"
            if path.suffix.lower() == ".xls"
            else "Only probabilities can be a raster"
        )
        raise EvacgisError(f"{path.name} cannot be read as the {section}. {remedy}.")
    if is_osm_file(path):
        return read_osm(path, journal)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        if path.suffix.lower() == ".zip":
            members = archive.unpack(path, spec.layer, Path(folder))
        else:
            members = {
                f.name: f for f in files_of(path) if path.is_dir() and f.suffix.lower() == ".shp"
            }
        options = {} if members else _options(path, path.name, spec, Path(folder), journal)
        for inner, member in members.items():
            scratch = Path(tempfile.mkdtemp(dir=folder))
            layers = _options(member, f"{inner} in {path.name}", spec, scratch, journal)
            options |= {f"{inner}/{at}" if len(layers) > 1 else inner: layers[at] for at in layers}
        return options[_choose(options, spec.layer, shapes, path.name, section, journal)].read()


def _options(
    path: Path, name: str, spec: Layer, scratch: Path, journal: Journal
) -> dict[str, _Option]:
    suffix = path.suffix.lower()
    encoding = stated_encoding(spec.encoding, name) if spec.encoding else None
    if suffix in delimited.SUFFIXES:
        read = partial(delimited.read_delimited, path, name, encoding, spec.header_row, journal)
        return {path.stem: _Option(-1, read)}
    if suffix == ".graphml":
        return {path.stem: _Option(-1, partial(read_graphml, path, name))}
    if suffix in workbook.SUFFIXES:
        sheets = workbook.read_sheets(path, name, journal)
        return {at: _Option(-1, partial(_sheet, sheets[at], spec, name, journal)) for at in sheets}
    copy = vector.openable(path, name, encoding, scratch, journal)
    return {
        path.stem if copy != path else layer: _Option(
            shape, partial(vector.read_vector, copy, layer, name, encoding, journal)
        )
        for layer, shape in vector.list_layers(copy, name, journal).items()
    }


def _sheet(rows: Callable[[], Rows], spec: Layer, name: str, journal: Journal) -> Table:
    return Table(frame_of(rows(), spec.header_row, name, journal), name)


def _names(option: str) -> set[str]:
    """Return what a user may call an option: "a/b.gpkg/roads" is also "roads" and "b.gpkg"."""
    at = PurePosixPath(option)
    return {option, at.name, at.stem, str(at.parent), at.parent.name, at.parent.stem}


def _choose(
    options: Mapping[str, _Option],
    wanted: str | None,
    shapes: Collection[int],
    name: str,
    section: str,
    journal: Journal,
) -> str:
    if wanted in options:
        return str(wanted)
    if wanted is not None:
        named = {at: option for at, option in options.items() if wanted in _names(at)}
        if not named:
            raise EvacgisError(f"{name} has no layer '{wanted}'. {suggest(wanted, options)}")
        options = named
    fitting = [at for at, option in options.items() if option.shape in (-1, *shapes)]
    if len(options) == 1:
        return next(iter(options))
    if len(fitting) == 1 and shapes:
        others = some(at for at in options if at != fitting[0])
        journal.report(
            "layer_chosen", f"{name}: used '{fitting[0]}' for the {section}; {others} could not be."
        )
        return fitting[0]
    raise EvacgisError(
        f"{name} holds {len(options)} layers. Set {section}.layer to the one to use: "
        f"{some(options, 30)}."
    )
