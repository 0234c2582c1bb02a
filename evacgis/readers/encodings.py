"""Bytes to text: the one place where an encoding is chosen."""

import codecs
import re
from collections.abc import Sequence

from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text, sentences
from evacgis.readers.labels import FileLabel

_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# How far into a file to look for the zero bytes of UTF-16 that has no mark.
_HEAD_BYTES = 200
# Names that .cpg files use, and Python does not know.
_ALIASES = {"65001": "utf-8", "88591": "cp1252", "windows-31j": "cp932"}
# Files labelled with these standards are written by Windows, whose code pages have more letters.
_SUPERSETS = {"shift_jis": "cp932", "iso8859-1": "cp1252", "gb2312": "gbk", "euc_kr": "cp949"}
# Two kana or common kanji in a row. Western letters lie above these lead bytes in cp1252.
_JAPANESE = re.compile(rb"(?:[\x81-\x98][\x40-\xfc]){2}")
_ONLY_JAPANESE = re.compile(rb"(?:[\x00-\x7f]|[\x81-\x98][\x40-\xfc])*+")
_JAPANESE_LETTER = re.compile(rb"[\x81-\x98][\x80-\xfc]")
_WESTERN = re.compile(rb"[A-Za-z]{2}[\xc0-\xff]|(?<![\x80-\xff])[\xc0-\xff][a-z]{2}")
# No Western word has five accented letters in a row.
_ANOTHER_SCRIPT = re.compile(rb"[\xa1-\xff]{5}")
# These are judged by the look of the text, whatever the file declares.
_RECOGNISABLE = ("utf-8", "cp932", "cp1252")
_UNDECODABLE = "\ufffd"
_BYTE_ORDER_MARK = "\ufeff"
_DOS_END_OF_FILE = "\x1a"


def marked_encoding(raw: bytes) -> str | None:
    """Return the encoding that a byte-order mark declares, or the UTF-16 that zero bytes show."""
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    head = raw[:_HEAD_BYTES]
    if head.count(0) <= len(head) / 5:
        return None
    zeros_come_second = head[1::2].count(0) > head[::2].count(0)
    return "utf-16-le" if zeros_come_second else "utf-16-be"


def known_encoding(written: str) -> str | None:
    """Return Python's name for an encoding as a .cpg file or a user writes it, or None."""
    name = written.strip().strip(_BYTE_ORDER_MARK).lower()
    name = re.sub(r"^(ansi|oem)\s*", "", name)
    name = _ALIASES.get(name, name)
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        return None
    name = codecs.lookup(name).name
    return _SUPERSETS.get(name, name)


def stated_encoding(written: str, label: FileLabel) -> str:
    """Return the encoding that the `encoding` setting names, or refuse it."""
    encoding = known_encoding(written)
    if encoding is None:
        raise EvacgisError(
            Text(
                "{file}: '{encoding}' is not an encoding. Set {section}.encoding to one such as "
                '"utf-8", "cp932" or "cp1252".',
                file=label.name,
                encoding=written,
                section=label.section,
            )
        )
    return encoding


def choose_encoding(
    texts: Sequence[bytes], declared: str | None, label: FileLabel, journal: Journal
) -> str:
    """Return the encoding that the bytes bear out. Anything but the declared one is reported."""
    sample = b"\n".join(text for text in texts if not text.isascii())
    if not sample:
        return "utf-8"
    encoding = _likeliest(texts, sample, declared)
    if encoding is None:
        raise wrong_encoding(label, declared)
    if encoding != (declared or "utf-8"):
        journal.report("encoding_assumed", _assumption(label, declared, encoding))
    return encoding


def _assumption(label: FileLabel, declared: str | None, encoding: str) -> Text:
    if declared:
        finding = Text(
            "{file} says that its text is {declared}; it was read as {encoding}.",
            file=label.name,
            declared=declared,
            encoding=encoding,
        )
    else:
        finding = Text(
            "{file} does not name its encoding; it was read as {encoding}.",
            file=label.name,
            encoding=encoding,
        )
    if label.section is None:
        remedy = Text("If names look garbled, save it again as UTF-8.")
    else:
        remedy = Text("If names look garbled, set {section}.encoding.", section=label.section)
    return sentences(finding, remedy)


def _likeliest(texts: Sequence[bytes], sample: bytes, declared: str | None) -> str | None:
    if _fits(texts, "utf-8"):  # other encodings all but never pass for it
        return "utf-8"
    if declared is not None and declared not in _RECOGNISABLE and _fits(texts, declared):
        return declared
    if _is_damaged_utf8(sample):  # any other encoding would garble it throughout
        return None
    if _fits(texts, "cp932") and _is_japanese(sample, declared):
        return "cp932"
    if _fits(texts, "cp1252") and not _ANOTHER_SCRIPT.search(sample):
        return "cp1252"
    return None


def _fits(texts: Sequence[bytes], encoding: str) -> bool:
    try:
        decoded = "".join(decode(text, encoding) for text in texts)
    except UnicodeError:
        return False
    # A lone byte at the end of a field passes for a letter cut short, which proves nothing.
    return not decoded.isascii()


def _is_damaged_utf8(sample: bytes) -> bool:
    mended = sample.decode("utf-8", "replace")
    beyond_ascii = sum(not letter.isascii() for letter in mended)
    return beyond_ascii > 3 * mended.count(_UNDECODABLE)


def _is_japanese(sample: bytes, declared: str | None) -> bool:
    if _JAPANESE.search(sample):
        return True
    if _ONLY_JAPANESE.fullmatch(sample) and _JAPANESE_LETTER.search(sample):
        return True
    return declared == "cp932" and not _WESTERN.search(sample)


def decode(raw: bytes, encoding: str) -> str:
    """Decode a field that may have been cut off in the middle of its last letter."""
    return codecs.getincrementaldecoder(encoding)().decode(raw, final=False)


def file_text(raw: bytes, stated: str | None, name: str, journal: Journal) -> str:
    """Return the text of a file that has no `encoding` setting, such as a scenario."""
    return whole_text(raw, stated, FileLabel(name, section=None), journal)


def whole_text(raw: bytes, stated: str | None, label: FileLabel, journal: Journal) -> str:
    """Return a whole file's text."""
    encoding = marked_encoding(raw) or stated
    if not encoding:
        # The line end keeps a stray last byte from passing for a letter cut short.
        encoding = choose_encoding([raw + b"\n"], None, label, journal)
    try:
        text = raw.decode(encoding).lstrip(_BYTE_ORDER_MARK).rstrip(_DOS_END_OF_FILE)
    except UnicodeError:
        raise wrong_encoding(label, encoding) from None
    if "\0" in text:
        raise EvacgisError(
            Text(
                "{file} is not a text file: it holds zero bytes. Save it again as UTF-8.",
                file=label.name,
            )
        )
    return text


def wrong_encoding(label: FileLabel, encoding: str | None) -> EvacgisError:
    """Return the error for text that does not decode."""
    problem = Text(
        "{file} is not {encoding} text throughout.", file=label.name, encoding=encoding or "UTF-8"
    )
    if label.section is None:
        remedy = Text("Save it again as UTF-8.")
    else:
        remedy = Text(
            'Set {section}.encoding to what it is, such as "cp932", "cp1252" or "gbk", '
            "or save it again as UTF-8.",
            section=label.section,
        )
    return EvacgisError(sentences(problem, remedy))
