"""One shortest way to a refuge, round closed edges and fenced junctions.

Both searches append the way that they find to `Scratch.arcs`.
"""

import numpy as np

from evacgis.routing.graph import NONE, Closed, Graph, is_closed
from evacgis.routing.heap import pop, push
from evacgis.routing.jit import int64, kernel
from evacgis.routing.scratch import Scratch, append_arc

# A tree is exact but for rounding, which must not reopen a junction.
_ROUNDING_M = 1e-9


@kernel
def follow_tree(graph: Graph, closed: Closed, scratch: Scratch, tree: int, node: int) -> bool:
    """Follow the tree from `node`. Return False if anything is in the way."""
    fence = scratch.tally[0].fence
    arc = graph.next_arc[tree, node]
    while arc != NONE:
        node = graph.head[arc]
        if scratch.visits[node].fenced_stamp == fence or is_closed(closed, arc >> 1):
            return False
        append_arc(scratch, arc)
        arc = graph.next_arc[tree, node]
    return True


@kernel
def search_round(
    graph: Graph, closed: Closed, scratch: Scratch, tree: int, start: int, limit_m: float
) -> tuple[bool, float]:
    """Run A* from `start`, with the tree as its heuristic.

    Return True and the way's length. Or return False and a lower bound on it: over `limit_m`
    if the search gave up, infinite if there is no way.
    """
    visits, to_go_m = scratch.visits, graph.to_go_m[tree]
    fence = scratch.tally[0].fence
    stamp = begin_search(scratch, start)
    size = push(scratch.frontier, int64(0), to_go_m[start], start)
    while size > 0:
        bound_m, node, size = pop(scratch.frontier, size)
        walked_m = visits[node].walked_m
        if bound_m > walked_m + to_go_m[node]:
            continue  # reached more cheaply since
        if to_go_m[node] == 0:
            append_way_to(graph, scratch, node)
            return True, walked_m
        if bound_m > limit_m:
            return False, bound_m
        for index in range(graph.first_out[node], graph.first_out[node + 1]):
            arc = graph.out_arc[index]
            head = graph.head[arc]
            visit, through_m = visits[head], walked_m + graph.length_m[arc >> 1]
            if visit.reached_stamp == stamp and through_m >= visit.walked_m - _ROUNDING_M:
                continue
            if visit.fenced_stamp != fence and not is_closed(closed, arc >> 1):
                visit.reached_stamp, visit.walked_m, visit.via_arc = stamp, through_m, arc
                size = push(scratch.frontier, size, through_m + to_go_m[head], head)
    return False, np.inf


@kernel
def begin_search(scratch: Scratch, start: int) -> int:
    """Forget the last search, mark `start` as reached and return the new stamp."""
    scratch.tally[0].search += 1
    stamp: int = scratch.tally[0].search
    visit = scratch.visits[start]
    visit.reached_stamp, visit.walked_m, visit.via_arc = stamp, 0.0, NONE
    return stamp


@kernel
def append_way_to(graph: Graph, scratch: Scratch, node: int) -> None:
    """Append the arcs by which the last search reached `node`, in walking order."""
    first = scratch.tally[0].arcs
    arc = scratch.visits[node].via_arc
    while arc != NONE:
        append_arc(scratch, arc)
        arc = scratch.visits[graph.head[arc ^ 1]].via_arc
    last = scratch.tally[0].arcs - 1
    while first < last:
        scratch.arcs[first], scratch.arcs[last] = scratch.arcs[last], scratch.arcs[first]
        first, last = first + 1, last - 1
