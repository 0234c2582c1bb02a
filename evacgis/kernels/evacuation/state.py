"""What the kernels of one run read and write."""

from typing import Any, NamedTuple

import numpy as np

from evacgis.core.arrays import Flags, Floats, Ints, Records
from evacgis.kernels.evacuation.space import Crowd, Grid, Shapes, new_crowd, new_grid
from evacgis.kernels.jit import OutOfRoomError, inline_kernel
from evacgis.kernels.routing.graph import NONE, Graph
from evacgis.kernels.routing.heap import ENTRY
from evacgis.kernels.routing.memo import Memo
from evacgis.kernels.routing.policy import Policy
from evacgis.kernels.routing.scratch import Scratch, new_scratch, scratch_room

NO_LIMIT = 2**40  # as a refuge's capacity
WALKING, ARRIVED, NO_ROUTE, TIMED_OUT, NO_ROOM = range(5)
# Kinds of event. Each has a node, and as its `item`: an arc, an edge, an edge, a refuge, a status,
# a refuge and an edge. `seconds` is how long an arc takes, or a delay.
ENTERED, ENCOUNTERED, BLAMED, GUIDED, STOPPED, TURNED_AWAY, DELAYED = range(7)

RULES = np.dtype(
    [
        ("top_speed_m_s", "f8"),  # on the projected plane, whose metres differ a little
        ("step_s", "f8"),
        ("duration_s", "f8"),
        ("gps_interval_s", "f8"),
        ("range_m", "f8"),
        ("access_point_range_m", "f8"),
        ("use_gps", "?"),
        ("phones_share", "?"),
        ("access_points_share", "?"),
        ("all_known", "?"),
        ("crowding", "?"),
        ("in_turn", "?"),  # see `people_compete`
        ("many_phones", "?"),
    ],
    align=True,
)
WALKER = np.dtype(
    [
        ("status", "i8"),
        ("arc", "i8"),  # being walked, or last walked; NONE before the first
        ("ahead", "i8"),  # the junction at the end of that arc
        ("speed_m_s", "f8"),  # on an empty road
        ("pace_m_s", "f8"),  # on this one
        ("queued_s", "f8"),  # when they came to it
        ("entered_s", "f8"),
        ("due_s", "f8"),  # at the junction ahead; infinite once stopped
        ("stopped_s", "f8"),
        ("refuge", "i8"),  # where their way leads, or NONE
        ("way_size", "i8"),
        ("way_next", "i8"),
        ("target", "i8"),  # the refuge that they were assigned, or NONE
        ("turn", "i8"),
        ("own_judgment", "?"),
        ("has_app", "?"),
        ("at_exit", "?"),  # of their road, waiting to leave it
    ],
    align=True,
)
DEVICE = np.dtype(
    [
        ("refuge", "i8"),
        ("route_size", "i8"),
        ("route_next", "i8"),
        # Where the device believes that it is on its route.
        ("arc", "i8"),
        ("along_m", "f8"),
        ("ahead", "i8"),
        ("missed", "i8"),
        ("finished", "?"),  # its owner has stopped and it has taken its last fix
        ("has_news", "?"),
    ],
    align=True,
)
RADIO = np.dtype(
    [
        ("listen_s", "f8"),  # no phone with other knowledge can be in range before this
        ("online_until_s", "f8"),  # `online` holds until then
        ("online", "?"),  # in range of an access point
        ("heard", "?"),
        ("retired", "?"),  # there is none, or another at the same spot speaks for it
    ],
    align=True,
)
EVENT = np.dtype(
    [
        ("time_s", "f8"),
        ("person", "i4"),
        ("kind", "i4"),
        ("node", "i4"),
        ("item", "i4"),
        ("seconds", "f8"),
    ]
)
ROAD = np.dtype([("people", "i8"), ("next_in_s", "f8"), ("next_out_s", "f8")])
CLOCK = np.dtype(
    [
        ("started", "i8"),  # people who have their first route
        ("steps", "i8"),
        ("fixes", "i8"),
        ("regroup_s", "f8"),
        ("unfinished", "i8"),
        ("bits", "i8"),
        ("events", "i8"),
        ("news_to_act_on", "i8"),
    ]
)


class Town(NamedTuple):
    """What is the same in every run."""

    graph: Graph
    shapes: Shapes
    access_points: Grid
    capacity: Ints  # by refuge
    width_m: Floats  # by edge, if there is crowding


class Traits(NamedTuple):
    """How people differ, by person."""

    group: Ints
    speed_m_s: Floats
    start_s: Floats
    has_app: Flags
    target: Ints
    turn: Ints  # who goes first of those who come together: drawn, so that no row is favoured


class Knowledge(NamedTuple):
    """Sets of edges, as rows of bits. The row after the devices' is the access points' store."""

    bit_of: Ints  # by edge and then by refuge, or NONE
    mark_of: Ints  # by bit: its edge's `edge_mark`
    fingerprint: Ints  # by device: the marks of all that it knows, combined
    known: Ints  # by device
    heard: Ints  # by device: what it takes in at the end of this step
    seen: Ints  # by walker, with their own eyes
    both: Ints  # one row: a walker's and their device's together


class Run(NamedTuple):
    """One evacuation in progress. Person `i` is `walkers[i]` with `devices[i]`."""

    town: Town
    policy: Policy
    memo: Memo
    rules: Records
    clock: Records
    blocked: Flags  # by edge: the truth, which no device reads
    places_left: Ints  # by refuge
    roads: Records  # by edge, if there is crowding
    walkers: Records
    ways: Ints  # by walker: the arcs that they mean to walk
    devices: Records
    routes: Ints  # by device: the arcs that it recommends
    radios: Records
    phones: Grid
    crowd: Crowd  # in its place, if there are many phones
    due: Records  # two heaps, if people go in turn
    knowledge: Knowledge
    scratch: Scratch
    events: Records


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


@inline_kernel
def log(run: Run, time_s: float, person: int, kind: int, node: int, item: int) -> Any:
    """Record an event and return it. Every result is counted from these."""
    clock = run.clock[0]
    if clock.events == len(run.events):
        raise OutOfRoomError("events")
    event = run.events[clock.events]
    event.time_s, event.person, event.kind = time_s, person, kind
    event.node, event.item, event.seconds = node, item, 0.0
    clock.events += 1
    return event
