"""Some of the objects of an OpenStreetMap file, each as it last stood."""

import zlib
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple
from xml.parsers.expat import ExpatError

import osmium

from evacgis.core import limits
from evacgis.core.errors import EvacgisError
from evacgis.core.text import Text
from evacgis.readers.access import LAND_TAGS, NODE_TAGS, NODE_TAGS_READ
from evacgis.readers.formats.osm_file import deleted_in_editor, scan
from evacgis.readers.osm_layers import WAY_TAGS

_READ_ERRORS = (
    *(RuntimeError, ValueError, osmium.InvalidLocationError),
    *(OSError, EOFError, ExpatError, zlib.error),
)
# Filtering by id takes memory, which pays off only for a file larger than this.
_LARGE_FILE_BYTES = 50e6


class Way(NamedTuple):
    """A way's tags, and its nodes by id."""

    tags: dict[str, str]
    nodes: list[int]


class Relation(NamedTuple):
    """A relation's tags, and the role of each of its ways by id."""

    tags: dict[str, str]
    roles: dict[int, str]


@dataclass(frozen=True)
class Objects:
    """The objects of interest, with what they are drawn by. Each is kept by its id."""

    places: dict[int, tuple[float, float]]  # longitude and latitude
    node_tags: dict[int, dict[str, str]]
    ways: dict[int, Way]
    relations: dict[int, Relation]


@dataclass(frozen=True)
class Interest:
    """Which objects to read, and which of their tags."""

    keys: Collection[str]  # a way or a relation is read if it has one of these, or of `pairs`
    tags: Collection[str]
    pairs: Collection[tuple[str, str]] = ()
    node_keys: Collection[str] = ()  # a node's tags are read if it has one of these
    lone_node_keys: Collection[str] = ()  # with one of these it counts even if it is on no way
    node_tags: Collection[str] = ()


# Roads, squares and military land. A gate may stand on a way without being one of its nodes.
WALKING = Interest(
    keys=("highway", "military"),
    pairs=(("landuse", "military"),),
    tags={*WAY_TAGS, *LAND_TAGS, "type"},
    node_keys=NODE_TAGS,
    lone_node_keys=("barrier",),
    node_tags=NODE_TAGS_READ,
)


def read_objects(path: Path, interest: Interest = WALKING) -> Objects:
    """Read each kind in passes of its own, which copes with unsorted and hand-edited files."""
    objects = Objects({}, {}, {}, {})
    try:
        deleted = deleted_in_editor(path)
        _add_relations(objects, path, interest, deleted["relation"])
        _add_ways(objects, path, interest, deleted["way"])
        _add_nodes(objects, path, interest, deleted["node"])
    except _READ_ERRORS as error:
        raise EvacgisError(
            Text(
                "{file} cannot be read as OpenStreetMap data: {error}. Download it again.",
                file=path.name,
                error=error,
            )
        ) from None
    return objects


def objects_of_reply(elements: Iterable[Mapping[str, Any]]) -> Objects:
    """Read the elements that Overpass answers with."""
    objects = Objects({}, {}, {}, {})
    for element in sorted(elements, key=lambda element: element["id"]):
        osmid = element["id"]
        tags = element.get("tags", {})
        kept = {key: value for key, value in tags.items() if key in WALKING.tags}
        if element["type"] == "node":
            objects.places[osmid] = (element["lon"], element["lat"])
            if tags:
                objects.node_tags[osmid] = tags
        elif element["type"] == "way":
            objects.ways[osmid] = Way(kept, element["nodes"])
        elif element["type"] == "relation":
            ways = [member for member in element["members"] if member["type"] == "way"]
            objects.relations[osmid] = Relation(kept, {way["ref"]: way["role"] for way in ways})
    return objects


def _ids_of_interest(path: Path, kind: Any, interest: Interest) -> set[int]:
    """Find what is of interest in any of its versions."""
    filters: list[Any] = [osmium.filter.KeyFilter(*interest.keys)]
    if interest.pairs:
        filters.append(osmium.filter.TagFilter(*interest.pairs))
    ids: set[int] = set()
    for thing in chain.from_iterable(scan(path, kind, one) for one in filters):
        ids.add(thing.id)
        if len(ids) > limits.MAX_FEATURES:
            break
    too_many = Text(
        "{file} has too many features: it is over the limit of {limit:,}. "
        "Make an extract of the town.",
        file=path.name,
    )
    limits.check_limit(len(ids), limits.MAX_FEATURES, too_many)
    return ids


def _add_relations(objects: Objects, path: Path, interest: Interest, deleted: set[int]) -> None:
    wanted = _ids_of_interest(path, osmium.osm.RELATION, interest)
    for osmid, relation in _versions(path, osmium.osm.RELATION, wanted - deleted):
        if relation.visible:
            roles = {member.ref: member.role for member in relation.members if member.type == "w"}
            objects.relations[osmid] = Relation(_tags(relation, interest.tags), roles)
        else:
            objects.relations.pop(osmid, None)


def _add_ways(objects: Objects, path: Path, interest: Interest, deleted: set[int]) -> None:
    wanted = _ids_of_interest(path, osmium.osm.WAY, interest)
    wanted.update(*(relation.roles for relation in objects.relations.values()))
    for osmid, way in _versions(path, osmium.osm.WAY, wanted - deleted):
        if not way.visible:
            objects.ways.pop(osmid, None)
            continue
        nodes = list(way.nodes)
        objects.ways[osmid] = Way(_tags(way, interest.tags), [node.ref for node in nodes])
        # Overpass's `out geom` writes the places on the way, and leaves the nodes out.
        if nodes and nodes[0].location.valid():
            placed = (node for node in nodes if node.location.valid())
            objects.places.update((node.ref, (node.lon, node.lat)) for node in placed)


def _add_nodes(objects: Objects, path: Path, interest: Interest, deleted: set[int]) -> None:
    wanted = {node for way in objects.ways.values() for node in way.nodes}
    tagged = set()
    if interest.node_keys:
        for node in scan(path, osmium.osm.NODE, osmium.filter.KeyFilter(*interest.node_keys)):
            tagged.add(node.id)
            if any(key in node.tags for key in interest.lone_node_keys):
                wanted.add(node.id)
    for osmid, node in _versions(path, osmium.osm.NODE, wanted - deleted):
        location = node.location
        if node.visible and location.valid():
            objects.places[osmid] = (location.lon, location.lat)
        else:
            objects.places.pop(osmid, None)
        if osmid in tagged:
            objects.node_tags[osmid] = _tags(node, interest.node_tags)


def _versions(path: Path, kind: Any, wanted: set[int]) -> Iterator[tuple[int, Any]]:
    """Yield the wanted objects with their ids, passing over any older than one already met."""
    if not wanted:
        return
    filters = []
    can_filter = min(wanted) >= 0  # the filter takes no negative ids
    if can_filter and path.stat().st_size > _LARGE_FILE_BYTES:
        filters.append(osmium.filter.IdFilter(wanted))
    newest: dict[int, int] = {}
    for thing in scan(path, kind, *filters):
        osmid = thing.id
        if osmid not in wanted:
            continue
        version = thing.version
        before = newest.get(osmid, -1)
        # Overpass's `out skel` repeats an object with no tags, which is no newer for that.
        if version > before or (version == before and (len(thing.tags) or not thing.visible)):
            newest[osmid] = version
            yield osmid, thing


def _tags(thing: Any, kept: Collection[str]) -> dict[str, str]:
    tags = thing.tags
    # Counting spares the exception with which osmium ends a loop, which is slow.
    return {key: value for key, value in islice(tags, len(tags)) if key in kept}
