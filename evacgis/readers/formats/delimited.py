"""CSV and TSV files to tables of text."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path

from evacgis.core import limits
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text
from evacgis.readers.encodings import marked_encoding, whole_text
from evacgis.readers.headers import Rows, find_header
from evacgis.readers.labels import FileLabel
from evacgis.readers.numbers import usual_decimal_mark
from evacgis.readers.rows import check_size, table_of
from evacgis.readers.table import Table

SUFFIXES = {".csv", ".tsv", ".txt"}
_DELIMITERS = "\t;|,"  # a tie goes to the one least likely to be part of a value
# WKT can be far longer than the csv module allows a cell by default.
_LONGEST_CELL = 2**30
_ROWS_FOR_DECIMAL_MARK = 1000
# Wider rows fit no better, or the commas within one WKT cell would outvote the true delimiter.
_MOST_CELLS_COUNTED = 4
_ROWS_FOR_DELIMITER = 5000
_CHUNK_BYTES = 2**22
_NO_CONTENT = (_DELIMITERS + " \v\f").encode()
# Room for titles and a header, which the limit on rows does not count.
_ROWS_ABOVE_DATA = 1000


def read_delimited(
    path: Path, label: FileLabel, encoding: str | None, header_row: int | None, journal: Journal
) -> Table:
    """Read a table, finding its encoding, its delimiter and its header."""
    counted = _rows_counted(path)
    check_size(counted - _ROWS_ABOVE_DATA, 1, label)
    if counted > limits.MAX_FEATURES:
        check_size(counted - _rows_above_data(path, header_row), 1, label)
    text = whole_text(path.read_bytes(), encoding, label, journal)
    with _long_cells_allowed():
        rows = _best_split(text, label.name)
    table = table_of(rows, header_row, label, journal, split=True)
    first_rows = islice(rows.values(), _ROWS_FOR_DECIMAL_MARK)
    decimal = usual_decimal_mark(cell for row in first_rows for cell in row)
    return replace(table, decimal=decimal)


def _rows_counted(path: Path) -> int:
    """Count the rows that hold anything, a piece at a time, and stop once there are too many."""
    rows = 0
    quotes = 0
    is_in_row = False
    for chunk in _chunks(path):
        pieces = chunk.split(b'"')
        unquoted = b"q".join(pieces[quotes % 2 :: 2]).translate(None, _NO_CONTENT)
        quotes += len(pieces) - 1
        if unquoted:
            goes_on = is_in_row and not unquoted[:1].isspace()
            rows += len(unquoted.split()) - goes_on
            is_in_row = not unquoted[-1:].isspace()
        if rows > limits.MAX_FEATURES + _ROWS_ABOVE_DATA:
            break
    return rows


def _rows_above_data(path: Path, header_row: int | None) -> int:
    """Count the titles and the header from the file's start, or else give the most there can be."""
    text = next(_chunks(path)).decode("utf-8-sig", "replace")
    try:
        with _long_cells_allowed():
            rows = _best_split(text.rpartition("\n")[0], path.name)
    except EvacgisError:  # it may have been cut within a quote
        return _ROWS_ABOVE_DATA
    if not rows or header_row not in (None, *rows):
        return _ROWS_ABOVE_DATA
    last = find_header(rows, header_row).rows[-1]
    return sum(row <= last for row in rows)


def _chunks(path: Path) -> Iterator[bytes]:
    """Yield a file in pieces, in which quotes and line ends are single bytes."""
    with path.open("rb") as file:
        chunk = file.read(_CHUNK_BYTES)
        encoding = marked_encoding(chunk)
        is_wide = encoding not in (None, "utf-8-sig")
        decoder = codecs.getincrementaldecoder(encoding or "utf-8")("replace")
        while chunk:
            yield decoder.decode(chunk).encode() if is_wide else chunk
            chunk = file.read(_CHUNK_BYTES)


@contextmanager
def _long_cells_allowed() -> Iterator[None]:
    """Raise the csv module's limit, which holds for the whole process, and then put it back."""
    before = csv.field_size_limit()
    csv.field_size_limit(_LONGEST_CELL)
    try:
        yield
    finally:
        csv.field_size_limit(before)


def _best_split(text: str, name: str | Text) -> Rows:
    """Return the rows as split by the delimiter that the file declares, or that fits best."""
    declared = re.match(r"sep=(.)", text)
    delimiters = declared[1] if declared else _DELIMITERS
    lines = io.StringIO(text, newline="")
    try:
        best = max(delimiters, key=lambda own: _fit(_split(lines, own, _ROWS_FOR_DELIMITER)))
        rows = _split(lines, best, None)
    except (csv.Error, ValueError) as error:
        raise EvacgisError(
            Text(
                "{file} is not a readable table: {error}. Check its quotes.", file=name, error=error
            )
        ) from None
    if problem := _unclosed_quote(text, rows, name):
        raise EvacgisError(problem)
    return rows


def _split(lines: io.StringIO, delimiter: str, most_rows: int | None) -> Rows:
    lines.seek(0)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    filled = ((row, cells) for row, cells in enumerate(reader, 1) if "".join(cells).strip())
    return dict(islice(filled, most_rows))


def _fit(rows: Rows) -> int:
    """Score a split by the cells in rows of one width. It is 0 if no row was split at all."""
    rows_by_width = Counter(len(cells) for cells in rows.values() if len(cells) > 1)
    scores = (number * min(width, _MOST_CELLS_COUNTED) for width, number in rows_by_width.items())
    return max(scores, default=0)


def _unclosed_quote(text: str, rows: Rows, name: str | Text) -> Text | None:
    """Name the row whose open quote has swallowed every row after it, if there is one."""
    if text.count('"') % 2 == 0 or not rows:
        return None
    last = max(rows)
    if not any("\n" in cell for cell in rows[last]):
        return None
    return Text(
        "{file} is not a readable table: a quote in row {row} is not closed. Check its quotes.",
        file=name,
        row=last,
    )
