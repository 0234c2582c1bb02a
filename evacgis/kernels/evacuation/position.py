"""Where a walker truly is. Positions follow from the time, so no step has to move anyone."""

from evacgis.kernels.evacuation.space import point_on_arc
from evacgis.kernels.evacuation.state import WALKING, Run
from evacgis.kernels.jit import inline_kernel
from evacgis.kernels.routing.graph import NONE


@inline_kernel
def walked_m(run: Run, person: int, now_s: float) -> float:
    """Return how far along their arc a walker is."""
    walker = run.walkers[person]
    if walker.arc == NONE:
        return 0.0
    length_m: float = run.town.graph.length_m[walker.arc >> 1]
    has_come = now_s >= walker.due_s and not walker.is_overtaken
    if walker.status != WALKING or walker.at_exit or has_come:
        return length_m
    along_m: float = max(0.0, now_s - walker.entered_s) * walker.pace_m_s
    return min(length_m, along_m)


@inline_kernel
def position(run: Run, person: int, now_s: float) -> tuple[float, float]:
    """Return a walker's x and y."""
    walker = run.walkers[person]
    graph = run.town.graph
    if walker.status == WALKING and walker.arc != NONE:
        arc = walker.arc
        along_m = walked_m(run, person, now_s)
    else:
        arc = graph.out_arc[graph.first_out[walker.ahead]]
        along_m = 0.0
    return point_on_arc(run.town.shapes, arc, along_m)


@inline_kernel
def is_at_rest(run: Run, person: int) -> bool:
    """Tell whether a phone will stay where it is, and on, for the rest of the run."""
    return bool(run.devices[person].finished and not run.walkers[person].is_overtaken)
