"""Edge lists to the arrays that the kernels search."""

from collections.abc import Sequence

import numpy as np

from evacgis.core.arrays import Flags, Floats, Ints, Records
from evacgis.core.batches import in_batches
from evacgis.kernels.routing.graph import NONE, Closed, Graph, Trees
from evacgis.kernels.routing.heap import ENTRY
from evacgis.kernels.routing.trees import LINK, grow_tree

# Trees are grown in batches of about this many junctions in all.
_NODES_A_BATCH = 500_000


def closed_edges(flags: Flags) -> Closed:
    """Return the set of the edges that are flagged."""
    # They all share bit 0, which is set, and the others have NONE.
    return Closed(bit_of=flags.astype(np.int64) - 1, words=np.ones(1, np.int64))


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
    length_m = np.array(length_m, np.float64)
    risk = np.array(risk, np.float64)
    gates = [np.unique(own).astype(np.int64) for own in refuges]
    shortest = build_trees(head, length_m, [*gates, np.concatenate(gates)])
    return Graph(
        first_out=first_out,
        out_arc=out_arc,
        head=head,
        length_m=length_m,
        risk=risk,
        refuge_at=refuge_at,
        first_gate=np.cumsum([0, *map(len, gates)], dtype=np.int64),
        gates=np.concatenate(gates),
        shortest=shortest,
    )


def build_trees(head: Ints, weight: Floats, goals: Sequence[Ints]) -> Trees:
    """Return a tree for each set of junctions. Weights are positive; an infinite one is no road."""
    nodes = int(head.max()) + 1
    first_link, links = _links(head, weight, nodes)
    to_go = np.empty((len(goals), nodes))
    next_arc = np.empty((len(goals), nodes), np.int32)

    def grow(trees: Ints) -> None:
        heap = np.empty(len(links) + nodes, ENTRY)
        for tree in trees:
            own = np.unique(goals[tree]).astype(np.int64)
            grow_tree(first_link, links, head, own, heap, to_go[tree], next_arc[tree])

    in_batches(grow, np.arange(len(goals)), rows=1 + _NODES_A_BATCH // nodes)
    return Trees(weight=weight, to_go=to_go, next_arc=next_arc)


def _links(head: Ints, weight: Floats, nodes: int) -> tuple[Ints, Records]:
    """Return where each junction's links start, and the links: the lightest from each neighbour."""
    tail = head[np.arange(len(head)) ^ 1]
    arc_weight = np.repeat(weight, 2)
    by_weight = np.argsort(arc_weight, kind="stable")[: np.isfinite(arc_weight).sum()]
    _, lightest = np.unique((head * nodes + tail)[by_weight], return_index=True)
    arcs = by_weight[lightest]
    links = np.empty(len(arcs), LINK)
    links["weight"] = arc_weight[arcs]
    links["tail"] = tail[arcs]
    links["arc"] = arcs
    return np.searchsorted(head[arcs], np.arange(nodes + 1)).astype(np.int64), links
