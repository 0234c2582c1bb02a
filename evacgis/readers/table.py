"""A table that knows where it came from, so that an error can name the file and the row."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from evacgis.core.errors import EvacgisError, suggest
from evacgis.core.text import Text, sentences

_NUMBER_LIKE = re.compile(r"(-?)0*(\d+)(?:\.0*)?")
_TRUTH_KEYS = {"true": "1", "false": "0"}
_SHAPEFILE_NAME_BYTES = 10
_MOST_VALUES_LISTED = 8

_FULL_WIDTH_OFFSET = ord("！") - ord("!")
_ODD_SPACES = "\N{IDEOGRAPHIC SPACE}\N{NO-BREAK SPACE}\N{THIN SPACE}\N{NARROW NO-BREAK SPACE}"
# Full-width forms and odd spaces only: Unicode's own folding would read 10² as 102.
_NARROW = {code + _FULL_WIDTH_OFFSET: code for code in range(ord("!"), ord("~") + 1)}
_NARROW |= {ord("〇"): ord("○"), ord("◯"): ord("○")}  # three marks for "yes" that look alike
_NARROW |= dict.fromkeys(map(ord, _ODD_SPACES), ord(" "))


def plain(value: object) -> str:
    """Return a cell as text: trimmed, with no full-width forms, and empty if it is missing."""
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    return str(value).translate(_NARROW).strip()


def fold(name: object) -> str:
    """Return a column name without its case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]+", "", plain(name).casefold())


def key_of(value: object) -> str:
    """Return a cell in a form under which 7, 7.0 and "007" are equal, as are true and 1."""
    if isinstance(value, bool | np.bool_):
        return str(int(value))
    text = plain(value)
    number = _NUMBER_LIKE.fullmatch(text)
    if number:
        sign, digits = number.groups()
        return sign + digits
    return _TRUTH_KEYS.get(text.casefold(), text)


@dataclass(frozen=True)
class Table:
    """A frame, its name for messages, and an index of row numbers as the user would count them."""

    frame: pd.DataFrame
    name: str | Text
    decimal: str | None = None  # the decimal mark, where the file or the user has settled it
    short_names: bool = False  # a shapefile cuts column names at ten bytes
    # Closed nodes and military land, in the coordinates of the frame: see `obstacles_of`.
    obstacles: pd.DataFrame | None = None

    @property
    def columns(self) -> list[str]:
        """The attribute columns."""
        return [name for name in self.frame.columns if name != "geometry"]

    def find(self, names: Iterable[str]) -> str | None:
        """Return the column that goes by the earliest of `names`, if any does."""
        for name in names:
            alike = [column for column in self.columns if fold(column) == fold(name)]
            if name in alike:
                return name
            if len(alike) == 1:
                return alike[0]
        return None

    def column(self, name: str, setting: str) -> pd.Series:
        """Return the column that `setting` names, or refuse."""
        found = self.find([name])
        if found is None and self.short_names:
            found = self.find(_cut_short(name, encoding) for encoding in ("utf-8", "cp932"))
        if found is None:
            problem = Text(
                "{file} has no column '{column}', which {setting} asks for.",
                file=self.name,
                column=name,
                setting=setting,
            )
            raise EvacgisError(sentences(problem, suggest(name, self.columns)))
        return self.frame[found]

    def rows(self, keep: Any) -> "Table":
        """Return the rows that are flagged."""
        return replace(self, frame=self.frame[keep])

    def refuse(self, values: pd.Series, bad: Any, problem: Text) -> None:
        """Raise an error that names the first of the `bad` rows, if there is one.

        The `problem` may use that row's `{column}` and `{value}`.
        """
        rows = values[np.asarray(bad, bool)]
        if len(rows) == 0:
            return
        problem = problem.with_values(column=values.name, value=plain(rows.iloc[0]))
        if rows.index[0] is None:
            message = Text("{file}: {problem}", file=self.name, problem=problem)
        elif rows.index.nunique() == 1:
            message = Text(
                "{file}, row {row}: {problem}", file=self.name, row=rows.index[0], problem=problem
            )
        else:
            message = Text(
                "{file}, row {row} ({rows:,} rows in all): {problem}",
                file=self.name,
                row=rows.index[0],
                rows=len(rows),
                problem=problem,
            )
        raise EvacgisError(message)

    def where(self, conditions: Mapping[str, Any], setting: str) -> "Table":
        """Keep the rows that meet every condition."""
        table = self
        for name, wanted in conditions.items():
            keys = table.column(name, setting).map(key_of)
            options = wanted if isinstance(wanted, list | tuple | set) else [wanted]
            keep = keys.isin([key_of(option) for option in options])
            if not keep.any():
                raise EvacgisError(
                    Text(
                        "{file}: no row is left with {column} = {wanted}. "
                        "The column holds values such as {held}: change {setting}.",
                        file=self.name,
                        column=name,
                        wanted=repr(wanted),
                        held=[f"'{key}'" for key in keys.unique()[:_MOST_VALUES_LISTED]],
                        setting=setting,
                    )
                )
            table = table.rows(keep)
        return table


def _cut_short(name: str, encoding: str) -> str:
    """Return a column name as a shapefile in this encoding keeps it."""
    return name.encode(encoding, "ignore")[:_SHAPEFILE_NAME_BYTES].decode(encoding, "ignore")
