"""The last resort: trying roads that a phone only inferred to be blocked."""

from evacgis.kernels.evacuation.knowledge import known_to_either
from evacgis.kernels.evacuation.state import Run
from evacgis.kernels.jit import int64, kernel
from evacgis.kernels.routing.graph import NONE, Closed, is_closed, open_refuge_at
from evacgis.kernels.routing.heap import EMPTY, pop, push
from evacgis.kernels.routing.search import append_way_to, begin_search

# Longer than any walk, so that one doubtful road fewer always wins.
DOUBT_M = 1e7


@kernel
def least_doubtful_way(run: Run, person: int) -> int:
    """Write to `scratch.arcs` the shortest of the ways with fewest roads that are only hearsay.

    It avoids what the walker has seen. Return its refuge, or NONE.
    """
    graph = run.town.graph
    scratch = run.scratch
    visits = scratch.visits
    seen = Closed(run.knowledge.bit_of, run.knowledge.seen[person])
    believed = known_to_either(run, person)
    to_go_m = graph.shortest.to_go[len(graph.shortest.to_go) - 1]
    start = run.walkers[person].ahead
    scratch.tally[0].arcs = 0
    stamp = begin_search(scratch, start)
    size = push(scratch.frontier, int64(EMPTY), 0.0, start)
    while size > 0:
        _, node, size = pop(scratch.frontier, size)
        if visits[node].settled_stamp == stamp:
            continue
        visits[node].settled_stamp = stamp
        refuge = open_refuge_at(graph, believed, node)
        if refuge != NONE:
            append_way_to(graph, scratch, node)
            return refuge
        for index in range(graph.first_out[node], graph.first_out[node + 1]):
            arc = graph.out_arc[index]
            head = graph.head[arc]
            visit = visits[head]
            if visit.settled_stamp == stamp or is_closed(seen, arc >> 1):
                continue
            through_m = visits[node].so_far + graph.length_m[arc >> 1]
            if is_closed(believed, arc >> 1):
                through_m += DOUBT_M
            if visit.reached_stamp != stamp or through_m < visit.so_far:
                visit.reached_stamp = stamp
                visit.so_far = through_m
                visit.via_arc = arc
                size = push(scratch.frontier, size, through_m + to_go_m[head], head)
    return NONE
