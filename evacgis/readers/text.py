"""Bytes to text."""

import codecs
import re

from evacgis.errors import EvacgisError
from evacgis.issues import Journal

_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Two kana or common kanji in a row. Western letters lie above these lead bytes in cp1252.
_JAPANESE = re.compile(rb"(?:[\x81-\x98][\x40-\xfc]){2}")


def marked_encoding(raw: bytes) -> str:
    """Return the encoding that a byte-order mark declares, or else UTF-8."""
    return next((name for mark, name in _MARKS.items() if raw.startswith(mark)), "utf-8")


def guess_encoding(raw: bytes, name: str, journal: Journal) -> str:
    """Return the encoding of text that may not declare one. A guess is reported."""
    if _decodes(raw, encoding := marked_encoding(raw)):
        return encoding
    encoding = "cp932" if _JAPANESE.search(raw) and _decodes(raw, "cp932") else "cp1252"
    journal.report(
        "encoding_assumed",
        f"{name} does not say how its text is encoded; it was read as {encoding}. "
        "If names look garbled, set `encoding`.",
    )
    return encoding


def check_encoding(encoding: str, name: str) -> None:
    """Refuse a name that is no encoding."""
    try:
        "a".encode(encoding)
    except LookupError:
        raise EvacgisError(
            f"{name}: '{encoding}' is not an encoding. Set `encoding` to one such as "
            '"utf-8", "cp932" or "cp1252".'
        ) from None


def wrong_encoding(name: str, encoding: str | None) -> EvacgisError:
    """Return the error for text that does not decode."""
    return EvacgisError(
        f"{name} is not {encoding or 'UTF-8'} text. Set `encoding` to what it is, such as "
        '"cp932" or "cp1252", or save it again as UTF-8.'
    )


def _decodes(raw: bytes, encoding: str) -> bool:
    try:
        raw.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
