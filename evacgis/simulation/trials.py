"""One disaster tried with several ways of guiding: the unit of work that is spread out."""

import time
from dataclasses import dataclass, replace
from typing import NamedTuple

from evacgis.settings import Guidance
from evacgis.simulation.draws import Draws
from evacgis.simulation.engine import Case, Engine
from evacgis.simulation.figures import Counts, paired_times, run_counts, run_figures
from evacgis.simulation.parallel import Check

SHORTEST = Guidance(policy="shortest", k=1)


class Trial(NamedTuple):
    """A run's number, and what to try on its draws."""

    run: int
    case: Case  # all but its guidance
    guidances: tuple[Guidance, ...]
    counted: bool = False  # whether to count where things happened


class Findings(NamedTuple):
    """What came of a trial, for each of its guidances and for shortest paths."""

    figures: list[dict[str, float]]
    baseline: dict[str, float]
    counts: list[Counts]
    guided_s: float
    baseline_s: float


@dataclass(frozen=True)
class Trials:
    """Carries out trials. It holds only arrays, so a worker needs none of the input files."""

    engine: Engine
    draws: Draws
    nodes: int
    refuges: int

    def __call__(self, trial: Trial, check: Check) -> Findings:
        """Carry out one trial."""
        draws, started = self.draws, time.perf_counter()
        blocked, origins = draws.blocked(trial.run), draws.origins.node[draws.places(trial.run)]

        baseline = self.engine.run(replace(trial.case, guidance=SHORTEST), blocked, origins, check)
        between, figures, counts = time.perf_counter(), {}, {}
        # The largest k goes first, so that its routes are remembered for all the smaller ones.
        for guidance in sorted(trial.guidances, key=lambda guidance: -guidance.candidates):
            case = replace(trial.case, guidance=guidance)
            outcome = (
                baseline if guidance.is_shortest else self.engine.run(case, blocked, origins, check)
            )
            figures[guidance] = run_figures(outcome, blocked, draws.parent)
            figures[guidance] |= paired_times(outcome, baseline)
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
        )
