"""CSV and TSV files to tables of text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text
from evacgis.readers.encodings import whole_text
from evacgis.readers.labels import FileLabel
from evacgis.readers.numbers import usual_decimal_mark
from evacgis.readers.rows import Rows, frame_of
from evacgis.readers.table import Table

SUFFIXES = {".csv", ".tsv", ".txt"}
_DELIMITERS = "\t;|,"  # a tie goes to the one least likely to be part of a value
# WKT can be far longer than the csv module allows a cell by default.
_LONGEST_CELL = 2**30
_ROWS_FOR_DECIMAL_MARK = 1000
# Wider rows fit no better, or the commas within one WKT cell would outvote the true delimiter.
_MOST_CELLS_COUNTED = 4


def read_delimited(
    path: Path, label: FileLabel, encoding: str | None, header_row: int | None, journal: Journal
) -> Table:
    """Read a table, finding its encoding, its delimiter and its header."""
    text = whole_text(path.read_bytes(), encoding, label, journal)
    with _long_cells_allowed():
        rows = _best_split(text, label.name)
    frame = frame_of(rows, header_row, label, journal)
    first_rows = islice(rows.values(), _ROWS_FOR_DECIMAL_MARK)
    decimal = usual_decimal_mark(cell for row in first_rows for cell in row)
    return Table(frame, label.name, decimal=decimal)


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
    best: Rows = {}
    best_fit = None
    problem = None
    for delimiter in delimiters:
        try:
            rows = _split(text, delimiter)
        except csv.Error as error:
            problem = Text(
                "{file} is not a readable table: {error}. Check its quotes.", file=name, error=error
            )
            continue
        fit = _fit(rows)
        if best_fit is None or fit > best_fit:
            best = rows
            best_fit = fit
            problem = _unclosed_quote(text, rows, name)
    if problem is not None:
        raise EvacgisError(problem)
    return best


def _split(text: str, delimiter: str) -> Rows:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    return {row: cells for row, cells in enumerate(reader, 1) if "".join(cells).strip()}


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
