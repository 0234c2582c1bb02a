"""Making the arrays that the evacuation kernels work in."""

import math
from typing import NamedTuple

import numpy as np

from evacgis.core.arrays import Flags, Floats, Ints, Records
from evacgis.kernels.bits import WORD_BITS
from evacgis.kernels.evacuation.space import (
    MEMBER,
    OWN_CELL,
    PARTY,
    PHONE,
    VERTEX,
    Crowd,
    Shapes,
    SpatialHash,
    uncompiled_cell_slot,
)
from evacgis.kernels.evacuation.state import (
    CLOCK,
    DEVICE,
    EVENT,
    NO_LIMIT,
    ROAD,
    WALKER,
    Knowledge,
    Radios,
    Run,
    Sight,
    Town,
)
from evacgis.kernels.routing.graph import NONE, Closed
from evacgis.kernels.routing.heap import ENTRY
from evacgis.kernels.routing.memo import Memo
from evacgis.kernels.routing.policy import Policy
from evacgis.kernels.routing.scratch import Scratch
from evacgis.routing.graphs import closed_edges
from evacgis.routing.room import Room, scratch_room

# On each side of a town: one as a neighbour, and one for rounding.
_SPARE_CELLS = 2
# Knowledge is widened between calls of the kernel, once this share of its bits is in use.
_WIDEN_AT = 0.9


class Traits(NamedTuple):
    """How people differ, by person."""

    group: Ints
    speed_m_s: Floats
    start_s: Floats
    has_app: Flags
    target: Ints
    turn: Ints  # who goes first of those who come together: drawn, so that no row is favoured
    caught_s: Floats | None = None  # before they are on their way, or infinite


class Outset(NamedTuple):
    """How a run begins, whatever the guidance. No kernel writes to it, so runs can share it."""

    blocked: Flags
    view_blocked: Flags
    truth: Closed
    walkers: Records
    due_s: Floats
    infinite_if_no_app: Floats


def people_compete(town: Town) -> bool:
    """Tell whether roads or refuges have limited room, so that who comes first matters."""
    return bool(len(town.width_m) or town.capacity.min() < NO_LIMIT)


def run_room() -> Room:
    """Return first guesses at the sizes that grow on demand. Routes and events are a person's."""
    return {**scratch_room(), "route": 256, "words": 1, "events": 64, "memo": 1 << 21}


def new_outset(town: Town, blocked: Flags, origins: Ints, traits: Traits) -> Outset:
    """Block the roads, and stand everyone at their origin."""
    walkers = _new_walkers(origins, traits)
    return Outset(
        blocked=np.array(blocked, bool),
        view_blocked=blocked_views(town.sight, blocked),
        truth=closed_edges(blocked),
        walkers=walkers,
        due_s=_in_whole_words(walkers["due_s"]),
        infinite_if_no_app=_in_whole_words(np.where(traits.has_app, 0, np.inf)),
    )


def new_run(
    town: Town,
    outset: Outset,
    *,
    policy: Policy,
    memo: Memo,
    scratch: Scratch,
    rules: Records,
    room: Room,
) -> Run:
    """Allocate a run that is about to begin."""
    people = len(outset.walkers)
    clock = np.zeros(1, CLOCK)
    clock["unfinished"] = people
    in_crowd = people if rules["many_phones"][0] else 0
    in_turn = people if rules["in_turn"][0] else 0
    return Run(
        town=town,
        policy=policy,
        memo=memo,
        rules=rules,
        clock=clock,
        blocked=outset.blocked,
        view_blocked=outset.view_blocked,
        truth=outset.truth,
        places_left=town.capacity.copy(),
        roads=np.zeros(len(town.width_m), ROAD),
        # As bytes, since numpy copies records one field at a time.
        walkers=outset.walkers.view(np.uint8).copy().view(WALKER),
        due_s=outset.due_s.copy(),
        devices=np.zeros(people, DEVICE),
        arcs=np.empty(people * room["route"], np.int32),
        radios=_new_radios(outset.infinite_if_no_app, len(town.graph.refuge_at)),
        crowd=_new_crowd(town.shapes, in_crowd, rules["range_m"][0]),
        due_by_time=np.empty(in_turn, ENTRY),
        due_by_turn=np.empty(in_turn, ENTRY),
        knowledge=_new_knowledge(people, town, room["words"]),
        scratch=scratch,
        events=np.empty(people * room["events"], EVENT),
        round_of=np.empty(people * room["events"], np.int32),
    )


def with_more_room(run: Run) -> Run:
    """Enlarge what is running out. Starting a city's run again would cost far more."""
    clock = run.clock[0]
    if clock["arcs"] > len(run.arcs) // 2:
        arcs = np.empty(2 * len(run.arcs), np.int32)
        arcs[: clock["arcs"]] = run.arcs[: clock["arcs"]]
        run = run._replace(arcs=arcs)
    knowledge = run.knowledge
    if clock["bits"] > _WIDEN_AT * len(knowledge.mark_of):
        more = 1 + len(knowledge.both) // 2
        sets = {name: getattr(knowledge, name) for name in ("known", "heard", "seen")}
        wider = knowledge._replace(
            mark_of=np.pad(knowledge.mark_of, (0, WORD_BITS * more)),
            both=np.pad(knowledge.both, (0, more)),
            **{name: np.pad(rows, ((0, 0), (0, more))) for name, rows in sets.items()},
        )
        run = run._replace(knowledge=wider)
    return run


