"""The latest start from which a refuge can still be reached, with every road open."""

import heapq

import numpy as np

from evacgis.core.arrays import Floats
from evacgis.kernels.routing.graph import NONE, Graph
from evacgis.kernels.routing.land import Land
from evacgis.simulation.setup import Setup


def latest_start_s(setup: Setup, speed_m_s: float) -> Floats:
    """Return, by spot, how long someone can wait and still not be caught, by the best route.

    With no hazard, it is how long they can wait and still arrive by the deadline.

    It is infinite where there is no hurry. It is negative where even a start at the moment of
    the earthquake is too late, and minus infinity where no road leads to a refuge.
    """
    doorsteps = setup.draws.doorsteps
    spots = setup.draws.origins.spots
    deadline_s = None if doorsteps else setup.scenario.simulation.deadline_s
    by_junction_s = latest_at_junctions_s(
        setup.town.graph, setup.town.land, speed_m_s, deadline_s or np.inf
    )
    latest_s: Floats = by_junction_s[spots.node] - spots.approach_m / speed_m_s
    return np.minimum(doorsteps.latest_start_s(speed_m_s), latest_s) if doorsteps else latest_s


def latest_at_junctions_s(
    graph: Graph, land: Land, speed_m_s: float, arrive_by_s: float = np.inf
) -> Floats:
    """Return the same by junction. The search works outward from the refuges, latest first."""
    walk_s, enter_by_s = (values.tolist() for values in arc_times(graph, land, speed_m_s))
    first_out = graph.first_out.tolist()
    out_arc = graph.out_arc.tolist()
    head = graph.head.tolist()
    latest_s = np.where(graph.refuge_at == NONE, -np.inf, arrive_by_s).tolist()
    frontier = [(-arrive_by_s, node) for node in np.flatnonzero(graph.refuge_at != NONE).tolist()]
    while frontier:
        negated_s, node = heapq.heappop(frontier)
        if -negated_s < latest_s[node]:
            continue
        for outward in out_arc[first_out[node] : first_out[node + 1]]:
            inward = outward ^ 1
            leave_by_s = min(latest_s[node] - walk_s[inward], enter_by_s[inward])
            if leave_by_s > latest_s[head[outward]]:
                latest_s[head[outward]] = leave_by_s
                heapq.heappush(frontier, (-leave_by_s, head[outward]))
    return np.array(latest_s)


def arc_times(graph: Graph, land: Land, speed_m_s: float) -> tuple[Floats, Floats]:
    """Return how long each arc takes, and the last moment to enter it."""
    length_m = np.repeat(graph.length_m, 2)
    pace_m_s = speed_m_s * (land.pace if len(land.pace) else np.ones(len(length_m)))
    stretch_counts = np.diff(land.first_stretch)  # empty with no hazard
    edge = np.repeat(np.arange(len(stretch_counts)), stretch_counts)
    stretches = land.stretches
    enter_by_s = np.full(len(length_m), np.inf)
    forward_m = stretches["end_m"]
    back_m = graph.length_m[edge] - stretches["start_m"]
    for arc, clear_m in ((2 * edge, forward_m), (2 * edge + 1, back_m)):
        np.minimum.at(enter_by_s, arc, stretches["struck_s"] - clear_m / pace_m_s[arc])
    return length_m / pace_m_s, enter_by_s
