"""A map's description to the data that map.js draws."""

import json
import math
import re
from dataclasses import asdict
from operator import itemgetter

import folium
import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from evacgis.core.arrays import Floats
from evacgis.core.errors import EvacgisError
from evacgis.core.text import Text
from evacgis.outputs.webmap.page import Overlay, Script, ScriptData, add_basemaps, blank_map
from evacgis.outputs.webmap.words import script_words
from evacgis.presentation import road_styles
from evacgis.presentation.maps import Animation, OriginRoutes, RoadColours, Shapes, WebLayer, WebMap
from evacgis.presentation.styles import GUIDED, SHORTEST

# The columns of the streets that a tooltip shows, with their decimals.
_ROAD_FIGURES = {"length_m": 0, "p_block": 4, "walkers": 2, "shortest_walkers": 2, "encounters": 3}


def folium_map(web_map: WebMap) -> folium.Map:
    """Return the page."""
    bounds = _bounds(web_map)
    page = blank_map(bounds, web_map.heading)
    add_basemaps(page)
    Script("words", script_words()).add_to(page)
    Script("streets", _streets(web_map)).add_to(page)
    for layer in web_map.layers:
        _overlay(layer, web_map.streets).add_to(page)
    folium.LayerControl(collapsed=False).add_to(page)
    panels = {
        "heading": web_map.heading,
        "lines": web_map.lines,
        "notes": web_map.cautions,
        "small": web_map.small_print,
        "credit": web_map.credit,
        "bounds": bounds,
    }
    Script("panels", panels).add_to(page)
    return page


def _bounds(web_map: WebMap) -> list[list[float]]:
    others = (layer.frame for layer in web_map.layers if isinstance(layer, Shapes))
    for frame in (web_map.streets, *others):
        if len(frame):
            west, south, east, north = frame.total_bounds.tolist()
            return [[south, west], [north, east]]
    raise EvacgisError(Text("These results hold nothing to draw on a map."))


def _streets(web_map: WebMap) -> ScriptData:
    roads = web_map.streets
    name_of, names = pd.factorize(web_map.street_names)
    source = roads["p_source"]
    data = {
        "symbol": asdict(road_styles.streets().symbols[0]),
        "courses": _courses(roads.geometry),
        "names": names.tolist(),
        "name": name_of.tolist(),
        "no_data": (source.isna() | (source == "default")).astype(int).tolist(),
        "partial": (source == "partial").astype(int).tolist(),
    }
    for column, decimals in _ROAD_FIGURES.items():
        if column in roads:
            data[column] = _numbers(roads[column], decimals)
    if "est_remark" in roads:
        remark_of, remarks = pd.factorize(roads["est_remark"])
        data |= {"remarks": remarks.tolist(), "remark": remark_of.tolist()}
    return data


def _overlay(layer: WebLayer, streets: gpd.GeoDataFrame) -> Overlay:
    data: ScriptData
    if isinstance(layer, RoadColours):
        function = "roads"
        data = {"symbol_of": layer.style.classify(streets).tolist()}
    elif isinstance(layer, Shapes):
        function = "shapes"
        data = _shapes(layer)
    elif isinstance(layer, OriginRoutes):
        function = "origins"
        data = _origins(layer)
    else:
        function = "replay"
        data = _replay(layer)
    legend = {"title": layer.style.title, "symbols": list(map(asdict, layer.style.symbols))}
    return Overlay(_inert(layer.name), function, {**legend, **data}, show=layer.visible)


def _inert(name: str) -> str:
    """Escape a name: Leaflet's layer switch takes HTML, and folium passes it through Jinja."""
    return re.sub(r"[^\w ,.:-]", lambda match: f"&#{ord(match[0])};", name)


def _shapes(layer: Shapes) -> ScriptData:
    shapes = shapely.transform(layer.frame.geometry.to_numpy(), lambda xy: xy.round(6))
    tips = [[layer.style.symbols[0].label]] * len(shapes) if layer.tips is None else layer.tips
    symbol_of = layer.style.classify(layer.frame).tolist()
    rows = zip(symbol_of, shapely.to_geojson(shapes), tips, strict=True)
    drawn = [(symbol, json.loads(text), tip) for symbol, text, tip in rows if symbol >= 0 and text]
    return {"shapes": sorted(drawn, key=itemgetter(0))}


def _origins(layer: OriginRoutes) -> ScriptData:
    courses = map(_courses, (layer.origins, layer.recommended, layer.shortest))
    data = {"origins": list(zip(*courses, layer.tips, strict=True)), "colours": [GUIDED, SHORTEST]}
    return data if layer.are_caught is None else {**data, "are_caught": layer.are_caught}


def _replay(layer: Animation) -> ScriptData:
    statuses = list(layer.statuses)
    of_hazard: ScriptData = {}
    if layer.hazard is not None:
        of_hazard = {"caught": statuses.index("caught"), "hazard": _bands(layer.hazard)}
    return {
        **of_hazard,
        "walks": [
            [_numbers(walk.time_s, 1), _steps(walk.lon_lat), statuses.index(walk.status)]
            for walk in layer.walks
        ],
        "walking": statuses.index("walking"),
        "arrived": statuses.index("arrived"),
        "blockages": _courses(layer.blockages.geometry),
        "discovered_s": _numbers(layer.blockages["discovered_s"], 1),
        "end_s": int(np.ceil(layer.end_s + 0.1)),  # after the last time, however that is rounded
    }


def _bands(hazard: gpd.GeoDataFrame) -> list[tuple[float, list[list[int]]]]:
    """Return each time with its rings. They never cross, so the page can tell holes by counting."""
    rings = (shapely.get_rings(shapely.get_parts(shape)) for shape in hazard.geometry)
    courses = (_courses(gpd.GeoSeries(own)) for own in rings)
    return list(zip(hazard["time_s"].tolist(), courses, strict=True))


def _numbers(values: ArrayLike, decimals: int) -> list[float | None]:
    """Return values as briefly as JSON can write them."""
    rounded = np.round(np.asarray(values, float), decimals).tolist()
    return [None if math.isnan(value) else _brief(value) for value in rounded]


def _brief(value: float) -> float:
    return int(value) if value.is_integer() else value


def _courses(lines: gpd.GeoSeries) -> list[list[int]]:
    xy, line = shapely.get_coordinates(lines.to_numpy(), return_index=True)
    ends = np.searchsorted(line, np.arange(1, len(lines)))
    return [_steps(own) for own in np.split(xy, ends)] if len(lines) else []


def _steps(lon_lat: Floats) -> list[int]:
    """Return a line as steps of longitude and latitude, in millionths of a degree."""
    whole = np.round(lon_lat * 1e6).astype(np.int64)
    whole[1:] -= whole[:-1].copy()
    return list(whole.ravel().tolist())
