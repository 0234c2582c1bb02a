"""The settings in which scenarios differ, whichever they are."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import networkx as nx
import pandas as pd

from evacgis.core.text import Text
from evacgis.settings import Blockage, Scenario, Section

# These change no figure of a comparison.
_IDLE_SECTIONS = ("output", "sweep", "reinforce")
_IN_MEMORY = (pd.DataFrame, pd.Series, nx.Graph)


def differing_settings(scenarios: Mapping[str, Scenario]) -> dict[str, list[Text]]:
    """Give, by scenario, its value of each setting that is not the same in all."""
    numbered = any(len(scenario.blockage) > 1 for scenario in scenarios.values())
    tables = [_by_dotted_key(scenario, numbered=numbered) for scenario in scenarios.values()]
    said: dict[str, list[Text]] = {name: [] for name in scenarios}
    for key in dict.fromkeys(key for table in tables for key in table):
        values = [table.get(key) for table in tables]
        if not all(_is_same(values[0], value) for value in values):
            for name, value in zip(scenarios, values, strict=True):
                said[name].append(_setting(key, value, values))
    return said


def _by_dotted_key(scenario: Scenario, *, numbered: bool) -> dict[str, object]:
    sections = {name: own for name, own in scenario if name not in _IDLE_SECTIONS}
    if scenario.blockage and not numbered:
        sections["blockage"] = scenario.blockage[0]
    return dict(pair for name, section in sections.items() for pair in _flat(name, section))


def _flat(key: str, value: object) -> Iterator[tuple[str, object]]:
    if isinstance(value, Section):
        unused = value.unused_keys if isinstance(value, Blockage) else ()
        for name, part in value:
            if name not in unused:
                yield from _flat(f"{key}.{name}", part)
    elif isinstance(value, tuple) and all(isinstance(part, Section) for part in value):
        for number, part in enumerate(value, 1):
            yield from _flat(f"{key}.{number}", part)
    elif isinstance(value, Mapping) and value:
        for name, part in value.items():
            yield f"{key}.{name}", part
    elif value is not None:
        yield key, value


def _is_same(one: object, other: object) -> bool:
    if isinstance(one, pd.DataFrame | pd.Series):
        return one.equals(other) and getattr(one, "crs", None) == getattr(other, "crs", None)
    if isinstance(one, _IN_MEMORY) or isinstance(other, _IN_MEMORY):
        return one is other
    if isinstance(one, int | float) and isinstance(other, int | float):
        return one == other
    return _written(one) == _written(other)


def _written(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, default=str)


def _setting(key: str, value: object, every: Sequence[object]) -> Text:
    if value is None:
        return Text("{key} is not set.", key=key)
    if isinstance(value, _IN_MEMORY):
        first = next(n for n, other in enumerate(every, 1) if _is_same(value, other))
        return Text("{key} is a layer in memory, that of scenario {first}.", key=key, first=first)
    if isinstance(value, Path):
        value = _short_path(value, [other for other in every if isinstance(other, Path)])
    return Text("{key} = {value}", key=key, value=_written(value))


def _short_path(path: Path, every: Sequence[Path]) -> str:
    """Leave out the folders that all the paths share: a report goes to other people."""
    with suppress(ValueError):  # on several Windows drives
        path = path.relative_to(os.path.commonpath([other.parent for other in every]))
    return path.as_posix()
