"""Where the phones are, and which are in range of each other.

Each phone keeps the straight line that it is moving on, so that its place costs two products.
"""

import math

import numpy as np

from evacgis.kernels.bits import WORD_BITS, due_bits, take_lowest
from evacgis.kernels.evacuation.knowledge import differ
from evacgis.kernels.evacuation.position import is_at_rest, position, walked_m
from evacgis.kernels.evacuation.space import course_on_arc
from evacgis.kernels.evacuation.state import WALKING, Radios, Run
from evacgis.kernels.jit import inline_kernel, int64, kernel
from evacgis.kernels.routing.graph import NONE

# Far more than rounding puts between a phone's line and its walker's true place.
LINE_ERROR_M = 1e-5


@inline_kernel
def is_on(run: Run, person: int) -> bool:
    """Tell whether a phone's radio takes part."""
    return bool(run.radios.x[person] < np.inf)


@inline_kernel
def switch_off(run: Run, person: int) -> None:
    """Put a phone out of everything's range, for good."""
    run.radios.x[person] = np.inf
    run.radios.offline_until_s[person] = np.inf


@inline_kernel
def is_spoken_for(run: Run, person: int) -> bool:
    """Tell whether a phone rests where the first to rest there knows the same, as it always will.

    A crowd at a refuge then costs as much as one phone.
    """
    radios = run.radios
    is_still = radios.east_m_s[person] == 0 and radios.north_m_s[person] == 0
    if not (is_still and is_at_rest(run, person)):
        return False
    node = run.walkers[person].ahead
    if radios.speaker_at[node] == NONE:
        radios.speaker_at[node] = person
    speaker = int64(radios.speaker_at[node])
    return bool(speaker != person and not differ(run, person, speaker))


@inline_kernel
def place(radios: Radios, person: int, now_s: float) -> tuple[float, float]:
    """Return a phone's x and y, once `follow_walkers` has been called for that time."""
    x = radios.x[person] + now_s * radios.east_m_s[person]
    y = radios.y[person] + now_s * radios.north_m_s[person]
    return x, y


@inline_kernel
def is_in_range(run: Run, one: int, other: int, apart_m2: float, now_s: float) -> bool:
    """Tell whether two phones can talk, given the square of the distance between their places."""
    range_m = run.rules[0].range_m
    if apart_m2 > (range_m + LINE_ERROR_M) ** 2:
        return False
    if apart_m2 < max(0.0, range_m - LINE_ERROR_M) ** 2:
        return True
    return bool(_true_distance_m(run, one, other, now_s) <= range_m)


@kernel
def _true_distance_m(run: Run, one: int, other: int, now_s: float) -> float:
    x, y = position(run, one, now_s)
    other_x, other_y = position(run, other, now_s)
    return math.sqrt((x - other_x) ** 2 + (y - other_y) ** 2)


@inline_kernel
def follow_walkers(run: Run, now_s: float) -> None:
    """Give a new line to each phone whose walker has turned, stopped or set out."""
    steady_until_s = run.radios.steady_until_s
    for first in range(0, len(steady_until_s), WORD_BITS):
        due = due_bits(steady_until_s, first, now_s)
        while due:
            person, due = take_lowest(due, first)
            steady_until_s[person] = np.inf
            if is_on(run, person):
                _follow(run, person, now_s)


@inline_kernel
def _follow(run: Run, person: int, now_s: float) -> None:
    radios = run.radios
    walker = run.walkers[person]
    if walker.status == WALKING and walker.arc != NONE:
        along_m = walked_m(run, person, now_s)
        if now_s < walker.entered_s:  # in the queue for the road
            radios.steady_until_s[person] = walker.entered_s
        elif along_m < run.town.graph.length_m[walker.arc >> 1]:
            course = course_on_arc(run.town.shapes, walker.arc, along_m)
            radios.east_m_s[person] = course.east * walker.pace_m_s
            radios.north_m_s[person] = course.north * walker.pace_m_s
            radios.x[person] = course.x - now_s * radios.east_m_s[person]
            radios.y[person] = course.y - now_s * radios.north_m_s[person]
            radios.steady_until_s[person] = now_s + course.left_m / walker.pace_m_s
            return
    radios.x[person], radios.y[person] = position(run, person, now_s)
    radios.east_m_s[person] = 0.0
    radios.north_m_s[person] = 0.0
