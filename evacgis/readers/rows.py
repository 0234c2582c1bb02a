"""Rows of cells, from a text file or a worksheet, to a table with a header."""

from typing import Any

import pandas as pd

from evacgis.core import limits
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text, some
from evacgis.readers.headers import Header, Rows, comment_rows, find_header
from evacgis.readers.labels import FileLabel
from evacgis.readers.table import Table, plain


def table_of(
    rows: Rows, header_row: int | None, label: FileLabel, journal: Journal, *, split: bool
) -> Table:
    """Find the header, and return what lies beneath it.

    `split` says that the cells were split at a delimiter, which a value may hold by mistake.
    """
    _check_rows(rows, header_row, label)
    header = find_header(rows, header_row)
    _report_header(rows, header, label, journal)
    body = {row: cells for row, cells in rows.items() if row > header.rows[-1]}
    named = {name: position for position, name in enumerate(header.names) if name}
    check_size(len(body), len(named), label)
    if split:
        _check_widths(body, len(header.names), label)
    else:
        body = _without_strays(body, list(named.values()), label, journal)
    columns = {
        name: [_cell(cells, position) for cells in body.values()]
        for name, position in named.items()
    }
    frame = pd.DataFrame(columns, index=list(body), dtype=object)
    return Table(frame, label.name, aliases=header.aliases)


def check_size(rows: int, columns: int, label: FileLabel) -> None:
    """Refuse a table that is too large. It may have more `rows` than have been counted."""
    too_long = Text(
        "{file} has too many rows: it is over the limit of {limit:,}. Keep only the town's.",
        file=label.name,
    )
    limits.check_limit(rows, limits.MAX_FEATURES, too_long)
    too_wide = Text(
        "{file} has {size:,.0f} cells, over the limit of {limit:,}. "
        "Keep only the town's rows, and the columns that you need.",
        file=label.name,
    )
    limits.check_limit(rows * columns, limits.MAX_TABLE_CELLS, too_wide)


def _check_rows(rows: Rows, header_row: int | None, label: FileLabel) -> None:
    if not rows:
        raise EvacgisError(
            Text("{file} is empty. Give a table with a header and rows.", file=label.name)
        )
    if header_row is not None and header_row not in rows:
        raise EvacgisError(
            Text(
                "{file}: row {row} is empty. Set {section}.header_row to the row of names.",
                file=label.name,
                row=header_row,
                section=label.section,
            )
        )


def _report_header(rows: Rows, header: Header, label: FileLabel, journal: Journal) -> None:
    comments = set(comment_rows(rows))
    above = [row for row in rows if row < header.rows[0] and row not in comments]
    titles = [row for row in above if not plain(rows[row][0]).startswith("sep=")]
    if titles:
        message = Text(
            "{file}: row {row} was taken as the header. Skipped above it: row {skipped}. "
            "If that is wrong, set {section}.header_row.",
            file=label.name,
            row=header.rows[0],
            skipped=some(titles),
            section=label.section,
        )
        journal.report("title_skipped", message)
    if len(header.rows) > 1:
        message = Text(
            "{file}: rows {first} to {last} were read as one header, with names such as '{name}'.",
            file=label.name,
            first=header.rows[0],
            last=header.rows[-1],
            name=next(iter(header.aliases), max(header.names)),
        )
        journal.report("header_joined", message)


def _check_widths(body: Rows, columns: int, label: FileLabel) -> None:
    for row, cells in body.items():
        if len(cells) > columns and any(map(plain, cells[columns:])):
            raise EvacgisError(
                Text(
                    "{file}, row {row}: there are more cells than the header has. "
                    "Put quotes round any value that holds the delimiter.",
                    file=label.name,
                    row=row,
                )
            )


def _without_strays(body: Rows, named: list[int], label: FileLabel, journal: Journal) -> Rows:
    """Leave out the rows that have nothing under any name of the header."""
    kept = {
        row: cells
        for row, cells in body.items()
        if any(_cell(cells, position) is not None for position in named)
    }
    if len(kept) < len(body):
        message = Text(
            "{file}: left out cells that lie outside the table's columns (row {rows}).",
            file=label.name,
            rows=some(row for row in body if row not in kept),
        )
        journal.report("stray_cells", message)
    return kept


def _cell(cells: list[Any], position: int) -> Any:
    """Return a cell, trimmed, or None if it is blank or the row stops short of it."""
    if position >= len(cells):
        return None
    cell = cells[position]
    if isinstance(cell, str):
        return cell.strip() or None
    return cell
