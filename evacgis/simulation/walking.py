"""Walking from junction to junction, and meeting blockages."""

import numpy as np

from evacgis.routing.graph import NONE
from evacgis.routing.jit import inline_kernel, int64, kernel
from evacgis.simulation.guiding import guide, use_own_judgment
from evacgis.simulation.knowledge import add_edge, count_missed, learn
from evacgis.simulation.state import (
    ARRIVED,
    ENCOUNTERED,
    ENTERED,
    NO_ROUTE,
    STOPPED,
    TIMED_OUT,
    WALKING,
    Run,
    log,
)


@inline_kernel
def walk(run: Run, now_s: float) -> None:
    """Take everyone through the junctions that they reach by `now_s`, each at its exact time."""
    for person in range(len(run.walkers)):
        while run.walkers[person].due_s <= now_s:
            _pass_junction(run, person)


@inline_kernel
def _pass_junction(run: Run, person: int) -> None:
    walker, graph = run.walkers[person], run.town.graph
    now_s = walker.due_s
    while walker.way_next < walker.way_size:
        arc = run.ways[person, walker.way_next]
        if run.blocked[arc >> 1]:
            _meet_blockage(run, person, arc >> 1, now_s)
            continue
        log(run, now_s, person, int64(ENTERED), walker.ahead, arc)
        walker.arc, walker.ahead, walker.entered_s = arc, graph.head[arc], now_s
        walker.due_s = now_s + graph.length_m[arc >> 1] / run.rules[0].speed_m_s
        walker.way_next += 1
        return
    _stop(run, person, NO_ROUTE if walker.refuge == NONE else ARRIVED, now_s)
    if not run.rules[0].use_gps:
        finish(run, person)


@kernel
def _meet_blockage(run: Run, person: int, edge: int, now_s: float) -> None:
    if add_edge(run, run.knowledge.seen[person], edge):
        log(run, now_s, person, int64(ENCOUNTERED), run.walkers[person].ahead, edge)
    if run.rules[0].use_gps:
        use_own_judgment(run, person)
    else:
        learn(run, person, edge)
        guide(run, person, now_s)


@kernel
def _stop(run: Run, person: int, status: int, now_s: float) -> None:
    walker = run.walkers[person]
    walker.status, walker.stopped_s, walker.due_s = status, now_s, np.inf
    log(run, now_s, person, int64(STOPPED), walker.ahead, status)


@kernel
def finish(run: Run, person: int) -> None:
    """Close a device's account. It still shares what it knows."""
    run.devices[person].finished = True
    run.devices[person].missed = count_missed(run, person)
    run.clock[0].unfinished -= 1


@kernel
def time_out(run: Run, now_s: float) -> None:
    """End the run for all who are still on their way."""
    for person in range(len(run.walkers)):
        if run.walkers[person].status == WALKING:
            _stop(run, person, int64(TIMED_OUT), now_s)
        if not run.devices[person].finished:
            finish(run, person)
