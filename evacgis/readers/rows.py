"""Rows of cells, from a text file or a worksheet, to a table with a header."""

from collections import Counter
from itertools import islice
from typing import Any

import pandas as pd

from evacgis.core import limits
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text, some
from evacgis.readers.labels import FileLabel
from evacgis.readers.numbers import is_number
from evacgis.readers.table import plain

# By number as a spreadsheet shows it, without the empty ones.
Rows = dict[int, list[Any]]

_SAMPLE_ROWS = 200
# Numbers that start further down than this say nothing of where the header is.
_MOST_TITLE_ROWS = 20
# The share of a usual row's cells that a header fills, with numbers beneath it and without.
_FILL_ABOVE_NUMBERS = 0.6
_FILL_WITHOUT_NUMBERS = 0.75


def frame_of(
    rows: Rows, header_row: int | None, label: FileLabel, journal: Journal
) -> pd.DataFrame:
    """Find the header, and return what lies beneath it."""
    _check_size(rows, label)
    header_row = header_row or _find_header(rows)
    if header_row not in rows:
        raise EvacgisError(
            Text(
                "{file}: row {row} is empty. Set {section}.header_row to the row of names.",
                file=label.name,
                row=header_row,
                section=label.section,
            )
        )
    _report_titles(rows, header_row, label, journal)
    names = _column_names(rows[header_row])
    body = {row: cells for row, cells in rows.items() if row > header_row}
    _check_widths(body, len(names), label)
    columns = {
        name: [_cell(cells, position) for cells in body.values()]
        for position, name in enumerate(names)
        if name
    }
    return pd.DataFrame(columns, index=list(body), dtype=object)


def _check_size(rows: Rows, label: FileLabel) -> None:
    if not rows:
        raise EvacgisError(
            Text("{file} is empty. Give a table with a header and rows.", file=label.name)
        )
    too_many = Text(
        "{file} has {size:,.0f} rows, over the limit of {limit:,}. Keep only the town's.",
        file=label.name,
    )
    limits.check_limit(len(rows), limits.MAX_FEATURES, too_many)


def _find_header(rows: Rows) -> int:
    """Return the fullest row above the numbers; failing that, the first that is full enough."""
    sample = dict(islice(rows.items(), _SAMPLE_ROWS))
    filled = {row: sum(bool(plain(cell)) for cell in cells) for row, cells in sample.items()}
    full_rows = _full_rows(filled, _FILL_ABOVE_NUMBERS)
    with_numbers = [row for row in full_rows if any(map(is_number, sample[row]))]
    if with_numbers and with_numbers[0] <= min(sample) + _MOST_TITLE_ROWS:
        above = [row for row in full_rows if row < with_numbers[0]]
        if above:
            # Of rows that are equally full, the one nearest the numbers.
            return max(reversed(above), key=lambda row: filled[row])
    return _full_rows(filled, _FILL_WITHOUT_NUMBERS)[0]


def _full_rows(filled: dict[int, int], share: float) -> list[int]:
    """Return the rows that fill this share of the usual number of cells."""
    # Counted from the bottom, so that a tie goes to the data and not to a title.
    usual, _ = Counter(reversed(filled.values())).most_common(1)[0]
    enough = min(usual, max(2, share * usual))
    return [row for row, cells in filled.items() if cells >= enough]


def _report_titles(rows: Rows, header_row: int, label: FileLabel, journal: Journal) -> None:
    above = [row for row in rows if row < header_row]
    titles = [row for row in above if not plain(rows[row][0]).startswith("sep=")]
    if titles:
        message = Text(
            "{file}: row {row} was taken as the header. Skipped above it: row {skipped}. "
            "If that is wrong, set {section}.header_row.",
            file=label.name,
            row=header_row,
            skipped=some(titles),
            section=label.section,
        )
        journal.report("title_skipped", message)


def _column_names(header: list[Any]) -> list[str]:
    """Return the header's names. Repeated ones are all numbered, so none passes for the only."""
    names = ["" if cell is None else " ".join(str(cell).split()) for cell in header]
    distinct = []
    seen: Counter[str] = Counter()
    for name in names:
        seen[name] += 1
        is_repeated = bool(name) and names.count(name) > 1
        distinct.append(f"{name} ({seen[name]})" if is_repeated else name)
    return distinct


def _check_widths(body: Rows, columns: int, label: FileLabel) -> None:
    for row, cells in body.items():
        if any(map(plain, cells[columns:])):
            raise EvacgisError(
                Text(
                    "{file}, row {row}: there are more cells than the header has. "
                    "Put quotes round any value that holds the delimiter.",
                    file=label.name,
                    row=row,
                )
            )


def _cell(cells: list[Any], position: int) -> Any:
    """Return a cell, trimmed, or None if it is blank or the row stops short of it."""
    if position >= len(cells):
        return None
    cell = cells[position]
    if isinstance(cell, str):
        return cell.strip() or None
    return cell
