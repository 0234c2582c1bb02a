"""The route first recommended from each origin, beside the shortest."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from evacgis.core.arrays import Ints
from evacgis.core.journal import WGS84
from evacgis.kernels.routing.graph import NONE
from evacgis.kernels.routing.in_time import Departure
from evacgis.routing.graphs import closed_edges
from evacgis.routing.in_time import TimedRouter, outcome_word
from evacgis.routing.lines import NO_APPROACH, Approach, describe, route_line
from evacgis.settings import Guidance
from evacgis.simulation.runner import RunStart
from evacgis.simulation.setup import Setup

_COLUMNS = [
    *("origin_id", "evacuees", "refuge", "status", "length_m", "availability"),
    *("shortest_length_m", "shortest_availability"),
]
_HAZARD_COLUMNS = ["outcome", "shortest_outcome"]


class _Starts(NamedTuple):
    """By row of the layers."""

    origin_id: np.ndarray
    people: Ints
    place: Ints
    target: Ints
    person: Ints  # the first of them, or NONE


class _Query(NamedTuple):
    place: int
    target: int
    delay_s: float = 0.0  # these two bear on a route only where there is a hazard
    speed_m_s: float = 0.0


def first_routes(setup: Setup, guidance: Guidance) -> dict[str, gpd.GeoDataFrame]:
    """Return the first run's `origins`, `routes` and `shortest_routes`, row for row."""
    start = setup.runner.start(1)
    known = closed_edges(start.blocked) if setup.scenario.communication.mode == "ideal" else None
    town = setup.town
    router = TimedRouter(town.graph, setup.runner.engine.policy(guidance), town.land, known)
    starts = _starts(setup, start)
    queries = _queries(setup, start, starts)
    answers = {query: _route_from(setup, router, query) for query in set(queries)}
    rows = [
        {"origin_id": origin_id, "evacuees": people, **answers[query]}
        for origin_id, people, query in zip(starts.origin_id, starts.people, queries, strict=True)
    ]
    columns = _COLUMNS + (_HAZARD_COLUMNS if setup.strikes else [])
    table = pd.DataFrame(
        rows, columns=[*columns, "shortest_refuge", "recommended", "shortest", "origin"]
    )
    of_shortest = table[["origin_id", "evacuees", "refuge", "status"]].assign(
        refuge=table["shortest_refuge"],
        length_m=table["shortest_length_m"],
        availability=table["shortest_availability"],
    )
    if setup.strikes:
        of_shortest["outcome"] = table["shortest_outcome"]

    def layer(columns: pd.DataFrame, shapes: str) -> gpd.GeoDataFrame:
        geometry = table[shapes].to_numpy(object)
        frame = gpd.GeoDataFrame(columns.copy(), geometry=geometry, crs=setup.network.edges.crs)
        return frame.to_crs(WGS84)

    return {
        "routes": layer(table[columns], "recommended"),
        "shortest_routes": layer(of_shortest, "shortest"),
        "origins": layer(table[columns], "origin"),
    }


def _starts(setup: Setup, start: RunStart) -> _Starts:
    origins = setup.draws.origins
    places = start.places
    targets = np.full(len(places), NONE) if start.traits is None else start.traits.target
    if origins.ids is None:
        each = np.arange(len(places))
        return _Starts(each + 1, np.ones(len(places), int), places, targets, each)
    # Those at one origin may be sent to several refuges, and each gets a row.
    empty = np.setdiff1d([] if origins.drawn else np.arange(len(origins.ids)), places)
    pairs = np.c_[np.r_[places, empty], np.r_[targets, np.full(len(empty), NONE)]]
    pairs, first, people = np.unique(
        pairs.astype(np.int64), axis=0, return_index=True, return_counts=True
    )
    places, targets = pairs.T
    is_empty = np.isin(places, empty)
    return _Starts(
        origin_id=origins.ids[places],
        people=np.where(is_empty, 0, people),
        place=places,
        target=targets,
        person=np.where(is_empty, NONE, first),
    )


def _queries(setup: Setup, start: RunStart, starts: _Starts) -> list[_Query]:
    """Ask for each row's first person. A row with no one takes the first group's values."""
    columns = [starts.place, starts.target]
    if setup.strikes and (traits := start.traits):
        gait = setup.draws.groups[0]
        approach_s = setup.draws.origins.spots.approach_m[start.spots] / traits.speed_m_s
        delay_s = np.append(traits.start_s - approach_s, gait.delay_s)
        speed_m_s = np.append(traits.speed_m_s, gait.speed_m_s)
        columns += [delay_s[starts.person], speed_m_s[starts.person]]
    return [_Query(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]


def _route_from(setup: Setup, router: TimedRouter, query: _Query) -> dict[str, object]:
    """Return the cells of one row."""
    origins = setup.draws.origins
    spot = origins.typical[query.place]
    node = origins.spots.node[spot]
    no_lines = {"recommended": None, "shortest": None}
    if node == NONE:
        return {"status": "off_network", "origin": None, **no_lines}
    approach = NO_APPROACH
    origin = shapely.Point(setup.streets.node_xy[node])
    if setup.homes and origins.spots.approach_m[spot]:
        approach = Approach(setup.homes.xy[spot], origins.spots.approach_m[spot])
        origin = shapely.Point(approach.xy)
    choice = router.choose(node, query.target)
    if not choice.routes:
        return {"status": "no_route", "origin": origin, **no_lines}
    refuge = choice.refuge
    recommended = choice.routes[choice.recommended]
    shortest = choice.routes[0]
    outcomes = {}
    if doorsteps := setup.draws.doorsteps:
        who = Departure(node, query.delay_s + approach.length_m / query.speed_m_s, query.speed_m_s)
        gets_out = doorsteps.gets_out(spot, query.delay_s, query.speed_m_s)
        refuge, recommended, is_in_time = router.advise(choice, who, query.target)
        outcomes = {
            "outcome": outcome_word(gets_out and is_in_time),
            "shortest_outcome": outcome_word(gets_out and router.is_in_time(shortest.arcs, who)),
        }
    names = setup.streets.refuges["name"]
    return {
        "refuge": names.iat[refuge],
        "shortest_refuge": names.iat[choice.refuge],
        "status": "ok",
        **describe(recommended, approach),
        **describe(shortest, approach, "shortest_"),
        **outcomes,
        "recommended": route_line(setup.streets, recommended, approach, node),
        "shortest": route_line(setup.streets, shortest, approach, node),
        "origin": origin,
    }
