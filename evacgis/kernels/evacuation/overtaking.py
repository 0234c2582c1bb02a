"""Working out when a hazard overtakes a walker, before they come to their next junction."""

import numpy as np

from evacgis.kernels.evacuation.state import Run
from evacgis.kernels.jit import kernel
from evacgis.kernels.routing.land import caught_on


@kernel
def watch_road(run: Run, person: int, now_s: float) -> None:
    """Watch someone who has just taken a road: in the queue for it, and then along it."""
    walker = run.walkers[person]
    graph = run.town.graph
    land = run.town.land
    foot_s = land.junction_s[graph.head[walker.arc ^ 1]]
    if walker.entered_s > max(now_s, foot_s):
        _overtake(run, person, max(now_s, foot_s))
        return
    length_m = graph.length_m[walker.arc >> 1]
    caught_s = caught_on(land, walker.arc, length_m, walker.entered_s, walker.pace_m_s)
    if caught_s < np.inf:
        _overtake(run, person, caught_s)


@kernel
def watch_junction(run: Run, person: int, now_s: float, until_s: float) -> None:
    """Watch someone who stays at the junction ahead until a time."""
    struck_s = run.town.land.junction_s[run.walkers[person].ahead]
    if struck_s < until_s:
        _overtake(run, person, max(now_s, struck_s))


@kernel
def _overtake(run: Run, person: int, caught_s: float) -> None:
    run.walkers[person].is_overtaken = True
    run.walkers[person].due_s = caught_s
