"""The policies: which route a device recommends."""

from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from evacgis.kernels.jit import entry_kernel, inline_kernel, int64, kernel
from evacgis.kernels.routing.bounded_detour import least_risk_within
from evacgis.kernels.routing.graph import (
    NONE,
    Closed,
    Graph,
    Trees,
    is_full,
    nearest_refuge_tree,
    open_refuge_at,
)
from evacgis.kernels.routing.k_shortest import k_shortest
from evacgis.kernels.routing.scratch import SHORTEST, Scratch, accept, new_candidate
from evacgis.kernels.routing.search import best_way

# Risks this close are a tie: splitting a road changes its risk in the last digits.
RISK_TIE = 1e-12
# The rank of the one route that a policy with no k sets beside the shortest.
_OWN_RANK = 1


class Kernel(IntEnum):
    """The ways to search. Each entry of `settings.POLICIES` names one."""

    K_SHORTEST = auto()
    LEAST_WEIGHT = auto()
    BOUNDED_DETOUR = auto()


class Policy(NamedTuple):
    """A policy as the kernels see it."""

    kind: int  # a `Kernel`
    k: int
    setting: float  # the weight of risk in metres, or the greatest detour
    trees: Trees  # of the weight that it minimises


@entry_kernel
def choose_route(
    graph: Graph, policy: Policy, closed: Closed, scratch: Scratch, origin: int, target: int
) -> tuple[int, int, int]:
    """Return the refuge, the number of routes weighed, and the rank of the best.

    The routes are `scratch.accepted[:found]`, shortest first. The policies other than
    k-shortest list the shortest route, and their own if it is another.
    """
    refuge = shortest_to_refuge(graph, closed, scratch, origin, target)
    if refuge == NONE:
        return NONE, 0, NONE
    if policy.kind == Kernel.K_SHORTEST:
        found = k_shortest(graph, closed, scratch, refuge, policy.k)
    else:
        found = _add_safer_route(graph, policy, closed, scratch, refuge, origin)
    best = SHORTEST
    for rank in range(1, found):
        if is_safer(scratch, rank, best):
            best = rank
    return refuge, found, best


@inline_kernel
def is_safer(scratch: Scratch, rank: int, shorter: int) -> bool:
    """Tell whether one accepted route has less risk than a shorter one."""
    routes = scratch.candidates
    accepted = scratch.accepted
    return bool(routes[accepted[rank]].risk < routes[accepted[shorter]].risk - RISK_TIE)


@kernel
def shortest_to_refuge(
    graph: Graph, closed: Closed, scratch: Scratch, origin: int, target: int
) -> int:
    """Make candidate `SHORTEST` the shortest route to a refuge, and return that refuge or NONE.

    It is `target` if there is one that is open and can be reached, and else the nearest.
    """
    tally = scratch.tally[0]
    tally.fence += 1
    tally.candidates = SHORTEST + 1
    tally.arcs = 0
    for tree in (target, nearest_refuge_tree(graph)):
        if tree == NONE or (tree == target and is_full(graph, closed, target)):
            continue
        found, length_m = best_way(graph, graph.shortest, closed, scratch, tree, origin, np.inf)
        if found:
            route = scratch.candidates[SHORTEST]
            route.shared = NONE  # it has no parent, so all of it is its own
            route.start = 0
            route.size = tally.arcs
            route.length_m = length_m
            end = graph.head[scratch.arcs[tally.arcs - 1]] if tally.arcs else origin
            return target if tree == target else open_refuge_at(graph, closed, end)
    return NONE


@kernel
def _add_safer_route(
    graph: Graph, policy: Policy, closed: Closed, scratch: Scratch, refuge: int, origin: int
) -> int:
    """Accept the shortest route and then the policy's. Return how many that makes.

    Where every route holds a road that is sure to be blocked, the shortest stands alone.
    """
    tally = scratch.tally[0]
    shortest = scratch.candidates[SHORTEST]
    accept(graph, scratch, int64(SHORTEST), int64(SHORTEST))
    start = tally.arcs
    if not _append_own_route(graph, policy, closed, scratch, refuge, origin):
        return 1
    number = new_candidate(scratch)
    route = scratch.candidates[number]
    route.start = start
    route.size = tally.arcs - start
    route.length_m = 0.0
    for position in range(start, tally.arcs):
        route.length_m += graph.length_m[scratch.arcs[position] >> 1]
    route.length_m = max(route.length_m, shortest.length_m)  # whatever rounding says
    accept(graph, scratch, number, int64(_OWN_RANK))
    return 2 if is_safer(scratch, int64(_OWN_RANK), int64(SHORTEST)) else 1


@inline_kernel
def _append_own_route(
    graph: Graph, policy: Policy, closed: Closed, scratch: Scratch, refuge: int, origin: int
) -> bool:
    """Have the policy's kernel append its route to `Scratch.arcs`. Return whether it has one."""
    if policy.kind == Kernel.LEAST_WEIGHT:
        found, _ = best_way(graph, policy.trees, closed, scratch, refuge, origin, np.inf)
        return found
    if policy.kind == Kernel.BOUNDED_DETOUR:
        limit_m = (1 + policy.setting) * scratch.candidates[SHORTEST].length_m
        return least_risk_within(graph, policy.trees, closed, scratch, refuge, origin, limit_m)
    return False
