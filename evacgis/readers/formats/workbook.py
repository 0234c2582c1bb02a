"""Excel workbooks."""

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import openpyxl

from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal, some
from evacgis.readers.formats.archive import opened_zip
from evacgis.readers.rows import Rows
from evacgis.readers.table import plain

SUFFIXES = (".xlsx", ".xlsm")


def read_sheets(path: Path, name: str, journal: Journal) -> dict[str, Callable[[], Rows]]:
    """Return, for each visible sheet that has anything in it, a function that gives its rows."""
    with opened_zip(path), path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        try:
            book = openpyxl.load_workbook(file, data_only=True)
        except (KeyError, ValueError, TypeError, ParseError) as error:
            raise EvacgisError(
                f"{name} cannot be read as a workbook: {error}. Save it again as .xlsx or CSV."
            ) from None
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    used = [sheet for sheet in visible if any(any(map(plain, row)) for row in sheet.values)]
    return {sheet.title: partial(_rows, sheet, name, journal) for sheet in used or visible[:1]}


def _rows(sheet: Any, name: str, journal: Journal) -> Rows:
    every = [[_value(cell) for cell in cells] for cells in sheet.iter_rows()]
    tall = [merged for merged in sheet.merged_cells.ranges if merged.max_row > merged.min_row]
    for merged in tall:
        for row in every[merged.min_row : merged.max_row]:
            row[merged.min_col - 1] = every[merged.min_row - 1][merged.min_col - 1]
    if tall:
        journal.report(
            "merged_cells",
            f"{name}: a cell that is merged over several rows counts in each of them "
            f"({some(sorted(map(str, tall)))}). If it holds a total, split it up.",
        )
    return {number: cells for number, cells in enumerate(every, 1) if any(map(plain, cells))}


def _value(cell: Any) -> Any:
    """Keep the % that a cell shows: it holds 0.12, which `unit = "percent"` would divide again."""
    is_number = isinstance(cell.value, int | float) and not isinstance(cell.value, bool)
    form = (cell.number_format or "") if is_number else ""
    if "%" in form and '"%' not in form and "\\%" not in form:
        return f"{100 * cell.value:.12f}%"
    return cell.value
