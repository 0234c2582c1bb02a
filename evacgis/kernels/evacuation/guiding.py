"""Choosing a way: by the device, or by the walker's own judgment."""

import numpy as np

from evacgis.core.arrays import Ints, NarrowInts
from evacgis.kernels.bits import WORD_BITS, take_lowest
from evacgis.kernels.evacuation.doubting import least_doubtful_way
from evacgis.kernels.evacuation.knowledge import known_to_device, known_to_either
from evacgis.kernels.evacuation.position import walked_m
from evacgis.kernels.evacuation.state import GUIDED, WALKING, Run, log
from evacgis.kernels.jit import OutOfRoomError, inline_kernel, int64, kernel
from evacgis.kernels.routing.graph import NONE, Closed, is_closed, is_full
from evacgis.kernels.routing.in_time import Departure, route_in_time
from evacgis.kernels.routing.land import arrival_s
from evacgis.kernels.routing.memo import remembered_route
from evacgis.kernels.routing.policy import shortest_to_refuge


@inline_kernel
def recalculate(run: Run, now_s: float) -> None:
    """Find a new way for everyone whose way is touched by what their device has learned."""
    has_news = run.knowledge.has_news
    for word in range(len(has_news)):
        while has_news[word]:
            person, has_news[word] = take_lowest(has_news[word], WORD_BITS * word)
            _act_on_news(run, person, now_s)


@inline_kernel
def _act_on_news(run: Run, person: int, now_s: float) -> None:
    device = run.devices[person]
    walker = run.walkers[person]
    if walker.status != WALKING or walker.is_overtaken:
        return
    known = known_to_device(run, person)
    graph = run.town.graph
    route_is_hit = _touches(known, run.arcs[device.route_next : device.route_end])
    if device.is_lost or route_is_hit or is_full(graph, known, device.refuge):
        guide(run, person, now_s)
    elif walker.own_judgment:
        way_is_hit = _touches(known, run.arcs[walker.way_next : walker.way_end])
        if (way_is_hit and not walker.doubting) or is_full(graph, known, walker.refuge):
            use_own_judgment(run, person)


@kernel
def guide(run: Run, person: int, now_s: float) -> None:
    """Have the device recommend a route from the junction ahead, and the walker take it."""
    device = run.devices[person]
    walker = run.walkers[person]
    known = known_to_device(run, person)
    fingerprint = run.knowledge.fingerprint[person]
    walker.refuge, start, size = remembered_route(
        run.memo,
        run.town.graph,
        run.policy,
        known,
        fingerprint,
        run.scratch,
        walker.ahead,
        walker.target,
    )
    _set_way(run, person, run.memo.arcs[start : start + size])
    device.is_too_late = False
    if (
        run.rules[0].phones_know_hazard
        and not walker.is_overtaken
        and _would_be_caught(run, person)
    ):
        _find_way_in_time(run, person)
    walker.own_judgment = False
    walker.doubting = False
    device.is_lost = False
    device.refuge = walker.refuge
    device.route_next = walker.way_next
    device.route_end = walker.way_end
    device.arc = walker.arc
    device.ahead = walker.ahead
    device.along_m = walked_m(run, person, now_s)
    log(run, now_s, person, int64(GUIDED), walker.ahead, walker.refuge)
    if walker.refuge == NONE and run.rules[0].use_gps:
        use_own_judgment(run, person)


@kernel
def is_running_late(run: Run, person: int) -> bool:
    """Tell whether crowds have held someone up so long that their route is no longer in time."""
    walker = run.walkers[person]
    is_guided = walker.has_app and not walker.own_judgment
    return bool(is_guided and not run.devices[person].is_too_late and _would_be_caught(run, person))


@kernel
def _would_be_caught(run: Run, person: int) -> bool:
    walker = run.walkers[person]
    rest = run.arcs[walker.way_next : walker.way_end]
    return arrival_s(run.town.graph, run.town.land, rest, walker.due_s, walker.speed_m_s) == np.inf


@kernel
def _find_way_in_time(run: Run, person: int) -> None:
    """Change a walker's way for one that is never caught, if their device knows of one."""
    walker = run.walkers[person]
    refuge, start, size = route_in_time(
        run.town.graph,
        run.town.land,
        run.policy,
        known_to_device(run, person),
        run.scratch,
        Departure(walker.ahead, walker.due_s, walker.speed_m_s),
        walker.target,
    )
    if refuge == NONE:
        run.devices[person].is_too_late = True
    else:
        walker.refuge = refuge
        _set_way(run, person, run.scratch.arcs[start : start + size])


@kernel
def use_own_judgment(run: Run, person: int) -> None:
    """Have the walker take the shortest way round all that they and their device know."""
    walker = run.walkers[person]
    scratch = run.scratch
    closed = known_to_either(run, person)
    walker.refuge = shortest_to_refuge(run.town.graph, closed, scratch, walker.ahead, walker.target)
    # With GPS, all that a device knows of the roads is inferred, and some of it is wrong.
    walker.doubting = walker.refuge == NONE and walker.has_app and run.rules[0].use_gps
    if walker.doubting:
        walker.refuge = least_doubtful_way(run, person)
    _set_way(run, person, scratch.arcs[: scratch.tally[0].arcs])
    walker.own_judgment = True


@inline_kernel
def _set_way(run: Run, person: int, arcs: Ints | NarrowInts) -> None:
    clock = run.clock[0]
    way = run.arcs[clock.arcs :]
    if len(arcs) > len(way):
        raise OutOfRoomError("route")
    for position in range(len(arcs)):
        way[position] = arcs[position]
    run.walkers[person].way_next = clock.arcs
    clock.arcs += len(arcs)
    run.walkers[person].way_end = clock.arcs


@kernel
def _touches(closed: Closed, arcs: NarrowInts) -> bool:
    for position in range(len(arcs)):  # noqa: SIM110 (numba compiles no generators here)
        if is_closed(closed, arcs[position] >> 1):
            return True
    return False
