"""Widths and heights as people write them."""

import re

import numpy as np
import pandas as pd

from evacgis.core.arrays import Floats
from evacgis.core.journal import Journal, count, some
from evacgis.readers.table import Table, plain

_FOOT_M = 0.3048
_UNITS_M = {"m": 1.0, "メートル": 1.0, "cm": 0.01, "ft": _FOOT_M, "feet": _FOOT_M, "'": _FOOT_M}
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
    lengths = np.array(
        texts.map({t: _metres(t, _UNITS_M.get(unit, 1)) for t in texts.unique()}), float
    )
    # Zero is how many registers write "unknown".
    unusable = (texts != "").to_numpy() & ~((lengths >= 0) & (lengths <= most))
    if unusable.any():
        journal.report(
            "value_unusable",
            f"{table.name}: {values.name} is unreadable or over {most:g} in "
            f"{count(unusable.sum(), 'row')} ({some(texts[unusable].unique(), 3)}), so it is "
            "assumed there.",
        )
    return np.where(unusable | (lengths == 0), np.nan, lengths)


def _text(cell: object) -> str:
    """Return a cell's text. Of the list that osmnx makes of merged ways, take the narrowest."""
    if isinstance(cell, str) and cell.startswith("['"):
        cell = re.findall(r"'([^']+)'", cell)
    items = cell if isinstance(cell, list) else [cell]
    texts = [plain(item).casefold() for item in items]
    return min(texts, key=lambda text: np.nan_to_num(_metres(text, 1), nan=np.inf), default="")


def _metres(text: str, bare_m: float) -> float:
    if match := _FEET_INCHES.fullmatch(text):
        feet, inches = (float(part.replace(",", ".")) for part in match.groups())
        return (feet + inches / 12) * _FOOT_M
    if match := _LENGTH.fullmatch(text):
        return float(match[1].replace(",", ".")) * _UNITS_M.get(match[2], bare_m)
    return np.nan
