"""Widths that are given as classes, as the Geospatial Information Authority (GSI) does."""

import re

import numpy as np
import pandas as pd

from evacgis.core.arrays import Floats
from evacgis.core.text import Text
from evacgis.readers.table import Table, fold, key_of

CLASS_COLUMNS = ("rnkWidth", "vt_rnkwidth", "vt_rnkwidt", "N13_006", "幅員区分")
_GSI_CLASSES = ("3m未満", "3m-5.5m未満", "5.5m-13m未満", "13m-19.5m未満", "19.5m以上")
_UNKNOWN = "不明"
# GSI's vector tiles count the classes from 0, and the National Land Numerical Information from 1.
_TILE_CODES = {str(code): name for code, name in enumerate((*_GSI_CLASSES, _UNKNOWN, _UNKNOWN))}
_N13_CODES = {str(code): name for code, name in enumerate((*_GSI_CLASSES, _UNKNOWN), start=1)}
_CODES = {"rnkwidth": _TILE_CODES, "vtrnkwidth": _TILE_CODES, "vtrnkwidt": _TILE_CODES}
_CODES |= {"n13006": _N13_CODES}
_WORDS_FOR_UNKNOWN = (_UNKNOWN, "その他", "未調査")

_BOUND = r"(\d{1,3}(?:\.\d+)?)(?:m|メートル|㍍)?"
_TO = r"[-‐–—−ー~〜,、・]"
_BETWEEN = re.compile(rf"{_BOUND}(?:(?:以上|超){_TO}?|{_TO}){_BOUND}(?:未満|以下)")
_UNDER = re.compile(rf"{_TO}?{_BOUND}(?:未満|以下)|[<≤]=?{_BOUND}")
_OVER = re.compile(rf"{_BOUND}(?:以上|超){_TO}?|[>≥]=?{_BOUND}")
# No road is near nothing wide, so the lowest class is not taken at half of its bound.
_SHARE_OF_UPPER_BOUND = 2 / 3


def class_labels(table: Table, values: pd.Series) -> pd.Series:
    """Return the class that each cell of a column of widths names, and "" where it names none."""
    keys = values.map(key_of)
    if _holds_classes(values.name):
        codes = _CODES.get(fold(values.name), {})
        problem = Text(
            "{column} = '{value}' is a code, and publishers number the classes differently. "
            "Write each class out, such as 3m-5.5m未満; or name the column rnkWidth if 0 is "
            "under 3 m, or N13_006 if 1 is."
        )
        table.refuse(values, keys.str.fullmatch(r"\d+") & ~keys.isin(list(codes)), problem)
        keys = keys.map(lambda key: codes.get(key, key))
    is_class = {key: not np.isnan(_width_m(key)) for key in keys.unique()}
    return keys.where(keys.map(is_class) | keys.isin(_WORDS_FOR_UNKNOWN), "")


def _holds_classes(column: object) -> bool:
    """Tell whether a column's name says that its numbers are codes, and not metres."""
    return fold(column) in map(fold, CLASS_COLUMNS)


def class_widths_m(labels: pd.Series) -> Floats:
    """Return the width that stands for each class, NaN where there is none."""
    return np.array(labels.map({label: _width_m(label) for label in labels.unique()}), float)


def _width_m(label: str) -> float:
    text = re.sub(r"\s|^(?:道路)?幅員", "", label.casefold())
    if match := _BETWEEN.fullmatch(text):
        return (float(match[1]) + float(match[2])) / 2 or np.nan
    if match := _UNDER.fullmatch(text):
        return float(match[1] or match[2]) * _SHARE_OF_UPPER_BOUND or np.nan
    if match := _OVER.fullmatch(text):
        return float(match[1] or match[2]) or np.nan
    return np.nan
