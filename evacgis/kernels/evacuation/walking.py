"""Walking from junction to junction, and meeting blockages, full refuges and the hazard."""

import numpy as np

from evacgis.kernels.bits import WORD_BITS, due_bits, take_lowest
from evacgis.kernels.evacuation.crowding import join_road, leave_road, log_delay
from evacgis.kernels.evacuation.guiding import guide, is_running_late, use_own_judgment
from evacgis.kernels.evacuation.knowledge import add_item, count_missed, learn, refuge_item, view_of
from evacgis.kernels.evacuation.overtaking import watch_junction, watch_road
from evacgis.kernels.evacuation.radios import switch_off
from evacgis.kernels.evacuation.state import (
    ARRIVED,
    CAUGHT,
    ENCOUNTERED,
    ENTERED,
    NO_ROOM,
    NO_ROUTE,
    STOPPED,
    TIMED_OUT,
    TURNED_AWAY,
    WALKING,
    Run,
    begin_round,
    log,
)
from evacgis.kernels.jit import inline_kernel, int64, kernel
from evacgis.kernels.routing.graph import NONE
from evacgis.kernels.routing.heap import EMPTY, pop, push
from evacgis.kernels.routing.land import speed_on
from evacgis.kernels.routing.policy import shortest_to_refuge


@inline_kernel
def walk(run: Run, now_s: float) -> None:
    """Take everyone through the junctions that they reach by `now_s`, each at its exact time."""
    if run.rules[0].in_turn:
        _walk_in_turn(run, now_s)
        return
    for first in range(0, len(run.due_s), WORD_BITS):
        due = due_bits(run.due_s, first, now_s)
        while due:
            person, due = take_lowest(due, first)
            while run.due_s[person] <= now_s:
                _do_what_is_due(run, person)


@kernel
def _walk_in_turn(run: Run, now_s: float) -> None:
    """Pass the junctions in order of time, and at the same time by each person's turn."""
    by_time = run.due_by_time
    by_turn = run.due_by_turn
    waiting = int64(EMPTY)
    tied = int64(EMPTY)
    for first in range(0, len(run.due_s), WORD_BITS):
        due = due_bits(run.due_s, first, now_s)
        while due:
            person, due = take_lowest(due, first)
            waiting = push(by_time, waiting, run.due_s[person], person)
    while waiting:
        turn_s = by_time[0].key
        while waiting and by_time[0].key == turn_s:
            _, person, waiting = pop(by_time, waiting)
            tied = push(by_turn, tied, float(run.walkers[person].turn), person)
        while tied:
            _, person, tied = pop(by_turn, tied)
            begin_round(run)
            _do_what_is_due(run, person)
            if run.due_s[person] <= now_s:
                waiting = push(by_time, waiting, run.due_s[person], person)


@inline_kernel
def _do_what_is_due(run: Run, person: int) -> None:
    walker = run.walkers[person]
    now_s = walker.due_s
    if not walker.is_overtaken:
        _pass_junction(run, person)
    if walker.is_overtaken and walker.due_s == now_s:
        _catch(run, person)
    run.due_s[person] = walker.due_s
    run.radios.steady_until_s[person] = now_s


@kernel
def _pass_junction(run: Run, person: int) -> None:
    walker = run.walkers[person]
    if run.rules[0].crowding and walker.arc != NONE and not leave_road(run, person):
        return
    now_s = walker.due_s
    if run.rules[0].crowding and run.rules[0].phones_know_hazard and is_running_late(run, person):
        guide(run, person, now_s)
    while walker.refuge != NONE:
        if walker.way_next < walker.way_end:
            blockage = _look_ahead(run, person)
            if blockage == NONE:
                _enter(run, person, int64(run.arcs[walker.way_next]), now_s)
                return
            _meet_blockage(run, person, blockage, now_s)
        elif run.places_left[walker.refuge] > 0:
            run.places_left[walker.refuge] -= 1
            break
        else:
            _turn_away(run, person, now_s)
    status = ARRIVED if walker.refuge != NONE else _why_stranded(run, person)
    _stop(run, person, status, now_s)
    if not (run.rules[0].use_gps and walker.has_app):
        finish(run, person)
    if status != ARRIVED and run.rules[0].has_hazard:
        watch_junction(run, person, now_s, run.rules[0].duration_s)
        run.clock[0].unfinished += walker.is_overtaken  # the run must go on until then


