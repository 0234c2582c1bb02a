"""The route of least risk among all that are no longer than a limit.

A label is a way from the origin to some junction. Labels are taken in order of the least risk
with which they could end, so a label is worth extending only if it is shorter than every one
taken at its junction before, and the first to reach the refuge is the answer.
"""

import numpy as np

from evacgis.kernels.jit import int64, kernel
from evacgis.kernels.routing.graph import NONE, Closed, Graph, Trees, is_closed
from evacgis.kernels.routing.heap import EMPTY, pop, push
from evacgis.kernels.routing.scratch import Scratch, append_arc, new_candidate
from evacgis.kernels.routing.search import begin_search, reverse_from

# A route exactly at the limit is within it, whatever rounding says.
ROUNDING = 1 + 1e-12


@kernel
def least_risk_within(
    graph: Graph,
    risks: Trees,
    closed: Closed,
    scratch: Scratch,
    refuge: int,
    origin: int,
    limit_m: float,
) -> bool:
    """Append that route to `Scratch.arcs`. Return False if none has a finite risk."""
    labels = scratch.candidates
    visits = scratch.visits
    to_go_m = graph.shortest.to_go[refuge]
    risk_to_go = risks.to_go[refuge]
    stamp = begin_search(scratch, origin)
    number = new_candidate(scratch)
    labels[number].arc = NONE
    labels[number].prefix_m = 0.0
    labels[number].risk = 0.0
    queued = push(scratch.queue, int64(EMPTY), risk_to_go[origin], number)
    while queued > 0:
        _, number, queued = pop(scratch.queue, queued)
        label = labels[number]
        node = origin if label.arc == NONE else graph.head[label.arc]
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
            walked_m = label.prefix_m + graph.length_m[arc >> 1]
            risk = label.risk + risks.weight[arc >> 1]
            if visits[head].settled_stamp == stamp and walked_m >= visits[head].so_far:
                continue
            fits = walked_m + to_go_m[head] <= limit_m * ROUNDING
            if fits and risk + risk_to_go[head] < np.inf and not is_closed(closed, arc >> 1):
                child = new_candidate(scratch)
                labels[child].parent = number
                labels[child].arc = arc
                labels[child].prefix_m = walked_m
                labels[child].risk = risk
                queued = push(scratch.queue, queued, risk + risk_to_go[head], child)
    return False


@kernel
def append_label(scratch: Scratch, number: int) -> None:
    """Append the way that a label stands for to `Scratch.arcs`."""
    first = scratch.tally[0].arcs
    while scratch.candidates[number].arc != NONE:
        append_arc(scratch, scratch.candidates[number].arc)
        number = scratch.candidates[number].parent
    reverse_from(scratch, first)
