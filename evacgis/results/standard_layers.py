"""Counts and routes as layers."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from evacgis.core.journal import WGS84
from evacgis.kernels.routing.graph import NONE
from evacgis.network.model import road_names
from evacgis.results.hexagons import hexagon_sums
from evacgis.routing.graphs import closed_edges
from evacgis.routing.lines import describe, route_line
from evacgis.routing.policies import build_policy
from evacgis.routing.router import Router
from evacgis.settings import Guidance
from evacgis.simulation.figures import TIME_STEPS, Counts
from evacgis.simulation.setup import Setup

_NO_LINES = {"geometry": None, "shortest": None}
_ROUTE_COLUMNS = [
    *("origin_id", "evacuees", "refuge", "status", "length_m", "availability"),
    *("shortest_length_m", "shortest_availability", "geometry"),
]


def result_layers(
    setup: Setup, guidance: Guidance, counts: Counts, baseline: Counts
) -> dict[str, Any]:
    """Return the layers of a `Result`, by name."""
    runs, streets = setup.scenario.simulation.runs, setup.streets
    roads = setup.network.edges.copy()
    after = roads.columns.get_loc("p_source") + 1
    roads.insert(after, "encounters", counts.edge_encounters / runs)
    roads.insert(after, "shortest_walkers", baseline.walkers / runs)
    roads.insert(after, "walkers", counts.walkers / runs)
    nodes = np.flatnonzero(counts.node_encounters)
    encounters = gpd.GeoDataFrame(
        {"node": nodes, "encounters": counts.node_encounters[nodes] / runs},
        geometry=shapely.points(streets.node_xy[nodes]),
        crs=roads.crs,
    )
    refuges = streets.refuges.copy()
    refuges.insert(1, "arrivals", counts.arrivals / runs)
    radio = setup.scenario.communication
    working = setup.access_point_xy[: None if radio.mode == "infra+mobile" else 0]
    layers = {
        "roads": roads,
        **first_routes(setup, guidance),
        "access_points": gpd.GeoDataFrame(
            {"range_m": np.full(len(working), radio.access_point_range_m)},
            geometry=shapely.points(working),
            crs=roads.crs,
        ),
        "encounters": encounters,
        "heatmap": hexagon_sums(encounters, "encounters"),
        "refuges": refuges,
    }
    if setup.scenario.simulation.crowding:
        layers["bottlenecks"] = _bottlenecks(setup, roads, counts)
    arrivals = _arrivals(setup, counts, baseline)
    return {name: layer.to_crs(WGS84) for name, layer in layers.items()} | {"arrivals": arrivals}


def _bottlenecks(setup: Setup, roads: gpd.GeoDataFrame, counts: Counts) -> gpd.GeoDataFrame:
    """Return the edges that delay their walkers by a second or more each, the worst first."""
    first_piece = np.unique(setup.streets.parent, return_index=True)[1]
    layer = roads[["edge_id", "source_id", "length_m", "walkers", "geometry"]].assign(
        name=road_names(setup.network),
        width_m=setup.town.width_m[first_piece],
        delay_s=counts.delay_s / setup.scenario.simulation.runs,
        mean_delay_s=counts.delay_s / counts.walkers.clip(1),
    )
    return layer[layer["mean_delay_s"] >= 1].sort_values(
        "delay_s", ascending=False, ignore_index=True
    )


def _arrivals(setup: Setup, counts: Counts, baseline: Counts) -> pd.DataFrame:
    simulation = setup.scenario.simulation
    people = simulation.runs * setup.draws.origins.people
    table = pd.DataFrame(
        {
            "time_s": np.linspace(0, simulation.duration_s, TIME_STEPS + 1),
            "arrived_share": np.cumsum(counts.arrived_at) / people,
            "baseline_arrived_share": np.cumsum(baseline.arrived_at) / people,
        }
    )
    busy = np.flatnonzero(counts.arrived_at + baseline.arrived_at)
    return table.head(busy[-1] + 2) if len(busy) else table


def first_routes(setup: Setup, guidance: Guidance) -> dict[str, gpd.GeoDataFrame]:
    """Return the first run's origins, the route first recommended from each, and the shortest."""
    scenario, draws, origins = setup.scenario, setup.draws, setup.draws.origins
    known = closed_edges(draws.blocked(1)) if scenario.communication.mode == "ideal" else None
    router = Router(setup.town.graph, build_policy(setup.town.graph, guidance), known)
    _, places, _, traits = setup.trials.draw(1)
    targets = np.full(len(places), NONE) if traits is None else traits.target
    if origins.ids is None:
        ids, people = np.arange(1, len(places) + 1), np.ones(len(places), int)
    else:
        # Those at one origin may be sent to several refuges, and each gets a row.
        empty = np.setdiff1d([] if origins.drawn else np.arange(len(origins.ids)), places)
        pairs = np.c_[np.r_[places, empty], np.r_[targets, np.full(len(empty), NONE)]]
        pairs, people = np.unique(pairs.astype(np.int64), axis=0, return_counts=True)
        places, targets = pairs.T
        ids, people = origins.ids[places], np.where(np.isin(places, empty), 0, people)
    nodes = list(zip(origins.node[places].tolist(), targets.tolist(), strict=True))
    by_node = {node: _route_from(setup, router, *node) for node in set(nodes)}
    rows = [
        {"origin_id": name, "evacuees": number, **by_node[node]}
        for name, number, node in zip(ids, people, nodes, strict=True)
    ]
    table = pd.DataFrame(rows, columns=[*_ROUTE_COLUMNS, "shortest", "origin"])
    shortest = table[["origin_id", "evacuees", "refuge", "status"]].assign(
        length_m=table["shortest_length_m"], availability=table["shortest_availability"]
    )
    figures = table[_ROUTE_COLUMNS[:-1]]
    parts = {
        "routes": (figures, "geometry"),
        "shortest_routes": (shortest, "shortest"),
        "origins": (figures, "origin"),
    }
    return {
        name: gpd.GeoDataFrame(
            columns.copy(), geometry=table[shapes].to_numpy(object), crs=setup.network.edges.crs
        )
        for name, (columns, shapes) in parts.items()
    }


def _route_from(setup: Setup, router: Router, node: int, target: int) -> dict[str, Any]:
    if node == NONE:
        return {"status": "off_network", **_NO_LINES, "origin": None}
    origin = shapely.Point(setup.streets.node_xy[node])
    choice = router.choose(node, target)
    if not choice.routes:
        return {"status": "no_route", **_NO_LINES, "origin": origin}
    recommended = choice.routes[choice.recommended]
    return {
        "refuge": setup.streets.refuges["name"].iat[choice.refuge],
        "status": "ok",
        **describe(recommended),
        **describe(choice.routes[0], "shortest_"),
        "geometry": route_line(setup.streets, recommended),
        "shortest": route_line(setup.streets, choice.routes[0]),
        "origin": origin,
    }
