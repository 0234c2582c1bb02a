"""Rows of cells, from a text file or a worksheet, to a table with a header."""

from collections import Counter
from typing import Any

import pandas as pd

from evacgis import limits
from evacgis.errors import EvacgisError
from evacgis.issues import Journal, some
from evacgis.readers.table import plain

# By number as a spreadsheet shows it, without the empty ones.
Rows = dict[int, list[Any]]


def frame_of(rows: Rows, name: str, journal: Journal) -> pd.DataFrame:
    """Find the header, and return what lies beneath it."""
    if not rows:
        raise EvacgisError(f"{name} is empty. Give a table with a header and rows.")
    limits.check_limit(
        len(rows), limits.MAX_FEATURES, f"{name} has", "rows", "Keep only the town's."
    )
    first = _header_row(rows)
    header = ["" if cell is None else " ".join(str(cell).split()) for cell in rows[first]]
    if above := [row for row in rows if row < first and not plain(rows[row][0]).startswith("sep=")]:
        journal.report(
            "title_skipped",
            f"{name}: row {first} was taken as the header. Skipped above it: row {some(above)}.",
        )
    body = {row: cells for row, cells in rows.items() if row > first}
    for row, cells in body.items():
        if any(map(plain, cells[len(header) :])):
            raise EvacgisError(
                f"{name}, row {row}: there are more cells than the header has. "
                "Put quotes round any value that holds the delimiter."
            )
    if repeated := [label for label, times in Counter(header).items() if label and times > 1]:
        raise EvacgisError(f"{name} has two columns named '{repeated[0]}'. Rename one.")
    columns = {
        label: [_trimmed(cells[at]) if at < len(cells) else None for cells in body.values()]
        for at, label in enumerate(header)
        if label
    }
    return pd.DataFrame(columns, index=list(body), dtype=object)


def _trimmed(cell: Any) -> Any:
    return cell.strip() or None if isinstance(cell, str) else cell


def _header_row(rows: Rows) -> int:
    """Return the first row that is about as full as those that follow."""
    sample = list(rows.items())[:200]
    filled = {row: sum(bool(plain(cell)) for cell in cells) for row, cells in sample}
    usual = Counter(reversed(filled.values())).most_common(1)[0][0]
    return next(row for row, cells in filled.items() if cells >= min(usual, max(2, usual * 0.75)))
