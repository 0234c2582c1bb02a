"""One disaster tried with several ways of guiding: the unit of work that is spread out."""

import time
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from evacgis.core.arrays import Flags, Floats, Ints
from evacgis.kernels.evacuation.state import NO_LIMIT
from evacgis.kernels.routing.graph import NONE
from evacgis.network.segments import label_components
from evacgis.settings import Guidance
from evacgis.simulation.allocation import Traits, people_compete
from evacgis.simulation.assignment import assign_refuges
from evacgis.simulation.draws import Draws
from evacgis.simulation.engine import Case, Engine, Outcome, alike
from evacgis.simulation.figures import Counts, encounters, paired_times, run_counts, run_figures
from evacgis.simulation.parallel import Check

SHORTEST = Guidance(policy="shortest", k=1)


class Trial(NamedTuple):
    """A run's number, and what to try on its draws."""

    run: int
    case: Case  # all but its guidance
    guidances: tuple[Guidance, ...]
    counted: bool = False  # whether to count where things happened
    personal: bool = False  # whether to say what became of each person


class Draw(NamedTuple):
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


class Findings(NamedTuple):
    """What came of a trial, for each of its guidances and for shortest paths."""

    figures: list[dict[str, float]]
    baseline: dict[str, float]
    counts: list[Counts]
    guided_s: float
    baseline_s: float
    persons: Persons | None  # under the first guidance
    cut_off: Flags | None  # by origin


@dataclass(frozen=True)
class Trials:
    """Carries out trials. It holds only arrays, so a worker needs none of the input files."""

    engine: Engine
    draws: Draws
    nodes: int
    refuges: int

    def draw(self, run: int) -> Draw:
        """Draw a run's disaster and people, and assign them to refuges if those have capacities."""
        draws, town, traits = self.draws, self.engine.town, None
        places, limited = draws.places(run), town.capacity[0] < NO_LIMIT
        origins = draws.origins.node[places]
        if people_compete(town) or draws.no_app_share or draws.has_groups:
            traits = draws.traits(run)
            if limited:
                first = np.argsort(traits.turn)
                traits.target[first] = assign_refuges(
                    town.graph, town.capacity, origins[first], traits.has_app[first]
                )
        return Draw(draws.blocked(run), places, origins, traits)

    def islands(self, blocked: Flags) -> Ints:
        """Label each junction with the piece of the open roads that it is in."""
        ends = self.engine.town.graph.head.reshape(-1, 2)[~blocked]
        return label_components(self.nodes, ends[:, 0], ends[:, 1])

    def cut_off(self, blocked: Flags) -> Flags:
        """Flag the junctions from which no open road leads to any refuge."""
        island = self.islands(blocked)
        return ~np.isin(island, island[self.engine.town.graph.refuge_at != NONE])

    def persons(self, draw: Draw, outcome: Outcome) -> Persons:
        """Tell what became of each person."""
        traits, met = (
            draw.traits or alike(len(draw.places), 1),
            encounters(outcome, self.draws.parent),
        )
        tally = np.bincount(met["person"], minlength=len(draw.places))
        return Persons(
            draw.places,
            traits.group,
            traits.has_app,
            outcome.status.copy(),
            outcome.stopped_s.copy(),
            tally,
        )

    def __call__(self, trial: Trial, check: Check) -> Findings:
        """Carry out one trial."""
        draws, started = self.draws, time.perf_counter()
        blocked, _, origins, traits = draw = self.draw(trial.run)
        persons = None

        baseline = self.engine.run(
            replace(trial.case, guidance=SHORTEST), blocked, origins, check, traits
        )
        between, figures, counts = time.perf_counter(), {}, {}
        # The largest k goes first, so that its routes are remembered for all the smaller ones.
        for guidance in sorted(trial.guidances, key=lambda guidance: -guidance.candidates):
            case = replace(trial.case, guidance=guidance)
            outcome = (
                baseline
                if guidance.is_shortest
                else self.engine.run(case, blocked, origins, check, traits)
            )
            figures[guidance] = run_figures(outcome, blocked, draws.parent)
            figures[guidance] |= paired_times(outcome, baseline)
            if trial.personal and guidance == trial.guidances[0]:
                persons = self.persons(draw, outcome)
            if trial.counted:
                counts[guidance] = run_counts(
                    outcome, draws.parent, self.nodes, self.refuges, case.simulation.duration_s
                )
        return Findings(
            [figures[guidance] for guidance in trial.guidances],
            run_figures(baseline, blocked, draws.parent),
            [counts[guidance] for guidance in trial.guidances if trial.counted],
            time.perf_counter() - between,
            between - started,
            persons,
            self.cut_off(blocked)[draws.origins.node]
            if persons and trial.case.simulation.at_risk
            else None,
        )
