"""What OpenStreetMap's tags mean for a person on foot. docs/inputs.md tabulates these rules."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np

# A value is text, or a list where osmnx has merged several ways.
Tags = Mapping[str, object]

_STAGES = (
    *("proposed", "planned", "construction", "disused", "abandoned"),
    *("demolished", "destroyed", "dismantled", "razed", "removed"),
)
_ACCESS_TAGS = ("foot", "access", "foot:conditional", "access:conditional")
RULE_TAGS = (
    *("highway", *_ACCESS_TAGS, "motorroad", "area", "impassable", "status"),
    *("sac_scale", "via_ferrata_scale", "ladder"),
    *_STAGES,
    *(f"{stage}:highway" for stage in _STAGES),
)
NODE_TAGS = ("barrier", "locked", "locked:conditional", *_ACCESS_TAGS, "highway", "ladder")
NODE_TAGS_READ = (*NODE_TAGS, "entrance", "opening_hours")
LAND_TAGS = ("landuse", "military")

# Values of `highway`.
MAIN_STREETS = {
    *("trunk", "primary", "secondary", "tertiary"),
    *("trunk_link", "primary_link", "secondary_link", "tertiary_link"),
}
SIDE_STREETS = {"unclassified", "residential", "living_street", "road"}
DRIVES = {"service", "track"}
_PATHS = {"pedestrian", "footway", "cycleway", "path", "steps", "bridleway", "platform"}
NOT_THERE = {"no", "proposed", "planned", "demolished", "dismantled", "razed", "removed"}
_CLIMBS = {"via_ferrata", "ladder", "scramble", "climbing"}
# No way to walk, whatever else is tagged. Lifts and corridors are no way out after a quake.
_NEVER = {*NOT_THERE, *_STAGES, *_CLIMBS, "corridor", "elevator", "rest_area", "services"}
_UNLESS_FOOT = {"motorway", "motorway_link", "bus_guideway", "busway", "escape", "raceway"}
_WALKABLE_AREAS = _PATHS | DRIVES | SIDE_STREETS
# Those by which a `highway` column is known to be OpenStreetMap's, and no yes or no.
TELLTALES = (_NEVER | _UNLESS_FOOT | MAIN_STREETS | _WALKABLE_AREAS) - {"no", "road"}
# On these nodes, access is about crossing or stopping there, and not about passing along.
_ROADSIDE = {"crossing", "traffic_signals", "bus_stop", "turning_circle", "street_lamp"}

# Values of `foot` and `access`.
_ALLOWED = {"yes", "designated", "official", "public", "permissive", "destination"}
_PRIVATE = {
    *("private", "customers", "customer", "permit"),
    *("residents", "members", "employees", "staff", "students"),
}
_BARRED = _PRIVATE | {
    *("no", "military", "restricted", "emergency"),
    *("delivery", "service", "agricultural", "forestry"),
}

# Values of `barrier`.
_WALLS = {
    *("wall", "city_wall", "retaining_wall", "fence", "wire_fence", "hedge"),
    *("ditch", "debris", "guard_rail", "handrail", "cable_barrier", "yes"),
}
# A lock on one of these stops only vehicles.
_WALKED_PAST = {"bollard", "block", "chain", "lift_gate", "swing_gate", "height_restrictor"}

_YES = {"yes", "true", "1"}
_HANDS_NEEDED = {
    *("demanding_mountain_hiking", "alpine_hiking"),
    *("demanding_alpine_hiking", "difficult_alpine_hiking", "t3", "t4", "t5", "t6"),
}
_MILITARY_LAND = {
    *("airfield", "barracks", "base", "danger_area", "naval_base", "range", "training_area")
}
_CONDITIONAL = re.compile(r"([a-z_]+)\s*@\s*(\([^)]*\)|[^;]*)")
_OF_VEHICLES = re.compile(r"weight|axleload|length|width|height|wheels|hazmat|fuel|trailer")


class Closure(NamedTuple):
    """Why walkers cannot pass."""

    tag: str  # such as "access=private"
    private: bool = False  # its owner could let them through


def tag_values(value: object) -> list[str]:
    """Return a tag's values. osmnx makes a list of mixed ways' tags, and saves it as text."""
    if isinstance(value, list | tuple | np.ndarray):
        value = " ".join(map(str, value))
    if isinstance(value, bool | np.bool_):
        value = "yes" if value else "no"
    if not isinstance(value, str):
        return [""]
    return re.findall(r"[\w.-]+", value.lower()) or [""]


def way_closure(tags: Tags, *, merged: bool = False) -> Closure | None:
    """Say what keeps walkers off a way. One with several values is closed if any closes it.

    On an edge `merged` from several ways, a `foot` that opens one may not be true of the others.
    """
    return _firmest(_way_closures(tags, on_foot=_allows(tags, "foot") and not merged))


def node_closure(tags: Tags) -> Closure | None:
    """Say what keeps walkers from passing a node."""
    return _firmest(_node_closures(tags))


def is_tagged_open(tags: Tags) -> bool:
    """Tell whether the tags say in so many words that walkers may pass."""
    return _allows(tags, "foot") or _allows(tags, "access")


def is_area(tags: Tags) -> bool:
    """Tell whether a line is the outline of a surface."""
    return any(_matches(tags, "area", _YES))


def military_tag(tags: Tags) -> str:
    """Return the tag that makes an area closed military land, or an empty string."""
    if is_tagged_open(tags):
        return ""
    found = [*_matches(tags, "landuse", {"military"}), *_matches(tags, "military", _MILITARY_LAND)]
    return found[0].tag if found else ""


def _firmest(closures: Iterator[Closure]) -> Closure | None:
    """Choose a reason that no owner can waive, if there is one."""
    return min(closures, key=lambda closure: closure.private, default=None)


def _way_closures(tags: Tags, *, on_foot: bool) -> Iterator[Closure]:
    classes = set(tag_values(tags.get("highway")))
    yield from _matches(tags, "highway", _NEVER)
    yield from _matches(tags, "sac_scale", _HANDS_NEEDED)
    yield from _matches(tags, "ladder", _YES)
    yield from _matches(tags, "impassable", _YES)
    yield from _matches(tags, "status", {"impassable"})
    for grade in set(tag_values(tags.get("via_ferrata_scale"))) - {"", "no", "nan"}:
        yield Closure(f"via_ferrata_scale={grade}")
    if not on_foot:
        yield from _matches(tags, "highway", _UNLESS_FOOT)
        for stage in _STAGES:
            yield from _matches(tags, stage, _YES)
            # With another class it tells what the way once was, or will be.
            yield from _matches(tags, f"{stage}:highway", classes - {""})
    yield from _restrictions(tags, "foot")
    yield from _timed_restrictions(tags, "foot:conditional")
    if not on_foot:
        yield from _restrictions(tags, "access")
        yield from _matches(tags, "motorroad", _YES)
        # A public street with hours of closure is closed to traffic, as for a market.
        if not classes <= MAIN_STREETS | SIDE_STREETS:
            yield from _timed_restrictions(tags, "access:conditional")
        if is_area(tags) and not classes <= _WALKABLE_AREAS:
            yield Closure("area=yes")


def _node_closures(tags: Tags) -> Iterator[Closure]:
    barriers = set(tag_values(tags.get("barrier"))) - {"", "no"}
    yield from _matches(tags, "highway", {"elevator", "ladder"})
    yield from _matches(tags, "ladder", _YES)
    if not barriers and any(_matches(tags, "highway", _ROADSIDE)):
        return
    if not is_tagged_open(tags):
        yield from _matches(tags, "barrier", _WALLS)
    yield from _restrictions(tags, "foot")
    # Whoever shuts a gate at night can open it.
    shut = list(_timed_restrictions(tags, "foot:conditional"))
    can_shut = not barriers or not barriers <= _WALKED_PAST
    if not _allows(tags, "foot"):
        yield from _restrictions(tags, "access")
        if can_shut:
            shut += _matches(tags, "locked", _YES)
            shut += _timed(tags, "locked:conditional", _YES)
            shut += _timed_restrictions(tags, "access:conditional")
    hours = tags.get("opening_hours")
    is_gate = can_shut and (barriers or tag_values(tags.get("entrance")) != [""])
    if is_gate and isinstance(hours, str) and hours.strip() not in ("", "24/7"):
        shut.append(Closure("opening_hours=*"))
    yield from (Closure(closure.tag, private=True) for closure in shut)


def _allows(tags: Tags, key: str) -> bool:
    return key in tags and _ALLOWED.issuperset(tag_values(tags[key]))


def _matches(tags: Tags, key: str, values: Collection[str]) -> Iterator[Closure]:
    if key in tags:
        for value in tag_values(tags[key]):
            if value in values:
                yield Closure(f"{key}={value}", private=value in _PRIVATE)


def _restrictions(tags: Tags, key: str) -> Iterator[Closure]:
    return _matches(tags, key, _BARRED)


def _timed_restrictions(tags: Tags, key: str) -> Iterator[Closure]:
    return _timed(tags, key, _BARRED)


def _timed(tags: Tags, key: str, values: Collection[str]) -> Iterator[Closure]:
    """Find what closes at some times. An earthquake may come at any of them."""
    for value, condition in _CONDITIONAL.findall(str(tags.get(key, "")).lower()):
        if value in values and not _OF_VEHICLES.search(condition):
            yield Closure(f"{key}={value}", private=value in _PRIVATE)
