"""Putting what is unclear to the user, where there is one to ask."""

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

from evacgis.core.text import Text


class Question(NamedTuple):
    """A choice among a few answers."""

    text: Text
    answers: Mapping[str, Text]  # the words for each, by its key
    default: str | None  # None if one must be chosen


# It returns an answer's key, or None if no one answers.
Ask: TypeAlias = Callable[[Question], str | None]


def no_one(_: Question) -> None:
    """Stand in for a user who is not at a terminal."""
