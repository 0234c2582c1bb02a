"""One evacuation, from Python."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from evacgis.core.arrays import Flags, Floats, Ints, Records
from evacgis.core.text import Text
from evacgis.kernels.evacuation.loop import advance
from evacgis.kernels.evacuation.state import RULES, Run, Town
from evacgis.kernels.routing.graph import NONE
from evacgis.kernels.routing.memo import Memo
from evacgis.kernels.routing.policy import Policy
from evacgis.kernels.routing.scratch import Scratch
from evacgis.routing.land import has_hazard
from evacgis.routing.policies import build_policy
from evacgis.routing.room import Room, has_room, new_memo, new_scratch, with_room
from evacgis.settings import Communication, Guidance, Simulation
from evacgis.simulation.allocation import (
    Outset,
    Traits,
    new_outset,
    new_run,
    people_compete,
    run_room,
    with_more_room,
)
from evacgis.simulation.numbering import Numbering
from evacgis.simulation.progress import Gauge, Watch

# A kernel cannot be interrupted, so it hands back control after about this much work.
_PERSON_TICKS = 1_000_000
# From here on `crowd_sharing` is the quicker way to the same result.
_MANY_PHONES = 1000
# Of a word's 64 bits. The rest are left for roads that are wrongly blamed, and for full refuges.
_BLOCKAGES_A_WORD = 48
# Keeps the top speed above everyone's, whatever rounding says.
_SPEED_MARGIN = 1 + 1e-6
_KMH_PER_M_S = 3.6
_SHARING_MODES = ("infra+mobile", "mobile")
_CITY_STEP_S = 10.0
_NO_RECORDS = np.empty(0)


class Outcome(NamedTuple):
    """How a run ended for each person, and all that happened on the way."""

    status: Ints
    stopped_s: Floats
    refuge: Ints
    missed: Ints
    events: Records
    walkers: Records  # as they ended

    def without_events(self) -> "Outcome":
        """Let go of all that is large, and keep how each person ended."""
        return Outcome(
            status=self.status.copy(),
            stopped_s=self.stopped_s.copy(),
            refuge=self.refuge.copy(),
            missed=self.missed.copy(),
            events=_NO_RECORDS,
            walkers=_NO_RECORDS,
        )


@dataclass(frozen=True)
class Case:
    """One way of guiding, to be tried on the draws of every run."""

    guidance: Guidance
    communication: Communication
    simulation: Simulation
    speed_kmh: float


class Prepared(NamedTuple):
    """Some people in one disaster, ready to be guided in any way."""

    outset: Outset
    rules: Records
    numbering: Numbering | None


class Engine:
    """Runs any case in one town. Threads may share it.

    Each thread remembers the routes that it has worked out, from run to run and case to case.
    """

    def __init__(self, town: Town) -> None:
        self.town = town
        self._room = run_room()
        self._policies: dict[Guidance, Policy] = {}
        self._local = threading.local()

    def __reduce__(self) -> tuple[type["Engine"], tuple[Town]]:
        return Engine, (self.town,)

    def policy(self, guidance: Guidance) -> Policy:
        """Return the arrays of a policy, building them once."""
        if guidance not in self._policies:
            self._policies[guidance] = build_policy(self.town.graph, guidance)
        return self._policies[guidance]

    def run(
        self,
        case: Case,
        blocked: Flags,
        origins: Ints,
        check: Callable[[], None] = lambda: None,
        traits: Traits | None = None,
    ) -> Outcome:
        """Simulate to the end. `check` is called now and then, and may raise to give up."""
        prepared = self.prepare(case, blocked, origins, traits)
        return self.run_prepared(prepared, case.guidance, check, watch=None)

    def prepare(self, case: Case, blocked: Flags, origins: Ints, traits: Traits | None) -> Prepared:
        """Work out all that does not depend on the case's guidance."""
        people = traits or alike(len(origins), case.speed_kmh)
        numbering = None
        if len(origins) >= _MANY_PHONES:
            self._make_room_for_a_crowd(blocked, len(origins))
            numbering = Numbering.by_place(self.town, origins)
            origins = origins[numbering.person]
            people = numbering.arranged(people)
        outset = new_outset(self.town, blocked, origins, people)
        return Prepared(outset, _rules(case, self.town, people), numbering)

    def run_prepared(
        self, prepared: Prepared, guidance: Guidance, check: Callable[[], None], watch: Watch | None
    ) -> Outcome:
        """Simulate to the end, under one guidance."""
        outset, rules, numbering = prepared
        policy = self.policy(guidance)
        if not guidance.knows_hazard:
            rules = rules.copy()
            rules["phones_know_hazard"] = False

        def attempt(room: Room) -> Outcome:
            run = new_run(
                self.town,
                outset,
                policy=policy,
                memo=self._memo(room["memo"]),
                scratch=self._scratch(policy.k, room),
                rules=rules,
                room=room,
            )
            run, events = _advance_to_the_end(run, numbering, check, watch and Gauge(watch))
            walkers = numbering.by_person(run.walkers) if numbering else run.walkers
            missed = run.devices["missed"]
            return Outcome(
                status=walkers["status"],
                stopped_s=walkers["stopped_s"],
                refuge=walkers["refuge"],
                missed=numbering.by_person(missed) if numbering else missed,
                events=events,
                walkers=walkers,
            )

        return with_room(self._room, attempt)

    def _make_room_for_a_crowd(self, blocked: Flags, people: int) -> None:
        """Start large: starting again is dear, and room that is never used costs no memory."""
        sizes = {
            "words": 1 + int(blocked.sum()) // _BLOCKAGES_A_WORD,  # most will come to be known
            # The more people, the likelier that someone's search is very long.
            "candidates": max(1 << 16, people),
            "arcs": max(1 << 21, 64 * people),
        }
        for name, size in sizes.items():
            self._room[name] = max(size, self._room[name])

    def _memo(self, arcs: int) -> Memo:
        memo: Memo | None = getattr(self._local, "memo", None)
        if memo is None or len(memo.arcs) < arcs:
            memo = new_memo(arcs)
            self._local.memo = memo
        return memo

    def _scratch(self, k: int, room: Room) -> Scratch:
        """Return this thread's working memory, which needs no clearing between runs."""
        scratch: Scratch | None = getattr(self._local, "scratch", None)
        if scratch is None or not has_room(scratch, k, room):
            scratch = new_scratch(self.town.graph, k, room)
            self._local.scratch = scratch
        return scratch


