"""Finding the CityGML documents in a file, a folder or a zip, without unpacking anything."""

import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePath, PurePosixPath
from typing import IO

from evacgis.core.text import Text
from evacgis.readers.formats.faults import linked

# What a damaged, locked or oddly compressed zip raises.
ZIP_ERRORS = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError),
    *(RuntimeError, EOFError, OSError, ValueError),
)
_SUFFIXES = (".gml", ".citygml", ".xml")
_OTHER_LAYERS = (".shp", ".gpkg", ".geojson", ".kml", ".fgb", ".graphml")
# PLATEAU's name for the theme of buildings, in those of folders and files.
_THEME = "bldg"
_PLATEAU_NAME = re.compile(r"\d+_(?P<theme>[a-z]+)_\d.*\.gml")
_HEAD_BYTES = 1 << 16
_ROOT = re.compile(rb"<(?:[\w.-]{1,40}:)?CityModel[\s>/]")


def is_citygml(source: object) -> bool:
    """Tell whether a source is the path of CityGML. Only the first bytes of a file are read."""
    if not isinstance(source, Path):
        return False
    try:
        return any(True for _ in documents(source))
    except ZIP_ERRORS:  # the reader that gets it says what is wrong
        return False


def documents(path: Path) -> Iterator[tuple[str | Text, IO[bytes]]]:
    """Yield each document that may hold buildings, by name. It is open until the next is taken."""
    if path.is_dir():
        for file in documents_in_folder(path):
            for name, stream in documents(file):
                if not file.resolve().is_relative_to(path.resolve()):
                    raise linked(_inside(file.name, path.name))
                yield _inside(name, path.name), stream
    elif path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as archive:
            yield from _zipped_documents(archive, path.name)
    elif path.suffix.lower() in _SUFFIXES:
        with path.open("rb") as stream:
            if _starts_a_model(stream) or _is_named_by_plateau(path):
                yield path.name, stream


def documents_in_folder(folder: Path) -> list[Path]:
    """Return the files of a folder and its subfolders that `documents` looks into."""
    if any(file.suffix.lower() == ".shp" for file in folder.iterdir()):
        return []  # it stands for its shapefiles
    inner = sorted(file.relative_to(folder) for file in folder.rglob("*"))
    files = [folder / file for file in _candidates(inner)]
    return [file for file in files if file.is_file()]


def _zipped_documents(
    archive: zipfile.ZipFile, name: str, *, is_nested: bool = False
) -> Iterator[tuple[str | Text, IO[bytes]]]:
    members: dict[PurePath, zipfile.ZipInfo] = {
        PurePosixPath(member.filename.replace("\\", "/")): member
        for member in archive.infolist()
        if not member.is_dir()
    }
    for inner in _candidates(list(members)):
        with archive.open(members[inner]) as stream:
            if inner.suffix.lower() != ".zip":
                if _starts_a_model(stream) or _is_named_by_plateau(inner):
                    yield _inside(inner.name, name), stream
            elif not is_nested:
                with zipfile.ZipFile(stream) as theme:
                    yield from _zipped_documents(theme, name, is_nested=True)


def _candidates(files: list[PurePath] | list[Path]) -> list[PurePath]:
    """Return the files of PLATEAU's buildings, or else any XML, if there is no other layer."""
    visible = [file for file in files if not any(part.startswith(".") for part in file.parts)]
    if folders := {file.parent for file in visible if _is_of_theme(file)}:
        return [
            file
            for file in visible
            if _is_of_theme(file) or (file.parent in folders and _is_renamed(file))
        ]
    if any(file.suffix.lower() in _OTHER_LAYERS for file in visible):
        return []
    return [file for file in visible if file.suffix.lower() in _SUFFIXES]


def _is_of_theme(file: PurePath) -> bool:
    folders = [part.lower() for part in file.parts[:-1]]
    if file.suffix.lower() == ".zip":  # a theme may be zipped on its own
        return file.stem.lower() == _THEME and folders[-1:] in ([], ["udx"])
    return _is_named_by_plateau(file) or (file.suffix.lower() == ".gml" and _THEME in folders)


def _is_renamed(file: PurePath) -> bool:
    return file.suffix.lower() == ".gml" and not _PLATEAU_NAME.fullmatch(file.name.lower())


def _is_named_by_plateau(file: PurePath) -> bool:
    """Such a file is read whatever it starts with, so that a damaged one leaves no silent gap."""
    name = _PLATEAU_NAME.fullmatch(file.name.lower())
    return name is not None and name["theme"] == _THEME


def _starts_a_model(stream: IO[bytes]) -> bool:
    head = stream.read(_HEAD_BYTES)
    stream.seek(0)
    return bool(_ROOT.search(head.replace(b"\0", b"")))  # UTF-16 has a zero in each letter


def _inside(member: str | Text, container: str) -> Text:
    return Text("{member} in {container}", member=member, container=container)
