"""Measuring many cases on the same draws."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from evacgis.core.arrays import Flags, Floats
from evacgis.core.text import Text
from evacgis.results.estimates import (
    Change,
    Details,
    Estimate,
    MainFigures,
    changes,
    details,
    has_random_disasters,
    main_figures,
)
from evacgis.settings import Guidance, Mode
from evacgis.simulation.counting import FIGURES
from evacgis.simulation.dispatch import answers_to
from evacgis.simulation.parallel import Workers
from evacgis.simulation.runner import SHORTEST, RunAnswer, RunRequest
from evacgis.simulation.setup import Setup
from evacgis.studies.shared.checkpoint import Checkpoint

# Runs numbered from here share no draws with those that a scenario can ask for.
OTHER_DRAWS = 2**32

_Key: TypeAlias = tuple[Mode, Guidance]


class CaseFigures(NamedTuple):
    """One case's estimates over the runs."""

    mode: Mode
    guidance: Guidance
    results: MainFigures[Estimate]
    details: Details
    change: MainFigures[Change]  # from shortest paths in that mode
    runs: pd.DataFrame


def k_shortest(k: int) -> Guidance:
    """Return the paper's policy with that k."""
    return Guidance(policy="k-shortest", k=k)


def risk_weighted(weight_m: float) -> Guidance:
    """Return the risk-weighted policy with that weight."""
    return Guidance(policy="risk-weighted", risk_weight_m=weight_m)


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
        self, cases: Mapping[Mode, Sequence[Guidance]], runs: range, title: Text
    ) -> list[CaseFigures]:
        """Estimate each guidance of each mode, beside shortest paths in that mode."""
        tables = {
            (mode, guidance): np.empty((len(runs), len(FIGURES)))
            for mode, guidances in cases.items()
            for guidance in (*guidances, SHORTEST)
        }
        self._simulate(tables, self._resume(tables, runs), runs, title)
        frames = {key: pd.DataFrame(table, columns=FIGURES) for key, table in tables.items()}
        is_random = has_random_disasters(self.setup.runner, self.setup.case)
        return [
            CaseFigures(
                mode,
                guidance,
                main_figures(frames[mode, guidance], random_disasters=is_random),
                details(frames[mode, guidance], random_disasters=is_random),
                changes(frames[mode, guidance], frames[mode, SHORTEST]),
                frames[mode, guidance],
            )
            for mode, guidances in cases.items()
            for guidance in guidances
        ]

    def _resume(self, tables: Mapping[_Key, Floats], runs: range) -> dict[_Key, Flags]:
        """Fill in what the checkpoint holds, and flag the runs that are still missing."""
        missing = {key: np.ones(len(runs), bool) for key in tables}
        if self.checkpoint:
            for key, run, figures in self.checkpoint.read(tables, runs):
                tables[key][run - runs.start] = figures
                missing[key][run - runs.start] = False
        return missing

    def _simulate(
        self, tables: Mapping[_Key, Floats], missing: Mapping[_Key, Flags], runs: range, title: Text
    ) -> None:
        requests = list(self._requests(missing, runs))
        units = [len(request.guidances) for request in requests]
        done = len(tables) * len(runs) - sum(units)
        if done:
            title = Text("{title} (resumed)", title=title)
        answers = answers_to(
            requests,
            self.setup,
            self.workers,
            title,
            progress=self.progress,
            units=units,
            done=done,
        )
        with closing(answers):
            for request, answer in answers:
                self._keep(request, answer, tables, runs)

    def _keep(
        self, request: RunRequest, answer: RunAnswer, tables: Mapping[_Key, Floats], runs: range
    ) -> None:
        mode = request.case.communication.mode
        rows = np.array([[row[name] for name in FIGURES] for row in answer.figures])
        for guidance, row in zip(request.guidances, rows, strict=True):
            tables[mode, guidance][request.run - runs.start] = row
        if self.checkpoint:
            self.checkpoint.write(mode, request.guidances, request.run, rows)

    def _requests(self, missing: Mapping[_Key, Flags], runs: range) -> Iterator[RunRequest]:
        """Yield one for each mode and run. Its guidances go together, to share their routes."""
        base = self.setup.case
        for mode in dict.fromkeys(mode for mode, _ in missing):
            case = replace(base, communication=base.communication.model_copy(update={"mode": mode}))
            in_mode = {key[1]: flags for key, flags in missing.items() if key[0] == mode}
            for position, run in enumerate(runs):
                guidances = tuple(guidance for guidance in in_mode if in_mode[guidance][position])
                if guidances:
                    yield RunRequest(run, case, guidances)
