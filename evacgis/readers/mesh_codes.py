"""Japan's grid squares (JIS X 0410): a column of codes to the cells that they stand for."""

import re
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from evacgis.core.arrays import Flags, Geometries, Ints
from evacgis.core.journal import Journal
from evacgis.core.text import Text, some
from evacgis.readers.table import Table, fold, plain

JGD2011 = "EPSG:6668"
TOKYO_DATUM = "EPSG:4301"

# Places are counted in the smallest cells, of which a first-level cell has this many to a side.
_FIRST_SIDE = 640
_SECOND_SIDE = 80
_THIRD_SIDE = 8
_SMALLEST_M = 125
_CELLS_PER_DEGREE_NORTH = 960
_CELLS_PER_DEGREE_EAST = 640
_ORIGIN_DEGREES_EAST = 100
# The first two pairs of digits keep within Japan. The standard's N marks the Tokyo datum.
_CODE = re.compile(
    r"(?:[3-5]\d|6[0-8])(?:2[2-9]|[34]\d|5[0-4])"
    r"(?:[0-7]{2}(?:[1-4]|[02468]{2}5|\d\d[1-4]{0,3})?)?N?",
    re.ASCII,
)
_SCIENTIFIC = re.compile(r"(\d)[.,](\d+)E\+?(\d\d?)", re.ASCII)
_SEPARATORS = re.compile(r"\.0+$|,00?$|[-, ]")
_MESH_NAME = re.compile(r"mesh|メッシュ|地域区画|grid(square)?code")
# What e-Stat and J-SHIS call the column. Codes of towns and districts go by these names too.
_GENERAL_NAMES = ("keycode", "code")
_LEAST_DIGITS_UNNAMED = 8
_VALUES_SAMPLED = 200
_LAST_EXACT_FLOAT32 = 2**24


class Cell(NamedTuple):
    """A grid square, counted in the smallest cells from the equator and from 100° east."""

    south: int
    west: int
    side: int


def cell_of(code: str) -> Cell | None:
    """Return the cell of a code at any level, or None if it is no code."""
    if not _CODE.fullmatch(code):
        return None
    digits = code.removesuffix("N")
    cell = Cell(int(digits[:2]) * _FIRST_SIDE, int(digits[2:4]) * _FIRST_SIDE, _FIRST_SIDE)
    if len(digits) >= 6:
        cell = _within(cell, digits[4:6], _SECOND_SIDE)
    quarters = digits[6:]
    if len(digits) >= 8:
        cell = _within(cell, digits[6:8], _THIRD_SIDE)
        quarters = digits[8:]
    if quarters == "5":  # the 2 km mesh is named after its south-west square of 1 km
        return cell._replace(side=2 * _THIRD_SIDE)
    for quarter in quarters:
        north, east = divmod(int(quarter) - 1, 2)
        side = cell.side // 2
        cell = Cell(cell.south + north * side, cell.west + east * side, side)
    return cell


def _within(cell: Cell, pair: str, side: int) -> Cell:
    return Cell(cell.south + int(pair[0]) * side, cell.west + int(pair[1]) * side, side)


def _code_in(value: object) -> str:
    """Return a cell's code without what a spreadsheet adds. One that it rounded stays as it is."""
    text = plain(value).upper()
    if text.isdecimal():
        return text
    if number := _SCIENTIFIC.fullmatch(text):
        digits = number[1] + number[2]
        length = int(number[3]) + 1
        is_whole = len(digits) >= length and not digits[length:].strip("0")
        return digits[:length] if is_whole else text
    return _SEPARATORS.sub("", text)


def mesh_column(table: Table) -> str | None:
    """Return the column of mesh codes, judged by its name and values. Of several, the finest."""
    digits = {}
    for column in table.columns:
        is_named = bool(_MESH_NAME.search(fold(column)))
        if is_named or fold(column) in _GENERAL_NAMES:
            digits[column] = _usual_digits(table.frame[column], is_named=is_named)
    finest = max(digits, key=digits.__getitem__, default=None)
    return finest if finest and digits[finest] else None


def _usual_digits(values: pd.Series, *, is_named: bool) -> int:
    """Return the length of a column's codes, or 0 if half of its values or more are none."""
    sample = list(islice(filter(None, map(_code_in, values)), _VALUES_SAMPLED))
    # Rounded codes count, so that they are refused as such.
    codes = [code for code in sample if _CODE.fullmatch(code) or _SCIENTIFIC.fullmatch(code)]
    if not is_named:
        codes = [code for code in codes if len(code) >= _LEAST_DIGITS_UNNAMED]
    return len(codes[0]) if 2 * len(codes) > len(sample) else 0


