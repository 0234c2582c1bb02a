"""The study over k, modes and policies."""

import os
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from evacgis.core.tables import footnotes, html_table, sweep_rows
from evacgis.network.model import Network
from evacgis.results.runs import report_time_outs
from evacgis.results.summary import base_summary
from evacgis.settings import Mode, Source
from evacgis.simulation.cluster import open_workers
from evacgis.simulation.figures import DETAILS, RESULTS
from evacgis.simulation.parallel import Workers
from evacgis.simulation.setup import Setup, compile_kernels, set_up
from evacgis.simulation.trials import SHORTEST
from evacgis.studies.arguments import scenario_of
from evacgis.studies.auto_k import choose_k
from evacgis.studies.cases import OTHER_DRAWS, Bench, Measured, k_shortest, numbered
from evacgis.studies.checkpoint import open_checkpoint
from evacgis.studies.grid import Grid, build_grid
from evacgis.studies.side_by_side import flat_estimates


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """The outcome of `sweep`.

    Attributes
    ----------
    table
        The content of sweep.csv: a row for each case, with its means, their intervals and the
        paired changes from shortest paths.
    summary
        The content of sweep.json: `k_choice` by mode, `ideal_bound`, `network`, `warnings`.
    """

    table: pd.DataFrame
    summary: dict[str, Any]
    _setup: Setup

    def _repr_html_(self) -> str:
        choices = self.summary["k_choice"].items()
        notes = [
            f"For {mode}, choose k = {choice['k']}. {choice['reason']}" for mode, choice in choices
        ]
        rows = sweep_rows(self.table.to_dict("records"), self.summary)
        return html_table(rows, [*notes, *footnotes(self.summary)])

    def __repr__(self) -> str:
        choices = "".join(f"; k = {c['k']} for {m}" for m, c in self.summary["k_choice"].items())
        return f"<Sweep of {len(self.table):,} cases, {self.summary['runs']:,} runs each{choices}>"


def sweep(
    network: Network,
    refuges: Source,
    *,
    k: Iterable[int] | int | str | None = None,
    modes: Iterable[str] | str | None = None,
    policies: Iterable[str] | str | None = None,
    runs: int | None = None,
    seed: int | None = None,
    evacuees: Source = None,
    guidance: Mapping[str, Any] | None = None,
    communication: Mapping[str, Any] | None = None,
    simulation: Mapping[str, Any] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> Sweep:
    """Try every combination of k, mode and policy on the same disasters, and choose k.

    Parameters
    ----------
    k
        Such as ``range(1, 51)``, ``[1, 10, 50]`` or ``"1-50"``. By default 1 to `guidance.max_k`.
    modes, policies
        Lists of names, or ``"all"``. By default the one that `communication` or `guidance` sets.
    checkpoint
        A folder in which to keep finished runs. A sweep that was stopped resumes from there,
        unless its inputs have changed.
    network, refuges, runs, seed, evacuees, guidance, communication, simulation
        As for `simulate`.
    jobs, scheduler, progress
        As for `simulate`.
    """
    started = time.perf_counter()
    sections = {"refuges": refuges, "evacuees": evacuees, "guidance": guidance}
    sections |= {"communication": communication, "simulation": simulation}
    scenario = scenario_of(network, sections, runs=runs, seed=seed)
    grid, setup = build_grid(scenario, k, modes, policies), set_up(network, scenario)
    folder = None if checkpoint is None else Path(checkpoint).expanduser()
    with open_workers(jobs, scheduler) as workers:
        load_s = time.perf_counter() - started
        result = sweep_setup(setup, grid, workers, folder, load_s, progress=progress)
    setup.journal.warn()
    return result


def sweep_setup(
    setup: Setup,
    grid: Grid,
    workers: Workers,
    folder: Path | None,
    load_s: float,
    *,
    progress: bool,
) -> Sweep:
    """Do the work of `sweep`, without raising its warnings."""
    compile_s = compile_kernels(setup, announce=progress) if workers.local else 0.0
    started, wanted = time.perf_counter(), dict.fromkeys(grid.modes, grid.guidances)
    wanted["ideal"] = list(dict.fromkeys([*wanted.get("ideal", []), SHORTEST]))
    with open_checkpoint(folder, setup) as checkpoint:
        bench = Bench(setup, workers, progress, checkpoint)
        measured = bench.measure(wanted, numbered(setup), "Sweeping")
        cases = [c for c in measured if c.mode in grid.modes and c.guidance in grid.guidances]
        choices = _choose_and_judge(bench, cases)
    bound = next(c for c in measured if (c.mode, c.guidance) == ("ideal", SHORTEST))
    timed_out = max(case.results["timed_out_share"]["mean"] for case in cases)
    report_time_outs(timed_out, setup.scenario.simulation.duration_s, setup.journal)
    table = pd.DataFrame(map(_row, cases))
    summary = base_summary(
        setup.network,
        setup.journal,
        runs=setup.scenario.simulation.runs,
        evacuees=setup.draws.origins.people,
        k=sorted(g.candidates for g in grid.guidances if g.policy == "k-shortest"),
        modes=grid.modes,
        policies=list(dict.fromkeys(table["policy"])),
        k_choice=choices,
        ideal_bound={name: bound.results[name] for name in RESULTS},
        seconds={"load": load_s, "compile": compile_s, "simulate": time.perf_counter() - started},
    )
    types = dict.fromkeys(table.columns[3:], float) | {"k": "Int64"}
    scenario = setup.scenario.model_copy(update={"sweep": grid.settings})
    return Sweep(table.astype(types), summary, replace(setup, scenario=scenario))


def _choose_and_judge(bench: Bench, cases: list[Measured]) -> dict[str, Any]:
    """Choose k for each mode with blockages to meet, then measure that k on fresh draws."""
    rule = bench.setup.scenario.guidance
    choices: dict[Mode, dict[str, Any]] = {}
    for mode in dict.fromkeys(case.mode for case in cases if case.mode != "ideal"):
        options = [c for c in cases if c.mode == mode and c.guidance.policy == "k-shortest"]
        if len(options) > 1:
            choices[mode] = choose_k(options, rule)
    if choices:
        chosen = {mode: [k_shortest(choice["k"])] for mode, choice in choices.items()}
        for case in bench.measure(chosen, numbered(bench.setup, OTHER_DRAWS), "Judging k"):
            choices[case.mode]["fresh_change"] = case.change
    return {str(mode): choice for mode, choice in choices.items()}


def _row(case: Measured) -> dict[str, Any]:
    guidance, policy = case.guidance, case.guidance.policy
    row: dict[str, Any] = {
        "policy": policy,
        "k": guidance.k if policy in ("k-shortest", "shortest") else None,
        "mode": case.mode,
    }
    row |= flat_estimates(case.results, case.change)
    row |= {name: case.results[name]["mean"] for name in DETAILS}
    row["risk_weight_m"] = guidance.risk_weight_m if policy == "risk-weighted" else None
    row["max_detour"] = guidance.max_detour if policy == "bounded-detour" else None
    return row
