"""Slowing down and queueing on a crowded road, by Weidmann's relation.

A walker's pace is set on entering a road, by the density of those already on it. Each road lets
people in, and out, no faster than the relation's greatest flow. Those who must wait do so at the
junction, where they take up no room: so a queue never blocks another road, and nothing deadlocks.
"""

import math

from evacgis.kernels.evacuation.overtaking import watch_junction
from evacgis.kernels.evacuation.position import walked_m
from evacgis.kernels.evacuation.state import DELAYED, Run, log
from evacgis.kernels.jit import int64, kernel

# Weidmann's constants, both in people a square metre.
_GAMMA = 1.913
_JAM_DENSITY = 5.4
# Where density x speed peaks. Anyone who would make a road denser is in its queue instead.
PEAK_DENSITY = 1.7507
PEAK_FLOW = PEAK_DENSITY * (1 - math.exp(-_GAMMA * (1 / PEAK_DENSITY - 1 / _JAM_DENSITY)))
# A shorter delay is only rounding.
_LEAST_DELAY_S = 1e-6


@kernel
def join_road(run: Run, person: int, edge: int, now_s: float) -> None:
    """Set when a walker can enter a road, and their pace along it."""
    walker = run.walkers[person]
    road = run.roads[edge]
    area_m2 = run.town.graph.length_m[edge] * run.town.width_m[edge]
    density = min(PEAK_DENSITY, road.people / area_m2)
    if density > 0:
        walker.pace_m_s *= 1 - math.exp(-_GAMMA * (1 / density - 1 / _JAM_DENSITY))
    walker.queued_s = now_s
    walker.entered_s = max(now_s, road.next_in_s)
    road.next_in_s = walker.entered_s + _headway_s(run, person, edge)
    road.people += 1


@kernel
def leave_road(run: Run, person: int) -> bool:
    """Take a walker off their road and return True; or else put off the time that they are due."""
    walker = run.walkers[person]
    edge = walker.arc >> 1
    now_s = walker.due_s
    road = run.roads[edge]
    if not walker.at_exit:
        walker.at_exit = True
        walker.due_s = max(now_s, road.next_out_s)
        road.next_out_s = walker.due_s + _headway_s(run, person, edge)
        if walker.due_s > now_s:
            if run.rules[0].has_hazard:
                watch_junction(run, person, now_s, walker.due_s)
            return False
    road.people -= 1
    log_delay(run, person, now_s)
    return True


@kernel
def log_delay(run: Run, person: int, now_s: float) -> None:
    """Record the time that a walker has lost so far on their road."""
    walker = run.walkers[person]
    delay_s = now_s - walker.queued_s - walked_m(run, person, now_s) / walker.free_m_s
    if delay_s > _LEAST_DELAY_S:
        event = log(run, now_s, person, int64(DELAYED), walker.ahead, walker.arc >> 1)
        event.seconds = delay_s


@kernel
def _headway_s(run: Run, person: int, edge: int) -> float:
    return float(1 / (PEAK_FLOW * run.walkers[person].free_m_s * run.town.width_m[edge]))
