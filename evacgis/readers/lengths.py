"""Widths and heights as people write them."""

import re

import numpy as np
import pandas as pd

from evacgis.core.arrays import Floats
from evacgis.core.journal import Journal
from evacgis.core.text import plural, some
from evacgis.readers.table import Table, plain

_FOOT_M = 0.3048
_INCHES_PER_FOOT = 12
UNITS_M = {"m": 1.0, "メートル": 1.0, "cm": 0.01, "ft": _FOOT_M, "feet": _FOOT_M, "'": _FOOT_M}
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_FEET_INCHES = re.compile(rf"{_NUMBER}\s*'\s*{_NUMBER}\s*\"")
# Of a range or a list the first value is taken, with the unit that ends it.
_LENGTH = re.compile(
    rf"~?{_NUMBER}\s*(?:m?\s*[-–~〜;]\s*[\d.,]+\s*)*(m|メートル|cm|ft|feet|')?(?:et(?:er|re)s?)?\.?"
)


def to_lengths_m(
    table: Table, values: pd.Series, unit: str, most: float, journal: Journal
) -> Floats:
    """Return a column in metres, or of plain counts. What is unreadable or absurd is NaN."""
    texts = values.map(_text)
    if unit == "storeys":
        texts = texts.astype(str).str.replace(r"階建?て?$", "", regex=True)
    unit_m = UNITS_M.get(unit, 1)
    by_text = {text: _metres(text, unit_m) for text in texts.unique()}
    lengths = np.array(texts.map(by_text), float)
    is_plausible = (lengths >= 0) & (lengths <= most)
    unusable = (texts != "").to_numpy() & ~is_plausible
    if unusable.any():
        message = plural(
            "{file}: {column} is unreadable or over {most:g} in {n:,} row ({examples}), "
            "so it is assumed there.",
            "{file}: {column} is unreadable or over {most:g} in {n:,} rows ({examples}), "
            "so it is assumed there.",
            unusable.sum(),
            file=table.name,
            column=values.name,
            most=most,
            examples=some(texts[unusable].unique(), 3),
        )
        journal.report("value_unusable", message)
    # Zero is how many registers write "unknown".
    return np.where(unusable | (lengths == 0), np.nan, lengths)


def _text(cell: object) -> str:
    """Return a cell's text. Of the list that osmnx makes of merged ways, take the narrowest."""
    if isinstance(cell, str) and cell.startswith("['"):
        cell = re.findall(r"'([^']+)'", cell)
    if not isinstance(cell, list):
        return plain(cell).casefold()
    texts = [plain(item).casefold() for item in cell]
    return min(texts, key=_unreadable_last, default="")


def _unreadable_last(text: str) -> float:
    return float(np.nan_to_num(_metres(text, unit_m=1), nan=np.inf))


def _metres(text: str, unit_m: float) -> float:
    """Return a length, or NaN. A number with no unit of its own counts in `unit_m`."""
    if match := _FEET_INCHES.fullmatch(text):
        feet, inches = map(_number, match.groups())
        return (feet + inches / _INCHES_PER_FOOT) * _FOOT_M
    if match := _LENGTH.fullmatch(text):
        number, unit = match.groups()
        return _number(number) * UNITS_M.get(unit, unit_m)
    return np.nan


def _number(text: str) -> float:
    return float(text.replace(",", "."))
