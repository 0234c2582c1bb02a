"""Probabilities as users write them: fractions, percentages or classes."""

import numpy as np
import pandas as pd

from evacgis.core.arrays import Flags, Floats
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text, some
from evacgis.readers.numbers import to_numbers
from evacgis.readers.shaking_names import is_chance_of_shaking
from evacgis.readers.table import Table, key_of, plain
from evacgis.settings import Blockage

_LETTER = r"[^\W\d_]"
_DIGIT_OR_MISSING = r"\d|^n/?a|^nan|^null|^none"
# A mark of no data that was stored in 32 bits is out by less than this share.
_MARK_PRECISION = 1e-6
# Percentages that are all as small as this were probably meant as fractions.
_ONE_PERCENT = 0.01
_CLASSES_SHOWN = 10


def read_probabilities(table: Table, spec: Blockage, journal: Journal) -> Floats:
    """Return the table's probabilities as fractions, NaN where it has none."""
    if spec.column is None:
        raise EvacgisError(
            Text(
                "Which column of {file} holds the probabilities? "
                "Set blockage.column to one of: {columns}.",
                file=table.name,
                columns=table.columns,
            )
        )
    values = table.column(spec.column, "blockage.column")
    if is_chance_of_shaking(str(values.name)):
        message = Text(
            "{file}: by its name, {column} is the chance that the ground shakes, not that a road "
            "is blocked, so the figures would mean nothing. Estimate the probabilities from an "
            "intensity instead, such as J-SHIS's T30_P03_SI, with blockage.intensity.",
            file=table.name,
            column=values.name,
        )
        journal.report("shaking_not_blockage", message)
    if spec.no_data is not None:
        values = values.mask(_is_marked(values, spec.no_data))
    return to_probabilities(table, values, spec, journal)


def to_probabilities(table: Table, values: pd.Series, spec: Blockage, journal: Journal) -> Floats:
    """Return values as fractions, by the layer's `unit` or `classes`."""
    if spec.classes is not None:
        return _by_class(table, values, spec.classes)
    is_percent = np.full(len(values), spec.unit == "percent")
    if pd.api.types.is_numeric_dtype(values):
        numbers = to_numbers(table, values)
    else:
        numbers, has_sign = _numbers_in_text(table, values)
        is_percent |= has_sign
        if has_sign.any():
            _refuse_unsigned(table, values, ~is_percent & (numbers > 0))
    fractions = np.where(is_percent, numbers / 100, numbers)
    _refuse_out_of_range(table, values, fractions, is_percent)
    if spec.unit == "percent" and (fractions > 0).any() and np.nanmax(fractions) <= _ONE_PERCENT:
        message = Text(
            "{file}: no value of {column} is over 1%. "
            'If they are fractions, set blockage.unit = "fraction".',
            file=table.name,
            column=values.name,
        )
        journal.report("unit_doubted", message)
    return fractions


def _is_marked(values: pd.Series, mark: float | str) -> pd.Series:
    """Flag the cells that hold the mark of no data, however it is written."""
    written = values.map(lambda cell: key_of(plain(cell).removesuffix("%").replace(",", ".")))
    marked = written == key_of(mark)
    if isinstance(mark, float):
        numbers = pd.to_numeric(written, errors="coerce")
        marked |= np.isclose(numbers, mark, rtol=_MARK_PRECISION, atol=0)
    return marked


def _numbers_in_text(table: Table, values: pd.Series) -> tuple[Floats, Flags]:
    """Return the numbers, and flag those that end in a % sign."""
    texts = values.map(plain)
    is_word = texts.str.contains(_LETTER) & ~texts.str.contains(_DIGIT_OR_MISSING, case=False)
    problem = Text(
        "{column} = '{value}' is not a number. "
        "If it is a class, give its probability in blockage.classes."
    )
    table.refuse(values, is_word, problem)
    has_sign = texts.str.endswith("%").to_numpy(bool)
    unsigned = texts.str.removesuffix("%").where(has_sign, values.astype(object))
    return to_numbers(table, unsigned), has_sign


def _refuse_unsigned(table: Table, values: pd.Series, lacks_sign: Flags) -> None:
    problem = Text(
        "{column} = '{value}' has no % sign, though other rows do. "
        'Add it, or set blockage.unit = "percent".'
    )
    table.refuse(values, lacks_sign, problem)


def _refuse_out_of_range(
    table: Table, values: pd.Series, fractions: Floats, is_percent: Flags
) -> None:
    below_0 = Text(
        "{column} = '{value}' is below 0. If it stands for no data, set blockage.no_data to it."
    )
    over_100 = Text("{column} = '{value}' is over 100 percent. Correct it.")
    over_1 = Text(
        "{column} = '{value}' is over 1, so it is no probability. "
        'For percentages, set blockage.unit = "percent"; '
        "for classes, blockage.classes; for a mark of no data, blockage.no_data."
    )
    table.refuse(values, fractions < 0, below_0)
    table.refuse(values, is_percent & (fractions > 1), over_100)
    table.refuse(values, fractions > 1, over_1)


def _by_class(table: Table, values: pd.Series, classes: dict[str, float]) -> Floats:
    by_key = {key_of(label).casefold(): p for label, p in classes.items()}
    keys = values.map(key_of).astype(str).str.casefold()
    problem = Text(
        "{column} = '{value}' is not one of blockage.classes ({classes}). "
        "Add it, with its probability.",
        classes=some(classes, _CLASSES_SHOWN),
    )
    table.refuse(values, ~keys.isin([*by_key, ""]), problem)
    return np.array(keys.map(by_key), np.float64)
