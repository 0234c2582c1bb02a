"""The objects of an OpenStreetMap file that bear on walking, each as it last stood."""

import bz2
import gzip
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeVar
from xml.parsers import expat

import osmium

from evacgis.readers.access import LAND_TAGS, NODE_TAGS, NODE_TAGS_READ
from evacgis.readers.osm_layers import WAY_TAGS

SUFFIXES = (".osm", ".pbf", ".osm.bz2", ".osm.gz")
_KEPT_TAGS = {*WAY_TAGS, *LAND_TAGS, "type"}
_OPENERS: dict[str, Callable[..., Any]] = {".osm": open, ".bz2": bz2.open, ".gz": gzip.open}
_DELETE = b"delete"
_CHUNK_BYTES = 1 << 20
# Filtering by id takes memory, which pays off only for a file larger than this.
_LARGE_FILE_BYTES = 50e6

_Read = TypeVar("_Read")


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
    """Roads, squares and military land, with what they are drawn by. Each is kept by its id."""

    places: dict[int, tuple[float, float]]  # longitude and latitude
    node_tags: dict[int, dict[str, str]]
    ways: dict[int, Way]
    relations: dict[int, Relation]


def open_osm(path: Path, entities: Any) -> osmium.FileProcessor:
    """Open a file to read some kinds of object from it."""
    # osmium tells the format by a lower-case suffix only.
    suffix = next(suffix for suffix in SUFFIXES if path.name.lower().endswith(suffix))
    return osmium.FileProcessor(osmium.io.File(str(path), suffix[1:]), entities)


def read_objects(path: Path) -> Objects:
    """Read each kind in passes of its own, which copes with unsorted and hand-edited files."""
    deleted = _deleted_in_editor(path)
    wanted = _ids_of_interest(path, osmium.osm.RELATION) - deleted["relation"]
    relations = _newest(path, osmium.osm.RELATION, wanted, _relation)
    wanted = _ids_of_interest(path, osmium.osm.WAY)
    wanted.update(*(relation.roles for relation in relations.values()))
    ways = _newest(path, osmium.osm.WAY, wanted - deleted["way"], _way)

    wanted = {node for way in ways.values() for node in way.nodes}
    places, node_tags = _read_nodes(path, wanted, deleted["node"])
    return Objects(places, node_tags, ways, relations)


def objects_of_reply(elements: Iterable[Mapping[str, Any]]) -> Objects:
    """Read the elements that Overpass answers with."""
    objects = Objects({}, {}, {}, {})
    for element in sorted(elements, key=lambda element: element["id"]):
        osmid = element["id"]
        tags = element.get("tags", {})
        kept = {key: value for key, value in tags.items() if key in _KEPT_TAGS}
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


def _ids_of_interest(path: Path, kind: Any) -> set[int]:
    """Find what is a road or military land in any of its versions."""
    found: Any = open_osm(path, kind).with_filter(osmium.filter.KeyFilter("highway", "military"))
    land: Any = open_osm(path, kind).with_filter(osmium.filter.TagFilter(("landuse", "military")))
    return {thing.id for thing in found} | {thing.id for thing in land}


def _read_nodes(
    path: Path, wanted: set[int], deleted: set[int]
) -> tuple[dict[int, tuple[float, float]], dict[int, dict[str, str]]]:
    """Return the nodes' places, and the tags of those that may close a way."""
    if not wanted:
        return {}, {}
    tagged: Any = open_osm(path, osmium.osm.NODE).with_filter(osmium.filter.KeyFilter(*NODE_TAGS))
    suspects = {node.id: "barrier" in node.tags for node in tagged}
    # A gate may stand on a way without being one of its nodes.
    barriers = {osmid for osmid, is_barrier in suspects.items() if is_barrier}
    places = {}
    node_tags = {}
    for osmid, node in _versions(path, osmium.osm.NODE, (wanted | barriers) - deleted):
        location = node.location
        if node.visible and location.valid():
            places[osmid] = (location.lon, location.lat)
        else:
            places.pop(osmid, None)
        if osmid in suspects:
            node_tags[osmid] = _tags(node, NODE_TAGS_READ)
    return places, node_tags


def _newest(
    path: Path, kind: Any, wanted: set[int], read: Callable[[Any], _Read]
) -> dict[int, _Read]:
    """Read the last version of each wanted object, unless that is its deletion."""
    found = {}
    for osmid, thing in _versions(path, kind, wanted):
        if thing.visible:
            found[osmid] = read(thing)
        else:
            found.pop(osmid, None)
    return found


def _versions(path: Path, kind: Any, wanted: set[int]) -> Iterator[tuple[int, Any]]:
    """Yield the wanted objects with their ids, passing over any older than one already met."""
    if not wanted:
        return
    things: Any = open_osm(path, kind)
    can_filter = min(wanted) >= 0  # the filter takes no negative ids
    if can_filter and path.stat().st_size > _LARGE_FILE_BYTES:
        things = things.with_filter(osmium.filter.IdFilter(wanted))
    newest: dict[int, int] = {}
    for thing in things:
        osmid = thing.id
        if osmid in wanted:
            version = thing.version
            if version >= newest.get(osmid, version):
                newest[osmid] = version
                yield osmid, thing


def _tags(thing: Any, kept: Collection[str]) -> dict[str, str]:
    tags = thing.tags
    # Counting spares the exception with which osmium ends a loop, which is slow.
    return {key: value for key, value in islice(tags, len(tags)) if key in kept}


def _way(way: Any) -> Way:
    return Way(_tags(way, _KEPT_TAGS), [node.ref for node in way.nodes])


def _relation(relation: Any) -> Relation:
    roles = {member.ref: member.role for member in relation.members if member.type == "w"}
    return Relation(_tags(relation, _KEPT_TAGS), roles)


def _deleted_in_editor(path: Path) -> dict[str, set[int]]:
    """Return, by kind, the ids that JOSM has marked `action="delete"`. osmium ignores the mark."""
    deleted: dict[str, set[int]] = {"node": set(), "way": set(), "relation": set()}
    opener = _OPENERS.get(path.suffix.lower())
    if opener is None:
        return deleted

    def note(kind: str, attributes: dict[str, str]) -> None:
        if kind in deleted and attributes.get("action") == "delete":
            deleted[kind].add(int(attributes.get("id", 0)))

    with opener(path, "rb") as file:
        if _mentions_deletion(file):
            file.seek(0)
            parser = expat.ParserCreate()
            parser.StartElementHandler = note
            parser.ParseFile(file)
    return deleted


def _mentions_deletion(file: Any) -> bool:
    """Tell whether a file is worth parsing, which takes far longer than this search."""
    tail = b""
    while chunk := file.read(_CHUNK_BYTES):
        if _DELETE in tail + chunk:
            return True
        tail = chunk[-len(_DELETE) :]
    return False
