"""The numbers of one run, counted from its events."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from evacgis.core.arrays import Flags, Floats, Ints, Records
from evacgis.kernels.evacuation.state import (
    ARRIVED,
    BLAMED,
    CAUGHT,
    DELAYED,
    ENCOUNTERED,
    ENTERED,
    NO_ROOM,
    NO_ROUTE,
    TIMED_OUT,
    TURNED_AWAY,
)
from evacgis.simulation.engine import Outcome

TIME_STEPS = 2000
RESULTS = ("encounters", "mean_time_s", "max_time_s", "arrived_share")
# With a hazard, and with a deadline. Otherwise they are NaN.
RACE_RESULTS = ("caught_share", "in_time_share")
DETAILS = (
    "no_route_share",
    "cut_off_share",
    "timed_out_share",
    "no_room_share",
    "turned_away",
    "missed",
    "wrongly_blamed",
)
# A detail with a hazard. It takes a further evacuation, so only runs that are counted have it.
BY_BLOCKAGES = "caught_by_blockages_share"
# The times of those who arrived on shortest paths too.
PAIRED_TIMES = (
    "paired_mean_time_s",
    "paired_max_time_s",
    "paired_baseline_mean_time_s",
    "paired_baseline_max_time_s",
)
FIGURES = (*RESULTS, *RACE_RESULTS, *DETAILS, *PAIRED_TIMES, "sealed_out_share")
_IS_SETBACK = np.isin(np.arange(DELAYED + 1), (ENCOUNTERED, BLAMED, TURNED_AWAY))  # by kind


class Layout(NamedTuple):
    """What each piece is part of."""

    parent: Ints  # an edge of the network
    block: Ints
    edges: int


def encounters(outcome: Outcome, layout: Layout) -> Records:
    """Return each evacuee's first encounter with a block, whichever side of a refuge it was on."""
    met = outcome.events.take(_where(outcome, ENCOUNTERED))
    pair = _person_and_block(met["person"], met["item"], layout)
    return np.asarray(met.take(np.unique(pair, return_index=True)[1]))


def _where(outcome: Outcome, kind: int) -> Ints:
    return np.flatnonzero(outcome.events["kind"] == kind)


def _person_and_block(person: Ints, piece: Ints, layout: Layout) -> Ints:
    return person.astype(np.int64) * layout.edges + layout.block[piece]


def run_figures(outcome: Outcome, in_blocked_view: Flags, layout: Layout) -> dict[str, float]:
    """Return the `RESULTS` and `DETAILS` that a run's events give, as a row of a table."""
    # Few events are of these kinds, and a sweep counts them many thousands of times.
    events = outcome.events
    setbacks = events.take(_IS_SETBACK.take(events["kind"]).nonzero()[0])
    kind = setbacks["kind"]
    item = setbacks["item"]
    is_met = kind == ENCOUNTERED
    pairs = _person_and_block(setbacks["person"][is_met], item[is_met], layout)
    is_true = in_blocked_view[item[kind == BLAMED]]
    people = len(outcome.status)
    count = np.bincount(outcome.status, minlength=NO_ROOM + 1).tolist()
    return {
        "encounters": len(set(pairs.tolist())),
        **_times(outcome.stopped_s[outcome.status == ARRIVED]),
        "arrived_share": count[ARRIVED] / people,
        "no_route_share": count[NO_ROUTE] / people,
        "timed_out_share": count[TIMED_OUT] / people,
        "no_room_share": count[NO_ROOM] / people,
        "turned_away": len(kind) - len(pairs) - len(is_true),
        "missed": int(outcome.missed.sum()),
        "wrongly_blamed": len(is_true) - int(np.count_nonzero(is_true)),
    }


def is_in_time(status: Ints, stopped_s: Floats, deadline_s: float) -> Flags:
    """Flag those who arrived by the deadline."""
    return np.asarray((status == ARRIVED) & (stopped_s <= deadline_s))


def race_figures(
    outcome: Outcome, deadline_s: float | None, *, has_hazard: bool
) -> dict[str, float]:
    """Return the `RACE_RESULTS` of a run."""
    figures = dict.fromkeys(RACE_RESULTS, np.nan)
    if has_hazard:
        figures["caught_share"] = np.mean(outcome.status == CAUGHT)
    if deadline_s is not None:
        figures["in_time_share"] = is_in_time(outcome.status, outcome.stopped_s, deadline_s).mean()
    return figures


def paired_times(outcome: Outcome, baseline: Outcome) -> dict[str, float]:
    """Return both cases' times over the evacuees who arrived in both.

    Over each case's own arrivals, guidance that saved a far-off person would look slower.
    """
    both = (outcome.status == ARRIVED) & (baseline.status == ARRIVED)
    own = _times(outcome.stopped_s[both], "paired_")
    return own | _times(baseline.stopped_s[both], "paired_baseline_")


def _times(times_s: Floats, prefix: str = "") -> dict[str, float]:
    mean_s = max_s = math.nan
    if len(times_s):
        mean_s = float(times_s.sum()) / len(times_s)
        max_s = float(times_s.max())
    return {f"{prefix}mean_time_s": mean_s, f"{prefix}max_time_s": max_s}


@dataclass
class Counts:
    """Where things happened. They are summed in the order of the runs, whatever the cores."""

    walkers: Ints  # by edge
    edge_encounters: Ints
    node_encounters: Ints
    delay_s: Floats  # by edge
    arrivals: Ints  # by refuge
    arrived_at: Ints  # by the first of `TIME_STEPS` + 1 even times at which they are there

    def plus(self, other: "Counts") -> "Counts":
        """Return these counts with another run's added."""
        sums = {name: values + getattr(other, name) for name, values in vars(self).items()}
        return Counts(**sums)


def run_counts(
    outcome: Outcome, layout: Layout, nodes: int, refuges: int, duration_s: float
) -> Counts:
    """Count by the network's own edges."""
    parent = layout.parent
    edges = layout.edges
    met = encounters(outcome, layout)
    delayed = outcome.events.take(_where(outcome, DELAYED))
    arrived = outcome.status == ARRIVED
    time_step = np.ceil(outcome.stopped_s[arrived] / duration_s * TIME_STEPS).astype(np.int64)
    return Counts(
        walkers=_walkers(outcome.events, parent, edges),
        edge_encounters=np.bincount(parent[met["item"]], minlength=edges),
        node_encounters=np.bincount(met["node"], minlength=nodes),
        delay_s=np.bincount(parent[delayed["item"]], delayed["seconds"], edges).astype(float),
        arrivals=np.bincount(outcome.refuge[arrived], minlength=refuges),
        arrived_at=np.bincount(time_step, minlength=TIME_STEPS + 1),
    )


def _walkers(events: Records, parent: Ints, edges: int) -> Ints:
    """Count the people on each edge. Someone who walks it twice is one walker."""
    entered = events["kind"] == ENTERED
    person = events["person"][entered].astype(np.int64)
    pairs = np.sort(person * edges + parent[events["item"][entered] >> 1])
    distinct = pairs[np.diff(pairs, prepend=-1) != 0]
    return np.bincount(distinct % edges, minlength=edges)
