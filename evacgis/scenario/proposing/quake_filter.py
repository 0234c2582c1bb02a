"""Which refuges of a list are for earthquakes."""

import re
from typing import NamedTuple

import pandas as pd

from evacgis.core.text import Text, plural, some
from evacgis.readers.table import NO, YES, Table, fold, key_of, mark_of
from evacgis.scenario.proposing.columns import named

# P20_007 is the flag for earthquakes in the National Land Numerical Information's refuges.
_QUAKE = re.compile(r"地震|震災|quake|jishin|sismo|terremoto|^p20007$")
_NO_FLAG = re.compile(r"(id|no\.?|number|code)$|番号|コード|収容|人数|面積|capacity|名称|name")
_NEGATED = re.compile(r"不可|不適|以外|除く|除外|unsafe|unsuit|\bnot\b|except")
_OTHER_HAZARD = re.compile(r"津波|tsunami")
_HAZARDS = re.compile(r"災害|種別|対象|hazard|disaster")
# A shapefile cuts each 災害種別_ column of the standard list down to its first few letters.
_ANY_HAZARD = re.compile(r"^災害種|洪水|津波|高潮|土砂|水害|flood|tsunami|hurricane")
_YES = re.compile(
    r"1|y|t|yes|ok|[○◎●◉✓✔レ].*|可能?|[使利]用可能?|適|有り?|あり|該当|対応|対象|指定|開設|地震",
    re.IGNORECASE,
)
_NO = re.compile(
    r"0|n|f|no|ng|×.*|[-‐－—―ー/]|([使利]用)?不可|不適|否|無し?|なし|非該当|対象外",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"-?[\d.,]+")


class QuakeFilter(NamedTuple):
    """The column that marks refuges for earthquakes, and the values to keep."""

    column: str
    kept: list[str]  # none if no filter can be made
    doubt: Text | None = None


def quake_filter(table: Table) -> QuakeFilter | None:
    """Return the filter that a list's own columns call for, if they say anything of quakes."""
    columns = [name for name in named(table, _QUAKE) if not _NO_FLAG.search(fold(name))]
    # Under a heading such as "地震・津波", each subcolumn's name has the word in it.
    columns.sort(key=lambda name: not _QUAKE.search(fold(re.split(r"[\s_/]", name)[-1])))
    columns.sort(key=lambda name: bool(_OTHER_HAZARD.search(fold(name)[-7:])))
    found = [_by_marks(table, name) for name in columns if not _numbers_the_rows(table, name)]
    found += [_by_listed_hazards(table, name) for name in named(table, _HAZARDS)]
    filters = [one for one in found if one]
    if filters:
        return next((one for one in filters if one.kept), filters[0])
    return _for_other_hazards(table)


def _for_other_hazards(table: Table) -> QuakeFilter | None:
    columns = named(table, _ANY_HAZARD)
    if not columns:
        return None
    doubt = Text(
        "It has columns for hazards ({columns}), but none is named for earthquakes, so all its "
        "refuges are kept. To choose, set refuges.where.",
        columns=some(columns),
    )
    return QuakeFilter(columns[0], [], doubt)


def _numbers_the_rows(table: Table, column: str) -> bool:
    """Tell a running number, over which a sheet's title often stands, from a flag of 0 and 1."""
    keys = table.frame[column].map(key_of)
    keys = keys[keys != ""]
    if not (len(keys) and keys.str.fullmatch(r"\d+").all()):
        return False
    if not set(keys) <= {"0", "1"}:
        return bool(keys.nunique() > max(2, len(keys) / 2))
    counts_up = len(keys) == len(table.frame) and keys.is_unique and keys.is_monotonic_increasing
    is_bare_name = _QUAKE.fullmatch(fold(column).removeprefix("earth"))
    return bool(counts_up and column == table.columns[0] and not is_bare_name)


def _by_marks(table: Table, column: str) -> QuakeFilter | None:
    keys = table.frame[column].map(key_of)
    marks = [key for key in keys.unique() if key]
    yes = [mark for mark in marks if _YES.fullmatch(mark) or mark_of(mark) == YES]
    no = [mark for mark in marks if _NO.fullmatch(mark) or mark_of(mark) == NO]
    others = [mark for mark in marks if mark not in yes + no]
    is_coded = any(_NUMBER.fullmatch(mark) for mark in others) and set(yes) <= {"1"}
    if _NEGATED.search(column.casefold()) or is_coded or (others and not yes):
        doubt = Text(
            "{column} may say which refuges are for earthquakes, but its values ({values}) do not "
            "show how, so all are kept. To choose, set refuges.where.",
            column=column,
            values=some(marks),
        )
        return QuakeFilter(column, [], doubt)
    if yes:
        return QuakeFilter(column, yes, _unclear_marks(keys, others) or _unstated(table, keys))
    if no and "0" not in no and (keys == "").any():
        doubt = Text(
            "{column} marks only the refuges that are not for earthquakes, so those with no mark "
            "are kept.",
            column=column,
        )
        return QuakeFilter(column, [""], doubt)
    doubt = Text(
        "{column} marks none of the refuges as one for earthquakes, yet all are kept. Make sure "
        "that this is the right list.",
        column=column,
    )
    return QuakeFilter(column, [], doubt)


def _unclear_marks(keys: pd.Series, others: list[str]) -> Text | None:
    if not others:
        return None
    return plural(
        "{n:,} refuge is left out, since its mark in {column} is neither yes nor no: {marks}. "
        "To keep it, add the mark to refuges.where.",
        "{n:,} refuges are left out, since their marks in {column} are neither yes nor no: "
        "{marks}. To keep them, add the marks to refuges.where.",
        keys.isin(others).sum(),
        column=keys.name,
        marks=some(others),
    )


def _unstated(table: Table, keys: pd.Series) -> Text | None:
    """Tell of P20's refuges with no hazard stated, which in many towns are all of them."""
    column = table.find(["P20_012"])
    count = ((table.frame[column].map(key_of) == "1") & (keys != "1")).sum() if column else 0
    doubt = Text(
        "The list states no hazard for {count:,} of its refuges, so they are left out. If your "
        "town's are among them, set refuges.where = {{ {column} = 1 }}.",
        count=count,
        column=column,
    )
    return doubt if count else None


def _by_listed_hazards(table: Table, column: str) -> QuakeFilter | None:
    """Read a column whose cells list hazards, such as "洪水、地震"."""
    cells = table.frame[column].map(key_of).unique()
    kept = [
        cell
        for cell in cells
        if _QUAKE.search(cell.casefold()) and not _NEGATED.search(cell.casefold())
    ]
    kept_too = [cell for cell in cells if re.match(r"全て|すべて|全災害|all\b", cell.casefold())]
    return QuakeFilter(column, list(dict.fromkeys(kept + kept_too))) if kept else None
