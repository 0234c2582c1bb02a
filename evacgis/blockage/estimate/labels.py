"""Structures and years of construction, as registers of buildings write them."""

import datetime
import re

import numpy as np
import pandas as pd

from evacgis.core.arrays import Floats
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text, plural, some
from evacgis.readers.table import Table, key_of, plain

UNKNOWN_STRUCTURE = ""
_WORDS_FOR_UNKNOWN = ("", "unknown", "不明")
JAPANESE_STRUCTURES = {
    "wood": re.compile(r"(wood|timber|木造).*|log|w造?|木"),
    # Not masonry: it is far weaker than these curves, which are mostly of concrete and steel.
    "other": re.compile(
        r"(reinforced.)?concrete|steel.*|(鉄筋|鉄骨|軽量鉄骨|非木造|コンクリ).*|s?rc造?|s造?"
    ),
}
_STRUCTURES_SHOWN = 20

# The year before the first of each Japanese era.
_ERAS = {"明治": 1867, "大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018}
_ERA_YEAR = re.compile(rf"({'|'.join(_ERAS)})\s*(\d+|元)")
_YEAR_OR_DATE = re.compile(r"(?<!\d)(\d{4})(?:\d{4})?(?!\d)")
_BEFORE = re.compile(r"^(before|pre|<)\W*|(以前|未満|より前)$")
_EARLIEST_YEAR = 500
_MOST_YEARS_AHEAD = 20
_YEARS_SHOWN = 3


def read_structures(
    table: Table,
    labels: pd.Series,
    meanings: dict[str, str],
    known: list[str],
    words: dict[str, re.Pattern[str]],
    *,
    lenient: bool,
) -> np.ndarray:
    """Return each building's structure, as one of `known` or else as unknown.

    `meanings` are the user's own, and `words` the usual labels of each structure. A label that
    means nothing is refused, unless `lenient`.
    """
    meanings = {key_of(label).casefold(): kind.casefold() for label, kind in meanings.items()}
    choices = some([*known, "unknown"], _STRUCTURES_SHOWN)
    if wrong := set(meanings.values()) - {*known, "unknown"}:
        raise EvacgisError(
            Text(
                "blockage.structures: '{structure}' is none of {choices}.",
                structure=min(wrong),
                choices=choices,
            )
        )
    keys = labels.map(lambda label: key_of(label).casefold())
    by_key = {key: _structure_of(meanings.get(key, key), known, words) for key in keys.unique()}
    structures = keys.map(by_key)
    if not lenient:
        problem = Text(
            "{column} = '{value}' is no structure that these curves know. Map it in "
            "blockage.structures to one of: {choices}; or choose other curves in "
            "blockage.fragility.",
            choices=choices,
        )
        table.refuse(labels, structures.isna(), problem)
    return np.array(structures.fillna(UNKNOWN_STRUCTURE).tolist(), str)


def _structure_of(word: str, known: list[str], words: dict[str, re.Pattern[str]]) -> str | None:
    if word in _WORDS_FOR_UNKNOWN:
        return UNKNOWN_STRUCTURE
    if word in known:
        return word
    for structure, pattern in words.items():
        if structure in known and pattern.fullmatch(word):
            return structure
    return None


def read_years(table: Table, values: pd.Series, journal: Journal) -> Floats:
    """Return each building's year of construction, NaN where it is unknown."""
    texts = values.map(key_of)
    years = np.array(texts.map({text: _year_of(text) for text in texts.unique()}), float)
    latest = datetime.date.today().year + _MOST_YEARS_AHEAD
    years[(years < _EARLIEST_YEAR) | (years > latest)] = np.nan
    is_blank = texts.isin(["", "0"]).to_numpy()
    unusable = np.isnan(years) & ~is_blank
    if unusable.any():
        message = plural(
            "{file}: {column} is no year in {n:,} row ({examples}), so it is assumed there.",
            "{file}: {column} is no year in {n:,} rows ({examples}), so it is assumed there.",
            unusable.sum(),
            file=table.name,
            column=values.name,
            examples=some(values[unusable].map(plain).unique(), _YEARS_SHOWN),
        )
        journal.report("value_unusable", message)
    return years


def _year_of(text: str) -> float:
    if before := _BEFORE.search(text):
        # The years of the classes are those in which the code changed, part of the way through.
        return _year_of(text.replace(before[0], "")) - 1
    if era := _ERA_YEAR.match(text):
        return _ERAS[era[1]] + int(era[2].replace("元", "1"))
    if year := _YEAR_OR_DATE.search(text):
        return float(year[1])
    return np.nan
