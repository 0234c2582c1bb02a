"""The route first recommended from each origin, beside the shortest."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from evacgis.core.arrays import Ints
from evacgis.core.journal import WGS84
from evacgis.kernels.routing.graph import NONE
from evacgis.routing.graphs import closed_edges
from evacgis.routing.lines import NO_APPROACH, Approach, describe, route_line
from evacgis.routing.router import Router
from evacgis.settings import Guidance
from evacgis.simulation.runner import RunStart
from evacgis.simulation.setup import Setup

_COLUMNS = [
    *("origin_id", "evacuees", "refuge", "status", "length_m", "availability"),
    *("shortest_length_m", "shortest_availability"),
]


class _Starts(NamedTuple):
    """By row of the layers."""

    origin_id: np.ndarray
    people: Ints
    place: Ints
    target: Ints


def first_routes(setup: Setup, guidance: Guidance) -> dict[str, gpd.GeoDataFrame]:
    """Return the first run's `origins`, `routes` and `shortest_routes`, row for row."""
    start = setup.runner.start(1)
    known = closed_edges(start.blocked) if setup.scenario.communication.mode == "ideal" else None
    router = Router(setup.town.graph, setup.runner.engine.policy(guidance), known)
    starts = _starts(setup, start)
    queries = list(zip(starts.place.tolist(), starts.target.tolist(), strict=True))
    answers = {query: _route_from(setup, router, *query) for query in set(queries)}
    rows = [
        {"origin_id": origin_id, "evacuees": people, **answers[query]}
        for origin_id, people, query in zip(starts.origin_id, starts.people, queries, strict=True)
    ]
    table = pd.DataFrame(rows, columns=[*_COLUMNS, "recommended", "shortest", "origin"])
    of_shortest = table[["origin_id", "evacuees", "refuge", "status"]].assign(
        length_m=table["shortest_length_m"], availability=table["shortest_availability"]
    )

    def layer(columns: pd.DataFrame, shapes: str) -> gpd.GeoDataFrame:
        geometry = table[shapes].to_numpy(object)
        frame = gpd.GeoDataFrame(columns.copy(), geometry=geometry, crs=setup.network.edges.crs)
        return frame.to_crs(WGS84)

    return {
        "routes": layer(table[_COLUMNS], "recommended"),
        "shortest_routes": layer(of_shortest, "shortest"),
        "origins": layer(table[_COLUMNS], "origin"),
    }


def _starts(setup: Setup, start: RunStart) -> _Starts:
    origins = setup.draws.origins
    places = start.places
    targets = np.full(len(places), NONE) if start.traits is None else start.traits.target
    if origins.ids is None:
        return _Starts(np.arange(1, len(places) + 1), np.ones(len(places), int), places, targets)
    # Those at one origin may be sent to several refuges, and each gets a row.
    empty = np.setdiff1d([] if origins.drawn else np.arange(len(origins.ids)), places)
    pairs = np.c_[np.r_[places, empty], np.r_[targets, np.full(len(empty), NONE)]]
    pairs, people = np.unique(pairs.astype(np.int64), axis=0, return_counts=True)
    places, targets = pairs.T
    return _Starts(
        origins.ids[places], np.where(np.isin(places, empty), 0, people), places, targets
    )


def _route_from(setup: Setup, router: Router, place: int, target: int) -> dict[str, object]:
    """Return the cells of one row."""
    origins = setup.draws.origins
    spot = origins.typical[place]
    node = origins.spots.node[spot]
    no_lines = {"recommended": None, "shortest": None}
    if node == NONE:
        return {"status": "off_network", "origin": None, **no_lines}
    approach = NO_APPROACH
    origin = shapely.Point(setup.streets.node_xy[node])
    if setup.homes and origins.spots.approach_m[spot]:
        approach = Approach(setup.homes.xy[spot], origins.spots.approach_m[spot])
        origin = shapely.Point(approach.xy)
    choice = router.choose(node, target)
    if not choice.routes:
        return {"status": "no_route", "origin": origin, **no_lines}
    recommended = choice.routes[choice.recommended]
    return {
        "refuge": setup.streets.refuges["name"].iat[choice.refuge],
        "status": "ok",
        **describe(recommended, approach),
        **describe(choice.routes[0], approach, "shortest_"),
        "recommended": route_line(setup.streets, recommended, approach, node),
        "shortest": route_line(setup.streets, choice.routes[0], approach, node),
        "origin": origin,
    }
