"""Working memory for route searches, reused from query to query."""

from typing import NamedTuple

import numpy as np

from evacgis.core.arrays import Ints, Records
from evacgis.kernels.jit import OutOfRoomError, kernel
from evacgis.kernels.routing.graph import Graph

# The number of the first candidate, and its rank once accepted.
SHORTEST = 0

# A field holds for the current search only if its stamp is current, so nothing needs clearing.
VISIT = np.dtype(
    [
        ("fenced_stamp", "i8"),  # it is on the prefix, so a route may not come back to it
        ("reached_stamp", "i8"),
        ("settled_stamp", "i8"),
        ("so_far", "f8"),
        ("via_arc", "i8"),
    ]
)
CANDIDATE = np.dtype(
    [
        ("parent", "i8"),  # the accepted route that it leaves
        ("shared", "i8"),  # how many arcs it shares with that route
        ("arc", "i8"),  # the arc by which it leaves
        ("prefix_m", "f8"),  # length up to the end of that arc
        ("start", "i8"),  # where its arcs are in `Scratch.arcs`, or NONE until completed
        ("size", "i8"),
        ("length_m", "f8"),
        ("risk", "f8"),
    ]
)
TALLY = np.dtype(
    [
        ("fence", "i8"),  # the current `fenced_stamp`
        ("search", "i8"),  # the current `reached_stamp` and `settled_stamp`
        ("settled", "i8"),  # junctions that the last search for a best way went through
        ("candidates", "i8"),  # in use
        ("arcs", "i8"),  # in use
    ]
)


class Scratch(NamedTuple):
    """All that a query writes. Its routes stay readable until the next query."""

    visits: Records  # by node
    frontier: Records  # heap of nodes
    candidates: Records
    queue: Records  # heap of candidates
    accepted: Ints  # candidates, shortest first
    arcs: Ints
    tally: Records


@kernel
def append_arc(scratch: Scratch, arc: int) -> None:
    """Add an arc to the route that is being written."""
    tally = scratch.tally[0]
    if tally.arcs == len(scratch.arcs):
        raise OutOfRoomError("arcs")
    scratch.arcs[tally.arcs] = arc
    tally.arcs += 1


@kernel
def new_candidate(scratch: Scratch) -> int:
    """Return the number of a candidate that is not in use."""
    number: int = scratch.tally[0].candidates
    if number == len(scratch.candidates):
        raise OutOfRoomError("candidates")
    scratch.tally[0].candidates += 1
    return number


@kernel
def accept(graph: Graph, scratch: Scratch, candidate: int, rank: int) -> None:
    """List a completed candidate at `rank`, and sum its risk in walking order."""
    route = scratch.candidates[candidate]
    risk = 0.0
    for position in range(route.start, route.start + route.size):
        risk += graph.risk[scratch.arcs[position] >> 1]
    route.risk = risk
    scratch.accepted[rank] = candidate
