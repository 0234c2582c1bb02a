"""The k shortest loopless routes to a refuge.

A candidate stands for all routes that share a prefix with an accepted route and then leave it
by one given arc. Its key, prefix + arc + tree distance, bounds them from below, so the search
for the best of them is put off until that key comes up, and most candidates never need one.
This is the postponed search of Al Zoobi, Coudert and Nisse.
"""

import numpy as np

from evacgis.kernels.jit import OutOfRoomError, inline_kernel, int64, kernel
from evacgis.kernels.routing.graph import NONE, Closed, Graph, is_closed
from evacgis.kernels.routing.heap import EMPTY, pop, push
from evacgis.kernels.routing.scratch import SHORTEST, Scratch, accept, append_arc
from evacgis.kernels.routing.search import best_way, is_walled_off

# How far beyond its bound the first search for a candidate may go.
_FIRST_SLACK_M = 100.0
# After a search through this many junctions has failed, the refuge's side is looked at.
_LONG_SEARCH = 1000
_UNDECIDED = -1


@kernel
def k_shortest(graph: Graph, closed: Closed, scratch: Scratch, refuge: int, k: int) -> int:
    """Accept up to `k` routes by length, given candidate `SHORTEST`. Return how many."""
    tally = scratch.tally[0]
    candidates = tally.candidates
    arcs = tally.arcs
    found = _rank(graph, closed, scratch, refuge, k, int64(_LONG_SEARCH))
    if found == _UNDECIDED:
        tally.candidates = candidates
        tally.arcs = arcs
        found = _rank(graph, closed, scratch, refuge, k, len(scratch.visits) + 1)
    return found


@kernel
def _rank(
    graph: Graph, closed: Closed, scratch: Scratch, refuge: int, k: int, long_search: int
) -> int:
    """Accept routes by length, and drop the candidates that a long search shows to be hopeless.

    Equal routes come up in an order that depends on all else in the queue. So that no result
    depends on what was dropped, a tie after a drop is left `_UNDECIDED`.
    """
    found = 0
    has_dropped = False
    shortest_m = scratch.candidates[SHORTEST].length_m
    queued = push(scratch.queue, int64(EMPTY), shortest_m, int64(SHORTEST))
    while queued > 0 and found < k:
        key_m, candidate, queued = pop(scratch.queue, queued)
        route = scratch.candidates[candidate]
        if route.start == NONE:
            bound_m = _complete(graph, closed, scratch, refuge, candidate, key_m)
            if bound_m == np.inf:
                continue
            if bound_m > key_m:
                settled = scratch.tally[0].settled
                is_long = route.start == NONE and settled >= long_search
                spur = graph.head[route.arc]
                if is_long and is_walled_off(graph, closed, scratch, refuge, spur, settled):
                    has_dropped = True
                else:
                    queued = push(scratch.queue, queued, bound_m, candidate)
                continue
        if has_dropped and queued > 0 and scratch.queue[0].key == key_m:
            return _UNDECIDED
        route.length_m = key_m
        accept(graph, scratch, candidate, found)
        found += 1
        if found < k:
            queued = _branch(graph, closed, scratch, refuge, candidate, queued)
    return found


@kernel
def _branch(
    graph: Graph, closed: Closed, scratch: Scratch, refuge: int, parent: int, queued: int
) -> int:
    """Queue a candidate for each arc that leaves the part of `parent` that is its own."""
    tally = scratch.tally[0]
    route = scratch.candidates[parent]
    arcs = scratch.arcs[route.start : route.start + route.size]
    first = tally.candidates
    tally.fence += 1
    walked_m = 0.0
    for shared in range(len(arcs)):
        node = graph.head[arcs[shared] ^ 1]
        scratch.visits[node].fenced_stamp = tally.fence
        if shared > route.shared:
            _list_turns(graph, closed, scratch, arcs[shared], shared, walked_m)
        walked_m += graph.length_m[arcs[shared] >> 1]
    for number in range(first, tally.candidates):
        child = scratch.candidates[number]
        child.parent = parent
        child.start = NONE
        child.prefix_m += graph.length_m[child.arc >> 1]
        bound_m = child.prefix_m + graph.shortest.to_go[refuge, graph.head[child.arc]]
        queued = push(scratch.queue, queued, max(route.length_m, bound_m), number)
    return queued


@inline_kernel
def _list_turns(
    graph: Graph, closed: Closed, scratch: Scratch, taken: int, shared: int, walked_m: float
) -> None:
    """Begin a candidate for each other way on from where a route takes an arc.

    Every arc is written down, and only the usable ones are counted: the processor could not
    foresee a branch here.
    """
    tally = scratch.tally[0]
    node = graph.head[taken ^ 1]
    fence = tally.fence
    count = tally.candidates
    if count + graph.first_out[node + 1] - graph.first_out[node] > len(scratch.candidates):
        raise OutOfRoomError("candidates")
    for index in range(graph.first_out[node], graph.first_out[node + 1]):
        arc = graph.out_arc[index]
        child = scratch.candidates[count]
        child.shared = shared
        child.arc = arc
        child.prefix_m = walked_m
        is_ahead = scratch.visits[graph.head[arc]].fenced_stamp != fence
        count += (arc != taken) & is_ahead & (not is_closed(closed, arc >> 1))
    tally.candidates = count


@kernel
def _complete(
    graph: Graph, closed: Closed, scratch: Scratch, refuge: int, candidate: int, key_m: float
) -> float:
    """Try to write out a candidate's best route. Return its length, or a better bound on it."""
    tally = scratch.tally[0]
    route = scratch.candidates[candidate]
    start = tally.arcs
    prefix = scratch.arcs[scratch.candidates[route.parent].start :]
    tally.fence += 1
    for position in range(route.shared + 1):
        arc = prefix[position] if position < route.shared else route.arc
        scratch.visits[graph.head[arc ^ 1]].fenced_stamp = tally.fence
        append_arc(scratch, arc)
    # A prefix can wall the refuge off. The limit keeps such a search from flooding the town;
    # it widens each time that the candidate comes up again.
    limit_m = 2 * key_m - route.prefix_m - scratch.candidates[SHORTEST].length_m + _FIRST_SLACK_M
    spur = graph.head[route.arc]
    found, rest_m = best_way(graph, graph.shortest, closed, scratch, refuge, spur, limit_m)
    if found:
        route.start = start
        route.size = tally.arcs - start
    else:
        tally.arcs = start
    bound_m: float = max(key_m, route.prefix_m + rest_m)
    return bound_m
