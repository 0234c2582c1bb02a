"""Tables of values to settings, with errors that name the key and the remedy."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import ValidationError

from evacgis.core.arguments import passed
from evacgis.core.errors import EvacgisError, suggest
from evacgis.settings import Intensity, Scenario, Section

S = TypeVar("S", bound=Section)


def parse(section: type[S], data: Any, *, source: str = "", folder: Path | None = None) -> S:
    """Validate settings. Paths are taken from `folder`; `source` names the file in errors."""
    try:
        return section.model_validate(data, context={"folder": folder or Path()})
    except ValidationError as error:
        problems = dict.fromkeys(_explain(section, problem) for problem in error.errors())
        raise EvacgisError((f"{source}: " if source else "") + " ".join(problems)) from None


def with_values(section: type[S], table: Any, **values: Any) -> S:
    """Validate a section given as a table, with those `values` that are not None on top."""
    if isinstance(table, Section):
        table = {key: getattr(table, key) for key in table.model_fields_set}
    if table is not None and not isinstance(table, Mapping):
        raise EvacgisError(
            f"{section.__name__.lower()} must be a dict of settings, not {table!r}. "
            f"Its keys are: {', '.join(section.model_fields)}."
        )
    return parse(section, {**(table or {}), **passed(**values)})


def _explain(section: type[Section], problem: Mapping[str, Any]) -> str:
    keys = [str(part) for part in problem["loc"] if not isinstance(part, int)]
    name = ".".join(keys if section is Scenario else [section.__name__.lower(), *keys])
    cause = problem["msg"].removeprefix("Value error, ")
    if problem["type"] == "extra_forbidden":
        return f"Unknown key '{name}'. {_nearest_key(section, keys)}"
    if problem["type"] == "missing" and name == "roads":
        return "No roads are given. Set roads.path in a scenario file, or pass --roads."
    if problem["type"] == "model_type":
        return f"'{name}' must be one section: write [{name}] once, with its keys beneath."
    if problem["type"] == "value_error" and isinstance(problem["input"], Mapping):
        return f"[{name}]: {cause}."
    return f"{name} = {problem['input']!r} is refused: {cause[0].lower()}{cause[1:]}."


def _nearest_key(section: type[Section], keys: list[str]) -> str:
    for key in keys[:-1]:
        section = section_at(section, key)
    homes = [
        name
        for name in Scenario.model_fields
        if keys[-1] in section_at(Scenario, name).model_fields
    ]
    if homes:
        return f"It belongs under {' or '.join(f'[{home}]' for home in homes)}."
    return suggest(keys[-1], section.model_fields)


def section_at(section: type[Section], key: str) -> Any:
    """Return the class of the section that is under `key`."""
    annotation = section.model_fields[key].annotation
    while get_args(annotation):
        annotation = get_args(annotation)[0]
    return Intensity if key == "intensity" else annotation
