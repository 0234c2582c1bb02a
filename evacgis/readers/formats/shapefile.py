"""What a shapefile needs beyond GDAL: finding its parts, and decoding its text."""

import shutil
import struct
from pathlib import Path

import numpy as np
import pandas as pd

from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text
from evacgis.readers.encodings import choose_encoding, decode, known_encoding, wrong_encoding
from evacgis.readers.formats.faults import cut_short, head_of, refuse_links
from evacgis.readers.formats.scratch import COPY_STEM, is_plain
from evacgis.readers.labels import FileLabel

PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
# GDAL is told this, which keeps every byte. Its own recoding trusts a wrong .cpg in silence.
BYTES = "ISO-8859-1"
_MAGIC = b"\0\0\x27\x0a"
_HEADER_BYTES = 100
_LENGTH_FIELD = slice(24, 28)
_INDEX_ENTRY_BYTES = 8
_RECORD_HEADER_BYTES = 8
# The number of rows, and the bytes in the header and in a row.
_DBF_SIZES = struct.Struct("<4xIHH")
_LANGUAGE_BYTE_OFFSET = 29
# By the .dbf's language byte. 0x57, "system default", says nothing.
_LANGUAGES = {
    0x01: "cp437",
    0x02: "cp850",
    0x03: "cp1252",
    0x13: "cp932",
    0x4D: "gbk",
    0x4E: "cp949",
    0x4F: "cp950",
    0x78: "cp950",
    0x79: "cp949",
    0x7A: "gbk",
    0x7B: "cp932",
    0xC8: "cp1250",
    0xC9: "cp1251",
    0xCA: "cp1254",
    0xCB: "cp1253",
}


def parts_of(path: Path) -> dict[str, Path]:
    """Return a shapefile's parts by suffix, whatever their case. An exact name wins."""
    alike = [file for file in path.parent.iterdir() if file.stem.casefold() == path.stem.casefold()]
    alike.sort(key=lambda file: (file == path, file.stem == path.stem, file.name))
    return {file.suffix.lower(): file for file in alike if file.suffix.lower() in PARTS}


def tidy_copy(path: Path, name: str | Text, scratch: Path) -> Path:
    """Return the shapefile, or a copy that GDAL can open and may write a missing index beside."""
    parts = parts_of(path)
    refuse_links(path, parts.values())
    head = head_of(parts[".shp"], _HEADER_BYTES)
    if not _MAGIC.startswith(head[: len(_MAGIC)]):
        raise EvacgisError(
            Text(
                "{file} cannot be read: it is not a shapefile, whatever its name. "
                "Open it in QGIS, and save the layer as a GeoPackage.",
                file=name,
            )
        )
    if len(head) < _HEADER_BYTES:
        raise cut_short(name)
    # With a whole index GDAL can list the layer, so the check waits until that is chosen.
    if ".shx" not in parts or _is_cut_short(".shx", parts[".shx"], None):
        check_whole(path, name)
    is_tidy = all(file.name == path.stem + suffix for suffix, file in parts.items())
    if is_tidy and ".shx" in parts and is_plain(path):
        return path.absolute()
    for suffix, file in parts.items():
        shutil.copyfile(file, scratch / f"{COPY_STEM}{suffix}")
    return scratch / f"{COPY_STEM}.shp"


def check_whole(path: Path, name: str | Text) -> None:
    """Refuse a shapefile with a part that is cut short. GDAL would read what is left."""
    parts = parts_of(path)
    # The index comes first, since the .shp is measured by it.
    for suffix, file in sorted(parts.items(), reverse=True):
        if _is_cut_short(suffix, file, parts.get(".shx")):
            raise cut_short(Text("The {suffix} part of {file}", suffix=suffix, file=name))
    if {".shx", ".dbf"} <= parts.keys():
        shapes = (_stated_bytes(parts[".shx"]) - _HEADER_BYTES) // _INDEX_ENTRY_BYTES
        rows, _, _ = _DBF_SIZES.unpack(head_of(parts[".dbf"], _DBF_SIZES.size))
        if shapes != rows:
            raise EvacgisError(
                Text(
                    "The parts of {file} do not belong together: the number of shapes is "
                    "{shapes:,}, and that of rows in the .dbf is {rows:,}. Fetch or copy all its "
                    "parts again.",
                    file=name,
                    shapes=shapes,
                    rows=rows,
                )
            )


def _is_cut_short(suffix: str, file: Path, index: Path | None) -> bool:
    size_bytes = file.stat().st_size
    if suffix == ".shp" and index:  # some writers get the length in the header wrong
        return size_bytes < _indexed_bytes(index)
    if suffix in (".shp", ".shx"):
        return size_bytes < max(_HEADER_BYTES, _stated_bytes(file))
    if suffix == ".dbf":
        if size_bytes < _DBF_SIZES.size:
            return True
        rows, header_bytes, row_bytes = _DBF_SIZES.unpack(head_of(file, _DBF_SIZES.size))
        return bool(size_bytes < header_bytes + rows * row_bytes)
    if suffix == ".prj":
        text = head_of(file)
        return text.count(b"[") > text.count(b"]")
    return False


def _indexed_bytes(index: Path) -> int:
    """Return where the last shape ends, by the offsets and lengths in a .shx."""
    entries = index.read_bytes()[_HEADER_BYTES : _stated_bytes(index)]
    whole = len(entries) // _INDEX_ENTRY_BYTES
    pairs = np.frombuffer(entries, ">u4", 2 * whole).reshape(whole, 2).astype(np.int64)
    return int(2 * pairs.sum(axis=1).max(initial=0)) + _RECORD_HEADER_BYTES


def _stated_bytes(file: Path) -> int:
    """Return the length in the header of a .shp or .shx, which counts in pairs of bytes."""
    return 2 * int.from_bytes(head_of(file, _HEADER_BYTES)[_LENGTH_FIELD], "big")


def decoded(
    frame: pd.DataFrame, path: Path, stated: str | None, label: FileLabel, journal: Journal
) -> pd.DataFrame:
    """Decode the names and text of a frame that was read as `BYTES`."""
    columns = frame.select_dtypes(["object", "string"]).columns
    found = set(frame.columns)
    for column in columns:
        found.update(frame[column].dropna().unique())
    raw = {
        text: text.encode(BYTES) for text in found if isinstance(text, str) and not text.isascii()
    }
    encoding = stated or choose_encoding(list(raw.values()), _declared(path), label, journal)
    try:
        texts = {text: decode(code, encoding) for text, code in raw.items()}
    except UnicodeError:
        raise wrong_encoding(label, encoding) from None
    if texts:
        for column in columns:
            frame[column] = frame[column].map(lambda text: texts.get(text, text))
    names = [texts.get(name, name) for name in frame.columns]
    return frame.set_axis(_distinct(names), axis=1)


def _distinct(names: list[str]) -> list[str]:
    """Tell apart the column names that were cut to the same ten bytes."""
    distinct: list[str] = []
    for name in names:
        while name in distinct:
            name += "_"
        distinct.append(name)
    return distinct


def _declared(path: Path) -> str | None:
    """Return the encoding that the .cpg file names, or else the one that the .dbf does."""
    parts = parts_of(path)
    if ".cpg" in parts:
        encoding = known_encoding(parts[".cpg"].read_text("utf-8", "ignore"))
        if encoding:
            return encoding
    if ".dbf" not in parts:
        return None
    with parts[".dbf"].open("rb") as table:
        table.seek(_LANGUAGE_BYTE_OFFSET)
        return _LANGUAGES.get(int.from_bytes(table.read(1)))
