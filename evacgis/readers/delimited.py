"""CSV and TSV files to tables of text."""

import csv
import io
import re
from collections import Counter
from pathlib import Path

import pandas as pd

from evacgis.errors import EvacgisError
from evacgis.issues import Journal, some
from evacgis.readers.table import Table
from evacgis.readers.text import guess_encoding, wrong_encoding

SUFFIXES = {".csv", ".tsv", ".txt"}
_DELIMITERS = "\t;|,"  # a tie goes to the one least likely to be part of a value
_Rows = dict[int, list[str]]


def read_delimited(path: Path, encoding: str | None, journal: Journal) -> Table:
    """Read a table, finding its encoding, its delimiter and its header."""
    raw = path.read_bytes()
    encoding = encoding or guess_encoding(raw, path.name, journal)
    try:
        text = raw.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
    except UnicodeError:
        raise wrong_encoding(path.name, encoding) from None
    if "\0" in text:
        raise wrong_encoding(path.name, encoding)
    rows = _split(text, path.name)
    if not rows:
        raise EvacgisError(f"{path.name} is empty. Give a table with a header and rows.")
    first = _header_row(rows)
    header = [cell.strip() for cell in rows[first]]
    if above := [row for row in rows if row < first and not rows[row][0].startswith("sep=")]:
        journal.report(
            "title_skipped",
            f"{path.name}: row {first} was taken as the header. "
            f"Skipped above it: row {some(above)}.",
        )
    body = {row: cells for row, cells in rows.items() if row > first}
    return Table(_frame(header, body, path.name), path.name)


def _split(text: str, name: str) -> _Rows:
    """Return the rows that are not empty, by number, split by the delimiter that fits best."""
    declared = re.match(r"sep=(.)", text)
    best: _Rows = {}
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
        fit = (bool(widths), max(widths.values(), default=0))
        if fit > best_fit:
            best, best_fit = rows, fit
            # An unclosed quote swallows every row after it.
            unclosed = text.count('"') % 2 and any("\n" in cell for cell in [*rows.values()][-1])
            failure = csv.Error(f"a quote in row {max(rows)} is not closed") if unclosed else None
    if failure:
        raise EvacgisError(f"{name} is not a readable table: {failure}. Check its quotes.")
    return best


def _header_row(rows: _Rows) -> int:
    """Return the first row that is about as full as those that follow."""
    filled = {row: sum(bool(cell.strip()) for cell in cells) for row, cells in rows.items()}
    usual = Counter(reversed(filled.values())).most_common(1)[0][0]
    return next(row for row, cells in filled.items() if cells >= min(usual, max(2, usual * 0.75)))


def _frame(header: list[str], body: _Rows, name: str) -> pd.DataFrame:
    for row, cells in body.items():
        if "".join(cells[len(header) :]).strip():
            raise EvacgisError(
                f"{name}, row {row}: there are more cells than the header has. "
                "Put quotes round any value that holds the delimiter."
            )
    if repeated := [label for label, times in Counter(header).items() if label and times > 1]:
        raise EvacgisError(f"{name} has two columns named '{repeated[0]}'. Rename one.")
    columns = {
        label: [(cells[at].strip() or None) if at < len(cells) else None for cells in body.values()]
        for at, label in enumerate(header)
        if label
    }
    return pd.DataFrame(columns, index=list(body), dtype=object)
