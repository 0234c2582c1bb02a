"""The places that people start from, as a layer."""

import geopandas as gpd
import numpy as np
import shapely

from evacgis.core.arrays import Ints
from evacgis.network.model import road_names
from evacgis.results.hexagons import hexagons
from evacgis.simulation.setup import Setup

_AREA_WIDTH_M = 200.0


def origin_points(setup: Setup) -> gpd.GeoDataFrame:
    """Return every place that anyone may start from, indexed by its position among the origins."""
    origins = setup.draws.origins
    used = np.flatnonzero(origins.weight > 0)
    if origins.ids is None:
        # A bare number would join to the numbered people of `routes`.
        ids = np.array([f"junction {node}" for node in origins.node[used]], object)
    else:
        ids = origins.ids[used]
    people = origins.people * origins.weight[used] / origins.weight.sum()
    return gpd.GeoDataFrame(
        {"origin_id": ids, "people": people},
        index=used,
        geometry=shapely.points(setup.streets.node_xy[origins.node[used]]),
        crs=setup.network.edges.crs,
    )


def door_points(setup: Setup, spots: Ints) -> gpd.GeoSeries:
    """Return where the people of some spots are when the earthquake comes."""
    node = setup.draws.origins.spots.node[spots]
    xy = setup.homes.xy[spots] if setup.homes else setup.streets.node_xy[node]
    return gpd.GeoSeries(shapely.points(xy), crs=setup.network.edges.crs)


def home_areas(setup: Setup) -> tuple[gpd.GeoDataFrame, Ints, Ints]:
    """Return the `areas_of` people's doors, each with a `street` in it and its `people`.

    A hazard finds people where they are, and that may be far from their road.
    """
    people = setup.draws.origins.people_by_spot
    used = np.flatnonzero(people)
    cells, cell_of = hexagons(door_points(setup, used), _AREA_WIDTH_M)
    cells.insert(0, "street", nearest_streets(setup, cells))
    cells.insert(1, "people", np.bincount(cell_of, people[used]))
    return cells, used, cell_of


def nearest_streets(setup: Setup, cells: gpd.GeoDataFrame) -> np.ndarray:
    """Return the name of the street nearest to the middle of each cell, or none if it is far."""
    names = road_names(setup.network)
    named = setup.network.edges.geometry[names != ""]
    middles = cells.centroid.to_numpy()
    cell, road = shapely.STRtree(named.to_numpy()).query_nearest(
        middles, _AREA_WIDTH_M, all_matches=False
    )
    found = np.full(len(cells), "", object)
    found[cell] = names[named.index[road]]
    return found


def areas_of(setup: Setup) -> tuple[gpd.GeoDataFrame, Ints, Ints]:
    """Return the hexagons that people start in, the spots that they start at, and each one's."""
    origins = setup.draws.origins
    used = np.flatnonzero(origins.people_by_spot)
    points = shapely.points(setup.streets.node_xy[origins.spots.node[used]])
    cells, cell_of = hexagons(gpd.GeoSeries(points, crs=setup.network.edges.crs), _AREA_WIDTH_M)
    return cells, used, cell_of
