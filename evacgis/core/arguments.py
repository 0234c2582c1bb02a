"""Types and defaults for the public functions, so that `help()` shows what is true."""

import os
from collections.abc import Mapping, Sequence
from typing import TypeAlias, TypeVar, cast

import geopandas as gpd
import pandas as pd

T = TypeVar("T", bound=bool | int | float | str)

FilePath: TypeAlias = str | os.PathLike[str]
# The keys of one section of a scenario, with their values.
SectionDict: TypeAlias = Mapping[str, object]
# A file, a frame, or a section whose `path` is one of those.
LayerSource: TypeAlias = FilePath | gpd.GeoDataFrame | pd.DataFrame | SectionDict
HazardSource: TypeAlias = LayerSource | Sequence[LayerSource]


class _Default:
    """Marks a value that the caller did not pass."""


class _DefaultInt(_Default, int):
    pass


class _DefaultFloat(_Default, float):
    pass


class _DefaultText(_Default, str):
    __slots__ = ()


class _DefaultFlag(_Default, int):
    def __repr__(self) -> str:
        return repr(bool(self))


_MARKED = {int: _DefaultInt, float: _DefaultFloat, str: _DefaultText, bool: _DefaultFlag}


def default(value: T) -> T:
    """Return a parameter's default, which `passed` can tell from the same value given by hand.

    `k=25` must win over a `k` in the `guidance` dict, and the default of 25 must not.
    """
    return cast("T", _MARKED[type(value)](value))


def passed(**keywords: object) -> dict[str, object]:
    """Return the keywords that the caller gave. None stands for the default too."""
    return {
        name: value
        for name, value in keywords.items()
        if value is not None and not isinstance(value, _Default)
    }
