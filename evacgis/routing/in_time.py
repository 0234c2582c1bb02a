"""Route queries from Python that heed a hazard."""

from typing import NamedTuple

import numpy as np

from evacgis.core.arrays import Ints
from evacgis.kernels.routing.graph import NONE, Closed, Graph
from evacgis.kernels.routing.in_time import Departure, choose_in_time, time_route
from evacgis.kernels.routing.land import Land
from evacgis.kernels.routing.policy import Policy
from evacgis.routing.room import Room, with_room
from evacgis.routing.router import Choice, Route, Router


class Advice(NamedTuple):
    """A recommended route."""

    refuge: int
    route: Route
    is_in_time: bool  # False where every route is caught


def outcome_word(is_in_time: bool) -> str:
    """Return what a layer of routes says of one that is walked with nothing in the way."""
    return "in_time" if is_in_time else "caught"


class TimedRouter(Router):
    """Answers queries for people who set out at a given time and speed."""

    def __init__(
        self, graph: Graph, policy: Policy, land: Land, closed: Closed | None = None
    ) -> None:
        super().__init__(graph, policy, closed)
        self._land = land

    def is_in_time(self, arcs: Ints, who: Departure) -> bool:
        """Tell whether a route is never caught."""
        return bool(time_route(self._graph, self._land, arcs, _plain(who)) < np.inf)

    def advise(self, choice: Choice, who: Departure, target: int = NONE) -> Advice:
        """Return the policy's choice if it is in time, and else the route that a phone turns to."""
        usual = choice.routes[choice.recommended]
        if self.is_in_time(usual.arcs, who):
            return Advice(choice.refuge, usual, is_in_time=True)
        refuge, arcs = with_room(self._room, lambda room: self._search(who, target, room))
        if refuge == NONE:
            return Advice(choice.refuge, usual, is_in_time=False)
        graph = self._graph
        route = Route(arcs, graph.length_m[arcs >> 1].sum(), graph.risk[arcs >> 1].sum())
        return Advice(refuge, route, is_in_time=True)

    def _search(self, who: Departure, target: int, room: Room) -> tuple[int, Ints]:
        scratch = self._scratch_for(room)
        refuge, start, size = choose_in_time(
            self._graph, self._land, self._policy, self._closed, scratch, _plain(who), int(target)
        )
        return refuge, scratch.arcs[start : start + size].copy()


def _plain(who: Departure) -> Departure:
    """Give the fields Python's own types: any other would have the kernel compiled again."""
    return Departure(int(who.node), float(who.time_s), float(who.speed_m_s))
