"""The road network as the kernels see it.

Edge `e` is walked as arc `2e` from `u` to `v` and as arc `2e + 1` back. So `arc >> 1` is an
arc's edge and `arc ^ 1` its reverse.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from evacgis.core.arrays import Flags, Floats, Ints
from evacgis.kernels.jit import kernel

NONE = -1


class Trees(NamedTuple):
    """For each refuge, the tree of least weight on the intact network."""

    weight: Floats  # by edge
    to_go: Floats  # by tree and node: 0 at the refuge, infinite where cut off
    next_arc: Ints  # by tree and node


class Graph(NamedTuple):
    """Arcs by junction, and the shortest way from each junction to each refuge."""

    first_out: Ints  # by node: where its arcs start in `out_arc`
    out_arc: Ints
    head: Ints  # by arc
    length_m: Floats  # by edge
    risk: Floats  # by edge: -ln(1 - p)
    refuge_at: Ints  # by node, or NONE
    shortest: Trees  # with one more tree, the last, to whichever refuge is nearest


class Closed(NamedTuple):
    """A set of edges to avoid, as bits.

    Only edges that someone has met or blamed hold a bit, so a set is a few words long.
    """

    bit_of: Ints  # by edge, or NONE
    words: Ints


@kernel
def is_closed(closed: Closed, edge: int) -> bool:
    """Tell whether `edge` is in the set."""
    bit = closed.bit_of[edge]
    return bool(bit != NONE and (closed.words[bit >> 6] >> (bit & 63)) & 1)


@kernel
def is_full(graph: Graph, closed: Closed, refuge: int) -> bool:
    """Tell whether a refuge is known to be full. In a set, refuges are numbered after the edges."""
    item = len(graph.length_m) + refuge
    return refuge != NONE and item < len(closed.bit_of) and is_closed(closed, item)


@kernel
def open_refuge_at(graph: Graph, closed: Closed, node: int) -> int:
    """Return the first refuge at a junction that is not known to be full, or NONE."""
    if graph.refuge_at[node] != NONE:
        for refuge in range(graph.refuge_at[node], len(graph.shortest.to_go) - 1):
            if graph.shortest.to_go[refuge, node] == 0 and not is_full(graph, closed, refuge):
                return refuge
    return NONE


def closed_edges(flags: Flags) -> Closed:
    """Return the set of the edges that are flagged."""
    return Closed(np.where(flags, 0, NONE).astype(np.int64), np.ones(1, np.int64))


def build_graph(u: Ints, v: Ints, length_m: Floats, risk: Floats, refuges: Sequence[Ints]) -> Graph:
    """Build the arrays from an edge list and the junctions of each refuge."""
    tail = np.column_stack([u, v]).ravel().astype(np.int64)
    head = np.column_stack([v, u]).ravel().astype(np.int64)
    nodes = int(head.max()) + 1
    out_arc = np.argsort(tail, kind="stable").astype(np.int64)
    first_out = np.searchsorted(tail[out_arc], np.arange(nodes + 1)).astype(np.int64)
    refuge_at = np.full(nodes, NONE, np.int64)
    for refuge in reversed(range(len(refuges))):  # a shared junction goes to the first
        refuge_at[refuges[refuge]] = refuge
    length_m, risk = np.array(length_m, np.float64), np.array(risk, np.float64)
    shortest = build_trees(head, length_m, [*refuges, np.concatenate(refuges)])
    return Graph(first_out, out_arc, head, length_m, risk, refuge_at, shortest)


def build_trees(head: Ints, weight: Floats, goals: Sequence[Ints]) -> Trees:
    """Return a tree for each set of junctions. Weights are positive; an infinite one is no road."""
    nodes, tail = int(head.max()) + 1, head[np.arange(len(head)) ^ 1]
    arc_weight = np.repeat(weight, 2)
    # A sparse matrix would add up parallel roads, so it gets only the lightest of each.
    by_weight = np.argsort(arc_weight, kind="stable")[: np.isfinite(arc_weight).sum()]
    pairs, first = np.unique((tail * nodes + head)[by_weight], return_index=True)
    arcs = by_weight[first]
    ends = tail[arcs].astype(np.int32), head[arcs].astype(np.int32)
    matrix = csr_array((arc_weight[arcs], ends), shape=(nodes, nodes))
    to_go = np.empty((len(goals), nodes))
    next_arc = np.full((len(goals), nodes), NONE, np.int64)
    for tree, goal in enumerate(goals):
        to_go[tree], towards, _ = dijkstra(
            matrix, indices=np.unique(goal), min_only=True, return_predecessors=True
        )
        reached = np.flatnonzero(towards >= 0)
        next_arc[tree, reached] = arcs[np.searchsorted(pairs, reached * nodes + towards[reached])]
    return Trees(weight, to_go, next_arc)
