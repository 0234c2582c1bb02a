"""OpenStreetMap roads by place or bounding box, through osmnx."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import geopandas as gpd
import osmnx as ox
import requests
import shapely
from platformdirs import user_cache_path

from evacgis.errors import EvacgisError
from evacgis.readers.graphs import read_graph
from evacgis.readers.osm import WAY_TAGS
from evacgis.readers.table import Table
from evacgis.settings import Roads

_REMEDY = "Try again later, or download an .osm.pbf extract and set roads.path to it."


def download_roads(spec: Roads) -> Table:
    """Download every way with a `highway` tag, as a table like that of an OSM file."""
    name = f"OpenStreetMap for {spec.place!r}" if spec.place else f"OpenStreetMap for {spec.bbox}"
    # osmnx's own walk filter differs from ours, and by default it drops all but one component.
    options: dict[str, Any] = {
        "custom_filter": '["highway"]',
        "simplify": False,
        "retain_all": True,
        "truncate_by_edge": True,
    }
    try:
        with _osmnx_settings():
            if spec.bbox:
                graph = ox.graph_from_bbox(spec.bbox, **options)
            else:
                graph = ox.graph_from_place(str(spec.place), **options)
    except requests.RequestException as error:
        cause = "there is no connection" if isinstance(error, requests.ConnectionError) else error
        raise EvacgisError(f"{name} could not be downloaded: {cause}. {_REMEDY}") from None
    except (ValueError, TypeError) as error:  # osmnx's errors for an unknown or empty area
        raise EvacgisError(
            f"{name} gave no roads: {str(error).rstrip('.')}. Check the name of the place, or "
            "give roads.bbox = [west, south, east, north]."
        ) from None
    return Table(_whole_ways(read_graph(graph).frame), name)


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


def _refuse_bad_reply(response: requests.Response, **_: object) -> None:
    """Stop osmnx from retrying for ever, and from caching and using a partial answer."""
    ending = response.content[-2000:]  # reading it all also frees the connection
    if not response.ok:
        raise requests.HTTPError(f"the server answered {response.status_code} {response.reason}")
    if b'"remark"' in ending and (remark := response.json().get("remark")):
        raise requests.HTTPError(f"the server sent only part of the area ({remark})")


@contextmanager
def _osmnx_settings() -> Iterator[None]:
    """Change osmnx's process-wide settings for one download."""
    ours = {
        "cache_folder": user_cache_path("evacgis") / "osm",
        "doh_url_template": None,
        "overpass_rate_limit": False,  # its wait has no end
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
