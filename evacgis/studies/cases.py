"""Measuring many cases on the same draws."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from tqdm import tqdm

from evacgis.settings import Guidance, Mode
from evacgis.simulation.figures import DETAILS, FIGURES, RESULTS, changes, estimate_all
from evacgis.simulation.parallel import Workers
from evacgis.simulation.setup import Setup
from evacgis.simulation.trials import SHORTEST, Trial
from evacgis.studies.checkpoint import Checkpoint

# Runs numbered from here share no draws with those that a scenario can ask for.
OTHER_DRAWS = 2**32


class Measured(NamedTuple):
    """One case's estimates over the runs."""

    mode: Mode
    guidance: Guidance
    results: dict[str, Any]  # of the results and the details
    change: dict[str, Any]


def k_shortest(k: int) -> Guidance:
    """Return the paper's policy with that k."""
    return Guidance(policy="k-shortest", k=k)


def numbered(setup: Setup, after: int = 0) -> range:
    """Return the numbers of as many runs as the scenario asks for."""
    return range(after + 1, after + 1 + setup.scenario.simulation.runs)


@dataclass(frozen=True)
class Bench:
    """A town on which cases are measured, with the workers that do it."""

    setup: Setup
    workers: Workers
    progress: bool
    checkpoint: Checkpoint | None = None

    def measure(
        self, cases: Mapping[Mode, Sequence[Guidance]], runs: range, title: str
    ) -> list[Measured]:
        """Estimate each guidance of each mode, beside shortest paths in that mode."""
        tables = {
            (mode, guidance): np.empty((len(runs), len(FIGURES)))
            for mode, guidances in cases.items()
            for guidance in (*guidances, SHORTEST)
        }
        missing = {key: np.ones(len(runs), bool) for key in tables}
        for key, table in tables.items():
            for run, figures in self.checkpoint.read(*key, runs) if self.checkpoint else ():
                table[run - runs.start], missing[key][run - runs.start] = figures, False
        total = len(tables) * len(runs)
        done = total - int(sum(flags.sum() for flags in missing.values()))
        trials = list(self._trials(missing, runs))
        title += " (resumed)" if done else ""
        with (
            tqdm(None, title, total, initial=done, unit=" runs", disable=not self.progress) as bar,
            closing(self.workers.map(self.setup.trials, trials)) as every,
        ):
            for trial, findings in zip(trials, every, strict=True):
                mode = trial.case.communication.mode
                rows = np.array([[row[name] for name in FIGURES] for row in findings.figures])
                for guidance, row in zip(trial.guidances, rows, strict=True):
                    tables[mode, guidance][trial.run - runs.start] = row
                if self.checkpoint:
                    self.checkpoint.write(mode, trial.guidances, trial.run, rows)
                bar.update(len(rows))
        frames = {key: pd.DataFrame(table, columns=FIGURES) for key, table in tables.items()}
        return [
            Measured(
                mode,
                guidance,
                estimate_all(frames[mode, guidance], RESULTS + DETAILS),
                changes(frames[mode, guidance], frames[mode, SHORTEST]),
            )
            for mode, guidances in cases.items()
            for guidance in guidances
        ]

    def _trials(self, missing: Mapping[tuple[Mode, Guidance], Any], runs: range) -> Iterator[Trial]:
        """Yield a trial for each mode and run. Its guidances go together, to share their routes."""
        base = self.setup.case
        for mode in dict.fromkeys(mode for mode, _ in missing):
            case = replace(base, communication=base.communication.model_copy(update={"mode": mode}))
            flags = {
                guidance: todo for (its_mode, guidance), todo in missing.items() if its_mode == mode
            }
            for position, run in enumerate(runs):
                if guidances := tuple(
                    guidance for guidance, todo in flags.items() if todo[position]
                ):
                    yield Trial(run, case, guidances)
