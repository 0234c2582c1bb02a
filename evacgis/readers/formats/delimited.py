"""CSV and TSV files to tables of text."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from pathlib import Path

from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.readers.encodings import file_text
from evacgis.readers.numbers import usual_decimal_mark
from evacgis.readers.rows import Rows, frame_of
from evacgis.readers.table import Table

SUFFIXES = {".csv", ".tsv", ".txt"}
_DELIMITERS = "\t;|,"  # a tie goes to the one least likely to be part of a value
# WKT can be far longer than the csv module allows a cell by default.
_LONGEST_CELL = 2**30


def read_delimited(
    path: Path, name: str, encoding: str | None, header_row: int | None, journal: Journal
) -> Table:
    """Read a table, finding its encoding, its delimiter and its header."""
    text, before = (
        file_text(path.read_bytes(), encoding, name, journal),
        csv.field_size_limit(_LONGEST_CELL),
    )
    try:
        rows = _split(text, name)
    finally:
        csv.field_size_limit(before)
    cells = [cell.strip() for row in islice(rows.values(), 1000) for cell in row]
    return Table(frame_of(rows, header_row, name, journal), name, decimal=usual_decimal_mark(cells))


def _split(text: str, name: str) -> Rows:
    """Return the rows that are not empty, by number, split by the delimiter that fits best."""
    declared = re.match(r"sep=(.)", text)
    best: Rows = {}
    best_fit = (False, -1)
    failure = None
    for delimiter in declared[1] if declared else _DELIMITERS:
        reader = csv.reader(
            io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True
        )
        try:
            rows = {row: cells for row, cells in enumerate(reader, 1) if "".join(cells).strip()}
        except csv.Error as error:
            failure = error
            continue
        widths = Counter(len(cells) for cells in rows.values() if len(cells) > 1)
        fit = (bool(widths), max((n * min(width, 4) for width, n in widths.items()), default=0))
        if fit > best_fit:
            best, best_fit = rows, fit
            # An unclosed quote swallows every row after it.
            unclosed = text.count('"') % 2 and any("\n" in cell for cell in [*rows.values()][-1])
            failure = csv.Error(f"a quote in row {max(rows)} is not closed") if unclosed else None
    if failure:
        raise EvacgisError(f"{name} is not a readable table: {failure}. Check its quotes.")
    return best
