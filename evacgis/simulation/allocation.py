"""Making the arrays that the evacuation kernels work in."""

import math
from typing import NamedTuple

import numpy as np

from evacgis.core.arrays import Flags, Floats, Ints, Records
from evacgis.kernels.evacuation.space import (
    CELL,
    MEMBER,
    PHONE,
    TAKEN,
    VERTEX,
    Crowd,
    Grid,
    Shapes,
    _slot,
)
from evacgis.kernels.evacuation.state import (
    CLOCK,
    DEVICE,
    EVENT,
    NO_LIMIT,
    RADIO,
    ROAD,
    WALKER,
    Knowledge,
    Run,
    Town,
)
from evacgis.kernels.routing.graph import NONE
from evacgis.kernels.routing.heap import ENTRY
from evacgis.kernels.routing.memo import Memo
from evacgis.kernels.routing.policy import Policy
from evacgis.kernels.routing.scratch import new_scratch, scratch_room


class Traits(NamedTuple):
    """How people differ, by person."""

    group: Ints
    speed_m_s: Floats
    start_s: Floats
    has_app: Flags
    target: Ints
    turn: Ints  # who goes first of those who come together: drawn, so that no row is favoured


def people_compete(town: Town) -> bool:
    """Tell whether roads or refuges have limited room, so that who comes first matters."""
    return bool(len(town.width_m) or town.capacity.min() < NO_LIMIT)


def run_room() -> dict[str, int]:
    """Return first guesses at the sizes that grow on demand."""
    return {**scratch_room(), "route": 64, "words": 1, "events": 64, "memo": 1 << 21}


def new_run(
    town: Town,
    guide: tuple[Policy, Memo, Records],
    blocked: Flags,
    origins: Ints,
    traits: Traits,
    room: dict[str, int],
) -> Run:
    """Allocate a run with everyone standing at their origin."""
    people, words, (policy, memo, rules) = len(origins), room["words"], guide
    walkers = np.zeros(people, WALKER)
    walkers["arc"], walkers["ahead"] = NONE, origins
    walkers["speed_m_s"], walkers["due_s"] = traits.speed_m_s, traits.start_s
    walkers["has_app"], walkers["target"] = traits.has_app, traits.target
    walkers["turn"] = traits.turn
    radios = np.zeros(people + 1, RADIO)
    if not traits.has_app.all():
        radios["retired"][:-1] = ~traits.has_app
        radios["online_until_s"][radios["retired"]] = np.inf
    clock = np.zeros(1, CLOCK)
    clock["unfinished"] = people
    in_crowd = people if rules["many_phones"][0] else 0
    return Run(
        town=town,
        policy=policy,
        memo=memo,
        rules=rules,
        clock=clock,
        blocked=np.array(blocked, bool),
        places_left=town.capacity.copy(),
        roads=np.zeros(len(town.width_m), ROAD),
        walkers=walkers,
        ways=np.empty((people, room["route"]), np.int64),
        devices=np.zeros(people, DEVICE),
        routes=np.empty((people, room["route"]), np.int64),
        radios=radios,
        phones=new_grid(people - in_crowd),
        crowd=new_crowd(town.shapes, len(town.graph.refuge_at), in_crowd, rules["range_m"][0]),
        due=np.empty((2, people if rules["in_turn"][0] else 0), ENTRY),
        knowledge=Knowledge(
            bit_of=np.full(len(blocked) + len(town.capacity), NONE, np.int64),
            mark_of=np.zeros(64 * words, np.int64),
            fingerprint=np.zeros(people + 1, np.int64),
            known=np.zeros((people + 1, words), np.int64),
            heard=np.zeros((people + 1, words), np.int64),
            seen=np.zeros((people, words), np.int64),
            both=np.zeros(words, np.int64),
        ),
        scratch=new_scratch(town.graph, policy.k, room),
        events=np.empty(people * room["events"], EVENT),
    )


def new_crowd(shapes: Shapes, nodes: int, phones: int, range_m: float) -> Crowd:
    """Return empty cells over a town: wider than the range, and about one a phone at the most."""
    west = south = width_m = height_m = 0.0
    if phones:
        x, y = shapes.vertices["x"], shapes.vertices["y"]
        west, south, width_m, height_m = x.min(), y.min(), np.ptp(x), np.ptp(y)
    cell_m = max(range_m + 1, (width_m + height_m) / math.sqrt(1 + 4 * phones))
    # Two spare cells on each side: one as a neighbour, and one for rounding.
    columns, rows = int(width_m / cell_m) + 5, int(height_m / cell_m) + 5
    return Crowd(
        float(west - 2 * cell_m),
        float(south - 2 * cell_m),
        float(cell_m),
        columns,
        np.zeros(columns * rows, CELL),
        np.zeros(phones, PHONE),
        np.zeros(phones, PHONE),
        np.full(64, NONE, TAKEN),
        np.full(nodes if phones else 0, NONE, np.int64),
    )


def build_shapes(xy: Floats, edge: Ints, length_m: Floats) -> Shapes:
    """Lay true lengths along projected lines, given as vertices and the edge of each."""
    first = np.searchsorted(edge, np.arange(len(length_m) + 1)).astype(np.int64)
    step_m = np.r_[0.0, np.hypot(*np.diff(xy, axis=0).T)]
    step_m[first[:-1]] = 0
    total_m = np.cumsum(step_m)
    along_m = total_m - total_m[first[edge]]
    stretch = along_m[first[1:] - 1] / length_m
    vertices = np.empty(len(xy), VERTEX)
    vertices["x"], vertices["y"], vertices["along_m"] = *xy.T, along_m / stretch[edge]
    return Shapes(first, vertices, float(stretch.max()))


def new_grid(members: int) -> Grid:
    """Return an empty grid for that many points."""
    hashes = 1 << (4 * members + 16).bit_length()
    return Grid(np.full(hashes, NONE, np.int64), np.zeros(members, MEMBER))


def fixed_grid(xy: Floats, range_m: float) -> Grid:
    """Return a grid of points that never move."""
    grid = new_grid(len(xy))
    for member, (x, y) in enumerate(xy.tolist()):
        slot = _slot(grid, x, y, range_m, 4)
        grid.members[member] = x, y, grid.first[slot]
        grid.first[slot] = member
    return grid
