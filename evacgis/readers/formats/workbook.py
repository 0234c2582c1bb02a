"""Excel workbooks."""

import warnings
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import openpyxl

from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text, some
from evacgis.readers.formats.archive import opened_zip
from evacgis.readers.rows import Rows
from evacgis.readers.table import plain

SUFFIXES = (".xlsx", ".xlsm")


def read_sheets(path: Path, name: str | Text, journal: Journal) -> dict[str, Callable[[], Rows]]:
    """Return, for each visible sheet that has anything in it, a function that gives its rows."""
    with opened_zip(path), path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        try:
            book = openpyxl.load_workbook(file, data_only=True)
        except (KeyError, ValueError, TypeError, ParseError) as error:
            raise EvacgisError(
                Text(
                    "{file} cannot be read as a workbook: {error}. Save it again as .xlsx or CSV.",
                    file=name,
                    error=error,
                )
            ) from None
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    used = [sheet for sheet in visible if any(map(_has_content, sheet.values))]
    if not used:  # an empty sheet is refused as such when it is read
        used = visible[:1]
    return {sheet.title: partial(_rows, sheet, name, journal) for sheet in used}


def _rows(sheet: Any, name: str | Text, journal: Journal) -> Rows:
    rows = [[_value(cell) for cell in cells] for cells in sheet.iter_rows()]
    tall = [merged for merged in sheet.merged_cells.ranges if merged.max_row > merged.min_row]
    for merged in tall:
        top = merged.min_row - 1  # openpyxl counts from 1
        left = merged.min_col - 1
        for row in rows[top + 1 : merged.max_row]:
            row[left] = rows[top][left]
    if tall:
        message = Text(
            "{file}: a cell that is merged over several rows counts in each of them ({cells}). "
            "If it holds a total, split it up.",
            file=name,
            cells=some(sorted(map(str, tall))),
        )
        journal.report("merged_cells", message)
    return {number: cells for number, cells in enumerate(rows, 1) if _has_content(cells)}


def _has_content(cells: Iterable[object]) -> bool:
    return any(map(plain, cells))


def _value(cell: Any) -> Any:
    """Keep the % that a cell shows: it holds 0.12, which `unit = "percent"` would divide again."""
    is_number = isinstance(cell.value, int | float) and not isinstance(cell.value, bool)
    if is_number and _is_percent_format(cell.number_format or ""):
        return f"{100 * cell.value:.12f}%"
    return cell.value


def _is_percent_format(number_format: str) -> bool:
    """Tell whether a format multiplies by 100. A quoted or escaped % is only a label."""
    is_label = '"%' in number_format or "\\%" in number_format
    return "%" in number_format and not is_label
