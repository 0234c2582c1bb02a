"""The roads and buildings of an area, through Overpass."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import geopandas as gpd
import osmnx as ox
import shapely
from osmnx.features import _create_gdf

from evacgis.core import limits
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text, sentences
from evacgis.readers.formats.download import cache, service
from evacgis.readers.formats.download.places import outline_of
from evacgis.readers.formats.download.service import DownloadError, Question, ask
from evacgis.readers.formats.download.tiles import size_km2, tiles_of
from evacgis.readers.formats.osm import BUILDING_TAGS, roads_of
from evacgis.readers.formats.osm_objects import objects_of_reply
from evacgis.readers.table import Table
from evacgis.settings import Roads

_BUILDINGS_MARGIN_DEGREES = 0.001
_BUILDING_SELECTORS = ('way["building"]', 'relation["building"]')
_ROAD_SELECTORS = (
    'way["highway"]',
    'node["barrier"]',
    'relation["highway"]["type"="multipolygon"]',
    'way["landuse"="military"]',
    'relation["landuse"="military"]',
    'way["military"]',
    'relation["military"]',
)


def download_roads(spec: Roads, journal: Journal | None = None) -> Table:
    """Download every way with a `highway` tag, as a table like that of an OSM file."""
    journal = journal or Journal()
    with _explained(spec):
        area, name = _area(spec, journal)
        objects = objects_of_reply(_elements(area, _ROAD_SELECTORS, name))
    shapely.prepare(area)
    inside = {node for node, place in objects.places.items() if shapely.intersects_xy(area, *place)}
    roads = roads_of(objects, _name(spec), journal, inside) if inside else None
    if roads is None or len(roads.frame) == 0:
        raise _nothing_there(Text("{source} gave no roads.", source=name))
    return roads


def download_buildings(spec: Roads) -> gpd.GeoDataFrame:
    """Download the buildings of the roads' area and just beyond, with their tags."""
    with _explained(spec):
        area, name = _area(spec, Journal())  # the roads have reported the place
        area = area.buffer(_BUILDINGS_MARGIN_DEGREES)
        elements = _elements(area, _BUILDING_SELECTORS, name)
    try:
        found = _create_gdf([{"elements": elements}], area, {"building": True})
    except ValueError:  # osmnx's error for no features
        raise _nothing_there(Text("{source} gave no buildings.", source=name)) from None
    outlines = found[found.geom_type.str.endswith("Polygon")]
    tags = [tag for tag in BUILDING_TAGS if tag in found]
    return outlines[[*tags, "geometry"]]


def _name(spec: Roads) -> Text:
    area = repr(spec.place) if spec.place else str(spec.bbox)
    return Text("OpenStreetMap for {area}", area=area)


def _area(spec: Roads, journal: Journal) -> tuple[shapely.Geometry, Text]:
    """Return the area, and a name for errors that says which place was found."""
    if spec.bbox:
        return shapely.box(*spec.bbox), _name(spec)
    outline, found = outline_of(str(spec.place), journal)
    return outline, Text("OpenStreetMap for {area}", area=found)


def _nothing_there(problem: Text) -> EvacgisError:
    remedy = Text("Check the name of the place, or give roads.bbox = [west, south, east, north].")
    return EvacgisError(sentences(problem, remedy))


@contextmanager
def _explained(spec: Roads) -> Iterator[None]:
    try:
        yield
    except DownloadError as error:
        problem = Text("{source} could not be downloaded.", source=_name(spec))
        usual = Text("Try again later, or download an .osm.pbf extract and set roads.path to it.")
        raise EvacgisError(sentences(problem, error.cause, error.remedy or usual)) from None


def _elements(
    area: shapely.Geometry, selectors: tuple[str, ...], name: Text
) -> list[dict[str, Any]]:
    """Return each element once. A tile may well be empty: at sea, or on a bare island."""
    tiles = tiles_of(area)
    too_large = Text(
        "{source} would need a download of {size:,.0f} km², over the limit of {limit:,}. "
        "Name a smaller area, or download an .osm.pbf extract and set roads.path to it.",
        source=name,
    )
    limits.check_limit(size_km2(tiles), limits.MAX_DOWNLOAD_KM2, too_large)
    questions = [_question(tile, selectors) for tile in tiles]
    elements = {
        (element["type"], element["id"]): element
        for question in questions
        for element in ask(question)["elements"]
    }
    if not elements:  # the server may be at fault, so it is asked again next time
        for question in questions:
            cache.forget(question.key)
    return list(elements.values())


def _question(tile: shapely.Polygon, selectors: tuple[str, ...]) -> Question:
    corners = " ".join(f"{lat:.6f} {lon:.6f}" for lon, lat in tile.exterior.coords)
    wanted = "".join(f'{selector}(poly:"{corners}");' for selector in selectors)
    memory = ox.settings.overpass_memory
    settings = f"[out:json][timeout:{service.ANSWER_S}]" + (f"[maxsize:{memory}]" if memory else "")
    server = os.environ.get("EVACGIS_OVERPASS_URL", ox.settings.overpass_url)
    query = f"{settings};({wanted});(._;>;);out;"
    return Question("POST", f"{server.rstrip('/')}/interpreter", {"data": query}, _check)


def _check(reply: Any) -> None:
    """Raise on a reply that is partial, or not a list of elements."""
    if "remark" in reply:
        raise DownloadError(
            Text("The server sent only part of the area ({remark}).", remark=reply["remark"])
        )
    objects = objects_of_reply(reply["elements"])
    if not all(node in objects.places for way in objects.ways.values() for node in way.nodes):
        raise DownloadError(Text("The server sent only part of the area (nodes are missing)."))
