"""A vector file in a form in which GDAL reads nothing else, and writes nothing beside it.

GDAL chooses a driver by content, and some drivers open whatever a file names. So only formats that
hold their own data are let through, mostly as copies in a folder that holds nothing else.
"""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyogrio

from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text
from evacgis.readers.encodings import whole_text
from evacgis.readers.formats import database, shapefile
from evacgis.readers.formats.archive import opened_zip
from evacgis.readers.formats.faults import (
    cut_short,
    head_of,
    indirect,
    refuse_entities,
    refuse_links,
    tail_of,
)
from evacgis.readers.formats.json_text import self_contained
from evacgis.readers.formats.scratch import COPY_STEM
from evacgis.readers.labels import FileLabel

JSON_SUFFIX = ".geojson"
_ZIPPED = (".kmz", ".ods", ".shz")
# The formats that are known by their suffix, each with those of its other parts.
_PARTS: dict[str, tuple[str, ...]] = {
    ".dbf": shapefile.PARTS,
    ".shx": shapefile.PARTS,
    ".tab": (".dat", ".dbf", ".map", ".id", ".ind"),
    ".mif": (".mid",),
    ".mid": (".mif",),
    ".psv": (".csvt", ".prj"),
    ".vct": (".vdc", ".avl", ".adc", ".ref"),
    ".sxf": (".rsc",),
    **dict.fromkeys((".fgb", ".dxf", ".dgn", ".gmt", ".e00", ".pmtiles", ".vfk", *_ZIPPED), ()),
}
_XML_PARTS = (".xsd", ".gfs")
# By these, GDAL knows a virtual layer, a stored command, a web service or a label for other files.
_INDIRECT = re.compile(
    rb"<OGRVRTDataSource|<VRTDataset|gdal_streamed_alg|<OGRWFSDataSource|<(wfs:)?WFS_Capabilities"
    rb"|<GDAL_WM|GDALTileIndexDataset|://pds\.nasa\.gov/pds4|PDS_VERSION_ID|ODL_VERSION_ID|LBLSIZE"
)
_INDIRECT_TAB = re.compile(rb'create\s+view|open\s+table|IsSeamless"\s*=\s*"TRUE', re.IGNORECASE)
_SCHEMA_INCLUDE = re.compile(rb"<\s*([^\s<>:]+:)?include\b", re.IGNORECASE)
_XML_ROOT = re.compile(rb"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>]*>)*+<([^\s<>/]+)", re.DOTALL)
# Byte order marks, record marks and spaces.
_LEADING_BYTES = b"\xef\xbb\xbf\xff\xfe\0\x1e \t\r\n\v\f"
_SCRIPTED_JSON = (b"jsonp(", b"loadGeoJSON(")  # GDAL would read it as GeoJSON, under any name
_GEODATABASE_PART = re.compile(r"a[0-9a-f]{8}\.(gdb\w+|spx|freelist|.*\.atx)|gdb", re.IGNORECASE)
# These hold whatever the user's environment says.
_GDAL_SETTINGS = {
    "GML_DOWNLOAD_SCHEMA": "NO",
    "GML_DOWNLOAD_WFS_SCHEMA": "NO",
    "GML_USE_SCHEMA_IMPORT": "NO",
    "GML_SKIP_RESOLVE_ELEMS": "ALL",
    "LIBKML_EXTERNAL_STYLE": "NO",
    "LIBKML_RESOLVE_STYLE": "NO",
    "OGR_SQLITE_ALLOW_EXTERNAL_ACCESS": "NO",
}
# A last guard: no address is allowed, and curl gives up at once on a proxy of an unknown kind.
OFFLINE = {
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    "GDAL_HTTP_PROXY": "offline://offline",
    "GDAL_HTTPS_PROXY": "offline://offline",
}


def is_geodatabase(folder: Path) -> bool:
    """Tell whether a folder is an Esri file geodatabase."""
    return folder.suffix.lower() == ".gdb"


