"""Columns to numbers and flags. What could be read two ways is refused."""

import re
from collections.abc import Iterable
from numbers import Real

import numpy as np
import pandas as pd

from evacgis.core.arrays import Flags, Floats
from evacgis.readers.table import Table, key_of, plain

_MISSING = {"", "na", "n/a", "nan", "null", "none", "#n/a", "-", "—", "―"}
_FLAGS = {"1": True, "yes": True, "y": True, "t": True}
_FLAGS |= {"○": True, "×": False}
_FLAGS |= {"0": False, "no": False, "n": False, "f": False, "": False}


def _form(group: str, mark: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|\d*)"
    return re.compile(rf"[+-]?(?=[{mark}]?\d){whole}(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?")


_POINT, _COMMA = _form(",", "."), _form(".", ",")


def is_number(cell: object) -> bool:
    """Tell whether a cell holds a number, or a mark for a missing one."""
    text = plain(cell).removesuffix("%")
    return bool(
        text and (text.casefold() in _MISSING or _POINT.fullmatch(text) or _COMMA.fullmatch(text))
    )


def usual_decimal_mark(texts: Iterable[str]) -> str | None:
    """Return the decimal mark that a file's cells use, if those that show one agree."""
    numbers = [text for text in map(plain, texts) if "," in text or "." in text]
    forms = {(bool(_POINT.fullmatch(text)), bool(_COMMA.fullmatch(text))) for text in numbers}
    marks = [mark for mark, form in ((".", (True, False)), (",", (False, True))) if form in forms]
    return marks[0] if len(marks) == 1 else None


def to_numbers(table: Table, values: pd.Series, *, counts: bool = False) -> Floats:
    """Return a column as floats, NaN where it is empty.

    One decimal mark holds for the whole column. With `counts`, a column in which every point
    could be a thousands separator is in doubt too.
    """
    if pd.api.types.is_numeric_dtype(values):
        numbers = values.to_numpy(dtype=float, na_value=np.nan, copy=True)
    else:
        is_text = np.array([not isinstance(value, Real) for value in values], bool)
        texts = [plain(value).replace("−", "-") for value in values[is_text]]
        texts = ["" if text.casefold() in _MISSING else text for text in texts]
        mark = _decimal_mark(table, values[is_text], texts, counts=counts)
        digits = str.maketrans({",": "", ".": "", " ": "", "'": ""} | {mark: "."})
        numbers = np.zeros(len(values))
        numbers[~is_text] = values[~is_text].to_numpy(float)
        numbers[is_text] = [float(text.translate(digits) or "nan") for text in texts]
    table.refuse(values, np.isinf(numbers), "is not a finite number. Correct it.")
    return np.array(numbers, np.float64)


def _decimal_mark(table: Table, values: pd.Series, texts: list[str], *, counts: bool) -> str:
    point = np.array([not text or bool(_POINT.fullmatch(text)) for text in texts], bool)
    comma = np.array([not text or bool(_COMMA.fullmatch(text)) for text in texts], bool)
    table.refuse(values, ~point & ~comma, "is not a number. Write it as a plain number.")
    if point.all() and comma.all():
        if table.decimal:
            return table.decimal
        table.refuse(
            values,
            ["," in text or (counts and "." in text) for text in texts],
            'could hold a decimal mark or a thousands separator. Set `decimal` to "." or ",", '
            "whichever is the file's decimal mark.",
        )
    if not point.all() and not comma.all():
        table.refuse(
            values,
            ~point,
            "has a decimal comma, but other rows have a decimal point. Use one throughout.",
        )
    return "." if point.all() else ","


def to_flags(table: Table, values: pd.Series) -> Flags:
    """Return a column of 1 and 0, true and false or yes and no. Empty is false."""
    keys = [key_of(value).casefold() for value in values]
    table.refuse(
        values,
        [key not in _FLAGS for key in keys],
        "is neither true nor false. Write 1 or 0, true or false, or yes or no.",
    )
    return np.array([_FLAGS[key] for key in keys], bool)