@inline_kernel
def _look_ahead(run: Run, person: int) -> int:
    """Return the first blocked edge of a walker's way in the view that they face, or NONE."""
    walker = run.walkers[person]
    view = view_of(run, run.arcs[walker.way_next] >> 1)
    if run.view_blocked[view]:
        for position in range(walker.way_next, walker.way_end):
            edge: int = run.arcs[position] >> 1
            if run.blocked[edge] and view_of(run, edge) == view:
                return edge
    return NONE


@inline_kernel
def _enter(run: Run, person: int, arc: int, now_s: float) -> None:
    walker = run.walkers[person]
    graph = run.town.graph
    walker.entered_s = now_s
    walker.free_m_s = speed_on(run.town.land, arc, walker.speed_m_s)
    walker.pace_m_s = walker.free_m_s
    walker.at_exit = False
    if run.rules[0].crowding:
        join_road(run, person, arc >> 1, now_s)
    seconds = graph.length_m[arc >> 1] / walker.pace_m_s
    event = log(run, walker.entered_s, person, int64(ENTERED), walker.ahead, arc)
    event.seconds = seconds
    walker.arc = arc
    walker.ahead = graph.head[arc]
    walker.due_s = walker.entered_s + seconds
    walker.way_next += 1
    if run.rules[0].has_hazard:
        watch_road(run, person, now_s)


@kernel
def _catch(run: Run, person: int) -> None:
    """Stop someone whom the hazard has reached. Their phone falls silent."""
    walker = run.walkers[person]
    now_s = walker.due_s
    if walker.status != WALKING:
        run.clock[0].unfinished -= 1
    elif run.rules[0].crowding and walker.arc != NONE:
        run.roads[walker.arc >> 1].people -= 1
        log_delay(run, person, now_s)
    _stop(run, person, int64(CAUGHT), now_s)
    if not run.devices[person].finished:
        finish(run, person)
    switch_off(run, person)


@kernel
def _meet_blockage(run: Run, person: int, edge: int, now_s: float) -> None:
    view = view_of(run, edge)
    if add_item(run, run.knowledge.seen[person], view):
        log(run, now_s, person, int64(ENCOUNTERED), run.walkers[person].ahead, edge)
    device_told = not run.rules[0].use_gps
    _go_another_way(run, person, view, now_s, device_told)


@kernel
def _turn_away(run: Run, person: int, now_s: float) -> None:
    """Send someone on from a full refuge, which tells their device so."""
    walker = run.walkers[person]
    item = refuge_item(run, walker.refuge)
    add_item(run, run.knowledge.seen[person], item)
    log(run, now_s, person, int64(TURNED_AWAY), walker.ahead, walker.refuge)
    _go_another_way(run, person, item, now_s, walker.has_app)


@inline_kernel
def _go_another_way(run: Run, person: int, item: int, now_s: float, device_told: bool) -> None:
    if device_told and run.walkers[person].has_app:
        learn(run, person, item)
        guide(run, person, now_s)
    else:
        use_own_judgment(run, person)


@kernel
def _why_stranded(run: Run, person: int) -> int:
    """Return NO_ROOM if an open road leads to some refuge, which must then be full."""
    if not run.rules[0].in_turn:  # so no refuge has a capacity
        return NO_ROUTE
    ahead = run.walkers[person].ahead
    anywhere = int64(NONE)
    refuge = shortest_to_refuge(run.town.graph, run.truth, run.scratch, ahead, anywhere)
    return NO_ROUTE if refuge == NONE else NO_ROOM


@kernel
def _stop(run: Run, person: int, status: int, now_s: float) -> None:
    walker = run.walkers[person]
    walker.status = status
    walker.stopped_s = now_s
    walker.due_s = np.inf
    log(run, now_s, person, int64(STOPPED), walker.ahead, status)


@kernel
def finish(run: Run, person: int) -> None:
    """Close a device's account. It still shares what it knows."""
    run.devices[person].finished = True
    run.devices[person].missed = count_missed(run, person) if run.walkers[person].has_app else 0
    run.clock[0].unfinished -= 1


@kernel
def time_out(run: Run, now_s: float) -> None:
    """End the run for all who are still on their way."""
    for person in range(len(run.walkers)):
        if run.walkers[person].status == WALKING:
            if run.rules[0].crowding and run.walkers[person].arc != NONE:
                log_delay(run, person, now_s)
            _stop(run, person, int64(TIMED_OUT), now_s)
        if not run.devices[person].finished:
            finish(run, person)
