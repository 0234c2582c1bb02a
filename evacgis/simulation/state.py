"""What the kernels of one run read and write."""

from typing import NamedTuple

import numpy as np

from evacgis.arrays import Flags, Ints, Records
from evacgis.routing.graph import NONE, Graph
from evacgis.routing.jit import OutOfRoomError, inline_kernel
from evacgis.routing.memo import Memo
from evacgis.routing.policy import Policy
from evacgis.routing.scratch import Scratch, new_scratch, scratch_room
from evacgis.simulation.space import Grid, Shapes, new_grid

WALKING, ARRIVED, NO_ROUTE, TIMED_OUT = range(4)
# Kinds of event. Each has a node; `item` is an arc, an edge, an edge, a refuge and a status.
ENTERED, ENCOUNTERED, BLAMED, GUIDED, STOPPED = range(5)

RULES = np.dtype(
    [
        ("speed_m_s", "f8"),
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
    ],
    align=True,
)
WALKER = np.dtype(
    [
        ("status", "i8"),
        ("arc", "i8"),  # being walked, or last walked; NONE before the first
        ("ahead", "i8"),  # the junction at the end of that arc
        ("entered_s", "f8"),
        ("due_s", "f8"),  # at the junction ahead; infinite once stopped
        ("stopped_s", "f8"),
        ("refuge", "i8"),  # where their way leads, or NONE
        ("way_size", "i8"),
        ("way_next", "i8"),
        ("own_judgment", "?"),
    ],
    align=True,
)
DEVICE = np.dtype(
    [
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
        ("retired", "?"),  # another phone at the same spot speaks for it
    ],
    align=True,
)
EVENT = np.dtype(
    [("time_s", "f8"), ("person", "i4"), ("kind", "i4"), ("node", "i4"), ("item", "i4")]
)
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


class Knowledge(NamedTuple):
    """Sets of edges, as rows of bits. The row after the devices' is the access points' store."""

    bit_of: Ints  # by edge, or NONE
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
    walkers: Records
    ways: Ints  # by walker: the arcs that they mean to walk
    devices: Records
    routes: Ints  # by device: the arcs that it recommends
    radios: Records
    phones: Grid
    knowledge: Knowledge
    scratch: Scratch
    events: Records


def run_room() -> dict[str, int]:
    """Return first guesses at the sizes that grow on demand."""
    return {**scratch_room(), "route": 64, "words": 1, "events": 64, "memo": 1 << 21}


def new_run(
    town: Town,
    guide: tuple[Policy, Memo, Records],
    blocked: Flags,
    origins: Ints,
    room: dict[str, int],
) -> Run:
    """Allocate a run with everyone standing at their origin."""
    people, words, (policy, memo, rules) = len(origins), room["words"], guide
    walkers = np.zeros(people, WALKER)
    walkers["arc"], walkers["ahead"] = NONE, origins
    clock = np.zeros(1, CLOCK)
    clock["unfinished"] = people
    return Run(
        town=town,
        policy=policy,
        memo=memo,
        rules=rules,
        clock=clock,
        blocked=np.array(blocked, bool),
        walkers=walkers,
        ways=np.empty((people, room["route"]), np.int64),
        devices=np.zeros(people, DEVICE),
        routes=np.empty((people, room["route"]), np.int64),
        radios=np.zeros(people + 1, RADIO),
        phones=new_grid(people),
        knowledge=Knowledge(
            bit_of=np.full(len(blocked), NONE, np.int64),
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
def log(run: Run, time_s: float, person: int, kind: int, node: int, item: int) -> None:
    """Record an event. Every result is counted from these."""
    clock = run.clock[0]
    if clock.events == len(run.events):
        raise OutOfRoomError("events")
    event = run.events[clock.events]
    event.time_s, event.person, event.kind, event.node, event.item = (
        time_s,
        person,
        kind,
        node,
        item,
    )
    clock.events += 1
