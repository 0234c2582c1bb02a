"""OpenStreetMap files (.osm, .osm.pbf) to a table of ways."""

from itertools import groupby
from pathlib import Path
from typing import Any

import geopandas as gpd
import osmium
import shapely

from evacgis.core.errors import EvacgisError
from evacgis.core.journal import WGS84, Journal, count
from evacgis.readers.table import Table
from evacgis.readers.walkable import RULE_TAGS

SUFFIXES = (".osm", ".pbf", ".osm.bz2", ".osm.gz")
WAY_TAGS = (*RULE_TAGS, "name", "width", "lanes", "bridge", "tunnel", "layer")
BUILDING_TAGS = (
    *("building", "height", "building:levels", "building:structure", "building:material"),
    *("start_date", "location"),
)
OSM_CREDIT = "© OpenStreetMap contributors, ODbL"


def is_osm_file(source: object) -> bool:
    """Tell whether a source is the path of an OpenStreetMap file."""
    return isinstance(source, Path) and source.name.lower().endswith(SUFFIXES)


def read_osm(path: Path, journal: Journal) -> Table:
    """Read every way that has a `highway` tag. A clipped way keeps the parts that are there."""
    try:
        rows, refs = _read_ways(path)
        places = _read_nodes(path, {ref for way in refs for ref in way}) if rows else {}
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise EvacgisError(
            f"{path.name} cannot be read as OpenStreetMap data: {error}. Download it again."
        ) from None
    if not rows or not places:
        lacks = "the nodes of its roads" if rows else "ways with a `highway` tag"
        raise EvacgisError(
            f"{path.name} holds no roads: it lacks {lacks}. "
            "Make the extract again, with both ways and their nodes."
        )
    ways = gpd.GeoDataFrame(rows, geometry=[_course(way, places) for way in refs], crs=WGS84)
    ways.index += 1
    clipped = [any(ref not in places for ref in way) for way in refs]
    if any(clipped):
        journal.report(
            "clipped_way",
            f"{path.name}: the extract cuts {count(sum(clipped), 'way')} short; "
            "the parts inside it are used.",
            ways.geometry[clipped].dropna(),
        )
    return Table(ways[ways.geometry.notna()], path.name)


def read_osm_buildings(path: Path) -> gpd.GeoDataFrame:
    """Read the outlines that have a `building` tag, with their tags. Clipped ones are lost."""
    rows, outlines, factory = [], [], osmium.geom.WKBFactory()
    wanted = osmium.filter.KeyFilter("building")
    areas: Any = _open(path, osmium.osm.ALL).with_areas(wanted)
    try:
        for area in areas.with_filter(osmium.filter.EntityFilter(osmium.osm.AREA)).with_filter(
            wanted
        ):
            if area.num_rings()[0]:
                rows.append({tag.k: tag.v for tag in area.tags if tag.k in BUILDING_TAGS})
                outlines.append(factory.create_multipolygon(area))
    except RuntimeError as error:
        raise EvacgisError(
            f"The buildings of {path.name} cannot be read: {error}. Sort it, as `osmium sort` does."
        ) from None
    return gpd.GeoDataFrame(rows, geometry=gpd.GeoSeries.from_wkb(outlines, crs=WGS84))


def _open(path: Path, entities: Any) -> osmium.FileProcessor:
    # osmium tells the format by a lower-case suffix only.
    suffix = next(suffix for suffix in SUFFIXES if path.name.lower().endswith(suffix))
    return osmium.FileProcessor(osmium.io.File(str(path), suffix[1:]), entities)


def _read_ways(path: Path) -> tuple[list[dict[str, Any]], list[list[int]]]:
    rows, refs = [], []
    way: Any
    for way in _open(path, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway")):
        if not way.deleted:
            rows.append({"osmid": way.id} | {t.k: t.v for t in way.tags if t.k in WAY_TAGS})
            refs.append([node.ref for node in way.nodes])
    return rows, refs


def _read_nodes(path: Path, wanted: set[int]) -> dict[int, tuple[float, float]]:
    """Read nodes in a pass of their own, which copes with unsorted and hand-edited files."""
    nodes: Any = _open(path, osmium.osm.NODE)
    # The filter takes no negative ids, and its memory pays off only for a large file.
    if wanted and min(wanted) >= 0 and path.stat().st_size > 50e6:
        nodes = nodes.with_filter(osmium.filter.IdFilter(wanted))
    return {n.id: (n.lon, n.lat) for n in nodes if n.id in wanted and n.location.valid()}


def _course(refs: list[int], places: dict[int, tuple[float, float]]) -> Any:
    runs = [
        [places[ref] for ref in run] for there, run in groupby(refs, places.__contains__) if there
    ]
    parts = [run for run in runs if len(run) > 1]
    if len(parts) == 1:
        return shapely.linestrings(parts[0])
    return shapely.MultiLineString(parts) if parts else None
