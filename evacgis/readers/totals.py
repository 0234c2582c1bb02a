"""Rows that add up other rows, which would otherwise be counted as one more place."""

import re
from bisect import bisect_left

import numpy as np
import pandas as pd

from evacgis.core.arrays import Flags, Floats, Ints
from evacgis.core.journal import Journal
from evacgis.core.text import Text, plural, some
from evacgis.readers.coordinates import coordinate_columns, shape_column
from evacgis.readers.numbers import rough_number
from evacgis.readers.table import Table, options_of, plain
from evacgis.settings import Layer

_WORDS = r"(grand|sub)?total(s|e|es)?|sum|summe|gesamt|[合総小累]?計|総合計|総数|全体"
_NOTE = r"[\W_]*(\(.*\))?"
_LABEL = re.compile(rf"[\W_]*({_WORDS}){_NOTE}")
# Such as "中区計" or "Total of the north". A real place may well have such a name.
_PART_OF_LABEL = re.compile(rf"(計|総数){_NOTE}$|^合計|\b(sub)?totals?\b")
_HINT = re.compile("計|総|全|total|sum|gesamt")
# Sums that were rounded for display are out by less than this share.
_ROUNDING = 1e-4
# A sum of coordinates is at least twice as far from 0 as the nearest of them.
_FAR_OFF = 1.5
# Round figures of fewer rows than this often add up by chance.
_CONVINCING_ROWS = 5


def find_totals(table: Table, spec: Layer, journal: Journal) -> Flags:
    """Flag the totals. A label is not enough: a row must also add up, or have no real place."""
    is_total = np.zeros(len(table.frame), bool)
    chosen = [option for wanted in (spec.where or {}).values() for option in options_of(wanted)]
    if len(is_total) < 2 or any(map(_is_label, chosen)):
        return is_total
    axes = coordinate_columns(table, spec)
    shapes = shape_column(table)
    labels = _labels(table)
    if axes and _last_row_is_summed(table, axes):
        is_total[-1] = True
    if not labels or len(labels) == len(is_total):
        return is_total
    numbers = table.frame.map(rough_number).to_numpy(float)
    rows = sorted(labels)
    others = np.delete(numbers, rows, axis=0)
    whole = _sums(others)
    on_axes = [table.frame.columns.get_loc(axis) for axis in axes or ()]
    reach = _FAR_OFF * np.nan_to_num(np.abs(others[:, on_axes])).max(axis=0)
    has_own_place = _has_own_place(table, [shapes] if shapes else list(axes or ()))
    doubted = []
    for row in rows:
        if shapes:
            has_no_place = plain(table.frame[shapes].iat[row]) in ("", labels[row])
        else:
            has_no_place = not (np.abs(numbers[row, on_axes]) <= reach).all()
        groups = [whole, *map(_sums, _neighbours(numbers, rows, row))]
        is_sum = any(_adds_up(numbers[row], *group) for group in groups)
        is_whole_label = bool(_LABEL.fullmatch(_squeezed(labels[row])))
        may_be_real = has_own_place[row] and not is_whole_label
        is_doubt = is_sum and may_be_real and not _is_convincing(numbers[row], groups)
        if has_no_place or (is_sum and not is_doubt):
            is_total[row] = True
        elif is_doubt or ((axes or shapes) and is_whole_label):
            doubted.append(table.frame.index[row])
    _report_doubted(table, doubted, journal)
    return is_total


def _has_own_place(table: Table, columns: list[str]) -> Flags:
    if not columns:
        return np.zeros(len(table.frame), bool)
    return np.asarray(~table.frame[columns].map(plain).duplicated(keep=False))


def _squeezed(text: str) -> str:
    return "".join(text.casefold().split())


def _is_label(value: object) -> bool:
    text = plain(value).casefold()
    return bool(_LABEL.fullmatch(_squeezed(text)) or _PART_OF_LABEL.search(text))


def _labels(table: Table) -> dict[int, str]:
    """Return the words that may mark a total, by the position of their row."""
    labels: dict[int, str] = {}
    for column in table.columns:
        values = table.frame[column]
        if pd.api.types.is_numeric_dtype(values):
            continue
        texts = [value if isinstance(value, str) else "" for value in values.tolist()]
        if _HINT.search("".join(texts).casefold()):
            labels |= {row: plain(text) for row, text in enumerate(texts) if _is_label(text)}
    return labels


def _last_row_is_summed(table: Table, axes: tuple[str, str]) -> bool:
    """Tell whether the last row, whatever it is called, is off the Earth by adding up degrees."""
    longitudes, latitudes = (table.frame[axis] for axis in axes)
    last = np.array([rough_number(longitudes.iat[-1]), rough_number(latitudes.iat[-1])])
    first = np.array([rough_number(longitudes.iat[0]), rough_number(latitudes.iat[0])])
    if not ((np.abs(last) > [180, 90]).any() and (np.abs(first) <= [180, 90]).all()):
        return False
    above = table.frame[list(axes)].iloc[:-1].map(rough_number).to_numpy(float)
    return bool(np.allclose(last, np.nansum(above, axis=0), rtol=_ROUNDING))


def _neighbours(numbers: Floats, labelled: list[int], row: int) -> list[Floats]:
    """Return the rows back to the label before, and those on to the label after."""
    place = bisect_left(labelled, row)
    start = labelled[place - 1] + 1 if place else 0
    end = labelled[place + 1] if place + 1 < len(labelled) else len(numbers)
    return [numbers[start:row], numbers[row + 1 : end]]


def _sums(rows: Floats) -> tuple[Floats, Ints]:
    """Return each column's sum, and how many rows add to it. Row numbers count as none."""
    values = np.nan_to_num(rows)
    is_row_number = (values == np.arange(1, len(rows) + 1)[:, None]).all(axis=0)
    return values.sum(axis=0), np.where(is_row_number, 0, np.count_nonzero(values, axis=0))


def _matches(row: Floats, sums: Floats) -> Flags:
    return np.asarray(np.isclose(row, sums, rtol=_ROUNDING, atol=0) & (sums != 0))


def _adds_up(row: Floats, sums: Floats, terms: Ints) -> bool:
    matches = _matches(row, sums)
    is_given = np.nan_to_num(row) != 0
    return bool((matches & (terms > 1)).any() or (matches.sum() > 1 and matches[is_given].all()))


def _is_convincing(row: Floats, groups: list[tuple[Floats, Ints]]) -> bool:
    """Tell whether a row's sums have too many terms, in all its columns, to be chance."""
    return any(
        terms[_matches(row, sums) & (terms > 1)].sum() >= _CONVINCING_ROWS for sums, terms in groups
    )


def _report_doubted(table: Table, rows: list[object], journal: Journal) -> None:
    if rows:
        message = Text(
            "{file}: row {rows} is named like a total, but has a place and is not clearly the sum "
            "of other rows, so it was kept. If it is a total, delete it.",
            file=table.name,
            rows=some(rows),
        )
        journal.report("total_row", message)


def without_totals(table: Table, is_total: Flags, journal: Journal) -> Table:
    """Leave out the flagged rows, and say so."""
    if not is_total.any():
        return table
    message = plural(
        "{file}: left out {n:,} row that is a total of others (row {rows}).",
        "{file}: left out {n:,} rows that are totals of others (row {rows}).",
        is_total.sum(),
        file=table.name,
        rows=some(table.frame.index[is_total]),
    )
    journal.report("total_row", message)
    return table.rows(~is_total)
