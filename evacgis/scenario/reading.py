"""A scenario file, with any overrides, to settings."""

import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.readers.encodings import file_text
from evacgis.readers.files import files_of
from evacgis.settings import Layer, Scenario, as_table
from evacgis.settings.validation import parse

_PATH_KEYS = ("path", "access_points", "fragility", "reinforced", "intensity")
# The ways to say where roads come from. Overriding one drops the others.
_ROAD_SOURCES = ("path", "place", "bbox")


@dataclass(frozen=True)
class Loaded:
    """A scenario, and the file that it came from, if any."""

    scenario: Scenario
    files: list[Path]

    @property
    def inputs(self) -> list[Path]:
        """That file and every file that it names, whether or not a command reads it."""
        scenario = self.scenario
        sections = [section for _, section in scenario] + [
            *(layer for section in scenario.blockage for layer in section.layers),
            scenario.communication.access_points,
            scenario.simulation.reinforced,
        ]
        paths = [section.path for section in sections if isinstance(section, Layer)]
        there = [path for path in paths if isinstance(path, Path) and path.exists()]
        return [*self.files, *(file for path in there for file in files_of(path))]


def load(source: Any, overrides: Mapping[str, Any]) -> Loaded:
    """Read a scenario. Its paths are relative to its file; an override's, to the working folder."""
    if not isinstance(source, str | os.PathLike | Mapping | None):
        raise EvacgisError(f"A scenario is a .toml file or a dict, not a {type(source).__name__}.")
    file = None if source is None or isinstance(source, Mapping) else Path(source).expanduser()
    data = dict(source) if isinstance(source, Mapping) else _read_toml(file) if file else {}
    if any(f"roads.{key}" in overrides for key in _ROAD_SOURCES) and isinstance(
        data.get("roads"), Mapping
    ):
        data["roads"] = {k: v for k, v in data["roads"].items() if k not in _ROAD_SOURCES}
    data = nested(data, overrides)
    scenario = parse(Scenario, data, source=file.name if file else "", folder=file and file.parent)
    return Loaded(scenario, [file.absolute()] if file else [])


def nested(data: dict[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Return sections with values set by their dotted keys."""
    for dotted, value in overrides.items():
        data = _with_value(data, dotted.split("."), value, dotted)
    return data


def _with_value(table: Any, keys: list[str], value: Any, dotted: str) -> Any:
    if isinstance(table, list) and keys[0] in map(str, range(1, len(table) + 1)) and keys[1:]:
        at = int(keys[0]) - 1
        return [*table[:at], _with_value(table[at], keys[1:], value, dotted), *table[at + 1 :]]
    if isinstance(table, list):
        raise EvacgisError(
            f"Cannot set '{dotted}': there are {len(table)} such sections. Say which, as in "
            f"blockage.1.{keys[-1]}."
        )
    if not isinstance(table, Mapping):
        raise EvacgisError(
            f"Cannot set '{dotted}': it is not a key of a section. Write section.key."
        )
    key, *deeper = keys
    if deeper:
        inner = table.get(key, {})
        value = _with_value(as_table(inner) if key in _PATH_KEYS else inner, deeper, value, dotted)
    elif key in _PATH_KEYS and _is_path(key, value):
        value = Path(value).expanduser().absolute()
    return {**table, key: value}


def _is_path(key: str, value: Any) -> bool:
    if not isinstance(value, str | os.PathLike) or not str(value).strip():
        return False
    return key != "intensity" or Path(value).suffix[1:2].isalpha()  # not "6+" or "6.2"


def _read_toml(file: Path) -> dict[str, Any]:
    try:
        raw = file.read_bytes()
        if file.suffix.lower() != ".toml" and b"\0" in raw[:2000]:
            raise EvacgisError(
                f"{file.name} is no scenario (.toml). To give only roads, use --roads."
            )
        # A Japanese or Western editor may have saved it in its own code page.
        text = re.sub(r"\r\n?", "\n", file_text(raw, None, file.name, journal := Journal()))
        journal.warn()
        return tomllib.loads(_with_plain_paths(text))
    except OSError as error:
        raise EvacgisError(
            f"The scenario {file} cannot be opened: {error.strerror}. Check its path."
        ) from None
    except tomllib.TOMLDecodeError as error:
        if file.suffix.lower() != ".toml":
            remedy = "A scenario is a .toml file; to give only roads, use --roads"
        else:
            remedy = 'Write each setting as key = value, with text in straight quotes ("...")'
        raise EvacgisError(f"{file.name} is not valid TOML: {error}. {remedy}.") from None


def _with_plain_paths(text: str) -> str:
    r"""Turn the backslashes of Windows paths into slashes: TOML would read `\n` as a new line."""
    assignment = rf"""\b(?:{"|".join(_PATH_KEYS)})\s*=\s*(?:"[^"\n]*"|'[^'\n]*')"""

    def straighten(match: re.Match[str]) -> str:
        unc = re.sub(r"""(?<=["'])\\{2,4}""", "//", match[0], count=1)
        return re.sub(r"\\{1,2}", "/", unc)

    return re.sub(assignment, straighten, text)
