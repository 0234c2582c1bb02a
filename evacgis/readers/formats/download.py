"""OpenStreetMap roads by place or bounding box, through osmnx."""

import os
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import geopandas as gpd
import osmnx as ox
import requests
import shapely
from osmnx import _overpass
from platformdirs import user_cache_path

from evacgis.core import limits
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import WGS84, Journal
from evacgis.core.text import Text, sentences
from evacgis.readers.formats.osm import BUILDING_TAGS, roads_of
from evacgis.readers.formats.osm_objects import objects_of_reply
from evacgis.readers.table import Table
from evacgis.settings import Roads

CONNECT_S = 10
ANSWER_S = 180
RETRY_WAITS_S = (2.0, 6.0)
_BUSY_STATUSES = (429, 502, 503, 504)
_EQUAL_AREA = "EPSG:6933"
_M2_PER_KM2 = 1e6
_BUILDINGS_MARGIN_DEGREES = 0.001
# osmnx's own query for a graph asks for no relations, and its walk filter differs from ours.
_ROAD_SELECTORS = (
    'way["highway"]',
    'node["barrier"]',
    'relation["highway"]["type"="multipolygon"]',
    'way["landuse"="military"]',
    'relation["landuse"="military"]',
    'way["military"]',
    'relation["military"]',
)

_Reply = TypeVar("_Reply")


def download_roads(spec: Roads, journal: Journal | None = None) -> Table:
    """Download every way with a `highway` tag, as a table like that of an OSM file."""
    none_found = Text("{source} gave no roads.", source=_name(spec))
    name = _name(spec)
    return _download(spec, lambda area: _fetch_roads(area, name, journal or Journal()), none_found)


def download_buildings(spec: Roads) -> gpd.GeoDataFrame:
    """Download the buildings of the roads' area and just beyond, with their tags."""
    none_found = Text("{source} gave no buildings.", source=_name(spec))
    found = _download(spec, _fetch_buildings, none_found)
    outlines = found[found.geom_type.str.endswith("Polygon")]
    tags = [tag for tag in BUILDING_TAGS if tag in found]
    return outlines[[*tags, "geometry"]]


def _fetch_roads(area: shapely.Geometry, name: Text, journal: Journal) -> Table:
    elements = []
    for tile in _overpass._make_overpass_polygon_coord_strs(area):
        wanted = "".join(f'{selector}(poly:"{tile}");' for selector in _ROAD_SELECTORS)
        query = f"{_overpass._make_overpass_settings()};({wanted});(._;>;);out;"
        elements += _overpass._overpass_request(OrderedDict(data=query))["elements"]
    objects = objects_of_reply(elements)
    shapely.prepare(area)
    inside = {node for node, place in objects.places.items() if shapely.intersects_xy(area, *place)}
    roads = roads_of(objects, name, journal, inside)
    if len(roads.frame) == 0:
        raise ValueError(Text("The server's reply has no road inside the area."))
    return roads


def _fetch_buildings(area: shapely.Geometry) -> gpd.GeoDataFrame:
    return ox.features_from_polygon(area.buffer(_BUILDINGS_MARGIN_DEGREES), {"building": True})


def _name(spec: Roads) -> Text:
    area = repr(spec.place) if spec.place else str(spec.bbox)
    return Text("OpenStreetMap for {area}", area=area)


def _download(spec: Roads, fetch: Callable[[shapely.Geometry], _Reply], none_found: Text) -> _Reply:
    try:
        with _osmnx_settings():
            area = _retried(lambda: _area(spec))
            _check_size(area, spec)
            return _retried(lambda: fetch(area))
    except requests.RequestException as error:
        problem = Text("{source} could not be downloaded.", source=_name(spec))
        remedy = Text("Try again later, or download an .osm.pbf extract and set roads.path to it.")
        raise EvacgisError(sentences(problem, _cause(error), remedy)) from None
    except (ValueError, TypeError) as error:  # osmnx's errors for an unknown or empty area
        remedy = Text(
            "Check the name of the place, or give roads.bbox = [west, south, east, north]."
        )
        raise EvacgisError(sentences(none_found, _cause(error), remedy)) from None


