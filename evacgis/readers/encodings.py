"""Bytes to text: the one place where an encoding is chosen."""

import codecs
import re
from collections.abc import Sequence

from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal

_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Files labelled with these standards are written by Windows, whose code pages have more letters.
_SUPERSETS = {"shift_jis": "cp932", "iso8859-1": "cp1252", "gb2312": "gbk", "euc_kr": "cp949"}
# Two kana or common kanji in a row. Western letters lie above these lead bytes in cp1252.
_JAPANESE = re.compile(rb"(?:[\x81-\x98][\x40-\xfc]){2}")
_ONLY_JAPANESE = re.compile(rb"(?:[\x00-\x7f]|[\x81-\x98][\x40-\xfc])*+")
_WESTERN = re.compile(rb"[A-Za-z]{2}[\xc0-\xff]|(?<![\x80-\xff])[\xc0-\xff][a-z]{2}")
# No Western word has five accented letters in a row.
_ANOTHER_SCRIPT = re.compile(rb"[\xa1-\xff]{5}")


def marked_encoding(raw: bytes) -> str | None:
    """Return the encoding that a byte-order mark declares, or that its absence leaves plain."""
    marked = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    if marked is None and raw[:200].count(0) > len(raw[:200]) / 5:
        return "utf-16-le" if raw[1:200:2].count(0) > raw[:200:2].count(0) else "utf-16-be"
    return marked


def known_encoding(label: str) -> str | None:
    """Return Python's name for an encoding as a .cpg file or a user writes it, or None."""
    label = re.sub(r"^(ansi|oem)\s*", "", label.strip().strip("\ufeff").lower())
    label = {"65001": "utf-8", "88591": "cp1252", "windows-31j": "cp932"}.get(label, label)
    try:
        "a".encode(label)
    except (LookupError, ValueError):
        return None
    name = codecs.lookup(label).name
    return _SUPERSETS.get(name, name)


def stated_encoding(label: str, name: str) -> str:
    """Return the encoding that the `encoding` setting names, or refuse it."""
    if encoding := known_encoding(label):
        return encoding
    raise EvacgisError(
        f"{name}: '{label}' is not an encoding. Set `encoding` to one such as "
        '"utf-8", "cp932" or "cp1252".'
    )


def choose_encoding(
    texts: Sequence[bytes], declared: str | None, name: str, journal: Journal
) -> str:
    """Return the encoding that the bytes bear out. Anything but the declared one is reported."""
    sample = b"\n".join(text for text in texts if not text.isascii())
    if not sample:
        return "utf-8"
    encoding = _likeliest(texts, sample, declared)
    if encoding is None:
        raise wrong_encoding(name, declared)
    if encoding != (declared or "utf-8"):
        claim = f"says that its text is {declared}" if declared else "does not name its encoding"
        journal.report(
            "encoding_assumed",
            f"{name} {claim}; it was read as {encoding}. If names look garbled, set `encoding`.",
        )
    return encoding


def _likeliest(texts: Sequence[bytes], sample: bytes, declared: str | None) -> str | None:
    def fits(encoding: str) -> bool:
        try:
            # A lone byte at the end of a field passes for a letter cut short, which proves nothing.
            return not "".join(decode(text, encoding) for text in texts).isascii()
        except UnicodeError:
            return False

    if fits("utf-8"):  # other encodings all but never pass for it
        return "utf-8"
    if declared not in (None, "utf-8", "cp932", "cp1252") and fits(str(declared)):
        return declared
    mended = sample.decode("utf-8", "replace")
    if sum(letter > "\x7f" for letter in mended) > 3 * mended.count("\ufffd"):
        return None  # UTF-8 with a damaged byte, which any other encoding would garble throughout
    # Two such letters in a row, or text with no other kind of letter.
    japanese = _JAPANESE.search(sample) or (
        _ONLY_JAPANESE.fullmatch(sample) and re.search(rb"[\x81-\x98][\x80-\xfc]", sample)
    )
    if fits("cp932") and (japanese or (declared == "cp932" and not _WESTERN.search(sample))):
        return "cp932"
    return "cp1252" if fits("cp1252") and not _ANOTHER_SCRIPT.search(sample) else None


def decode(raw: bytes, encoding: str) -> str:
    """Decode a field that may have been cut off in the middle of its last letter."""
    return codecs.getincrementaldecoder(encoding)().decode(raw, final=False)


def file_text(raw: bytes, stated: str | None, name: str, journal: Journal) -> str:
    """Return a whole file's text."""
    encoding = marked_encoding(raw) or stated or choose_encoding([raw + b"\n"], None, name, journal)
    try:
        text = raw.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
    except UnicodeError:
        raise wrong_encoding(name, encoding) from None
    if "\0" in text:
        raise EvacgisError(
            f"{name} is not a text file: it holds zero bytes. Save it again as UTF-8."
        )
    return text


def wrong_encoding(name: str, encoding: str | None) -> EvacgisError:
    """Return the error for text that does not decode."""
    return EvacgisError(
        f"{name} is not {encoding or 'UTF-8'} text throughout. Set `encoding` to what it is, such "
        'as "cp932", "cp1252" or "gbk", or save it again as UTF-8.'
    )
