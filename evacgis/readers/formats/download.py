"""OpenStreetMap roads by place or bounding box, through osmnx."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import geopandas as gpd
import osmnx as ox
import requests
import shapely
from platformdirs import user_cache_path

from evacgis.core import limits
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import WGS84
from evacgis.readers.formats.graphs import read_graph
from evacgis.readers.formats.osm import BUILDING_TAGS, WAY_TAGS
from evacgis.readers.table import Table
from evacgis.settings import Roads

_EQUAL_AREA = "EPSG:6933"
_CAUSES = (
    (requests.ConnectionError, "there is no connection"),
    (requests.Timeout, "the server did not answer in time"),
    (
        (requests.JSONDecodeError, requests.exceptions.ChunkedEncodingError),
        "the reply was cut short, or is not data",
    ),
)
CONNECT_S, ANSWER_S = 10, 180
RETRY_WAITS_S = (2.0, 6.0)
_BUSY = (429, 502, 503, 504)
_REMEDY = "Try again later, or download an .osm.pbf extract and set roads.path to it."


def download_roads(spec: Roads) -> Table:
    """Download every way with a `highway` tag, as a table like that of an OSM file."""

    def fetch(area: Any) -> Any:
        # osmnx's own walk filter differs from ours, and by default it keeps only one component.
        options: dict[str, Any] = {"simplify": False, "retain_all": True, "truncate_by_edge": True}
        return ox.graph_from_polygon(area, custom_filter='["highway"]', **options)

    return Table(_whole_ways(read_graph(_download(spec, "roads", fetch)).frame), _name(spec))


def download_buildings(spec: Roads) -> gpd.GeoDataFrame:
    """Download the buildings of the roads' area and just beyond, with their tags."""
    found = _download(
        spec,
        "buildings",
        lambda area: ox.features_from_polygon(area.buffer(0.001), {"building": True}),
    )
    outlines = found[found.geom_type.str.endswith("Polygon")]
    return outlines[[*(tag for tag in BUILDING_TAGS if tag in found), "geometry"]]


def _name(spec: Roads) -> str:
    return f"OpenStreetMap for {spec.place!r}" if spec.place else f"OpenStreetMap for {spec.bbox}"


def _download(spec: Roads, what: str, fetch: Callable[[Any], Any]) -> Any:
    name = _name(spec)
    try:
        with _osmnx_settings():
            area = _retried(lambda: _area(spec))
            size_km2 = gpd.GeoSeries([area], crs=WGS84).to_crs(_EQUAL_AREA).area[0] / 1e6
            remedy = (
                "Name a smaller area, or download an .osm.pbf extract and set roads.path to it."
            )
            limits.check_limit(size_km2, limits.MAX_DOWNLOAD_KM2, f"{name} covers", "km²", remedy)
            return _retried(lambda: fetch(area))
    except requests.RequestException as error:
        cause = next((text for kind, text in _CAUSES if isinstance(error, kind)), error)
        raise EvacgisError(f"{name} could not be downloaded: {cause}. {_REMEDY}") from None
    except (ValueError, TypeError) as error:  # osmnx's errors for an unknown or empty area
        raise EvacgisError(
            f"{name} gave no {what}: {str(error).rstrip('.')}. Check the name of the place, or "
            "give roads.bbox = [west, south, east, north]."
        ) from None


def _area(spec: Roads) -> Any:
    if spec.bbox:
        return shapely.box(*spec.bbox)
    return ox.geocode_to_gdf(str(spec.place)).union_all()


def _retried(request: Callable[[], Any]) -> Any:
    """Ask again, a few times, while the server says that it is busy."""
    for wait_s in RETRY_WAITS_S:
        try:
            return request()
        except requests.HTTPError as error:
            if error.response is None or error.response.status_code not in _BUSY:
                raise
        time.sleep(wait_s)
    return request()


def _whole_ways(segments: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Join segments into their ways again, so that a bend in a street is no junction."""
    segments = segments.sort_values("osmid", kind="stable")
    tags = [tag for tag in WAY_TAGS if tag in segments]
    ways = segments.drop_duplicates("osmid")[["osmid", *tags]]
    way_of = segments["osmid"].factorize()[0]
    lines = shapely.line_merge(
        shapely.multilinestrings(segments.geometry.to_numpy(), indices=way_of)
    )
    ways.index = range(1, len(ways) + 1)
    return gpd.GeoDataFrame(ways, geometry=lines, crs=segments.crs)


def _refuse_bad_reply(response: requests.Response, **_options: object) -> None:
    """Stop osmnx from retrying for ever, and from caching and using an empty or partial answer."""
    if response.is_redirect:
        return
    _ = response.content  # reading it all frees the connection
    if not response.ok:
        cause = f"the server answered {response.status_code} {response.reason}"
        raise requests.HTTPError(cause, response=response)
    reply = response.json()
    if not reply:
        raise ValueError("the server knows no such place")
    if not isinstance(reply, dict):
        return
    elements = reply.get("elements", [])
    nodes = {element["id"] for element in elements if element["type"] == "node"}
    if "remark" in reply or not all(nodes.issuperset(way.get("nodes", ())) for way in elements):
        cause = reply.get("remark", "nodes are missing")
        raise requests.HTTPError(f"the server sent only part of the area ({cause})")
    if not elements:
        raise ValueError("the server's reply is empty")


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
        "useful_tags_way": list(WAY_TAGS),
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
