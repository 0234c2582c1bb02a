"""The buildings of an OpenStreetMap file."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from evacgis.core.journal import WGS84, Journal
from evacgis.core.kinds import SMALL_SHARE
from evacgis.core.text import plural
from evacgis.readers.formats.osm import BUILDING_TAGS, is_whole_ring, outer_lines, surface_of
from evacgis.readers.formats.osm_objects import Interest, Objects, Relation, read_objects

_AREAS = ("multipolygon", "boundary")


def read_osm_buildings(path: Path, more_tags: list[str], journal: Journal) -> gpd.GeoDataFrame:
    """Read the outlines that have a `building` tag, in the order of their ids."""
    interest = Interest(keys=["building"], tags={*BUILDING_TAGS, *more_tags, "type"})
    objects = read_objects(path, interest)
    rows = []
    outlines = []
    broken = []
    outer_ways: set[int] = set()
    for _, relation in sorted(objects.relations.items()):
        if "building" not in relation.tags or relation.tags.get("type") not in _AREAS:
            continue
        surface = surface_of(relation, objects)
        if surface is None:
            broken.append(relation)
            continue
        outer = [osmid for osmid, role in relation.roles.items() if role != "inner"]
        # An outer way that is tagged as a building is the same one, and may say more of it.
        own_tags = objects.ways[outer[0]].tags if len(outer) == 1 else {}
        rows.append((own_tags if "building" in own_tags else {}) | relation.tags)
        outlines.append(surface)
        outer_ways.update(outer)
    rings = []
    for osmid, way in sorted(objects.ways.items()):
        if "building" not in way.tags or osmid in outer_ways:
            continue
        if is_whole_ring(way.nodes, objects):
            rows.append(way.tags)
            rings.append(way.nodes)
        else:
            broken.append(Relation(way.tags, {osmid: "outer"}))
    outlines += _polygons(rings, objects)
    _report_broken(broken, len(rows), objects, path, journal)
    return gpd.GeoDataFrame(rows, geometry=gpd.GeoSeries(outlines, crs=WGS84))


def _polygons(rings: list[list[int]], objects: Objects) -> list[shapely.Geometry]:
    if not rings:
        return []
    corners = [objects.places[node] for ring in rings for node in ring]
    ring_of_corner = np.arange(len(rings)).repeat([len(ring) for ring in rings])
    return list(shapely.polygons(shapely.linearrings(corners, indices=ring_of_corner)))


def _report_broken(
    broken: list[Relation], whole: int, objects: Objects, path: Path, journal: Journal
) -> None:
    if not broken:
        return
    message = plural(
        "{file}: left out {n:,} building whose outline is open, or cut short by the extract.",
        "{file}: left out {n:,} buildings whose outlines are open, or cut short by the extract.",
        len(broken),
        file=path.name,
    )
    places = gpd.GeoSeries([outer_lines(building, objects) for building in broken], crs=WGS84)
    share = len(broken) / (len(broken) + whole)
    journal.report("layer_incomplete", message, places.dropna(), minor=share < SMALL_SHARE)
