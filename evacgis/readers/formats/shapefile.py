"""What a shapefile needs beyond GDAL: finding its parts, and decoding its text."""

import shutil
from pathlib import Path

import pandas as pd

from evacgis.core.journal import Journal
from evacgis.readers.encodings import choose_encoding, decode, known_encoding, wrong_encoding
from evacgis.readers.labels import FileLabel

PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
# GDAL is told this, which keeps every byte. Its own recoding trusts a wrong .cpg in silence.
BYTES = "ISO-8859-1"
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


def tidy_copy(path: Path, scratch: Path) -> Path:
    """Return the shapefile, or a copy that GDAL can open and may write a missing index beside."""
    parts = parts_of(path)
    is_tidy = all(file.name == path.stem + suffix for suffix, file in parts.items())
    if is_tidy and ".shx" in parts:
        return path
    for suffix, file in parts.items():
        shutil.copyfile(file, scratch / f"tidy{suffix}")
    return scratch / "tidy.shp"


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
