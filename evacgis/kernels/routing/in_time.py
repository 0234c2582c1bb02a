"""Routes that keep ahead of a hazard.

A place stays struck, so coming earlier is never worse. The quickest way that is never caught is
therefore found by an ordinary search that leaves out each arc that would be too late.
"""

from typing import NamedTuple

import numpy as np

from evacgis.core.arrays import Ints
from evacgis.kernels.jit import entry_kernel, inline_kernel, int64, kernel
from evacgis.kernels.routing.bounded_detour import ROUNDING, append_label
from evacgis.kernels.routing.graph import (
    NONE,
    Closed,
    Graph,
    is_closed,
    is_full,
    nearest_refuge_tree,
    open_refuge_at,
)
from evacgis.kernels.routing.heap import EMPTY, pop, push
from evacgis.kernels.routing.k_shortest import k_shortest
from evacgis.kernels.routing.land import Land, arrival_s, through_s
from evacgis.kernels.routing.policy import RISK_TIE, Kernel, Policy, shortest_to_refuge
from evacgis.kernels.routing.scratch import Scratch, new_candidate
from evacgis.kernels.routing.search import append_way_to, begin_search


class Departure(NamedTuple):
    """Someone who is about to leave a junction."""

    node: int
    time_s: float
    speed_m_s: float  # on the flat


@entry_kernel
def choose_in_time(
    graph: Graph,
    land: Land,
    policy: Policy,
    closed: Closed,
    scratch: Scratch,
    who: Departure,
    target: int,
) -> tuple[int, int, int]:
    """Do `route_in_time` for a caller in Python."""
    return route_in_time(graph, land, policy, closed, scratch, who, target)


@entry_kernel
def time_route(graph: Graph, land: Land, arcs: Ints, who: Departure) -> float:
    """Do `arrival_s` for a caller in Python."""
    return arrival_s(graph, land, arcs, who.time_s, who.speed_m_s)


@kernel
def route_in_time(
    graph: Graph,
    land: Land,
    policy: Policy,
    closed: Closed,
    scratch: Scratch,
    who: Departure,
    target: int,
) -> tuple[int, int, int]:
    """Return a refuge, and the start and size in `scratch.arcs` of a route that is never caught.

    The refuge is `target` if that can be reached in time, else the one reached soonest, else NONE.
    The route is the policy's best of those that are in time.
    """
    refuge = int64(NONE)
    if target != NONE and not is_full(graph, closed, target):
        refuge = _quickest(graph, land, closed, scratch, who, target)
    if refuge == NONE:
        refuge = _quickest(graph, land, closed, scratch, who, nearest_refuge_tree(graph))
    if refuge == NONE:
        return NONE, 0, 0
    size: int = scratch.tally[0].arcs
    if size and policy.kind != Kernel.K_SHORTEST:
        if _least_weight(graph, land, policy, closed, scratch, who, refuge):
            return refuge, size, scratch.tally[0].arcs - size
    elif size and policy.k > 1:
        best = _safer_candidate(graph, land, policy.k, closed, scratch, who, refuge)
        if best != NONE:
            return refuge, scratch.candidates[best].start, scratch.candidates[best].size
        _quickest(graph, land, closed, scratch, who, refuge)  # the candidates were written over it
    return refuge, 0, scratch.tally[0].arcs


@kernel
def _quickest(
    graph: Graph, land: Land, closed: Closed, scratch: Scratch, who: Departure, tree: int
) -> int:
    """Make `scratch.arcs` the quickest way that is never caught. Return its refuge, or NONE."""
    visits = scratch.visits
    to_go_m = graph.shortest.to_go[tree]
    top_m_s = who.speed_m_s * land.top_pace
    scratch.tally[0].arcs = 0
    stamp = begin_search(scratch, who.node)
    visits[who.node].so_far = who.time_s
    size = push(scratch.frontier, int64(EMPTY), who.time_s, who.node)
    while size > 0:
        _, node, size = pop(scratch.frontier, size)
        if visits[node].settled_stamp == stamp:
            continue
        visits[node].settled_stamp = stamp
        if to_go_m[node] == 0:
            is_any = tree == nearest_refuge_tree(graph)
            refuge = open_refuge_at(graph, closed, node) if is_any else tree
            if refuge != NONE:
                append_way_to(graph, scratch, node)
                return refuge
        for index in range(graph.first_out[node], graph.first_out[node + 1]):
            arc = graph.out_arc[index]
            head = graph.head[arc]
            visit = visits[head]
            if visit.settled_stamp == stamp or is_closed(closed, arc >> 1):
                continue
            there_s = through_s(graph, land, arc, visits[node].so_far, who.speed_m_s)
            bound_s = there_s + to_go_m[head] / top_m_s
            if bound_s < np.inf and (visit.reached_stamp != stamp or there_s < visit.so_far):
                visit.reached_stamp = stamp
                visit.so_far = there_s
                visit.via_arc = arc
                size = push(scratch.frontier, size, bound_s, head)
    return NONE