def _cause(error: Exception) -> Text:
    """Return a sentence that says why a download failed."""
    if isinstance(error, requests.ConnectionError):
        return Text("There is no connection.")
    if isinstance(error, requests.Timeout):
        return Text("The server did not answer in time.")
    if isinstance(error, requests.JSONDecodeError | requests.exceptions.ChunkedEncodingError):
        return Text("The reply was cut short, or is not data.")
    if error.args and isinstance(error.args[0], Text):  # from `_refuse_bad_reply`
        return error.args[0]
    return Text("The error was: {error}.", error=str(error).rstrip("."))


def _area(spec: Roads) -> shapely.Geometry:
    if spec.bbox:
        return shapely.box(*spec.bbox)
    return ox.geocode_to_gdf(str(spec.place)).union_all()


def _check_size(area: shapely.Geometry, spec: Roads) -> None:
    size_km2 = gpd.GeoSeries([area], crs=WGS84).to_crs(_EQUAL_AREA).area[0] / _M2_PER_KM2
    too_large = Text(
        "{source} covers {size:,.0f} km², over the limit of {limit:,}. "
        "Name a smaller area, or download an .osm.pbf extract and set roads.path to it.",
        source=_name(spec),
    )
    limits.check_limit(size_km2, limits.MAX_DOWNLOAD_KM2, too_large)


def _retried(request: Callable[[], _Reply]) -> _Reply:
    """Ask again, a few times, while the server says that it is busy."""
    for wait_s in RETRY_WAITS_S:
        try:
            return request()
        except requests.HTTPError as error:
            if error.response is None or error.response.status_code not in _BUSY_STATUSES:
                raise
        time.sleep(wait_s)
    return request()


def _refuse_bad_reply(response: requests.Response, **_options: object) -> None:
    """Stop osmnx from retrying for ever, and from caching and using an empty or partial answer."""
    if response.is_redirect:
        return
    _ = response.content  # reading it all frees the connection
    if not response.ok:
        cause = Text(
            "The server answered {status} {reason}.",
            status=response.status_code,
            reason=response.reason,
        )
        raise requests.HTTPError(cause, response=response)
    reply = response.json()
    if not reply:
        raise ValueError(Text("The server knows no such place."))
    if isinstance(reply, dict):  # Overpass answers with a dict, and Nominatim with a list
        _refuse_partial_area(reply)


def _refuse_partial_area(reply: dict[str, Any]) -> None:
    elements = reply.get("elements", [])
    nodes = {element["id"] for element in elements if element["type"] == "node"}
    if "remark" in reply:
        raise requests.HTTPError(
            Text("The server sent only part of the area ({remark}).", remark=reply["remark"])
        )
    if not all(nodes.issuperset(way.get("nodes", ())) for way in elements):
        raise requests.HTTPError(Text("The server sent only part of the area (nodes are missing)."))
    if not elements:
        raise ValueError(Text("The server's reply is empty."))


@contextmanager
def _osmnx_settings() -> Iterator[None]:
    """Change osmnx's process-wide settings for one download."""
    ours = {
        "cache_folder": user_cache_path("evacgis") / "osm",
        "doh_url_template": None,
        "overpass_rate_limit": False,  # its wait has no end
        "overpass_settings": f"[out:json][timeout:{ANSWER_S}]{{maxsize}}",
        "requests_timeout": (CONNECT_S, ANSWER_S + CONNECT_S),
        "overpass_url": os.environ.get("EVACGIS_OVERPASS_URL", ox.settings.overpass_url),
        "nominatim_url": os.environ.get("EVACGIS_NOMINATIM_URL", ox.settings.nominatim_url),
        "requests_kwargs": {
            **ox.settings.requests_kwargs,
            "hooks": {"response": _refuse_bad_reply},
        },
    }
    theirs = {key: getattr(ox.settings, key) for key in ours}
    vars(ox.settings).update(ours)
    try:
        yield
    finally:
        vars(ox.settings).update(theirs)