def _advance_to_the_end(
    run: Run, numbering: Numbering | None, check: Callable[[], None], gauge: Gauge | None
) -> tuple[Run, Records]:
    """Return the finished run, and all its events."""
    parts = []
    check()
    while not advance(run, 1 + _PERSON_TICKS // len(run.walkers)):
        check()
        if gauge:
            gauge.read(run)
        if run.clock["steps"][0]:  # the first routes are one round, however many calls they take
            parts.append(_take_events(run, numbering).copy())
        run = with_more_room(run)
    if gauge:
        gauge.end()
    last = _take_events(run, numbering)
    return run, np.concatenate([*parts, last]) if parts else last


def _take_events(run: Run, numbering: Numbering | None) -> Records:
    """Return the events so far, and leave their room to later ones."""
    clock = run.clock[0]
    events = run.events[: clock["events"]]
    clock["events"] = 0
    clock["round"] = 0
    return numbering.own_events(events, run.round_of[: len(events)]) if numbering else events


def faster_step(case: Case, people: int) -> Text | None:
    """Return the advice to share news less often, where that is what takes the time."""
    is_shared = case.communication.mode in _SHARING_MODES
    if not is_shared or people < _MANY_PHONES or case.simulation.step_s >= _CITY_STEP_S:
        return None
    return Text(
        "With simulation.step_s = {step_s:g} it goes faster. News then spreads more slowly, "
        "which can change the figures a little.",
        step_s=_CITY_STEP_S,
    )


def alike(people: int, speed_kmh: float) -> Traits:
    """Return the paper's evacuees: one speed, no delay, all with the app, none assigned."""
    return Traits(
        group=np.zeros(people, np.int64),
        speed_m_s=np.full(people, speed_kmh / _KMH_PER_M_S),
        start_s=np.zeros(people),
        has_app=np.ones(people, bool),
        target=np.full(people, NONE),
        turn=np.arange(people),
    )


def _rules(case: Case, town: Town, people: Traits) -> Records:
    mode = case.communication.mode
    simulation = case.simulation
    top_speed_m_s = people.speed_m_s.max() * town.land.top_pace
    values = {
        "top_speed_m_s": top_speed_m_s * town.shapes.stretch * _SPEED_MARGIN,
        "step_s": simulation.step_s,
        "duration_s": simulation.duration_s,
        "gps_interval_s": simulation.gps_interval_s,
        "range_m": case.communication.range_m,
        "access_point_range_m": case.communication.access_point_range_m,
        "use_gps": simulation.detection == "gps" and mode != "ideal",
        "phones_share": mode in _SHARING_MODES,
        "access_points_share": mode == "infra+mobile",
        "crowding": len(town.width_m) > 0,
        "in_turn": people_compete(town),
        "many_phones": len(people.has_app) >= _MANY_PHONES,
        "all_known": mode == "ideal",
        "has_hazard": has_hazard(town.land),
        "phones_know_hazard": has_hazard(town.land),
    }
    return np.array([tuple(values[name] for name in RULES.names or ())], RULES)
