"""The one rule for which OpenStreetMap ways a person on foot can use."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import product, starmap

import numpy as np

from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text, plural, some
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
    tags = [_tag_column(roads, tag) for tag in RULE_TAGS]
    reasons = [_edge_barred_by(cells) for cells in zip(*tags, strict=True)]
    barred = np.array([bool(reason) for reason in reasons])
    if not barred.any():
        return roads
    by_reason = Counter(reason for reason in reasons if reason)
    tally = some(f"{reason}: {number:,}" for reason, number in by_reason.most_common())
    if barred.all():
        raise EvacgisError(
            Text(
                "{file} has no road open to walkers ({tally}). Use another source.",
                file=roads.name,
                tally=tally,
            )
        )
    message = plural(
        "{file}: left out {n:,} road closed to walkers ({tally}).",
        "{file}: left out {n:,} roads closed to walkers ({tally}).",
        barred.sum(),
        file=roads.name,
        tally=tally,
    )
    journal.report("not_walkable", message, roads.frame.geometry[barred])
    return roads.rows(~barred)


def tag_values(value: object) -> list[str]:
    """Return a tag's values. osmnx makes a list of mixed ways' tags, and saves it as text."""
    if isinstance(value, list | tuple | np.ndarray):
        value = " ".join(map(str, value))
    if not isinstance(value, str):
        return [""]
    return re.findall(r"[\w.-]+", value.lower()) or [""]


def _tag_column(roads: Table, tag: str) -> list[object]:
    column = roads.find([tag])
    if column is None:
        return [None] * len(roads.frame)
    return list(roads.frame[column])


def _edge_barred_by(cells: Iterable[object]) -> str:
    """Apply the rule to an edge. One that osmnx merged from several ways is barred if any is."""
    combinations = product(*map(tag_values, cells))
    return max(starmap(barred_by, combinations))
