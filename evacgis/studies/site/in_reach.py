"""Who could be at which refuge in time, by the best of the roads that a disaster leaves open."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from evacgis.core.arrays import Flags, Floats, Ints
from evacgis.kernels.routing.graph import Graph
from evacgis.kernels.routing.land import Land
from evacgis.network.groups import ranges
from evacgis.simulation.latest import arc_times
from evacgis.simulation.parallel import Check

# Up to this many different speeds are each searched. More are read off a ladder of speeds.
_MOST_SPEEDS = 6
_LADDER_STEP = 1.5
_CELLS_AT_ONCE = 2_000_000  # goals x junctions
# Stands for infinity where times are interpolated.
_EVER_S = 1e12
_ROUNDING_S = 1e-6


class Departures(NamedTuple):
    """By person."""

    node: Ints
    time_s: Floats
    speed_m_s: Floats


@dataclass(frozen=True)
class OpenRoads:
    """The roads in one disaster."""

    graph: Graph
    land: Land
    is_open: Flags  # by arc
    deadline_s: float  # infinite if there is none

    def in_reach(self, goals: Sequence[Ints], who: Departures, check: Check) -> Flags:
        """Flag, by person and goal, who could get to one of the goal's junctions in time."""
        found = np.zeros((len(who.node), len(goals)), bool)
        if len(who.node) == 0:
            return found
        rungs_s_m, lower, part = _rungs(1 / who.speed_m_s)
        # On the rung below someone's speed, the latest start may be before the earthquake.
        floor_s = -(_LADDER_STEP - 1) * self._last_s() if part.any() else who.time_s.min()
        step = max(1, _CELLS_AT_ONCE // len(self.graph.refuge_at))
        for first in range(0, len(goals), step):
            some = goals[first : first + step]
            latest_s = np.zeros((len(who.node), len(some)))
            for rung, slowness_s_m in enumerate(rungs_s_m):
                weight = (lower == rung) * (1 - part) + (lower + 1 == rung) * part
                people = np.flatnonzero(weight)
                if len(people):
                    check()
                    own_s = self._latest_s(some, 1 / slowness_s_m, floor_s)[:, who.node[people]]
                    latest_s[people] += weight[people, None] * own_s.T.clip(-_EVER_S, _EVER_S)
            found[:, first : first + step] = who.time_s[:, None] <= latest_s + _ROUNDING_S
        return found

    def _last_s(self) -> float:
        """Return the last moment by which anything has to be passed."""
        if self.deadline_s < np.inf:
            return self.deadline_s
        return float(self.land.stretches["struck_s"].max(initial=0))

    def _latest_s(self, goals: Sequence[Ints], speed_m_s: float, floor_s: float) -> Floats:
        """Return the latest start by goal and junction; minus infinity if it is before `floor_s`.

        All goals are searched together, outward, until no junction's time can be put off further.
        """
        graph = self.graph
        nodes = len(graph.refuge_at)
        walk_s, enter_by_s = arc_times(graph, self.land, speed_m_s)
        inward = graph.out_arc ^ 1
        walk_s = walk_s[inward]
        enter_by_s = np.where(self.is_open, enter_by_s, -np.inf)[inward]
        outer = graph.head[graph.out_arc]
        latest_s = np.full(len(goals) * nodes, -np.inf)
        changed = np.concatenate([goal * nodes + gates for goal, gates in enumerate(goals)])
        latest_s[changed] = self.deadline_s
        last_writer = np.empty(len(latest_s), np.int64)
        while len(changed):
            node = changed % nodes
            source, way = ranges(graph.first_out[node], graph.first_out[node + 1])
            leave_by_s = np.minimum(latest_s[changed][source] - walk_s[way], enter_by_s[way])
            cell = (changed - node)[source] + outer[way]
            is_later = (leave_by_s > latest_s[cell]) & (leave_by_s >= floor_s - _ROUNDING_S)
            cell = cell[is_later]
            np.maximum.at(latest_s, cell, leave_by_s[is_later])
            # Keeps each cell once, without sorting.
            last_writer[cell] = np.arange(len(cell))
            changed = cell[last_writer[cell] == np.arange(len(cell))]
        return latest_s.reshape(len(goals), nodes)


def _rungs(slowness_s_m: Floats) -> tuple[Floats, Ints, Floats]:
    """Return the slownesses to search; and each person's rung, and part of the way to the next.

    While the route and its tightest spot stay the same, a latest start is linear in slowness.
    """
    distinct, own = np.unique(slowness_s_m, return_inverse=True)
    if len(distinct) <= _MOST_SPEEDS:
        return distinct, own, np.zeros(len(own))
    steps = int(np.ceil(np.log(distinct[-1] / distinct[0]) / np.log(_LADDER_STEP)))
    rungs = np.geomspace(distinct[0], distinct[-1], max(steps, 1) + 1)
    lower, part = np.divmod(np.interp(slowness_s_m, rungs, np.arange(len(rungs))), 1)
    return rungs, lower.astype(np.int64), part
