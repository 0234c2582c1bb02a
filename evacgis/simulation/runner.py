"""One disaster under several ways of guiding: the unit of work that is spread over the cores."""

import time
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evacgis.core.arrays import Flags, Floats, Ints
from evacgis.kernels.evacuation.state import CAUGHT, NO_LIMIT, Town
from evacgis.routing.land import has_hazard
from evacgis.settings import Baseline, Guidance
from evacgis.simulation.allocation import Traits, blocked_views, people_compete
from evacgis.simulation.assignment import assign_refuges
from evacgis.simulation.catches import Catches, catches_of
from evacgis.simulation.counting import (
    BY_BLOCKAGES,
    Counts,
    Layout,
    encounters,
    paired_times,
    race_figures,
    run_counts,
    run_figures,
)
from evacgis.simulation.draws import Draws
from evacgis.simulation.engine import Case, Engine, Outcome, Prepared, alike
from evacgis.simulation.parallel import Check, beside_each_other
from evacgis.simulation.progress import Watch, split_watch
from evacgis.simulation.reach import CutOff, Reach

SHORTEST = Baseline(k=1)


class RunRequest(NamedTuple):
    """A run's number, and what to try on its draws."""

    run: int
    case: Case  # all but its guidance
    guidances: tuple[Guidance, ...]
    counted: bool = False  # whether to count where things happened
    personal: bool = False  # whether to say what became of each person
    kept: bool = False  # whether to hand back the whole evacuation
    threads: int = 1  # how many of its evacuations may go on at once
    watch: Watch | None = None


class RunStart(NamedTuple):
    """All that one run starts from."""

    blocked: Flags
    in_blocked_view: Flags  # by piece: whether it is true to say that the road is blocked
    places: Ints  # by person: a position among the origins
    spots: Ints  # by person
    origins: Ints  # by person: a junction
    traits: Traits | None  # None where all are alike

    def on_open_roads(self) -> "RunStart":
        """Return the same people with nothing in their way."""
        nothing = np.zeros_like(self.blocked)
        return self._replace(blocked=nothing, in_blocked_view=nothing)


class WholeRun(NamedTuple):
    """One evacuation, with all that happened in it."""

    start: RunStart
    outcome: Outcome


class Fates(NamedTuple):
    """How and when each person stopped."""

    status: Ints
    time_s: Floats


class Persons(NamedTuple):
    """What became of each person in one run."""

    place: Ints
    spot: Ints
    group: Ints
    has_app: Flags
    status: Ints
    time_s: Floats
    encounters: Ints
    on_shortest: Fates | None  # where there is a hazard or a deadline
    catches: Catches | None  # where there is a hazard


class RunAnswer(NamedTuple):
    """What came of a request, for each of its guidances and for shortest paths."""

    figures: list[dict[str, float]]
    baseline: dict[str, float]
    counts: list[Counts]
    guided_s: float
    baseline_s: float
    persons: Persons | None  # under the first guidance
    cut_off: Flags | None  # by spot
    whole: WholeRun | None  # under the first guidance


class _Tried(NamedTuple):
    """One evacuation, summed up."""

    outcome: Outcome
    figures: dict[str, float]
    counts: Counts | None
    seconds: float


