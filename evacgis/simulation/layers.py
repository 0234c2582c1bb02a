"""Counts and routes as layers."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from evacgis.issues import WGS84
from evacgis.routing.graph import NONE, closed_edges
from evacgis.routing.layers import describe, route_line
from evacgis.routing.policy import build_policy
from evacgis.routing.router import Router
from evacgis.settings import Guidance
from evacgis.simulation.figures import Counts
from evacgis.simulation.hexagons import hexagon_sums
from evacgis.simulation.setup import Setup

_ROUTE_COLUMNS = [
    *("origin_id", "evacuees", "refuge", "status", "length_m", "availability"),
    *("shortest_length_m", "shortest_availability", "geometry"),
]


def result_layers(setup: Setup, guidance: Guidance, counts: Counts) -> dict[str, gpd.GeoDataFrame]:
    """Return the layers of a `Result`, by name."""
    runs, streets = setup.scenario.simulation.runs, setup.streets
    roads = setup.network.edges.copy()
    after = roads.columns.get_loc("p_source") + 1
    roads.insert(after, "encounters", counts.edge_encounters / runs)
    roads.insert(after, "walkers", counts.walkers / runs)
    nodes = np.flatnonzero(counts.node_encounters)
    encounters = gpd.GeoDataFrame(
        {"node": nodes, "encounters": counts.node_encounters[nodes] / runs},
        geometry=shapely.points(streets.node_xy[nodes]),
        crs=roads.crs,
    )
    refuges = streets.refuges.copy()
    refuges.insert(1, "arrivals", counts.arrivals / runs)
    layers = {
        "roads": roads,
        "routes": first_routes(setup, guidance),
        "encounters": encounters,
        "heatmap": hexagon_sums(encounters, "encounters"),
        "refuges": refuges,
    }
    return {name: layer.to_crs(WGS84) for name, layer in layers.items()}


def first_routes(setup: Setup, guidance: Guidance) -> gpd.GeoDataFrame:
    """Return the route first recommended from each origin of the first run."""
    scenario, draws, origins = setup.scenario, setup.draws, setup.draws.origins
    known = closed_edges(draws.blocked(1)) if scenario.communication.mode == "ideal" else None
    router = Router(setup.town.graph, build_policy(setup.town.graph, guidance), known)
    places = draws.places(1)
    if origins.ids is None:
        ids, people = np.arange(1, len(places) + 1), np.ones(len(places), int)
    else:
        people = np.bincount(places, minlength=len(origins.ids))
        places = np.flatnonzero(people) if origins.drawn else np.arange(len(people))
        ids, people = origins.ids[places], people[places]
    nodes = origins.node[places].tolist()
    by_node = {node: _route_from(setup, router, node) for node in set(nodes)}
    rows = [
        {"origin_id": name, "evacuees": number, **by_node[node]}
        for name, number, node in zip(ids, people, nodes, strict=True)
    ]
    return gpd.GeoDataFrame(rows, columns=_ROUTE_COLUMNS, crs=setup.network.edges.crs)


def _route_from(setup: Setup, router: Router, node: int) -> dict[str, Any]:
    if node == NONE:
        return {"status": "off_network", "geometry": None}
    choice = router.choose(node)
    if not choice.routes:
        return {"status": "no_route", "geometry": None}
    recommended = choice.routes[choice.recommended]
    return {
        "refuge": setup.streets.refuges["name"].iat[choice.refuge],
        "status": "ok",
        **describe(recommended),
        **describe(choice.routes[0], "shortest_"),
        "geometry": route_line(setup.streets, recommended),
    }
