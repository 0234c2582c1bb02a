"""Rows of cells, from a text file or a worksheet, to a table with a header."""

from collections import Counter
from typing import Any

import pandas as pd

from evacgis.core import limits
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal, some
from evacgis.readers.numbers import is_number
from evacgis.readers.table import plain

# By number as a spreadsheet shows it, without the empty ones.
Rows = dict[int, list[Any]]


def frame_of(rows: Rows, header_row: int | None, name: str, journal: Journal) -> pd.DataFrame:
    """Find the header, and return what lies beneath it."""
    if not rows:
        raise EvacgisError(f"{name} is empty. Give a table with a header and rows.")
    limits.check_limit(
        len(rows), limits.MAX_FEATURES, f"{name} has", "rows", "Keep only the town's."
    )
    first = header_row or _header_row(rows)
    if first not in rows:
        raise EvacgisError(f"{name}: row {first} is empty. Set `header_row` to the row of names.")
    header = ["" if cell is None else " ".join(str(cell).split()) for cell in rows[first]]
    if above := [row for row in rows if row < first and not plain(rows[row][0]).startswith("sep=")]:
        journal.report(
            "title_skipped",
            f"{name}: row {first} was taken as the header. Skipped above it: row {some(above)}. If "
            "that is wrong, set `header_row`.",
        )
    body = {row: cells for row, cells in rows.items() if row > first}
    for row, cells in body.items():
        if any(map(plain, cells[len(header) :])):
            raise EvacgisError(
                f"{name}, row {row}: there are more cells than the header has. "
                "Put quotes round any value that holds the delimiter."
            )
    # Neither of two columns with one name may pass for the only one.
    header = [
        f"{label} ({header[: at + 1].count(label)})" if label and header.count(label) > 1 else label
        for at, label in enumerate(header)
    ]
    columns = {
        label: [_trimmed(cells[at]) if at < len(cells) else None for cells in body.values()]
        for at, label in enumerate(header)
        if label
    }
    return pd.DataFrame(columns, index=list(body), dtype=object)


def _trimmed(cell: Any) -> Any:
    return cell.strip() or None if isinstance(cell, str) else cell


def _header_row(rows: Rows) -> int:
    """Return the fullest row above the numbers; failing that, the first that is full enough."""
    sample = dict(list(rows.items())[:200])
    filled = {row: sum(bool(plain(cell)) for cell in cells) for row, cells in sample.items()}
    usual = Counter(reversed(filled.values())).most_common(1)[0][0]
    enough = min(usual, max(2, 0.6 * usual))
    data = next(
        (row for row in sample if filled[row] >= enough and any(map(is_number, sample[row]))), 0
    )
    above = [row for row in reversed(sample) if row < data and filled[row] >= enough]
    if above and data <= next(iter(sample)) + 20:
        return max(above, key=filled.__getitem__)
    return next(row for row in sample if filled[row] >= min(usual, max(2, 0.75 * usual)))
