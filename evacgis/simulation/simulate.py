"""Many evacuations, each beside one on shortest paths through the same disaster."""

import time
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from tqdm import tqdm

from evacgis.issues import Journal, issues_frame
from evacgis.network.model import Network, provenance
from evacgis.routing.jit import watch_compilation
from evacgis.routing.router import Router
from evacgis.settings import (
    Communication,
    Evacuees,
    Guidance,
    Mode,
    Refuges,
    Scenario,
    Simulation,
    Source,
    as_table,
    with_values,
)
from evacgis.simulation.engine import Case, Engine
from evacgis.simulation.figures import (
    DETAILS,
    RESULTS,
    Counts,
    changes,
    estimate_all,
    paired_times,
    run_counts,
    run_figures,
)
from evacgis.simulation.layers import result_layers
from evacgis.simulation.parallel import job_count, map_in_order
from evacgis.simulation.result import Result
from evacgis.simulation.setup import Setup, set_up
from evacgis.simulation.summary import base_summary


def simulate(
    network: Network,
    refuges: Source,
    *,
    k: int | None = None,
    mode: Mode | None = None,
    runs: int | None = None,
    seed: int | None = None,
    evacuees: Source = None,
    guidance: Mapping[str, Any] | None = None,
    communication: Mapping[str, Any] | None = None,
    simulation: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result:
    """Simulate guided evacuations, and the same ones on shortest paths.

    What is left out takes the default of the scenario file.

    Parameters
    ----------
    network
        With probabilities, from `join_blockage`.
    refuges
        A path or GeoDataFrame, or a dict with the keys of a scenario's [refuges].
    k, mode, runs, seed
        Short for `guidance.k`, `communication.mode`, `simulation.runs` and `simulation.seed`.
    evacuees
        A number of people to draw; a path or GeoDataFrame with a feature for each; or a dict
        with the keys of a scenario's [evacuees].
    guidance, communication, simulation
        Dicts with the keys of those scenario sections, such as ``{"detection": "instant"}``.
    jobs
        How many cores to use; by default, all. It changes no result.
    progress
        Show a progress bar on standard error.
    """
    source = provenance(network)
    people = {"count": evacuees} if isinstance(evacuees, int | np.integer) else as_table(evacuees)
    scenario = Scenario(
        roads=source.roads,
        blockage=source.blockage,
        refuges=with_values(Refuges, as_table(refuges)),
        evacuees=with_values(Evacuees, people),
        guidance=with_values(Guidance, guidance, k=k),
        communication=with_values(Communication, communication, mode=mode),
        simulation=with_values(Simulation, simulation, runs=runs, seed=seed),
    )
    started = time.perf_counter()
    # A copy, so that later edits to the caller's network cannot change what is exported.
    setup = set_up(replace(network, edges=network.edges.copy()), scenario)
    result = run_setup(setup, time.perf_counter() - started, job_count(jobs), progress=progress)
    setup.journal.warn()
    return result


class _Pair(NamedTuple):
    figures: dict[str, float]
    baseline: dict[str, float]
    counts: Counts
    busy_s: tuple[float, float]


def run_setup(setup: Setup, load_s: float, jobs: int, *, progress: bool) -> Result:
    """Do the work of `simulate`, without raising its warnings."""
    scenario = setup.scenario
    run_pair = _pair_runner(setup)
    compile_s = compile_kernels(setup, announce=progress)
    started, busy_s = time.perf_counter(), np.zeros(2)
    rows: list[dict[str, float]] = []
    baseline_rows = []
    total = scenario.simulation.runs
    with closing(map_in_order(run_pair, range(1, total + 1), jobs)) as pairs:
        for pair in tqdm(pairs, "Simulating", total, unit=" runs", disable=not progress):
            if not rows:
                counts = pair.counts
            else:
                counts.add(pair.counts)
            rows.append(pair.figures)
            baseline_rows.append(pair.baseline)
            busy_s += pair.busy_s
    # The two cases run interleaved, so the elapsed time is divided by the work that each took.
    simulate_s, baseline_s = ((time.perf_counter() - started) * busy_s / busy_s.sum()).tolist()

    runs, baseline = pd.DataFrame(rows), pd.DataFrame(baseline_rows)
    _report_time_outs(runs, baseline, scenario, setup.journal)
    figures = [*RESULTS, *DETAILS]
    table = runs[figures].join(baseline[figures].add_prefix("baseline_"))
    table.insert(0, "run", range(1, total + 1))
    summary = base_summary(
        setup.network,
        setup.journal,
        runs=total,
        evacuees=setup.draws.origins.people,
        results=estimate_all(runs, RESULTS),
        baseline=estimate_all(baseline, RESULTS),
        change=changes(runs, baseline),
        details={
            "results": estimate_all(runs, DETAILS),
            "baseline": estimate_all(baseline, DETAILS),
        },
        seconds={
            "load": load_s,
            "compile": compile_s,
            "simulate": simulate_s,
            "baseline": baseline_s,
        },
    )
    issues = issues_frame([*provenance(setup.network).journals, setup.journal])
    return Result(summary, table, **result_layers(setup, counts), issues=issues, _setup=setup)


def case_of(scenario: Scenario) -> Case:
    """Return the way of guiding that a scenario sets."""
    speed_kmh = scenario.evacuees.speed_kmh
    return Case(scenario.guidance, scenario.communication, scenario.simulation, speed_kmh)


def compile_kernels(setup: Setup, *, announce: bool) -> float:
    """Load or compile the kernels by a run of one person, and return the seconds that took."""
    started, at_refuge = time.perf_counter(), setup.streets.refuge_nodes[0][:1]
    with watch_compilation(announce=announce):
        Router(setup.town.graph, 1).choose(at_refuge[0])
        Engine(setup.town, case_of(setup.scenario), 1).run(setup.draws.blocked(1), at_refuge)
    return time.perf_counter() - started


def _pair_runner(setup: Setup) -> Callable[[int, Callable[[], None]], _Pair]:
    case, draws, streets = case_of(setup.scenario), setup.draws, setup.streets
    guided = Engine(setup.town, case, draws.origins.people)
    shortest = Engine(setup.town, replace(case, guidance=Guidance(k=1)), draws.origins.people)

    def run_pair(run: int, check: Callable[[], None]) -> _Pair:
        started = time.perf_counter()
        blocked, origins = draws.blocked(run), draws.origins.node[draws.places(run)]
        outcome = baseline = guided.run(blocked, origins, check)
        between = time.perf_counter()
        if case.guidance.candidates > 1:
            baseline = shortest.run(blocked, origins, check)
        return _Pair(
            run_figures(outcome, blocked) | paired_times(outcome, baseline),
            run_figures(baseline, blocked),
            run_counts(outcome, streets.parent, len(streets.node_xy), len(streets.refuges)),
            (between - started, time.perf_counter() - between),
        )

    return run_pair


def _report_time_outs(
    runs: pd.DataFrame, baseline: pd.DataFrame, scenario: Scenario, journal: Journal
) -> None:
    ours, theirs = runs["timed_out_share"].mean(), baseline["timed_out_share"].mean()
    if ours or theirs:
        journal.report(
            "timed_out",
            f"{100 * ours:.3g}% of evacuees ({100 * theirs:.3g}% on shortest paths) were still "
            f"walking after {scenario.simulation.duration_s:,g} s. The times leave them out: "
            "raise simulation.duration_s to see them arrive.",
        )
