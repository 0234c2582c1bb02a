"""One way of least weight to a refuge, round closed edges and fenced junctions.

Both searches append the way that they find to `Scratch.arcs`.
"""

import numpy as np

from evacgis.kernels.jit import inline_kernel, int64, kernel
from evacgis.kernels.routing.graph import (
    NONE,
    Closed,
    Graph,
    Trees,
    is_closed,
    nearest_refuge_tree,
    open_refuge_at,
)
from evacgis.kernels.routing.heap import EMPTY, pop, push
from evacgis.kernels.routing.scratch import Scratch, append_arc


@kernel
def best_way(
    graph: Graph,
    trees: Trees,
    closed: Closed,
    scratch: Scratch,
    tree: int,
    start: int,
    limit: float,
) -> tuple[bool, float]:
    """Follow the tree from `start` if nothing is in the way, and else search round.

    Return True and the way's weight. Or return False and a lower bound on it: over `limit` if
    the search gave up, infinite if there is no way.
    """
    tally = scratch.tally[0]
    tally.settled = 0
    first = tally.arcs
    node = start
    arc = int64(trees.next_arc[tree, start])
    while arc != NONE:
        node = graph.head[arc]
        if scratch.visits[node].fenced_stamp == tally.fence or is_closed(closed, arc >> 1):
            break
        append_arc(scratch, arc)
        arc = trees.next_arc[tree, node]
    if arc != NONE or (trees.to_go[tree, node] == 0 and _turns_away(graph, closed, tree, node)):
        tally.arcs = first
        return _search_round(graph, trees, closed, scratch, tree, start, limit)
    return trees.to_go[tree, start] < np.inf, trees.to_go[tree, start]


@inline_kernel
def _turns_away(graph: Graph, closed: Closed, tree: int, node: int) -> bool:
    """Tell whether the search for any refuge must go on past this one."""
    return tree == nearest_refuge_tree(graph) and open_refuge_at(graph, closed, node) == NONE


@kernel
def _search_round(
    graph: Graph,
    trees: Trees,
    closed: Closed,
    scratch: Scratch,
    tree: int,
    start: int,
    limit: float,
) -> tuple[bool, float]:
    """Run A*, with the tree as its heuristic."""
    visits = scratch.visits
    to_go = trees.to_go[tree]
    fence = scratch.tally[0].fence
    stamp = begin_search(scratch, start)
    size = push(scratch.frontier, int64(EMPTY), to_go[start], start)
    while size > 0:
        bound, node, size = pop(scratch.frontier, size)
        if visits[node].settled_stamp == stamp:
            continue
        visits[node].settled_stamp = stamp
        scratch.tally[0].settled += 1
        if to_go[node] == 0 and not _turns_away(graph, closed, tree, node):
            append_way_to(graph, scratch, node)
            return True, bound
        if bound > limit:
            return False, bound
        for index in range(graph.first_out[node], graph.first_out[node + 1]):
            arc = graph.out_arc[index]
            head = graph.head[arc]
            visit = visits[head]
            through = visits[node].so_far + trees.weight[arc >> 1]
            if visit.reached_stamp == stamp and (
                through >= visit.so_far or visit.settled_stamp == stamp
            ):
                continue
            passable = visit.fenced_stamp != fence and not is_closed(closed, arc >> 1)
            if passable and through + to_go[head] < np.inf:
                visit.reached_stamp = stamp
                visit.so_far = through
                visit.via_arc = arc
                size = push(scratch.frontier, size, through + to_go[head], head)
    return False, np.inf


@kernel
def is_walled_off(
    graph: Graph, closed: Closed, scratch: Scratch, refuge: int, start: int, most: int
) -> bool:
    """Tell whether a refuge lies in a pocket of up to `most` junctions, which `start` is not in."""
    tally = scratch.tally[0]
    tally.search += 1
    visits = scratch.visits
    pocket = scratch.frontier
    size = 0
    for index in range(graph.first_gate[refuge], graph.first_gate[refuge + 1]):
        visits[graph.gates[index]].reached_stamp = tally.search
        pocket[size].item = graph.gates[index]
        size += 1
    for position in range(most):
        node = pocket[position].item
        if node == start:
            return False
        for index in range(graph.first_out[node], graph.first_out[node + 1]):
            arc = graph.out_arc[index]
            visit = visits[graph.head[arc]]
            is_new = visit.reached_stamp != tally.search and visit.fenced_stamp != tally.fence
            if is_new and not is_closed(closed, arc >> 1):
                visit.reached_stamp = tally.search
                pocket[size].item = graph.head[arc]
                size += 1
        if position + 1 == size:
            return True
    return False


@kernel
def begin_search(scratch: Scratch, start: int) -> int:
    """Forget the last search, mark `start` as reached and return the new stamp."""
    scratch.tally[0].search += 1
    stamp: int = scratch.tally[0].search
    visit = scratch.visits[start]
    visit.reached_stamp = stamp
    visit.so_far = 0.0
    visit.via_arc = NONE
    return stamp


@kernel
def append_way_to(graph: Graph, scratch: Scratch, node: int) -> None:
    """Append the arcs by which the last search reached `node`, in walking order."""
    first = scratch.tally[0].arcs
    arc = scratch.visits[node].via_arc
    while arc != NONE:
        append_arc(scratch, arc)
        arc = scratch.visits[graph.head[arc ^ 1]].via_arc
    reverse_from(scratch, first)


@kernel
def reverse_from(scratch: Scratch, first: int) -> None:
    """Reverse the arcs that were appended from position `first` on."""
    last = scratch.tally[0].arcs - 1
    while first < last:
        scratch.arcs[first], scratch.arcs[last] = scratch.arcs[last], scratch.arcs[first]
        first += 1
        last -= 1
