"""One disaster under several ways of guiding: the unit of work that is spread over the cores."""

import time
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evacgis.core.arrays import Flags, Floats, Ints
from evacgis.kernels.evacuation.state import NO_LIMIT, Town
from evacgis.kernels.routing.graph import NONE
from evacgis.network.segments import label_components
from evacgis.settings import Guidance
from evacgis.simulation.allocation import Traits, people_compete
from evacgis.simulation.assignment import assign_refuges
from evacgis.simulation.counting import Counts, encounters, paired_times, run_counts, run_figures
from evacgis.simulation.draws import Draws
from evacgis.simulation.engine import Case, Engine, Outcome, alike
from evacgis.simulation.parallel import Check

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
    origins: Ints  # by person: a junction
    traits: Traits | None  # None where all are alike


class Persons(NamedTuple):
    """What became of each person in one run."""

    place: Ints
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
    cut_off: Flags | None  # by origin


@dataclass(frozen=True)
class Runner:
    """Carries out runs. It holds only arrays, so a worker needs none of the input files."""

    town: Town
    draws: Draws

    @cached_property
    def engine(self) -> Engine:
        """The engine, which remembers routes from run to run."""
        return Engine(self.town)

    @property
    def nodes(self) -> int:
        """How many junctions there are."""
        return len(self.town.graph.refuge_at)

    def start(self, run: int) -> RunStart:
        """Draw a run's disaster and people, and assign them to refuges if those have capacities."""
        draws = self.draws
        places = draws.places(run)
        origins = draws.origins.node[places]
        traits = None
        if people_compete(self.town) or draws.no_app_share or draws.has_groups:
            traits = draws.traits(run)
            if self.town.capacity[0] < NO_LIMIT:
                in_turn = np.argsort(traits.turn)
                traits.target[in_turn] = assign_refuges(
                    self.town.graph, self.town.capacity, origins[in_turn], traits.has_app[in_turn]
                )
        return RunStart(draws.blocked(run), places, origins, traits)

    def evacuate(self, case: Case, start: RunStart, check: Check = lambda: None) -> Outcome:
        """Simulate one evacuation."""
        return self.engine.run(case, start.blocked, start.origins, check, start.traits)

    def islands(self, blocked: Flags) -> Ints:
        """Label each junction with the piece of the open roads that it is in."""
        ends = self.town.graph.head.reshape(-1, 2)[~blocked]
        return label_components(self.nodes, ends[:, 0], ends[:, 1])

    def cut_off(self, blocked: Flags) -> Flags:
        """Flag the junctions from which no open road leads to any refuge."""
        island = self.islands(blocked)
        return ~np.isin(island, island[self.town.graph.refuge_at != NONE])

    def persons(self, start: RunStart, outcome: Outcome) -> Persons:
        """Tell what became of each person."""
        people = len(start.places)
        traits = start.traits or alike(people, speed_kmh=1)
        met = encounters(outcome, self.draws.parent)
        return Persons(
            place=start.places,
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
        parent = self.draws.parent
        baseline = self.evacuate(replace(request.case, guidance=SHORTEST), start, check)
        baseline_ended = time.perf_counter()
        figures = {}
        counts = {}
        persons = None
        # The largest k goes first, so that its routes are remembered for all the smaller ones.
        for guidance in sorted(request.guidances, key=lambda guidance: -guidance.candidates):
            case = replace(request.case, guidance=guidance)
            outcome = baseline if guidance.is_shortest else self.evacuate(case, start, check)
            figures[guidance] = run_figures(outcome, start.blocked, parent)
            figures[guidance] |= paired_times(outcome, baseline)
            if request.personal and guidance == request.guidances[0]:
                persons = self.persons(start, outcome)
            if request.counted:
                refuges = len(self.town.capacity)
                duration_s = case.simulation.duration_s
                counts[guidance] = run_counts(outcome, parent, self.nodes, refuges, duration_s)
        cut_off = None
        if request.personal and request.case.simulation.at_risk:
            cut_off = self.cut_off(start.blocked)[self.draws.origins.node]
        return RunAnswer(
            figures=[figures[guidance] for guidance in request.guidances],
            baseline=run_figures(baseline, start.blocked, parent),
            counts=[counts[guidance] for guidance in request.guidances if request.counted],
            guided_s=time.perf_counter() - baseline_ended,
            baseline_s=baseline_ended - began,
            persons=persons,
            cut_off=cut_off,
        )
