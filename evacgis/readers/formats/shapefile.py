"""What a shapefile needs beyond GDAL: finding its parts, and decoding its text."""

import shutil
from pathlib import Path

import pandas as pd

from evacgis.core.journal import Journal
from evacgis.readers.encodings import choose_encoding, decode, known_encoding, wrong_encoding

PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
# GDAL is told this, which keeps every byte. Its own recoding trusts a wrong .cpg in silence.
BYTES = "ISO-8859-1"
# By the .dbf's language byte. 0x57, "system default", says nothing.
_LANGUAGES = {0x03: "cp1252", 0x13: "cp932", 0x7B: "cp932", 0x4D: "gbk", 0x7A: "gbk"}
_LANGUAGES |= {0x4E: "cp949", 0x79: "cp949", 0x4F: "cp950", 0x78: "cp950", 0x01: "cp437"}
_LANGUAGES |= {0x02: "cp850", 0xC8: "cp1250", 0xC9: "cp1251", 0xCA: "cp1254", 0xCB: "cp1253"}


def parts_of(path: Path) -> dict[str, Path]:
    """Return a shapefile's parts by suffix, whatever their case. An exact name wins."""
    alike = [file for file in path.parent.iterdir() if file.stem.casefold() == path.stem.casefold()]
    alike.sort(key=lambda file: (file == path, file.stem == path.stem, file.name))
    return {file.suffix.lower(): file for file in alike if file.suffix.lower() in PARTS}


def tidy_copy(path: Path, scratch: Path) -> Path:
    """Return the shapefile, or a copy that GDAL can open and may write a missing index beside."""
    parts = parts_of(path)
    if ".shx" in parts and all(file.name == path.stem + end for end, file in parts.items()):
        return path
    for suffix, file in parts.items():
        shutil.copyfile(file, scratch / f"tidy{suffix}")
    return scratch / "tidy.shp"


def decoded(
    frame: pd.DataFrame, path: Path, stated: str | None, name: str, journal: Journal
) -> pd.DataFrame:
    """Decode the names and text of a frame that was read as `BYTES`."""
    columns = frame.select_dtypes(["object", "string"]).columns
    found = {
        *frame.columns,
        *(text for column in columns for text in frame[column].dropna().unique()),
    }
    raw = {
        text: text.encode(BYTES) for text in found if isinstance(text, str) and not text.isascii()
    }
    encoding = stated or choose_encoding(list(raw.values()), _declared(path), name, journal)
    try:
        texts = {text: decode(code, encoding) for text, code in raw.items()}
    except UnicodeError:
        raise wrong_encoding(name, encoding) from None
    for column in columns if texts else ():
        frame[column] = frame[column].map(lambda text: texts.get(text, text))
    labels: list[str] = []
    for label in frame.columns:
        text = texts.get(label, label)
        while text in labels:  # cut to the same ten bytes
            text += "_"
        labels.append(text)
    return frame.set_axis(labels, axis=1)


def _declared(path: Path) -> str | None:
    parts = parts_of(path)
    if ".cpg" in parts and (encoding := known_encoding(parts[".cpg"].read_text("utf-8", "ignore"))):
        return encoding
    if ".dbf" not in parts:
        return None
    with parts[".dbf"].open("rb") as table:
        return _LANGUAGES.get(int.from_bytes(table.read(30)[29:]))
