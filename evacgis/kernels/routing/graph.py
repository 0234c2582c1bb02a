"""The road network as the kernels see it.

Edge `e` is walked as arc `2e` from `u` to `v` and as arc `2e + 1` back. So `arc >> 1` is an
arc's edge and `arc ^ 1` its reverse.
"""

from typing import NamedTuple

from evacgis.core.arrays import Floats, Ints, NarrowInts
from evacgis.kernels.bits import BIT_IN_WORD, WORD_SHIFT
from evacgis.kernels.jit import inline_kernel, kernel

NONE = -1


class Trees(NamedTuple):
    """For each refuge, the tree of least weight on the intact network."""

    weight: Floats  # by edge
    to_go: Floats  # by tree and node: 0 at the refuge, infinite where cut off
    next_arc: NarrowInts  # by tree and node


class Graph(NamedTuple):
    """Arcs by junction, and the shortest way from each junction to each refuge."""

    first_out: Ints  # by node: where its arcs start in `out_arc`
    out_arc: Ints
    head: Ints  # by arc
    length_m: Floats  # by edge
    risk: Floats  # by edge: -ln(1 - p)
    refuge_at: Ints  # by node, or NONE
    first_gate: Ints  # by refuge: where its junctions start in `gates`
    gates: Ints
    shortest: Trees  # with one more tree, the last, to whichever refuge is nearest


class Closed(NamedTuple):
    """A set of edges to avoid, as bits.

    Only edges that someone has met or blamed hold a bit, so a set is a few words long.
    """

    bit_of: Ints  # by edge, or NONE
    words: Ints


@inline_kernel
def nearest_refuge_tree(graph: Graph) -> int:
    """Return the number of the tree to whichever refuge is nearest. Each refuge's comes before."""
    return len(graph.shortest.to_go) - 1


@kernel
def is_closed(closed: Closed, edge: int) -> bool:
    """Tell whether `edge` is in the set."""
    bit = closed.bit_of[edge]
    return bool(bit != NONE and (closed.words[bit >> WORD_SHIFT] >> (bit & BIT_IN_WORD)) & 1)


@kernel
def is_full(graph: Graph, closed: Closed, refuge: int) -> bool:
    """Tell whether a refuge is known to be full. In a set, refuges are numbered after the edges."""
    item = len(graph.length_m) + refuge
    return refuge != NONE and item < len(closed.bit_of) and is_closed(closed, item)


@kernel
def open_refuge_at(graph: Graph, closed: Closed, node: int) -> int:
    """Return the first refuge at a junction that is not known to be full, or NONE."""
    if graph.refuge_at[node] != NONE:
        for refuge in range(graph.refuge_at[node], nearest_refuge_tree(graph)):
            if graph.shortest.to_go[refuge, node] == 0 and not is_full(graph, closed, refuge):
                return refuge
    return NONE
