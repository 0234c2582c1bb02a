"""What a file is taken for, and why."""

from typing import NamedTuple

from evacgis.core.text import Text

ROLES = {
    "roads": Text("the roads"),
    "blockage": Text("the blockage probabilities"),
    "buildings": Text("the buildings"),
    "intensity": Text("the seismic intensity"),
    "refuges": Text("the refuges"),
    "evacuees": Text("the evacuees"),
}


class Finding(NamedTuple):
    """A role and the evidence for it; or, with no role, why a file has none."""

    role: str | None
    reason: Text
    sure: bool = True  # if not, it is asked about; or else used with a warning, for want of better


def unclear(reason: Text) -> Finding:
    """Return the finding that a file has no role that can be told."""
    return Finding(None, reason, sure=False)


def by_name(role: str, word: str, *, sure: bool = True) -> Finding:
    """Return a finding that rests on a word in a file's name."""
    return Finding(role, Text("Its name has '{word}' in it.", word=word), sure)