def confined(
    path: Path,
    label: FileLabel,
    encoding: str | None,
    crs: str | None,
    scratch: Path,
    journal: Journal,
) -> Path:
    """Return the path to give GDAL: the file's own, or that of a copy in `scratch`."""
    if path.is_dir():
        return _geodatabase_copy(path, scratch)
    suffix = path.suffix.lower()
    head = head_of(path)
    if head.startswith(database.MAGIC):
        return database.confined_database(path, label.name, scratch)
    refuse_indirect(head, label.name)
    if suffix == ".shp":
        return shapefile.tidy_copy(path, label.name, scratch)
    start = head.lstrip(_LEADING_BYTES)
    if start.startswith(b"{"):
        return _json_copy(path, label, encoding, crs, scratch, journal)
    if start.startswith(b"<"):
        return _xml_copy(path, head, label.name, scratch)
    if suffix not in _PARTS or start.startswith(_SCRIPTED_JSON):
        raise EvacgisError(
            Text(
                "{file} cannot be read as a vector layer: it is in no format that evacgis knows. "
                "If it opens in QGIS, save it from there as a GeoPackage.",
                file=label.name,
            )
        )
    if suffix == ".tab" and _INDIRECT_TAB.search(head):
        raise indirect(label.name)
    if suffix in _ZIPPED:
        with opened_zip(path):  # which refuses one that is cut short, or too large
            pass
    return _copy(path, suffix, _parts(path, _PARTS[suffix]), scratch)


@contextmanager
def gdal_confined(**more: object) -> Iterator[None]:
    """Change GDAL's process-wide settings for one reading."""
    ours = _GDAL_SETTINGS | OFFLINE | more
    theirs = {name: pyogrio.get_gdal_config_option(name) for name in ours}
    pyogrio.set_gdal_config_options(ours)
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options(theirs)


def refuse_indirect(head: bytes, name: str | Text) -> None:
    """Refuse a file that starts as one of GDAL's indirect formats does."""
    if _INDIRECT.search(head):
        raise indirect(name)


def _json_copy(
    path: Path,
    label: FileLabel,
    encoding: str | None,
    crs: str | None,
    scratch: Path,
    journal: Journal,
) -> Path:
    text = whole_text(path.read_bytes(), encoding, label, journal)
    copy = scratch / f"{COPY_STEM}{JSON_SUFFIX}"
    copy.write_bytes(self_contained(text, label, crs, journal).encode())
    refuse_indirect(head_of(copy), label.name)  # UTF-16 hid its words until now
    return copy


def _xml_copy(path: Path, head: bytes, name: str | Text, scratch: Path) -> Path:
    refuse_entities(head, name)
    root = _XML_ROOT.match(head.replace(b"\0", b"").lstrip(_LEADING_BYTES))
    if root is None or b"</" + root[1] not in tail_of(path).replace(b"\0", b""):
        raise cut_short(name)
    # Without a schema that draws on others, GDAL works out the columns from the features.
    parts = [
        part for part in _parts(path, _XML_PARTS) if not _SCHEMA_INCLUDE.search(part.read_bytes())
    ]
    is_kml = path.suffix.lower() == ".kml" or root[1].endswith(b"kml")
    return _copy(path, ".kml" if is_kml else ".xml", parts, scratch)


def _geodatabase_copy(folder: Path, scratch: Path) -> Path:
    copy = scratch / f"{COPY_STEM}.gdb"
    copy.mkdir()
    files = [file for file in folder.iterdir() if _GEODATABASE_PART.fullmatch(file.name)]
    refuse_links(folder, files)
    for file in files:
        shutil.copyfile(file, copy / file.name)
    return copy


def _parts(path: Path, suffixes: tuple[str, ...]) -> list[Path]:
    """Return the files beside one that have its name and one of the suffixes, in any case."""
    if not suffixes:
        return []
    parts = [
        file
        for file in path.parent.iterdir()
        if file.stem.casefold() == path.stem.casefold() and file.suffix.lower() in suffixes
    ]
    refuse_links(path, parts)
    return sorted(parts, key=lambda file: file.stem == path.stem)  # an exact name is copied last


def _copy(path: Path, suffix: str, parts: list[Path], scratch: Path) -> Path:
    sources = {part.suffix.lower(): part for part in parts} | {suffix: path}
    for ending, source in sources.items():
        copy = shutil.copyfile(source, scratch / f"{COPY_STEM}{ending}")
        status = source.stat()
        # GDAL tells by its age whether a .gfs still describes its file.
        os.utime(copy, ns=(status.st_atime_ns, status.st_mtime_ns))
    return scratch / f"{COPY_STEM}{suffix}"
