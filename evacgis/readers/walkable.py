"""The one rule for which OpenStreetMap ways a person on foot can use."""

import re
from collections import Counter
from itertools import product, starmap

import numpy as np

from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal, count, some
from evacgis.readers.table import Table

RULE_TAGS = ("highway", "foot", "access", "motorroad")
# No way to walk, whatever else is tagged. Lifts and corridors are no way out after a quake.
_NEVER = {
    *("abandoned", "construction", "no", "planned", "proposed", "razed"),
    *("corridor", "elevator", "rest_area", "services"),
}
_UNLESS_FOOT = {"motorway", "motorway_link", "bus_guideway", "busway", "escape", "raceway"}
# Values by which a `highway` column is known to be OpenStreetMap's, and no yes or no.
_TELLTALES = (
    (_NEVER - {"no"})
    | _UNLESS_FOOT
    | {
        *("trunk", "primary", "secondary", "tertiary", "unclassified", "residential", "service"),
        *("living_street", "pedestrian", "footway", "cycleway", "path", "track", "steps"),
    }
)
_ALLOWED = {"yes", "designated", "permissive", "destination"}
_BARRED = {"no", "private"}


def barred_by(highway: str, foot: str, access: str, motorroad: str) -> str:
    """Return the tag that keeps walkers off a way, or an empty string."""
    if highway in _NEVER:
        return f"highway={highway}"
    if foot in _ALLOWED:
        return ""
    for tag, value, barred in (
        ("highway", highway, _UNLESS_FOOT),
        ("foot", foot, _BARRED),
        ("access", access, _BARRED),
        ("motorroad", motorroad, {"yes"}),
    ):
        if value in barred:
            return f"{tag}={value}"
    return ""


def has_osm_tags(roads: Table) -> bool:
    """Tell whether a layer has OpenStreetMap's `highway` column."""
    column = roads.find(["highway"])
    values = roads.frame[column] if column else ()
    return any(_TELLTALES.intersection(tag_values(value)) for value in values)


def keep_walkable(roads: Table, journal: Journal) -> Table:
    """Drop and report what cannot be walked. A layer without OSM's tags is kept whole."""
    if not has_osm_tags(roads):
        return roads
    tags = [
        roads.frame[column] if (column := roads.find([tag])) else [None] * len(roads.frame)
        for tag in RULE_TAGS
    ]
    # An edge that osmnx has merged from several ways is barred if any part of it is.
    reasons = [
        max(starmap(barred_by, product(*map(tag_values, way)))) for way in zip(*tags, strict=True)
    ]
    barred = np.array([bool(reason) for reason in reasons])
    if not barred.any():
        return roads
    tally = some(f"{tag}: {n:,}" for tag, n in Counter(filter(None, reasons)).most_common())
    if barred.all():
        raise EvacgisError(
            f"{roads.name} has no road open to walkers ({tally}). Use another source."
        )
    journal.report(
        "not_walkable",
        f"{roads.name}: left out {count(barred.sum(), 'road')} closed to walkers ({tally}).",
        roads.frame.geometry[barred],
    )
    return roads.rows(~barred)


def tag_values(value: object) -> list[str]:
    """Return a tag's values. osmnx makes a list of mixed ways' tags, and saves it as text."""
    if not isinstance(value, str | list | tuple | np.ndarray):
        return [""]
    return re.findall(
        r"[\w.-]+", (value if isinstance(value, str) else " ".join(map(str, value))).lower()
    ) or [""]
