"""Columns that are known by both their name and their values."""

import re

import numpy as np

from evacgis.core.arrays import Floats
from evacgis.core.errors import EvacgisError
from evacgis.readers.numbers import to_numbers
from evacgis.readers.shaking_names import SURELY_BLOCKAGE, is_about_shaking
from evacgis.readers.table import Table, fold, key_of, plain
from evacgis.scenario.proposing import words

ID = re.compile(r"id$|^id|番号$|コード$")
_PROBABILITY = re.compile(r"^prob(?!lem|e)|prob(ability)?$|確率")
_MEASURE = re.compile(
    r"depth|height|area|leng|width|elev|dens|slope|^(lon|lat)|^(lng|x|y|z)$|pga|pgv|^arv$"
    r"|深|高さ|面積|延長|幅員|標高|密度|緯度|経度|増幅"
)
_PEOPLE = re.compile(
    r"^(tot(al)?)?pop(ula[ctç]\w*|n|tot\w*|count|est)?\d*$|population|people|persons|residents"
    r"|inhabitants|evacuees|^jinko$|^ptn20\d\d$|人口|避難者数|住民数|^人数$"
)
_NO_HEADCOUNT = re.compile(
    r"dens|rate|ratio|share|pct|percent|change|km2|capac|max|密度|率|割合|増減|収容"
)
_SOME_PEOPLE = re.compile(r"male|women|(?<!aver)age|over|under|child|elder|男|女|歳|外国|高齢")
_CAPACITY = re.compile(r"capacity|収容.*(人|数)|定員|^p20005$")
_NAME = re.compile(
    r"name|nome|nombre|名称|(施設|場所|避難所|避難地|公園).*名|^名前$|^p20002$|^label$"
)
_NOT_ITS_NAME = re.compile(r"都道府県|市区?町村|団体|city|pref|ward|カナ|かな|英字|英語|kana|方書")


def named(table: Table | None, pattern: re.Pattern[str]) -> list[str]:
    """Return the columns whose folded names fit a pattern, in any row of the header."""
    if table is None:
        return []
    return [
        column
        for column in table.columns
        if any(pattern.search(fold(name)) for name in (column, *table.aliases.get(column, ())))
    ]


def numbers(table: Table, column: str) -> Floats:
    """Return a column's numbers, or none if it holds anything else."""
    cells = table.frame[column].map(lambda cell: plain(cell).removesuffix("%"))
    try:
        found = to_numbers(table, cells)
    except EvacgisError:
        return np.zeros(0)
    return np.asarray(found[~np.isnan(found)])


def probabilities(table: Table | None) -> list[str]:
    """Return the columns that are named like a probability and could be one; the surest first."""
    if table is None:
        return []
    columns = dict.fromkeys(named(table, SURELY_BLOCKAGE) + named(table, _PROBABILITY))
    return [
        column
        for column in columns
        if _could_be_blockage(column) and _is_within(numbers(table, column), 100)
    ]


def fractions(table: Table | None) -> list[str]:
    """Return the columns that hold only fractions, and are not named as something else."""
    if table is None:
        return []
    found = []
    for column in table.columns:
        if _could_be_blockage(column) and not _MEASURE.search(fold(column)):
            values = numbers(table, column)
            if _is_within(values, 1) and (values != values.round()).any():
                found.append(column)
    return found


def _could_be_blockage(column: str) -> bool:
    is_of_water = words.WATER.search(words.spaced(column)) and not SURELY_BLOCKAGE.search(
        fold(column)
    )
    return not (ID.search(fold(column)) or is_about_shaking(column) or is_of_water)


def _is_within(values: Floats, most: float) -> bool:
    return bool(len(values) and values.min() >= 0 and values.max() <= most)


def headcounts(table: Table | None) -> list[str]:
    """Return the columns that count people, with those that count everyone first."""
    if table is None:
        return []
    columns = [
        column
        for column in named(table, _PEOPLE)
        if not _NO_HEADCOUNT.search(fold(column)) and _holds_counts(table, column)
    ]
    return sorted(columns, key=counts_only_some)


def counts_only_some(column: str) -> bool:
    """Tell whether a column is named for one sex or age."""
    return bool(_SOME_PEOPLE.search(fold(column)))


def _holds_counts(table: Table, column: str) -> bool:
    """Go by most cells: a census hides small counts behind marks, and "1,200" is in doubt."""
    cells = table.frame[column].map(plain)
    cells = cells[cells != ""]
    return bool(len(cells) and cells.str.fullmatch(r"\d[\d,. ]*(e[+-]?\d+)?人?").mean() >= 0.5)


def capacity(table: Table | None) -> str | None:
    """Return the column of how many people each refuge holds."""
    return next(iter(named(table, _CAPACITY)), None)


def place_name(table: Table | None) -> str | None:
    """Return the column of each place's own name."""
    columns = [column for column in named(table, _NAME) if not _NOT_ITS_NAME.search(fold(column))]
    return next(iter(columns), None)


def unique_id(table: Table) -> str | None:
    """Return a column that is named like an id, and has no repeats."""
    columns = (column for column in named(table, ID) if table.frame[column].map(key_of).is_unique)
    return next(columns, None)


def shared_id(table: Table, roads: Table, other_than: str) -> str | None:
    """Return the column with no repeats in which the roads have most of the same values."""
    shared = {
        column: table.frame[column].map(key_of).isin(roads.frame[there].map(key_of)).sum()
        for column in table.columns
        if column != other_than
        and (there := roads.find([column]))
        and table.frame[column].is_unique
    }
    return max(filter(shared.get, shared), key=shared.__getitem__, default=None)
