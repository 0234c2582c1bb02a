"""How messages refer to a file, to its settings and to what it is read for."""

from typing import NamedTuple

from evacgis.core.text import Text

# By section of the settings. Buildings have none of their own.
_CONTENTS = {
    "roads": Text("the roads"),
    "blockage": Text("the blockage layer"),
    "blockage.intensity": Text("the intensity layer"),
    "blockage.fragility": Text("the fragility table"),
    "buildings": Text("the buildings"),
    "refuges": Text("the refuges"),
    "site": Text("the candidate sites"),
    "evacuees": Text("the evacuees"),
    "hazard": Text("the hazard"),
    "terrain": Text("the terrain"),
    "districts": Text("the districts"),
    "communication.access_points": Text("the access points"),
    "simulation.reinforced": Text("the reinforced roads"),
    "simulation.blocked": Text("the closures"),
    "validate.observed": Text("the closures"),
    "validate.surveyed": Text("the surveyed area"),
}


class FileLabel(NamedTuple):
    """A file's name for messages, and the section whose settings say how to read it."""

    name: str | Text
    section: str | None  # None for a file that has no settings, such as a scenario


def content_of(section: str) -> Text:
    """Return the noun phrase for what a section's layer holds."""
    return _CONTENTS.get(section, Text("the layer"))
