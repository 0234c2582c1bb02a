"""Datasets in a zip file."""

import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from evacgis.core import limits
from evacgis.core.errors import EvacgisError
from evacgis.readers.formats import shapefile

_DATASETS = {".shp", ".gpkg", ".geojson", ".json", ".kml", ".fgb", ".gml", ".graphml"}
_TABLES = {".csv", ".tsv", ".xlsx"}
_UTF8_NAME = 0x800


def unpack(path: Path, wanted: str | None, scratch: Path) -> dict[str, Path]:
    """Unpack the datasets that `wanted` names, or else all. Return them by their inner paths.

    The copies get names of our own, so a member's name cannot lead outside `scratch`.
    """
    with opened_zip(path) as archive:
        members = {_inner_path(member): member for member in archive.infolist()}
        members = {
            at: m for at, m in members.items() if not at.name.startswith(".") and not m.is_dir()
        }
        datasets = [at for at in members if at.suffix.lower() in _DATASETS]
        if any(at.suffix.lower() != ".json" for at in datasets):  # beside those it is metadata
            datasets = [at for at in datasets if at.suffix.lower() != ".json"]
        tables = [at for at in members if at.suffix.lower() in _TABLES]
        named = [at for at in datasets + tables if wanted in (str(at), at.name, at.stem)]
        if not (datasets := named or datasets or tables):
            raise EvacgisError(
                f"{path.name} holds no shapefile, GeoPackage, GeoJSON, KML or table. "
                "Unpack it, and give the path of the layer."
            )
        copies = {}
        for number, dataset in enumerate(datasets):
            suffixes = (
                shapefile.PARTS if dataset.suffix.lower() == ".shp" else [dataset.suffix.lower()]
            )
            for at, member in members.items():
                same_name = (
                    str(at.with_suffix("")).casefold() == str(dataset.with_suffix("")).casefold()
                )
                if same_name and at.suffix.lower() in suffixes:
                    copy = scratch / f"{number}{at.suffix.lower()}"
                    with archive.open(member) as source, copy.open("wb") as target:
                        shutil.copyfileobj(source, target)
            copies[str(dataset)] = scratch / f"{number}{dataset.suffix.lower()}"
        return copies


@contextmanager
def opened_zip(path: Path) -> Iterator[zipfile.ZipFile]:
    """Open a zip file of a size that can be unpacked, and explain any fault in it."""
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
            remedy = "Unpack it yourself, and clip the layer to the town."
            limits.check_limit(
                size, limits.MAX_UNPACKED_BYTES, f"{path.name} unpacks to", "bytes", remedy
            )
            yield archive
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise EvacgisError(
            f"{path.name} cannot be unpacked: {str(error).split(' <ZipInfo')[0]}. "
            "If it has a password, unpack it yourself; else fetch or save it again."
        ) from None


def _inner_path(member: zipfile.ZipInfo) -> PurePosixPath:
    name = member.filename
    if not member.flag_bits & _UTF8_NAME:  # Japanese Windows writes cp932 and does not say so
        for encoding in ("utf-8", "cp932"):
            try:
                name = member.orig_filename.encode("cp437").decode(encoding)
                break
            except UnicodeError:
                continue
    return PurePosixPath(name.replace("\\", "/"))
