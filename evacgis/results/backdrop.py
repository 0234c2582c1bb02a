"""The roads and refuges that a study's own layer is drawn over."""

import json
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from evacgis.core.errors import warn
from evacgis.core.journal import WGS84
from evacgis.core.text import Text
from evacgis.network.model import road_names
from evacgis.results.stored import StoredFolder
from evacgis.simulation.setup import Setup

_ROAD_COLUMNS = ["length_m", "p_block", "p_source"]


class Backdrop(NamedTuple):
    """Both are in longitude and latitude, and have a `name`."""

    roads: gpd.GeoDataFrame
    refuges: gpd.GeoDataFrame


def backdrop_of(setups: Sequence[Setup]) -> Backdrop:
    """Return the first scenario's roads, and every scenario's refuges."""
    network = setups[0].network
    remark = ["est_remark"] if "est_remark" in network.edges else []
    roads = network.edges[["edge_id", *_ROAD_COLUMNS, *remark, "geometry"]]
    roads = roads.assign(name=road_names(network))
    refuges = pd.concat(
        setup.streets.refuges[["name", "geometry"]].to_crs(WGS84) for setup in setups
    )
    return Backdrop(roads.to_crs(WGS84), refuges.drop_duplicates("geometry", ignore_index=True))


def stored_backdrop(folder: StoredFolder, prefix: str) -> Backdrop:
    """Return a study's backdrop. Release 6e2b931 kept it only within the study's map."""
    geopackage = f"{prefix}.gpkg"
    if "roads" in folder.table_names(geopackage):
        return Backdrop(*(folder.geopackage_table(geopackage, name) for name in Backdrop._fields))
    page_name = f"{prefix}_map.html"
    if not folder.has(page_name):
        warn(
            Text(
                "{file} is missing, and only it holds the streets and refuges. Maps will show "
                "the results without them.",
                file=folder.path / page_name,
            )
        )
        nothing = gpd.GeoDataFrame(columns=[*_ROAD_COLUMNS, "name"], geometry=[], crs=WGS84)
        return Backdrop(nothing, nothing[["name", "geometry"]])
    page = folder.text(page_name)
    try:
        refuges = _script_data(page, "shapes")[-1]["shapes"]
        return Backdrop(_roads_of(_script_data(page, "streets")[0]), _refuges_of(refuges))
    except (ValueError, LookupError, TypeError) as error:
        raise folder.damaged(page_name, error) from None


def _script_data(page: str, function: str) -> list[Any]:
    calls = re.finditer(rf"evacgis\.{function}\(map_\w+, ", page)
    return [json.JSONDecoder().raw_decode(page, call.end())[0] for call in calls]


def _roads_of(streets: Any) -> gpd.GeoDataFrame:
    # A course is stored as steps, in millionths of a degree.
    courses = [np.reshape(steps, (-1, 2)).cumsum(axis=0) / 1e6 for steps in streets["courses"]]
    covered = np.array(streets["covered"])
    columns = {
        "length_m": np.array(streets["length_m"], float),
        "p_block": np.array(streets["p_block"], float),
        "p_source": np.select([covered == 0, covered < 1], ["default", "partial"], "stored"),
        "name": np.array(streets["names"], object)[streets["name"]],
    }
    if "remarks" in streets:
        columns["est_remark"] = np.array(streets["remarks"], object)[streets["remark"]]
    return gpd.GeoDataFrame(columns, geometry=list(map(shapely.LineString, courses)), crs=WGS84)


def _refuges_of(shapes: Any) -> gpd.GeoDataFrame:
    names = [tip[0] for _symbol, _geometry, tip in shapes]
    outlines = [shapely.geometry.shape(geometry) for _symbol, geometry, _tip in shapes]
    return gpd.GeoDataFrame({"name": names}, geometry=outlines, crs=WGS84)