@inline_kernel
def _safer_candidate(
    graph: Graph, land: Land, k: int, closed: Closed, scratch: Scratch, who: Departure, refuge: int
) -> int:
    """Return the safest in time of the k shortest, if it beats the way in `scratch.arcs`."""
    least_risk = 0.0
    for position in range(scratch.tally[0].arcs):
        least_risk += graph.risk[scratch.arcs[position] >> 1]
    shortest_to_refuge(graph, closed, scratch, who.node, refuge)
    best = NONE
    for rank in range(k_shortest(graph, closed, scratch, refuge, k)):
        route = scratch.candidates[scratch.accepted[rank]]
        if route.risk < least_risk - RISK_TIE:
            arcs = scratch.arcs[route.start : route.start + route.size]
            if arrival_s(graph, land, arcs, who.time_s, who.speed_m_s) < np.inf:
                least_risk = route.risk
                best = scratch.accepted[rank]
    return best


@kernel
def _least_weight(
    graph: Graph,
    land: Land,
    policy: Policy,
    closed: Closed,
    scratch: Scratch,
    who: Departure,
    refuge: int,
) -> bool:
    """Append the way of least weight that is in time, after the quickest. Return if there is one.

    Labels are taken in order of the least weight with which they could end, as in
    `bounded_detour`. Here a label's `prefix_m` holds its time, and its `risk` its weight.
    """
    labels = scratch.candidates
    visits = scratch.visits
    to_go = policy.trees.to_go[refuge]
    to_go_m = graph.shortest.to_go[refuge]
    top_m_s = who.speed_m_s * land.top_pace
    limit_s = np.inf
    if policy.kind == Kernel.BOUNDED_DETOUR:
        quickest = scratch.arcs[: scratch.tally[0].arcs]
        walk_s = arrival_s(graph, land, quickest, who.time_s, who.speed_m_s) - who.time_s
        limit_s = (who.time_s + (1 + policy.setting) * walk_s) * ROUNDING
    stamp = begin_search(scratch, who.node)
    scratch.tally[0].candidates = 0
    number = new_candidate(scratch)
    labels[number].arc = NONE
    labels[number].prefix_m = who.time_s
    labels[number].risk = 0.0
    queued = push(scratch.queue, int64(EMPTY), to_go[who.node], number)
    while queued > 0:
        _, number, queued = pop(scratch.queue, queued)
        label = labels[number]
        node = who.node if label.arc == NONE else graph.head[label.arc]
        if visits[node].settled_stamp == stamp and label.prefix_m >= visits[node].so_far:
            continue
        visits[node].settled_stamp = stamp
        visits[node].so_far = label.prefix_m
        if to_go_m[node] == 0:
            append_label(scratch, number)
            return True
        for index in range(graph.first_out[node], graph.first_out[node + 1]):
            arc = graph.out_arc[index]
            head = graph.head[arc]
            weight = label.risk + policy.trees.weight[arc >> 1]
            if weight + to_go[head] == np.inf or is_closed(closed, arc >> 1):
                continue
            there_s = through_s(graph, land, arc, label.prefix_m, who.speed_m_s)
            if visits[head].settled_stamp == stamp and there_s >= visits[head].so_far:
                continue
            if there_s < np.inf and there_s + to_go_m[head] / top_m_s <= limit_s:
                child = new_candidate(scratch)
                labels[child].parent = number
                labels[child].arc = arc
                labels[child].prefix_m = there_s
                labels[child].risk = weight
                queued = push(scratch.queue, queued, weight + to_go[head], child)
    return False
