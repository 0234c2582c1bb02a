"""One disaster under several ways of guiding: the unit of work that is spread over the cores."""

import time
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evacgis.core.arrays import Flags, Floats, Ints
from evacgis.kernels.evacuation.state import NO_LIMIT, Town
from evacgis.settings import Guidance
from evacgis.simulation.allocation import Traits, blocked_views, people_compete
from evacgis.simulation.assignment import assign_refuges
from evacgis.simulation.counting import (
    Counts,
    Layout,
    encounters,
    paired_times,
    run_counts,
    run_figures,
)
from evacgis.simulation.draws import Draws
from evacgis.simulation.engine import Case, Engine, Outcome, alike
from evacgis.simulation.parallel import Check
from evacgis.simulation.reach import Reach

SHORTEST = Guidance(policy="shortest", k=1)


class RunRequest(NamedTuple):
    """A run's number, and what to try on its draws."""

    run: int
    case: Case  # all but its guidance
    guidances: tuple[Guidance, ...]
    counted: bool = False  # whether to count where things happened
    personal: bool = False  # whether to say what became of each person


class RunStart(NamedTuple):
    """All that one run starts from."""

    blocked: Flags
    places: Ints  # by person: a position among the origins
    spots: Ints  # by person
    origins: Ints  # by person: a junction
    traits: Traits | None  # None where all are alike


class Persons(NamedTuple):
    """What became of each person in one run."""

    place: Ints
    spot: Ints
    group: Ints
    has_app: Flags
    status: Ints
    time_s: Floats
    encounters: Ints


class RunAnswer(NamedTuple):
    """What came of a request, for each of its guidances and for shortest paths."""

    figures: list[dict[str, float]]
    baseline: dict[str, float]
    counts: list[Counts]
    guided_s: float
    baseline_s: float
    persons: Persons | None  # under the first guidance
    cut_off: Flags | None  # by spot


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

    def start(self, run: int) -> RunStart:
        """Draw a run's disaster and people, and assign them to refuges if those have capacities."""
        draws = self.draws
        places = draws.places(run)
        spots = draws.spots(run, places)
        origins = draws.origins.spots.node[spots]
        traits = None
        differ = draws.no_app_share or draws.has_groups or draws.origins.spots.approach_m.any()
        if differ or people_compete(self.town):
            traits = draws.traits(run, spots)
            if self.town.capacity[0] < NO_LIMIT:
                in_turn = np.argsort(traits.turn)
                traits.target[in_turn] = assign_refuges(
                    self.town.graph, self.town.capacity, origins[in_turn], traits.has_app[in_turn]
                )
        return RunStart(draws.blocked(run), places, spots, origins, traits)

    def evacuate(self, case: Case, start: RunStart, check: Check = lambda: None) -> Outcome:
        """Simulate one evacuation."""
        return self.engine.run(case, start.blocked, start.origins, check, start.traits)

    def in_blocked_view(self, blocked: Flags) -> Flags:
        """Flag the pieces of which it is true to say that the road is blocked."""
        sight = self.town.sight
        return np.asarray(blocked_views(sight, blocked)[sight.edges["view_id"]])

    def figures(self, start: RunStart, outcome: Outcome) -> dict[str, float]:
        """Return the figures of one evacuation that its events give."""
        return run_figures(outcome, self.in_blocked_view(start.blocked), self.layout)

    def cut_off_figures(self, start: RunStart) -> dict[str, float]:
        """Return the figures of a run that no way of guiding can change."""
        cut_off, is_sealed_out = self.reach.cut_off(start.blocked)
        return {
            "cut_off_share": cut_off[start.origins].mean(),
            "sealed_out_share": is_sealed_out[start.origins].mean(),
        }

    def persons(self, start: RunStart, outcome: Outcome) -> Persons:
        """Tell what became of each person."""
        people = len(start.places)
        traits = start.traits or alike(people, speed_kmh=1)
        met = encounters(outcome, self.layout)
        return Persons(
            place=start.places,
            spot=start.spots,
            group=traits.group,
            has_app=traits.has_app,
            status=outcome.status.copy(),
            time_s=outcome.stopped_s.copy(),
            encounters=np.bincount(met["person"], minlength=people),
        )

    def __call__(self, request: RunRequest, check: Check) -> RunAnswer:
        """Carry out one request."""
        began = time.perf_counter()
        start = self.start(request.run)
        cut_off_figures = self.cut_off_figures(start)
        baseline = self.evacuate(replace(request.case, guidance=SHORTEST), start, check)
        baseline_ended = time.perf_counter()
        figures = {}
        counts = {}
        persons = None
        # The largest k goes first, so that its routes are remembered for all the smaller ones.
        for guidance in sorted(request.guidances, key=lambda guidance: -guidance.candidates):
            case = replace(request.case, guidance=guidance)
            outcome = baseline if guidance.is_shortest else self.evacuate(case, start, check)
            figures[guidance] = self.figures(start, outcome) | cut_off_figures
            figures[guidance] |= paired_times(outcome, baseline)
            if request.personal and guidance == request.guidances[0]:
                persons = self.persons(start, outcome)
            if request.counted:
                nodes = len(self.town.graph.refuge_at)
                refuges = len(self.town.capacity)
                duration_s = case.simulation.duration_s
                counts[guidance] = run_counts(outcome, self.layout, nodes, refuges, duration_s)
        cut_off = None
        if request.personal and request.case.simulation.at_risk:
            cut_off = self.reach.cut_off(start.blocked).is_cut_off[self.draws.origins.spots.node]
        return RunAnswer(
            figures=[figures[guidance] for guidance in request.guidances],
            baseline=self.figures(start, baseline) | cut_off_figures,
            counts=[counts[guidance] for guidance in request.guidances if request.counted],
            guided_s=time.perf_counter() - baseline_ended,
            baseline_s=baseline_ended - began,
            persons=persons,
            cut_off=cut_off,
        )
