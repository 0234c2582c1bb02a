"""What the kernels of one run read and write."""

from typing import Any, NamedTuple

import numpy as np

from evacgis.core.arrays import Flags, Floats, Ints, NarrowInts, Records
from evacgis.kernels.evacuation.space import Crowd, Shapes, SpatialHash
from evacgis.kernels.jit import OutOfRoomError, inline_kernel
from evacgis.kernels.routing.graph import Closed, Graph
from evacgis.kernels.routing.land import Land
from evacgis.kernels.routing.memo import Memo
from evacgis.kernels.routing.policy import Policy
from evacgis.kernels.routing.scratch import Scratch

NO_LIMIT = 2**40  # as a refuge's capacity

# A walker's status.
WALKING = 0  # or still waiting to set out
ARRIVED = 1  # a refuge took them in
NO_ROUTE = 2  # no open way leads to any refuge
TIMED_OUT = 3  # the run ended while they were on their way
NO_ROOM = 4  # every refuge that they could walk to is known to be full
CAUGHT = 5  # a hazard struck where they were, even after they had stopped with no route or room

# The kinds of event. Each happens at a `node`, and says here what its `item` is.
ENTERED = 0  # the arc that they set out along; `seconds` is how long it takes
ENCOUNTERED = 1  # the edge ahead that they saw to be blocked
BLAMED = 2  # an edge of the view that their device infers to be blocked, rightly or not
GUIDED = 3  # the refuge that their new route leads to, or NONE
STOPPED = 4  # the status with which they stopped
TURNED_AWAY = 5  # the refuge that was full
DELAYED = 6  # the edge on which a crowd held them up; `seconds` is the time lost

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
        ("has_hazard", "?"),
        ("phones_know_hazard", "?"),
    ],
    align=True,
)
WALKER = np.dtype(
    [
        ("status", "i8"),
        ("arc", "i8"),  # being walked, or last walked; NONE before the first
        ("ahead", "i8"),  # the junction at the end of that arc
        ("speed_m_s", "f8"),  # on an empty, flat road
        ("free_m_s", "f8"),  # on this one, if it were empty
        ("pace_m_s", "f8"),  # on this one as it is
        ("queued_s", "f8"),  # when they came to it
        ("entered_s", "f8"),
        ("due_s", "f8"),  # at the junction ahead; infinite once stopped
        ("stopped_s", "f8"),
        ("refuge", "i8"),  # where their way leads, or NONE
        ("way_next", "i8"),  # in `Run.arcs`: those that they mean to walk lie from here
        ("way_end", "i8"),
        ("target", "i8"),  # the refuge that they were assigned, or NONE
        ("turn", "i8"),  # the lowest goes first of those who come together
        ("own_judgment", "?"),
        ("doubting", "?"),  # their way takes a road that their device believes to be blocked
        ("has_app", "?"),
        ("at_exit", "?"),  # of their road, waiting to leave it
        ("is_overtaken", "?"),  # what is due is the hazard, and not the junction
    ],
    align=True,
)
DEVICE = np.dtype(
    [
        ("refuge", "i8"),
        ("route_next", "i8"),  # in `Run.arcs`: those that it recommends lie from here
        ("route_end", "i8"),
        # Where the device believes that it is on its route.
        ("arc", "i8"),
        ("along_m", "f8"),
        ("ahead", "i8"),
        ("missed", "i8"),  # blockages that its owner met and it never learned of
        ("finished", "?"),  # its owner has stopped and it has taken its last fix
        ("is_lost", "?"),  # its owner has left its route
        ("is_too_late", "?"),  # it knows of no route that the hazard would not catch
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
        ("unfinished", "i8"),
        ("bits", "i8"),  # handed out so far, in `Knowledge.bit_of`
        ("events", "i8"),
        ("round", "i8"),  # see `begin_round`
        ("arcs", "i8"),
    ]
)


IN_VIEW = np.dtype(
    [
        ("view_id", "i8"),
        ("is_middle", "?"),  # it lies across the middle of its view
        ("is_telling", "?"),  # to walk it is to take that street, and not just to pass its corner
    ],
    align=True,
)


class Sight(NamedTuple):
    """The edges by *view*: what a walker sees at once, and what one piece of news is about."""

    edges: Records
    first: Ints  # by view: where its edges start in `in_order`
    in_order: Ints


class Town(NamedTuple):
    """What is the same in every run."""

    graph: Graph
    shapes: Shapes
    sight: Sight
    access_points: SpatialHash
    capacity: Ints  # by refuge
    width_m: Floats  # by edge, if there is crowding
    land: Land


class Knowledge(NamedTuple):
    """Sets of *items*, as rows of bits. An item is a view, or after those a refuge that is full.

    Rows are filled up as in `Radios`, and the last is the access points' store.
    """

    bit_of_item: Ints  # or NONE
    bit_of: Ints  # by edge and then by refuge, or NONE
    mark_of: Ints  # by bit: the `edge_mark` of all that it closes, combined
    fingerprint: Ints  # by device: the marks of all that it knows, combined
    known: Ints  # by device
    heard: Ints  # by device: what it takes in at the end of this step
    seen: Ints  # by walker, with their own eyes
    both: Ints  # one row: a walker's and their device's together
    has_heard: Ints  # the set of the devices that have something to take in
    has_news: Ints  # the set of those that have yet to check their route


class Radios(NamedTuple):
    """By phone, filled up to whole words of 64 so that that many can be tested at once.

    Until `steady_until_s`, a phone is at `x + time * east_m_s`, and likewise to the north.
    """

    x: Floats  # infinite if there is no radio, or another at the same spot speaks for it
    y: Floats
    east_m_s: Floats
    north_m_s: Floats
    steady_until_s: Floats
    listen_s: Floats  # no phone with other knowledge can be in range before this
    offline_until_s: Floats  # no access point can be in range before this
    online_until_s: Floats  # one is in range until then
    speaker_at: NarrowInts  # by junction: the first phone to rest there


class Run(NamedTuple):
    """One evacuation in progress. Person `i` is `walkers[i]` with `devices[i]`."""

    town: Town
    policy: Policy
    memo: Memo
    rules: Records
    clock: Records
    blocked: Flags  # by edge: the truth
    view_blocked: Flags  # by view: whether any of its edges is
    truth: Closed  # the same as a set, to account for those who stop
    places_left: Ints  # by refuge
    roads: Records  # by edge, if there is crowding
    walkers: Records
    due_s: Floats  # each walker's, filled up to whole words
    devices: Records
    arcs: NarrowInts  # every way and route so far, end to end. One that is obeyed is stored once.
    radios: Radios
    crowd: Crowd  # empty, unless there are many phones
    due_by_time: Records  # a heap, if people go in turn
    due_by_turn: Records  # a heap of those who are due at the same time
    knowledge: Knowledge
    scratch: Scratch
    events: Records
    round_of: NarrowInts  # by event


@inline_kernel
def begin_round(run: Run) -> None:
    """Begin a pass over the people in which it makes no difference who goes first."""
    run.clock[0].round += 1


@inline_kernel
def log(run: Run, time_s: float, person: int, kind: int, node: int, item: int) -> Any:
    """Record an event and return it. Every result is counted from these."""
    clock = run.clock[0]
    if clock.events == len(run.events):
        raise OutOfRoomError("events")
    event = run.events[clock.events]
    event.time_s = time_s
    event.person = person
    event.kind = kind
    event.node = node
    event.item = item
    event.seconds = 0.0
    run.round_of[clock.events] = clock.round
    clock.events += 1
    return event
