"""The tree of least weight to a set of junctions, by Dijkstra's method.

scipy's own holds the interpreter's lock, and how it breaks ties depends on its version.
"""

from typing import Any

import numpy as np

from evacgis.core.arrays import Floats, Ints, NarrowInts, Records
from evacgis.kernels.jit import entry_kernel, inline_kernel, int64
from evacgis.kernels.routing.graph import NONE
from evacgis.kernels.routing.heap import EMPTY, pop, push

# A way into a junction from a neighbour.
LINK = np.dtype([("weight", "f8"), ("tail", "i4"), ("arc", "i4")])


@entry_kernel
def grow_tree(
    first_link: Ints,
    links: Records,
    head: Ints,
    goals: Ints,
    heap: Records,
    to_go: Floats,
    next_arc: NarrowInts,
) -> None:
    """Fill in `to_go` and `next_arc`. The heap has room for every link and goal."""
    for node in range(len(to_go)):
        to_go[node] = np.inf
        next_arc[node] = NONE
    size = int64(EMPTY)
    for index in range(len(goals)):
        to_go[goals[index]] = 0.0
        size = push(heap, size, 0.0, goals[index])
    while size > 0:
        reached, node, size = pop(heap, size)
        if reached > to_go[node]:
            continue
        for index in range(first_link[node], first_link[node + 1]):
            link = links[index]
            through = reached + link.weight
            if through < to_go[link.tail]:
                to_go[link.tail] = through
                next_arc[link.tail] = link.arc
                size = push(heap, size, through, int64(link.tail))
            elif through == to_go[link.tail] and _wins_tie(head, to_go, next_arc, link):
                next_arc[link.tail] = link.arc


@inline_kernel
def _wins_tie(head: Ints, to_go: Floats, next_arc: NarrowInts, link: Any) -> bool:
    """Of equal ways, the one whose next junction is nearer the goal wins, and then the higher."""
    node = head[link.arc]
    if to_go[node] == to_go[link.tail]:  # a weight that is lost in rounding must not close a loop
        return False
    rival = head[next_arc[link.tail]]
    return bool(to_go[node] == to_go[rival] and node > rival)
