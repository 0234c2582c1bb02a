"""Excel workbooks."""

import warnings
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import openpyxl

from evacgis.errors import EvacgisError
from evacgis.readers.archive import opened_zip
from evacgis.readers.rows import Rows
from evacgis.readers.table import plain

SUFFIXES = (".xlsx", ".xlsm")


def read_sheets(path: Path, name: str) -> dict[str, Rows]:
    """Return the rows of each visible sheet that has any."""
    with opened_zip(path), path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        try:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets = {s.title: _rows(s) for s in book.worksheets if s.sheet_state == "visible"}
        except (KeyError, ValueError, TypeError, ParseError) as error:
            raise EvacgisError(
                f"{name} cannot be read as a workbook: {error}. Save it again as .xlsx or CSV."
            ) from None
    return {title: rows for title, rows in sheets.items() if rows} or sheets


def _rows(sheet: Any) -> Rows:
    sheet.reset_dimensions()  # some programs write a wrong size, which would cut the table short
    every = ([_value(cell) for cell in cells] for cells in sheet.iter_rows())
    rows = {number: cells for number, cells in enumerate(every, 1) if any(map(plain, cells))}
    width = max(map(len, rows.values()), default=0)
    return {number: cells + [None] * (width - len(cells)) for number, cells in rows.items()}


def _value(cell: Any) -> Any:
    """Keep the % that a cell shows: it holds 0.12, which `unit = "percent"` would divide again."""
    is_number = isinstance(cell.value, int | float) and not isinstance(cell.value, bool)
    form = (cell.number_format or "") if is_number else ""
    if "%" in form and '"%' not in form and "\\%" not in form:
        return f"{100 * cell.value:.12f}%"
    return cell.value
