"""OpenStreetMap files (.osm, .osm.pbf) to a table of ways."""

from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import osmium
import shapely

from evacgis.core.errors import EvacgisError
from evacgis.core.journal import WGS84, Journal
from evacgis.core.text import Text, plural, sentences
from evacgis.readers.table import Table
from evacgis.readers.walkable import RULE_TAGS

SUFFIXES = (".osm", ".pbf", ".osm.bz2", ".osm.gz")
WAY_TAGS = (*RULE_TAGS, "name", "width", "lanes", "bridge", "tunnel", "layer")
BUILDING_TAGS = (
    *("building", "height", "building:levels", "building:structure", "building:material"),
    *("start_date", "location"),
)
OSM_CREDIT = "© OpenStreetMap contributors, ODbL"
# Filtering nodes by id takes memory, which pays off only for a file larger than this.
_LARGE_FILE_BYTES = 50e6

# Longitude and latitude, by the node's id.
_Places = dict[int, tuple[float, float]]


class _Way(NamedTuple):
    osmid: int
    tags: dict[str, str]
    nodes: list[int]


def is_osm_file(source: object) -> bool:
    """Tell whether a source is the path of an OpenStreetMap file."""
    return isinstance(source, Path) and source.name.lower().endswith(SUFFIXES)


def read_osm(path: Path, journal: Journal) -> Table:
    """Read every way that has a `highway` tag. A clipped way keeps the parts that are there."""
    try:
        ways = _read_ways(path)
        places = _read_nodes(path, ways)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise EvacgisError(
            Text(
                "{file} cannot be read as OpenStreetMap data: {error}. Download it again.",
                file=path.name,
                error=error,
            )
        ) from None
    _check_has_roads(path, ways, places)
    rows = [{"osmid": way.osmid} | way.tags for way in ways]
    frame = gpd.GeoDataFrame(rows, geometry=[_course(way, places) for way in ways], crs=WGS84)
    frame.index += 1
    clipped = [any(node not in places for node in way.nodes) for way in ways]
    if any(clipped):
        message = plural(
            "{file}: the extract cuts {n:,} way short; the parts inside it are used.",
            "{file}: the extract cuts {n:,} ways short; the parts inside it are used.",
            sum(clipped),
            file=path.name,
        )
        journal.report("clipped_way", message, frame.geometry[clipped].dropna())
    return Table(frame[frame.geometry.notna()], path.name)


def read_osm_buildings(path: Path) -> gpd.GeoDataFrame:
    """Read the outlines that have a `building` tag, with their tags. Clipped ones are lost."""
    rows = []
    outlines = []
    factory = osmium.geom.WKBFactory()
    is_building = osmium.filter.KeyFilter("building")
    is_area = osmium.filter.EntityFilter(osmium.osm.AREA)
    entities: Any = _open(path, osmium.osm.ALL).with_areas(is_building)
    try:
        for area in entities.with_filter(is_area).with_filter(is_building):
            outer_rings, _ = area.num_rings()
            if outer_rings:
                rows.append({tag.k: tag.v for tag in area.tags if tag.k in BUILDING_TAGS})
                outlines.append(factory.create_multipolygon(area))
    except RuntimeError as error:
        raise EvacgisError(
            Text(
                "The buildings of {file} cannot be read: {error}. Sort it, as `osmium sort` does.",
                file=path.name,
                error=error,
            )
        ) from None
    return gpd.GeoDataFrame(rows, geometry=gpd.GeoSeries.from_wkb(outlines, crs=WGS84))


def _check_has_roads(path: Path, ways: list[_Way], places: _Places) -> None:
    if not ways:
        problem = Text("{file} holds no roads: it lacks ways with a `highway` tag.", file=path.name)
    elif not places:
        problem = Text("{file} holds no roads: it lacks the nodes of its roads.", file=path.name)
    else:
        return
    remedy = Text("Make the extract again, with both ways and their nodes.")
    raise EvacgisError(sentences(problem, remedy))


def _open(path: Path, entities: Any) -> osmium.FileProcessor:
    # osmium tells the format by a lower-case suffix only.
    suffix = next(suffix for suffix in SUFFIXES if path.name.lower().endswith(suffix))
    return osmium.FileProcessor(osmium.io.File(str(path), suffix[1:]), entities)


def _read_ways(path: Path) -> list[_Way]:
    ways = []
    way: Any
    for way in _open(path, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway")):
        if not way.deleted:
            tags = {tag.k: tag.v for tag in way.tags if tag.k in WAY_TAGS}
            ways.append(_Way(way.id, tags, [node.ref for node in way.nodes]))
    return ways


def _read_nodes(path: Path, ways: list[_Way]) -> _Places:
    """Read nodes in a pass of their own, which copes with unsorted and hand-edited files."""
    if not ways:
        return {}
    wanted = {node for way in ways for node in way.nodes}
    nodes: Any = _open(path, osmium.osm.NODE)
    can_filter = bool(wanted) and min(wanted) >= 0  # the filter takes no negative ids
    if can_filter and path.stat().st_size > _LARGE_FILE_BYTES:
        nodes = nodes.with_filter(osmium.filter.IdFilter(wanted))
    return {
        node.id: (node.lon, node.lat)
        for node in nodes
        if node.id in wanted and node.location.valid()
    }


def _course(way: _Way, places: _Places) -> shapely.Geometry | None:
    """Return the stretches of a way whose nodes are in the file, or None if there is none."""
    runs = [
        [places[node] for node in run]
        for is_present, run in groupby(way.nodes, lambda node: node in places)
        if is_present
    ]
    parts = [run for run in runs if len(run) > 1]
    if not parts:
        return None
    if len(parts) == 1:
        return shapely.linestrings(parts[0])
    return shapely.MultiLineString(parts)
