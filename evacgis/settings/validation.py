"""Tables of values to settings, with errors that name the key and the remedy."""

import re
from collections.abc import Mapping
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, TypeAlias, TypeVar, Union, get_args, get_origin

from pydantic import ValidationError

from evacgis.core.arguments import passed
from evacgis.core.errors import EvacgisError, suggest
from evacgis.core.text import Text, plural, sentences
from evacgis.settings.intensity import Intensity
from evacgis.settings.layer import as_table
from evacgis.settings.scenario import Scenario
from evacgis.settings.section import RefusedError, Section
from evacgis.settings.surroundings import Hazard

S = TypeVar("S", bound=Section)
# One of `ValidationError.errors()`.
_Problem: TypeAlias = Mapping[str, Any]

_MOST_COMPLAINTS = 10
# pydantic's own messages are English only, so these stand in for them, by its type of error.
_BOUNDS = {
    "greater_than": Text("It must be greater than {limit:,}."),
    "greater_than_equal": Text("It must be greater than or equal to {limit:,}."),
    "less_than": Text("It must be less than {limit:,}."),
    "less_than_equal": Text("It must be less than or equal to {limit:,}."),
}
_REASONS = {
    "bool_parsing": Text("Give true or false."),
    "bool_type": Text("Give true or false."),
    "dict_type": Text("Give a table of names and values, as in {{ name = value }}."),
    "finite_number": Text("Give a finite number."),
    "float_parsing": Text("Give a number."),
    "float_type": Text("Give a number."),
    "int_from_float": Text("Give a whole number."),
    "int_parsing": Text("Give a whole number."),
    "int_parsing_size": Text("Give a smaller number."),
    "int_type": Text("Give a whole number."),
    "missing": Text("The list has too few items."),
    "string_type": Text("Give text, in quotes."),
    "tuple_type": Text("Give a list, in square brackets."),
}
_OTHER_REASON = Text("This key takes another kind of value.")


def parse(section: type[S], data: Any, *, source: str = "", folder: Path | None = None) -> S:
    """Validate settings. Paths are taken from `folder`; `source` names the file in errors."""
    try:
        return section.model_validate(data, context={"folder": folder or Path()})
    except ValidationError as error:
        message = _explain_all(section, error)
        if source:
            message = Text("{file}: {problem}", file=source, problem=message)
        raise EvacgisError(message) from None


def with_values(section: type[S], table: Any, **values: Any) -> S:
    """Validate a section given as a table, with those `values` that were passed on top."""
    if isinstance(table, Section):
        table = {key: getattr(table, key) for key in table.model_fields_set}
    if table is not None and not isinstance(table, Mapping):
        raise EvacgisError(
            Text(
                "{section} must be a dict of settings, not {value}. Its keys are: {keys}.",
                section=_section_name(section),
                value=repr(table),
                keys=list(section.model_fields),
            )
        )
    return parse(section, {**(table or {}), **passed(**values)})


def layer_of(section: type[S], source: Any) -> S | None:
    """Validate an optional section that is given as a table, or as only its layer."""
    return None if source is None else with_values(section, as_table(source))


def hazards_of(sources: Any) -> tuple[Hazard, ...]:
    """Validate one hazard, a list of them, or None."""
    listed = sources if isinstance(sources, list | tuple) else [sources]
    return tuple(with_values(Hazard, as_table(own)) for own in listed if own is not None)


def section_at(section: type[Section], key: str) -> Any:
    """Return the class of the section that is under `key`."""
    annotation = section.model_fields[key].annotation
    while get_args(annotation):
        annotation = get_args(annotation)[0]
    return Intensity if key == "intensity" else annotation


def _section_name(section: type[Section]) -> str:
    """Return what a scenario file calls a section."""
    for name in Scenario.model_fields:
        if section_at(Scenario, name) is section:
            return name
    return section.__name__.lower()


def _explain_all(section: type[Section], error: ValidationError) -> Text:
    complaints = list(dict.fromkeys(_explain(section, problem) for problem in error.errors()))
    shown = complaints[:_MOST_COMPLAINTS]
    if more := len(complaints) - len(shown):
        shown.append(plural("There is {n:,} more fault.", "There are {n:,} more faults.", more))
    return sentences(*shown)


def _explain(section: type[Section], problem: _Problem) -> Text:
    keys = _keys_of(section, problem)
    name = ".".join(keys if section is Scenario else [_section_name(section), *keys])
    kind = problem["type"]
    value = problem["input"]
    if kind == "extra_forbidden":
        return sentences(Text("Unknown key '{key}'.", key=name), _nearest_key(section, keys))
    if kind == "missing" and name == "roads":
        return Text("No roads are given. Set roads.path in a scenario file, or pass --roads.")
    if kind == "missing" and isinstance(value, Mapping):
        return Text("The key '{key}' is missing. Add it.", key=name)
    if kind == "model_type":
        return Text(
            "'{key}' must be one section: write [{key}] once, with its keys beneath.", key=name
        )
    if kind == "value_error" and isinstance(value, Mapping):
        return Text("[{section}]: {problem}", section=name, problem=_reason(problem))
    refusal = Text("{key} = {value} is refused.", key=name, value=repr(value))
    return sentences(refusal, _reason(problem))


def _keys_of(section: type[Section], problem: _Problem) -> list[str]:
    """Return the keys that lead to a problem, without positions in lists."""
    keys = [str(part) for part in problem["loc"] if not isinstance(part, int)]
    for depth, key in enumerate(keys, 1):
        if key not in getattr(section, "model_fields", ()):
            break
        if _takes_several_types(section, key):
            return keys[:depth]  # what follows is pydantic's name for one of the types
        section = section_at(section, key)
    return keys


def _takes_several_types(section: type[Section], key: str) -> bool:
    annotation = section.model_fields[key].annotation
    is_union = get_origin(annotation) in (Union, UnionType)
    return is_union and len(set(get_args(annotation)) - {NoneType}) > 1


def _reason(problem: _Problem) -> Text:
    """Return a sentence that says what a key would take."""
    kind = problem["type"]
    details = problem.get("ctx", {})
    if isinstance(details.get("error"), RefusedError):
        refused: RefusedError = details["error"]
        return refused.reason
    if kind in _BOUNDS:
        (limit,) = details.values()
        return _BOUNDS[kind].with_values(limit=int(limit) if limit == int(limit) else limit)
    if kind == "literal_error":
        # pydantic joins the choices with an English "or".
        return Text("Choose from: {names}.", names=re.findall(r"'[^']*'", details["expected"]))
    if kind == "too_long":
        return plural(
            "The list takes at most {n} item.",
            "The list takes at most {n} items.",
            details["max_length"],
        )
    return _REASONS.get(kind, _OTHER_REASON)


def _nearest_key(section: type[Section], keys: list[str]) -> Text:
    *outer_keys, unknown = keys
    for key in outer_keys:
        section = section_at(section, key)
    if f"{unknown}_column" in section.model_fields:
        return suggest(f"{unknown}_column", section.model_fields)
    homes = [
        f"[{name}]"
        for name in Scenario.model_fields
        if unknown in section_at(Scenario, name).model_fields
    ]
    if len(homes) == 1:
        return Text("It belongs under {section}.", section=homes[0])
    if homes:
        return Text("It belongs under {sections} or {last}.", sections=homes[:-1], last=homes[-1])
    return suggest(unknown, section.model_fields)
