"""The k shortest loopless routes to the nearest refuge, and the most reliable of them.

A candidate stands for all routes that share a prefix with an accepted route and then leave it
by one given arc. Its key, prefix + arc + tree distance, bounds them from below, so the search
for the best of them is put off until that key comes up, and most candidates never need one.
This is the postponed search of Al Zoobi, Coudert and Nisse.
"""

import numpy as np

from evacgis.routing.graph import NONE, Closed, Graph, is_closed
from evacgis.routing.heap import pop, push
from evacgis.routing.jit import OutOfRoomError, entry_kernel, int64, kernel
from evacgis.routing.scratch import Scratch, append_arc
from evacgis.routing.search import follow_tree, search_round

# Risks this close are a tie: splitting a road changes its risk in the last digits.
RISK_TIE = 1e-12
_FIRST_SLACK_M = 100.0


@entry_kernel
def choose_route(
    graph: Graph, closed: Closed, scratch: Scratch, origin: int, k: int
) -> tuple[int, int, int]:
    """Return the refuge, the number of routes found, and the rank of the least risky.

    The routes are `scratch.accepted[:found]`, shortest first. Ties in risk go to the shorter.
    """
    refuge = _shortest_to_nearest(graph, closed, scratch, origin)
    if refuge == NONE:
        return NONE, 0, NONE
    found = _enumerate(graph, closed, scratch, refuge, k)
    best, least_risk = 0, np.inf
    for rank in range(found):
        risk = scratch.candidates[scratch.accepted[rank]].risk
        if risk < least_risk - RISK_TIE:
            best, least_risk = rank, risk
    return refuge, found, best


@kernel
def _shortest_to_nearest(graph: Graph, closed: Closed, scratch: Scratch, origin: int) -> int:
    """Make candidate 0 the shortest route to any refuge, and return that refuge."""
    any_refuge = len(graph.to_go_m) - 1
    length_m = graph.to_go_m[any_refuge, origin]
    if length_m == np.inf:
        return NONE
    tally = scratch.tally[0]
    tally.fence += 1
    tally.candidates, tally.arcs = 1, 0
    if not follow_tree(graph, closed, scratch, any_refuge, origin):
        tally.arcs = 0
        found, length_m = search_round(graph, closed, scratch, any_refuge, origin, np.inf)
        if not found:
            return NONE
    route = scratch.candidates[0]
    route.shared, route.start, route.size, route.length_m = -1, 0, tally.arcs, length_m
    end = graph.head[scratch.arcs[tally.arcs - 1]] if tally.arcs else origin
    return int(graph.refuge_at[end])


@kernel
def _enumerate(graph: Graph, closed: Closed, scratch: Scratch, refuge: int, k: int) -> int:
    """Accept candidates in order of length until there are `k`. Return how many there are."""
    found = 0
    queued = push(scratch.queue, int64(0), scratch.candidates[0].length_m, int64(0))
    while queued > 0 and found < k:
        key_m, candidate, queued = pop(scratch.queue, queued)
        route = scratch.candidates[candidate]
        if route.start == NONE:
            bound_m = _complete(graph, closed, scratch, refuge, candidate, key_m)
            if bound_m > key_m:
                if bound_m < np.inf:
                    queued = push(scratch.queue, queued, bound_m, candidate)
                continue
        route.length_m, route.risk = key_m, 0.0
        for arc in scratch.arcs[route.start : route.start + route.size]:
            route.risk += graph.risk[arc >> 1]
        scratch.accepted[found] = candidate
        found += 1
        if found < k:
            queued = _branch(graph, closed, scratch, refuge, candidate, queued)
    return found


@kernel
def _branch(
    graph: Graph, closed: Closed, scratch: Scratch, refuge: int, parent: int, queued: int
) -> int:
    """Queue a candidate for each arc that leaves the part of `parent` that is its own."""
    tally, route = scratch.tally[0], scratch.candidates[parent]
    arcs = scratch.arcs[route.start : route.start + route.size]
    tally.fence += 1
    walked_m = 0.0
    for shared in range(len(arcs)):
        node = graph.head[arcs[shared] ^ 1]
        scratch.visits[node].fenced_stamp = tally.fence
        if shared > route.shared:
            for index in range(graph.first_out[node], graph.first_out[node + 1]):
                arc = graph.out_arc[index]
                head = graph.head[arc]
                if arc == arcs[shared] or scratch.visits[head].fenced_stamp == tally.fence:
                    continue
                if is_closed(closed, arc >> 1):
                    continue
                if tally.candidates == len(scratch.candidates):
                    raise OutOfRoomError("candidates")
                child = scratch.candidates[tally.candidates]
                child.parent, child.shared, child.arc, child.start = parent, shared, arc, NONE
                child.prefix_m = walked_m + graph.length_m[arc >> 1]
                key_m = max(route.length_m, child.prefix_m + graph.to_go_m[refuge, head])
                queued = push(scratch.queue, queued, key_m, tally.candidates)
                tally.candidates += 1
        walked_m += graph.length_m[arcs[shared] >> 1]
    return queued


@kernel
def _complete(
    graph: Graph, closed: Closed, scratch: Scratch, refuge: int, candidate: int, key_m: float
) -> float:
    """Try to write out a candidate's best route. Return its length, or a better bound on it."""
    tally, route = scratch.tally[0], scratch.candidates[candidate]
    start, prefix = tally.arcs, scratch.arcs[scratch.candidates[route.parent].start :]
    tally.fence += 1
    for position in range(route.shared + 1):
        arc = prefix[position] if position < route.shared else route.arc
        scratch.visits[graph.head[arc ^ 1]].fenced_stamp = tally.fence
        append_arc(scratch, arc)
    spur, spur_start = graph.head[route.arc], tally.arcs
    if not follow_tree(graph, closed, scratch, refuge, spur):
        tally.arcs = spur_start
        # A prefix can wall the refuge off. The limit keeps such a search from flooding the
        # town; it widens each time that the candidate comes up again.
        slack_m = _FIRST_SLACK_M + key_m - scratch.candidates[0].length_m
        limit_m = key_m - route.prefix_m + slack_m
        found, rest_m = search_round(graph, closed, scratch, refuge, spur, limit_m)
        key_m = max(key_m, route.prefix_m + rest_m)
        if not found:
            tally.arcs = start
            return key_m
    route.start, route.size = start, tally.arcs - start
    return key_m
