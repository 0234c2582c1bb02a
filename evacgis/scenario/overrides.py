"""Setting a scenario's values by their dotted keys, such as `guidance.k`."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from evacgis.core.errors import EvacgisError
from evacgis.core.text import Text
from evacgis.settings import as_table

PATH_KEYS: tuple[str, ...] = ("path", "access_points", "fragility", "reinforced", "intensity")
PATH_KEYS += ("observed", "surveyed", "blocked")
# The ways to say where roads come from. Overriding one drops the others.
_ROAD_SOURCES = ("path", "place", "bbox")


def with_overrides(data: Mapping[str, Any], overrides: Mapping[str, object]) -> dict[str, Any]:
    """Return a scenario's sections with some values replaced."""
    data = dict(data)
    roads = data.get("roads")
    if isinstance(roads, Mapping) and any(f"roads.{key}" in overrides for key in _ROAD_SOURCES):
        data["roads"] = {key: value for key, value in roads.items() if key not in _ROAD_SOURCES}
    for dotted, value in overrides.items():
        data = _with_value(data, dotted.split("."), value, dotted)
    return data


def _with_value(table: object, keys: list[str], value: object, dotted: str) -> Any:
    key, *deeper = keys
    if isinstance(table, list):
        numbers = [str(number) for number in range(1, len(table) + 1)]
        if key not in numbers or not deeper:
            raise EvacgisError(
                Text(
                    "Cannot set '{key}': there are {count} such sections. Say which, as in "
                    "{section}.1.{last}.",
                    key=dotted,
                    section=".".join(dotted.split(".")[: -len(keys)]),
                    count=len(table),
                    last=keys[-1],
                )
            )
        at = numbers.index(key)
        return [*table[:at], _with_value(table[at], deeper, value, dotted), *table[at + 1 :]]
    if not isinstance(table, Mapping):
        raise EvacgisError(
            Text("Cannot set '{key}': it is not a key of a section. Write section.key.", key=dotted)
        )
    if deeper:
        inner = table.get(key, {})
        value = _with_value(_as_tables(inner) if key in PATH_KEYS else inner, deeper, value, dotted)
    elif key in PATH_KEYS:
        value = _from_working_folder(key, value)
    return {**table, key: value}


def _as_tables(value: object) -> object:
    return [as_table(one) for one in value] if isinstance(value, list) else as_table(value)


def _from_working_folder(key: str, value: object) -> object:
    if isinstance(value, list):
        return [_from_working_folder(key, one) for one in value]
    if isinstance(value, Mapping) and "path" in value:
        return {**value, "path": _from_working_folder("path", value["path"])}
    if not isinstance(value, str | os.PathLike) or not str(value).strip():
        return value
    if key == "fragility" and str(value).isalnum():  # the name of a set of curves
        return value
    is_a_number = key == "intensity" and not Path(value).suffix[1:2].isalpha()  # "6+" or "6.2"
    return value if is_a_number else Path(value).expanduser().absolute()