def blocked_views(sight: Sight, blocked: Flags) -> Flags:
    """Flag the views that hold a blocked edge."""
    flags = np.zeros(len(sight.first) - 1, bool)
    flags[sight.edges["view_id"][blocked.nonzero()[0]]] = True
    return flags


def _new_walkers(origins: Ints, traits: Traits) -> Records:
    walkers = np.zeros(len(origins), WALKER)
    walkers["arc"] = NONE
    walkers["ahead"] = origins
    walkers["speed_m_s"] = traits.speed_m_s
    walkers["due_s"] = traits.start_s
    walkers["has_app"] = traits.has_app
    walkers["target"] = traits.target
    walkers["turn"] = traits.turn
    if traits.caught_s is not None:
        is_overtaken = np.isfinite(traits.caught_s)
        walkers["is_overtaken"] = is_overtaken
        walkers["due_s"][is_overtaken] = traits.caught_s[is_overtaken]
    return walkers


def _words_for(people: int) -> int:
    return math.ceil(people / WORD_BITS)


def _in_whole_words(values: Floats) -> Floats:
    """Return a value for each person, and then infinities."""
    filled = np.full(WORD_BITS * _words_for(len(values)), np.inf)
    filled[: len(values)] = values
    return filled


def _new_radios(infinite_if_off: Floats, nodes: int) -> Radios:
    size = len(infinite_if_off)
    return Radios(
        x=infinite_if_off.copy(),
        y=np.zeros(size),
        east_m_s=np.zeros(size),
        north_m_s=np.zeros(size),
        steady_until_s=infinite_if_off.copy(),
        listen_s=np.full(size, np.inf),  # until it has something to tell
        offline_until_s=infinite_if_off.copy(),
        online_until_s=np.zeros(size),
        speaker_at=np.full(nodes, NONE, np.int32),
    )


def _new_knowledge(people: int, town: Town, words: int) -> Knowledge:
    refuges = len(town.capacity)
    views = len(town.sight.first) - 1
    devices_and_store = WORD_BITS * _words_for(people) + 1
    return Knowledge(
        bit_of_item=np.full(views + refuges, NONE, np.int64),
        bit_of=np.full(len(town.sight.edges) + refuges, NONE, np.int64),
        mark_of=np.zeros(WORD_BITS * words, np.int64),
        fingerprint=np.zeros(devices_and_store, np.int64),
        known=np.zeros((devices_and_store, words), np.int64),
        heard=np.zeros((devices_and_store, words), np.int64),
        seen=np.zeros((people, words), np.int64),
        both=np.zeros(words, np.int64),
        has_heard=np.zeros(_words_for(people), np.int64),
        has_news=np.zeros(_words_for(people), np.int64),
    )


def _new_crowd(shapes: Shapes, phones: int, range_m: float) -> Crowd:
    """Return empty cells over a town: wider than the range, and about one a phone at the most."""
    west = south = width_m = height_m = 0.0
    if phones:
        x = shapes.vertices["x"]
        y = shapes.vertices["y"]
        west = x.min()
        south = y.min()
        width_m = np.ptp(x)
        height_m = np.ptp(y)
    cell_m = max(range_m + 1, (width_m + height_m) / math.sqrt(1 + 4 * phones))
    columns = int(width_m / cell_m) + 1 + 2 * _SPARE_CELLS
    rows = int(height_m / cell_m) + 1 + 2 * _SPARE_CELLS
    return Crowd(
        west=float(west - _SPARE_CELLS * cell_m),
        south=float(south - _SPARE_CELLS * cell_m),
        cell_m=float(cell_m),
        columns=columns,
        first_party=np.full(columns * rows, NONE, np.int32),
        parties=np.empty(phones, PARTY),
        phones=np.empty(phones, PHONE),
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
    vertices["x"], vertices["y"] = xy.T
    vertices["along_m"] = along_m / stretch[edge]
    return Shapes(first_vertex=first, vertices=vertices, stretch=float(stretch.max()))


def fixed_grid(xy: Floats, range_m: float) -> SpatialHash:
    """Return a grid of points that never move."""
    hashes = 1 << (4 * len(xy) + 16).bit_length()  # a power of two, and mostly empty
    grid = SpatialHash(first=np.full(hashes, NONE, np.int64), members=np.zeros(len(xy), MEMBER))
    for member, (x, y) in enumerate(xy.tolist()):
        slot = uncompiled_cell_slot(grid, x, y, range_m, OWN_CELL)
        grid.members["x"][member] = x
        grid.members["y"][member] = y
        grid.members["next"][member] = grid.first[slot]
        grid.first[slot] = member
    return grid