def mesh_cells(
    table: Table, column: str, stated_crs: str | None, section: str, journal: Journal
) -> tuple[Geometries, str | None]:
    """Return each row's cell, None where it has no code; and the CRS, unless that is stated."""
    values = table.frame[column]
    codes = [_code_in(value) for value in values]
    has_code = np.array([bool(code) for code in codes], bool)
    cells = np.array([cell_of(code) or (0, 0, 0) for code in codes], np.int64).reshape(-1, 3)
    _refuse_bad_codes(table, values, codes, has_code & (cells[:, 2] == 0))
    is_tokyo = np.array([code.endswith("N") for code in codes], bool)
    if is_tokyo.any():
        problem = Text(
            "{column} = '{value}' lacks the N of other rows, which marks the Tokyo datum, "
            "some 450 m from today's. Use one datum throughout."
        )
        table.refuse(values, has_code & ~is_tokyo, problem)
    south, west, side = cells.T
    boxes = shapely.box(
        _ORIGIN_DEGREES_EAST + west / _CELLS_PER_DEGREE_EAST,
        south / _CELLS_PER_DEGREE_NORTH,
        _ORIGIN_DEGREES_EAST + (west + side) / _CELLS_PER_DEGREE_EAST,
        (south + side) / _CELLS_PER_DEGREE_NORTH,
    )
    boxes[~has_code] = None
    _report_overlaps(table.rows(has_code), cells[has_code], section, journal)
    if stated_crs is None:
        _report_reading(table, column, side[has_code], section, journal, is_tokyo=any(is_tokyo))
    if is_tokyo.any():
        return boxes, TOKYO_DATUM
    return boxes, None if stated_crs else JGD2011


def _refuse_bad_codes(table: Table, values: pd.Series, codes: list[str], is_bad: Flags) -> None:
    is_rounded = is_bad & np.array(["E" in code and code[0].isdecimal() for code in codes], bool)
    if values.dtype == np.float32:
        is_rounded |= values.to_numpy() > _LAST_EXACT_FLOAT32
    rounded = Text(
        "{column} = '{value}' is a mesh code that was rounded, and has lost its last digits. "
        "Use the file as it was published, or keep the column as text."
    )
    table.refuse(values, is_rounded, rounded)
    no_code = Text(
        "{column} = '{value}' is no mesh code of JIS X 0410, from 80 km down to 125 m. "
        "Correct it. Cells of 100 m or 50 m must be given as polygons."
    )
    table.refuse(values, is_bad, no_code)


def _report_reading(
    table: Table, column: str, sides: Ints, section: str, journal: Journal, *, is_tokyo: bool
) -> None:
    sizes_m = [str(side * _SMALLEST_M) for side in np.unique(sides)]
    if is_tokyo:
        message = Text(
            "{file}: {column} was read as mesh codes, in cells of about {sizes_m} m. "
            "They end in N, so they were converted from the Tokyo datum.",
            file=table.name,
            column=column,
            sizes_m=sizes_m,
        )
    else:
        message = Text(
            "{file}: {column} was read as mesh codes, in cells of about {sizes_m} m, in today's "
            'datum. If they are in the Tokyo datum, set {section}.crs = "EPSG:4301".',
            file=table.name,
            column=column,
            sizes_m=sizes_m,
            section=section,
        )
    journal.report("mesh_codes", message)


def _report_overlaps(table: Table, cells: Ints, section: str, journal: Journal) -> None:
    """Report the cells that are listed again, or that lie within a larger one."""
    overlaps = np.zeros(len(cells), bool)
    for side in np.unique(cells[:, 2]):
        holder = pd.Series((cells[:, 0] // side << 32) + cells[:, 1] // side)
        is_level = cells[:, 2] == side
        overlaps[is_level] |= holder[is_level].duplicated().to_numpy()
        overlaps |= (cells[:, 2] < side) & holder.isin(holder[is_level]).to_numpy()
    if overlaps.any():
        message = Text(
            "{file}: some cells are listed again, or lie within a larger one (row {rows}). "
            "People are added up over all such rows, and of other values the highest counts. "
            "To keep one year or one size of cell, set {section}.where.",
            file=table.name,
            rows=some(table.frame.index[overlaps]),
            section=section,
        )
        journal.report("cells_repeated", message)
