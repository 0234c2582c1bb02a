"""Exchanging what is known, between phones and with access points: one hop a step.

The result is that of testing every pair at every step. To get it cheaply, a phone looks only at
those who know something else, and not again until one of them could have walked into range or it
has learned something.
"""

import math

import numpy as np

from evacgis.kernels.bits import WORD_BITS, differing_bits, due_bits, take_lowest
from evacgis.kernels.evacuation.crowd_sharing import listen_in_crowd
from evacgis.kernels.evacuation.knowledge import hear, store_row, take_all_in
from evacgis.kernels.evacuation.position import position
from evacgis.kernels.evacuation.radios import (
    LINE_ERROR_M,
    follow_walkers,
    is_in_range,
    is_on,
    is_spoken_for,
    place,
    switch_off,
)
from evacgis.kernels.evacuation.space import CELLS_AROUND, MARGIN_M, cell_slot
from evacgis.kernels.evacuation.state import Radios, Run
from evacgis.kernels.jit import inline_kernel, int64
from evacgis.kernels.routing.graph import NONE


@inline_kernel
def share(run: Run, now_s: float) -> None:
    """Let all who are in range exchange what they knew when this step began."""
    rules = run.rules[0]
    if not rules.phones_share or run.clock[0].bits == 0:
        return
    follow_walkers(run, now_s)
    if rules.many_phones:
        listen_in_crowd(run, now_s)
    else:
        _listen_among_few(run, now_s)
    if rules.access_points_share:
        _use_access_points(run, now_s)
    take_all_in(run)


@inline_kernel
def _listen_among_few(run: Run, now_s: float) -> None:
    listen_s = run.radios.listen_s
    for first in range(0, len(listen_s), WORD_BITS):
        due = due_bits(listen_s, first, now_s)
        while due:
            person, due = take_lowest(due, first)
            if is_on(run, person) and is_spoken_for(run, person):
                switch_off(run, person)
            listen_s[person] = _meet_phones(run, person, now_s) if is_on(run, person) else np.inf


@inline_kernel
def _meet_phones(run: Run, person: int, now_s: float) -> float:
    """Exchange with the phones in range. Return when to listen again."""
    rules = run.rules[0]
    fingerprint = run.knowledge.fingerprint
    nearest_m = math.sqrt(_nearest_differing_m2(run, person, now_s))
    beyond_m = nearest_m - rules.range_m - LINE_ERROR_M
    if beyond_m > 0:
        return float(now_s + beyond_m / (2 * rules.top_speed_m_s))
    for first in range(0, len(run.radios.x), WORD_BITS):
        near = _near_bits(run, person, first, now_s)
        near &= differing_bits(fingerprint, first, fingerprint[person])
        while near:
            other, near = take_lowest(near, first)
            if is_in_range(run, person, other, _apart_m2(run.radios, person, other, now_s), now_s):
                hear(run, person, other)
                hear(run, other, person)
    return now_s


@inline_kernel
def _nearest_differing_m2(run: Run, person: int, now_s: float) -> float:
    """Return the square of the distance to the nearest phone that knows something else.

    Squares are in the same order as their bits, of which the processor compares several at once.
    """
    fingerprint = run.knowledge.fingerprint
    least = np.float64(np.inf).view(np.int64)
    for other in range(len(run.radios.x)):
        apart_m2 = _apart_m2(run.radios, person, other, now_s)
        differs = fingerprint[other] != fingerprint[person]
        least = min(least, np.float64(apart_m2 if differs else np.inf).view(np.int64))
    return float(np.int64(least).view(np.float64))


@inline_kernel
def _near_bits(run: Run, person: int, first: int, now_s: float) -> int:
    """Return a word that flags which of the 64 phones from `first` on may be in range."""
    reach_m2 = (run.rules[0].range_m + LINE_ERROR_M) ** 2
    word = 0
    for bit in range(WORD_BITS):
        word |= int64(_apart_m2(run.radios, person, first + bit, now_s) <= reach_m2) << bit
    return word


@inline_kernel
def _apart_m2(radios: Radios, one: int, other: int, now_s: float) -> float:
    x, y = place(radios, one, now_s)
    other_x, other_y = place(radios, other, now_s)
    return (x - other_x) ** 2 + (y - other_y) ** 2


@inline_kernel
def _use_access_points(run: Run, now_s: float) -> None:
    radios = run.radios
    store = store_row(run)
    fingerprint = run.knowledge.fingerprint
    for first in range(0, len(radios.x), WORD_BITS):
        due = due_bits(radios.offline_until_s, first, now_s)
        due &= differing_bits(fingerprint, first, fingerprint[store])
        while due:
            person, due = take_lowest(due, first)
            if now_s < radios.online_until_s[person] or _finds_access_point(run, person, now_s):
                hear(run, person, store)
                hear(run, store, person)


@inline_kernel
def _finds_access_point(run: Run, person: int, now_s: float) -> bool:
    """Tell whether one is in range, and note for how long that is sure to hold."""
    grid = run.town.access_points
    rules = run.rules[0]
    x, y = position(run, person, now_s)
    nearest_m2 = (rules.access_point_range_m + MARGIN_M) ** 2
    for neighbour in range(CELLS_AROUND):
        index = grid.first[cell_slot(grid, x, y, rules.access_point_range_m, neighbour)]
        while index != NONE:
            point = grid.members[index]
            nearest_m2 = min(nearest_m2, (x - point.x) ** 2 + (y - point.y) ** 2)
            index = point.next
    beyond_m = math.sqrt(nearest_m2) - rules.access_point_range_m
    until_s = now_s + abs(beyond_m) / rules.top_speed_m_s
    if beyond_m > 0:
        run.radios.offline_until_s[person] = until_s
        return False
    run.radios.online_until_s[person] = until_s
    return True
