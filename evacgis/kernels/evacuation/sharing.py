"""Exchanging what is known, between phones and with access points: one hop a step.

The result is that of testing every pair at every step. To get it cheaply, a phone looks only at
its neighbours in a grid, only at those who know something else, and not again until one of them
could have walked into range or it has learned something.
"""

import math

import numpy as np

from evacgis.kernels.evacuation.crowd_sharing import listen_in_crowd
from evacgis.kernels.evacuation.knowledge import differ, note_news, take_in
from evacgis.kernels.evacuation.position import is_at_rest, position
from evacgis.kernels.evacuation.space import CELLS_AROUND, MARGIN_M, OWN_CELL, cell_slot
from evacgis.kernels.evacuation.state import Run
from evacgis.kernels.jit import inline_kernel, int64
from evacgis.kernels.routing.graph import NONE


@inline_kernel
def share(run: Run, now_s: float) -> None:
    """Let all who are in range exchange what they knew when this step began."""
    clock = run.clock[0]
    rules = run.rules[0]
    store = len(run.devices)
    if not rules.phones_share or clock.bits == 0:
        return
    anything_heard = rules.many_phones
    if rules.many_phones:
        listen_in_crowd(run, now_s)
    elif now_s >= clock.regroup_s:
        _regroup(run, now_s)
    for person in range(len(run.devices)):
        radio = run.radios[person]
        if radio.listen_s <= now_s and not radio.retired and not rules.many_phones:
            anything_heard |= _meet_phones(run, person, now_s)
        if rules.access_points_share and differ(run, person, store):
            if radio.online_until_s <= now_s:
                _look_for_access_point(run, person, now_s)
            if radio.online:
                _exchange(run, person, store)
                anything_heard = True
    if anything_heard:
        _take_all_in(run)


@inline_kernel
def _regroup(run: Run, now_s: float) -> None:
    """Sort the phones into the grid anew, and have each look round."""
    grid = run.phones
    rules = run.rules[0]
    for slot in range(len(grid.first)):
        grid.first[slot] = NONE
    for person in range(len(run.devices)):
        radio = run.radios[person]
        member = grid.members[person]
        if radio.retired:
            continue
        member.x, member.y = position(run, person, now_s)
        slot = cell_slot(grid, member.x, member.y, rules.range_m, int64(OWN_CELL))
        if _has_twin(run, person, grid.first[slot]):
            radio.retired = True
            radio.online = False
            radio.online_until_s = np.inf
        else:
            member.next = grid.first[slot]
            grid.first[slot] = person
            radio.listen_s = 0.0
    run.clock[0].regroup_s = now_s + MARGIN_M / (2 * rules.top_speed_m_s)


@inline_kernel
def _has_twin(run: Run, person: int, other: int) -> bool:
    """Tell whether a listed phone will always hear and say just what this one would.

    A crowd at a refuge then costs as much as one phone.
    """
    while other != NONE and is_at_rest(run, person):
        if (
            is_at_rest(run, other)
            and run.walkers[other].ahead == run.walkers[person].ahead
            and not differ(run, person, other)
        ):
            return True
        other = run.phones.members[other].next
    return False


@inline_kernel
def _meet_phones(run: Run, person: int, now_s: float) -> bool:
    """Exchange with the phones in range. Return whether there was anything to exchange."""
    grid = run.phones
    rules = run.rules[0]
    home = grid.members[person]
    x, y = position(run, person, now_s)
    exchanged = False
    gap_m = np.inf
    for neighbour in range(CELLS_AROUND):
        other = grid.first[cell_slot(grid, home.x, home.y, rules.range_m, neighbour)]
        while other != NONE:
            if differ(run, person, other):
                other_x, other_y = position(run, other, now_s)
                beyond_m = math.sqrt((x - other_x) ** 2 + (y - other_y) ** 2) - rules.range_m
                if beyond_m <= 0:
                    _exchange(run, person, other)
                    exchanged = True
                else:
                    gap_m = min(gap_m, beyond_m)
            other = grid.members[other].next
    run.radios[person].listen_s = now_s + gap_m / (2 * rules.top_speed_m_s)
    return exchanged


@inline_kernel
def _look_for_access_point(run: Run, person: int, now_s: float) -> None:
    grid = run.town.access_points
    rules = run.rules[0]
    x, y = position(run, person, now_s)
    nearest_m = rules.access_point_range_m + MARGIN_M
    for neighbour in range(CELLS_AROUND):
        index = grid.first[cell_slot(grid, x, y, rules.access_point_range_m, neighbour)]
        while index != NONE:
            point = grid.members[index]
            nearest_m = min(nearest_m, math.sqrt((x - point.x) ** 2 + (y - point.y) ** 2))
            index = point.next
    beyond_m = nearest_m - rules.access_point_range_m
    radio = run.radios[person]
    radio.online = beyond_m <= 0
    radio.online_until_s = now_s + abs(beyond_m) / rules.top_speed_m_s


@inline_kernel
def _exchange(run: Run, one: int, other: int) -> None:
    known = run.knowledge.known
    heard = run.knowledge.heard
    for word in range(known.shape[1]):
        heard[one, word] |= known[other, word]
        heard[other, word] |= known[one, word]
    run.radios[one].heard = True
    run.radios[other].heard = True


@inline_kernel
def _take_all_in(run: Run) -> None:
    """Turn what was heard into knowledge. Doing this last keeps news to one hop a step."""
    for row in range(len(run.radios)):
        if run.radios[row].heard:
            run.radios[row].heard = False
            if take_in(run, row) and row < len(run.devices):
                note_news(run, row)
