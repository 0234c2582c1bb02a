"""Saying so when a setting has no effect."""

from collections.abc import Iterable

from evacgis.core.journal import Journal
from evacgis.core.text import Text, plural, sentences
from evacgis.settings import Layer

# The keys that only a file of rows or features can use.
FILE_KEYS = ("layer", "encoding", "header_row")
COORDINATE_KEYS = ("x_column", "y_column")


def report_unused(
    spec: Layer, section: str, keys: Iterable[str], reason: Text, journal: Journal
) -> None:
    """Report those of `keys` that are not at their defaults, which a saved scenario writes out."""
    changed = [f"{section}.{key}" for key in keys if _is_changed(spec, key)]
    if changed:
        finding = plural(
            "The setting {keys} is not used.",
            "The settings {keys} are not used.",
            len(changed),
            keys=changed,
        )
        journal.report("input_unused", sentences(finding, reason))


def _is_changed(spec: Layer, key: str) -> bool:
    value = getattr(spec, key)
    usual = type(spec).model_fields[key].default
    if usual is None:
        return value is not None  # it may be a frame, which `!=` compares cell by cell
    return bool(value != usual)
