"""Choosing a way: by the device, or by the walker's own judgment."""

from evacgis.arrays import Ints
from evacgis.routing.graph import NONE, Closed, is_closed
from evacgis.routing.jit import OutOfRoomError, int64, kernel
from evacgis.routing.k_shortest import choose_route
from evacgis.simulation.knowledge import known_to_device, known_to_either
from evacgis.simulation.position import walked_m
from evacgis.simulation.state import GUIDED, WALKING, Run, log


@kernel
def recalculate(run: Run, now_s: float) -> None:
    """Find a new way for everyone whose way is touched by what their device has learned."""
    for person in range(len(run.devices)):
        device, walker = run.devices[person], run.walkers[person]
        if not device.has_news:
            continue
        device.has_news = False
        if walker.status != WALKING:
            continue
        known = known_to_device(run, person)
        if _touches(known, run.routes[person], device.route_next, device.route_size):
            guide(run, person, now_s)
        elif walker.own_judgment and _touches(
            known, run.ways[person], walker.way_next, walker.way_size
        ):
            use_own_judgment(run, person)


@kernel
def guide(run: Run, person: int, now_s: float) -> None:
    """Have the device recommend a route from the junction ahead, and the walker take it."""
    device, walker = run.devices[person], run.walkers[person]
    _set_way(run, person, known_to_device(run, person), run.rules[0].k)
    walker.own_judgment = False
    for position in range(walker.way_size):
        run.routes[person, position] = run.ways[person, position]
    device.route_size, device.route_next = walker.way_size, 0
    device.arc, device.ahead = walker.arc, walker.ahead
    device.along_m = walked_m(run, person, now_s)
    log(run, now_s, person, int64(GUIDED), walker.ahead, walker.refuge)


@kernel
def use_own_judgment(run: Run, person: int) -> None:
    """Have the walker take the shortest way round all that they and their device know."""
    _set_way(run, person, known_to_either(run, person), int64(1))
    run.walkers[person].own_judgment = True


@kernel
def _set_way(run: Run, person: int, closed: Closed, k: int) -> None:
    walker, scratch = run.walkers[person], run.scratch
    walker.refuge, _, best = choose_route(run.town.graph, closed, scratch, walker.ahead, k)
    walker.way_size, walker.way_next = 0, 0
    if walker.refuge == NONE:
        return
    route = scratch.candidates[scratch.accepted[best]]
    if route.size > run.ways.shape[1]:
        raise OutOfRoomError("route")
    for position in range(route.size):
        run.ways[person, position] = scratch.arcs[route.start + position]
    walker.way_size = route.size


@kernel
def _touches(closed: Closed, arcs: Ints, first: int, size: int) -> bool:
    for position in range(first, size):  # noqa: SIM110 (numba compiles no generators here)
        if is_closed(closed, arcs[position] >> 1):
            return True
    return False
