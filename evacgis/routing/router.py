"""Route queries from Python."""

from typing import NamedTuple

import numpy as np

from evacgis.core.arrays import Ints
from evacgis.kernels.jit import OutOfRoomError
from evacgis.kernels.routing.graph import NONE, Closed, Graph
from evacgis.kernels.routing.policy import Policy, choose_route
from evacgis.kernels.routing.scratch import Scratch
from evacgis.routing.graphs import closed_edges
from evacgis.routing.room import Room, new_scratch, scratch_room, with_room


class Route(NamedTuple):
    """A way from a junction to a refuge."""

    arcs: Ints
    length_m: float
    risk: float


class Choice(NamedTuple):
    """The candidates of one query, shortest first. Empty where no refuge can be reached."""

    refuge: int
    routes: list[Route]
    recommended: int


class Router:
    """Answers queries on one graph, for one thread."""

    def __init__(self, graph: Graph, policy: Policy, closed: Closed | None = None) -> None:
        self._graph = graph
        self._policy = policy
        self._closed = closed or closed_edges(np.zeros(len(graph.length_m), bool))
        self._room = scratch_room()
        self._scratch = new_scratch(graph, policy.k, self._room)

    def choose(self, origin: int, target: int = NONE) -> Choice:
        """Return the routes weighed from `origin`, and which of them is recommended."""
        try:
            return self._choose(origin, target)
        except OutOfRoomError:
            return with_room(self._room, lambda room: self._choose_afresh(origin, target, room))

    def _choose_afresh(self, origin: int, target: int, room: Room) -> Choice:
        self._scratch_for(room)
        return self._choose(origin, target)

    def _scratch_for(self, room: Room) -> Scratch:
        """Return the working memory, made anew if the room has grown."""
        sizes = {"candidates": len(self._scratch.candidates), "arcs": len(self._scratch.arcs)}
        if sizes != room:
            self._scratch = new_scratch(self._graph, self._policy.k, room)
        return self._scratch

    def _choose(self, origin: int, target: int) -> Choice:
        scratch = self._scratch
        # Another type of integer would have the kernel compiled again.
        refuge, found, best = choose_route(
            self._graph, self._policy, self._closed, scratch, int(origin), int(target)
        )
        arcs = scratch.arcs[: scratch.tally["arcs"][0]].copy()
        accepted = scratch.candidates.take(scratch.accepted[:found])
        fields = [accepted[name].tolist() for name in ("start", "size", "length_m", "risk")]
        routes = [
            Route(arcs[start : start + size], length_m, risk)
            for start, size, length_m, risk in zip(*fields, strict=True)
        ]
        return Choice(refuge, routes, best)