@dataclass(frozen=True)
class Runner:
    """Carries out runs. It holds only arrays, so a worker needs none of the input files."""

    town: Town
    draws: Draws
    layout: Layout

    @cached_property
    def engine(self) -> Engine:
        """The engine, which remembers routes from run to run."""
        return Engine(self.town)

    @cached_property
    def reach(self) -> Reach:
        """What tells who can get where at all."""
        return Reach(self.town.graph)

    def start(self, run: int, check: Check = lambda: None) -> RunStart:
        """Draw a run's disaster and people, and assign them to refuges if those have capacities."""
        draws = self.draws
        places = draws.places(run)
        spots = draws.spots(run, places)
        origins = draws.origins.spots.node[spots]
        traits = None
        if draws.people_differ or draws.doorsteps or people_compete(self.town):
            traits = draws.traits(run, spots)
            if self.town.capacity.min() < NO_LIMIT:
                in_turn = np.argsort(traits.turn)
                traits.target[in_turn] = assign_refuges(
                    self.town.graph,
                    self.town.capacity,
                    origins[in_turn],
                    traits.has_app[in_turn],
                    check,
                )
        blocked = draws.blocked(run)
        sight = self.town.sight
        in_blocked_view = blocked_views(sight, blocked)[sight.edges["view_id"]]
        return RunStart(blocked, in_blocked_view, places, spots, origins, traits)

    def evacuate(self, case: Case, start: RunStart, check: Check = lambda: None) -> Outcome:
        """Simulate one evacuation."""
        return self.engine.run(case, start.blocked, start.origins, check, start.traits)

    def figures(self, case: Case, start: RunStart, outcome: Outcome) -> dict[str, float]:
        """Return the figures of one evacuation that its events give."""
        deadline_s = case.simulation.deadline_s
        race = race_figures(outcome, deadline_s, has_hazard=has_hazard(self.town.land))
        return run_figures(outcome, start.in_blocked_view, self.layout) | race

    def cut_off_figures(self, start: RunStart, cut_off: CutOff | None = None) -> dict[str, float]:
        """Return the figures of a run that no way of guiding can change."""
        is_cut_off, is_sealed_out = cut_off or self.reach.cut_off(start.blocked)
        return {
            "cut_off_share": float(is_cut_off[start.origins].mean()),
            "sealed_out_share": float(is_sealed_out[start.origins].mean()),
        }

    def persons(
        self, start: RunStart, outcome: Outcome, baseline: Outcome | None = None
    ) -> Persons:
        """Tell what became of each person."""
        people = len(start.places)
        traits = start.traits or alike(people, speed_kmh=1)
        met = encounters(outcome, self.layout)
        catches = None
        if self.draws.doorsteps:
            catches = catches_of(self.town, self.draws.doorsteps, start.spots, traits, outcome)
        return Persons(
            place=start.places,
            spot=start.spots,
            group=traits.group,
            has_app=traits.has_app,
            status=outcome.status.copy(),
            time_s=outcome.stopped_s.copy(),
            encounters=np.bincount(met["person"], minlength=people),
            on_shortest=baseline and Fates(baseline.status.copy(), baseline.stopped_s.copy()),
            catches=catches,
        )

    def __call__(self, request: RunRequest, check: Check) -> RunAnswer:
        """Carry out one request."""
        began = time.perf_counter()
        start = self.start(request.run, check)
        cut_off = self.reach.cut_off(start.blocked)
        tried = self._try_all(request, start, check)
        baseline = tried[SHORTEST]
        asked = [tried[self._stand_in(guidance)] for guidance in request.guidances]
        cut_off_figures = self.cut_off_figures(start, cut_off)
        persons = None
        if request.personal:
            is_race = has_hazard(self.town.land) or request.case.simulation.deadline_s is not None
            persons = self.persons(start, asked[0].outcome, baseline.outcome if is_race else None)
        is_wanted = request.personal and request.case.simulation.at_risk
        guided_s = sum(own.seconds for own in tried.values() if own is not baseline)
        baseline_share = baseline.seconds / (baseline.seconds + guided_s)
        taken_s = time.perf_counter() - began
        return RunAnswer(
            figures=[
                own.figures | cut_off_figures | paired_times(own.outcome, baseline.outcome)
                for own in asked
            ],
            baseline=baseline.figures | cut_off_figures,
            counts=[own.counts for own in asked if own.counts],
            guided_s=taken_s * (1 - baseline_share),
            baseline_s=taken_s * baseline_share,
            persons=persons,
            cut_off=cut_off.is_cut_off[self.draws.origins.spots.node] if is_wanted else None,
            whole=WholeRun(start, asked[0].outcome) if request.kept else None,
        )

    def _try_all(
        self, request: RunRequest, start: RunStart, check: Check
    ) -> dict[Guidance, _Tried]:
        """Evacuate once for each guidance that differs, and on shortest paths."""
        distinct = dict.fromkeys([*map(self._stand_in, request.guidances), SHORTEST])
        # The largest k goes first, so that its routes are remembered for all the smaller ones.
        guidances = sorted(distinct, key=lambda guidance: -guidance.candidates)
        watches = split_watch(request.watch, len(guidances))
        first = self._stand_in(request.guidances[0])
        prepared = self.engine.prepare(request.case, start.blocked, start.origins, start.traits)

        def evacuate(number: int, check: Check) -> _Tried:
            guidance = guidances[number]
            tried = self._try(request, guidance, start, prepared, check, watches[number])
            if guidance is first and (request.personal or request.kept):
                return tried
            return tried._replace(outcome=tried.outcome.without_events())

        tried = beside_each_other(evacuate, range(len(guidances)), request.threads, check)
        return dict(zip(guidances, tried, strict=True))

    def _try(
        self,
        request: RunRequest,
        guidance: Guidance,
        start: RunStart,
        prepared: Prepared,
        check: Check,
        watch: Watch | None,
    ) -> _Tried:
        began = time.perf_counter()
        case = request.case
        outcome = self.engine.run_prepared(prepared, guidance, check, watch)
        figures = self.figures(case, start, outcome)
        counts = None
        if request.counted:
            if has_hazard(self.town.land):
                guided = replace(case, guidance=guidance)
                figures[BY_BLOCKAGES] = self._caught_by_blockages(guided, start, outcome, check)
            nodes = len(self.town.graph.refuge_at)
            refuges = len(self.town.capacity)
            counts = run_counts(outcome, self.layout, nodes, refuges, case.simulation.duration_s)
        return _Tried(outcome, figures, counts, time.perf_counter() - began)

    def _stand_in(self, guidance: Guidance) -> Guidance:
        """Return `SHORTEST` for any guidance that does just the same."""
        heeds_hazard = guidance.knows_hazard and has_hazard(self.town.land)
        return SHORTEST if guidance.is_shortest and not heeds_hazard else guidance

    def _caught_by_blockages(
        self, case: Case, start: RunStart, outcome: Outcome, check: Check
    ) -> float:
        """Return how much greater a share is caught than if the same people met open roads."""
        if not start.blocked.any():
            return 0.0
        clear = self.evacuate(case, start.on_open_roads(), check)
        return float(np.mean(outcome.status == CAUGHT) - np.mean(clear.status == CAUGHT))
