"""Trying every combination of k, mode and policy."""

import time
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TypeVar

import pandas as pd

from evacgis.core.arguments import FilePath, HazardSource, LayerSource, SectionDict
from evacgis.core.text import Text
from evacgis.network.model import Network
from evacgis.results.assumptions import assumptions
from evacgis.results.estimates import with_changes
from evacgis.results.facts import extended, simulated_facts
from evacgis.results.hazard_cautions import report_unfinished, sample_left_safe_ground
from evacgis.results.race import is_race, race_facts
from evacgis.results.reproducing import reproducing
from evacgis.results.result import Choice
from evacgis.results.runs import report_time_outs
from evacgis.settings import POLICIES, Guidance, Mode
from evacgis.simulation.allocation import people_compete
from evacgis.simulation.cautions import report_misleading
from evacgis.simulation.cluster import Scheduler, open_workers
from evacgis.simulation.parallel import Workers
from evacgis.simulation.runner import SHORTEST
from evacgis.simulation.setup import Setup, compile_kernels, set_up
from evacgis.studies.shared.arguments import RUNS, SEED, scenario_of
from evacgis.studies.shared.auto_k import TUNINGS
from evacgis.studies.shared.cases import OTHER_DRAWS, Bench, CaseFigures, numbered
from evacgis.studies.shared.checkpoint import open_checkpoint
from evacgis.studies.shared.sizes import check_size
from evacgis.studies.sweep.grid import Grid, build_grid
from evacgis.studies.sweep.result import JudgedK, JudgedWeight, Sweep, SweepFacts, with_types

J = TypeVar("J", JudgedK, JudgedWeight)


def sweep(
    network: Network,
    refuges: LayerSource,
    *,
    k: Iterable[int] | int | str | None = None,
    risk_weights_m: Iterable[float] | float | str | None = None,
    modes: Iterable[str] | str | None = None,
    policies: Iterable[str] | str | None = None,
    runs: int = RUNS,
    seed: int = SEED,
    evacuees: int | LayerSource | None = None,
    hazard: HazardSource | None = None,
    terrain: LayerSource | None = None,
    guidance: SectionDict | None = None,
    communication: SectionDict | None = None,
    simulation: SectionDict | None = None,
    checkpoint: FilePath | None = None,
    jobs: int | None = None,
    scheduler: Scheduler | None = None,
    progress: bool = True,
) -> Sweep:
    """Try every combination of k, mode and policy on the same earthquakes, and choose k.

    Parameters
    ----------
    network, refuges
        As for `simulate`.
    k
        Such as ``range(1, 51)``, ``[1, 10, 50]`` or ``"1-50"``. By default 1 to `guidance.max_k`.
    risk_weights_m
        The weights of the risk-weighted policy, such as ``[100, 500, 2000]``; or ``"auto"`` for a
        ladder from 10 m to 10 km. By default `guidance.risk_weight_m`, which may be "auto" too.
        If no policies are named, giving weights asks for risk-weighted.
    modes, policies
        Lists of names, or ``"all"``. By default the one that `communication` or `guidance` sets.
    runs, seed, evacuees, hazard, terrain, guidance, communication, simulation
        As for `simulate`.
    checkpoint
        A folder in which to keep finished runs. A sweep that was stopped resumes from there,
        unless its inputs have changed.
    jobs, scheduler, progress
        As for `simulate`.

    Returns
    -------
    Sweep
        A `table` with a row for each case, and in its `summary` the k or the risk weight to
        choose for each mode.

    Examples
    --------
    >>> import evacgis as eg
    >>> network = eg.read_network("town.toml")
    >>> study = eg.sweep(network, "refuges.geojson", k=[1, 5], runs=10, progress=False)
    >>> study.table["k"].tolist()
    [1, 5]
    """
    scenario = scenario_of(
        network,
        refuges,
        evacuees=evacuees,
        hazard=hazard,
        terrain=terrain,
        guidance=guidance,
        communication=communication,
        simulation=simulation,
        runs=runs,
        seed=seed,
    )
    grid = build_grid(scenario, k, modes, policies, risk_weights_m)
    setup = set_up(network, scenario)
    folder = None if checkpoint is None else Path(checkpoint).expanduser()
    with open_workers(jobs, scheduler) as workers:
        result = sweep_setup(setup, workers=workers, grid=grid, folder=folder, progress=progress)
    setup.journal.warn()
    return result


def sweep_setup(
    setup: Setup,
    *,
    workers: Workers,
    grid: Grid,
    folder: Path | None,
    progress: bool,
) -> Sweep:
    """Do the work of `sweep`, without raising its warnings."""
    check_size(setup, grid.guidances)
    compile_s = compile_kernels(setup, announce=progress) if workers.local else 0.0
    started = time.perf_counter()
    tried = list(dict.fromkeys([*grid.guidances, *_plainest(setup, grid)]))
    wanted = dict.fromkeys(grid.modes, tried)
    wanted["ideal"] = list(dict.fromkeys([*wanted.get("ideal", []), SHORTEST]))
    with open_checkpoint(folder, setup) as checkpoint:
        bench = Bench(setup, workers, progress, checkpoint)
        measured = bench.measure(wanted, numbered(setup), Text("Sweeping"))
        cases = [c for c in measured if c.mode in grid.modes and c.guidance in grid.guidances]
        options = [c for c in measured if c.mode in grid.modes and c.guidance in tried]
        k_choice = _choose_and_judge(bench, options, "k-shortest", JudgedK)
        weight_choice = _choose_and_judge(bench, options, "risk-weighted", JudgedWeight)
    ideal = next(c for c in measured if (c.mode, c.guidance) == ("ideal", SHORTEST))
    timed_out = max(case.details.timed_out_share.mean or 0 for case in cases)
    report_time_outs(timed_out, setup)
    report_unfinished(setup, [case.runs for case in cases])
    sample_left_safe_ground(setup, cases[0].guidance)
    report_misleading(setup, max(grid.guidances, key=lambda own: own.candidates), ideal.runs)
    table = with_types(pd.DataFrame(map(_row, cases)))
    facts = extended(
        simulated_facts(setup),
        SweepFacts,
        assumptions=assumptions(setup.scenario, with_guidance=False),
        **race_facts(setup.scenario),
        k=sorted(grid.k_values),
        modes=grid.modes,
        policies=list(dict.fromkeys(table["policy"])),
        k_choice=k_choice,
        risk_weights_m=grid.risk_weights_m,
        risk_weight_choice=weight_choice,
        ideal_bound=ideal.results,
        ideal_is_a_bound=not (
            people_compete(setup.town) or setup.strikes or setup.scenario.terrain
        ),
        seconds={
            "load": setup.load_s,
            "compile": compile_s,
            "simulate": time.perf_counter() - started,
        },
    )
    scenario = setup.scenario.model_copy(update={"sweep": grid.settings})
    return Sweep(
        facts=facts,
        scenarios={"sweep": reproducing(scenario, setup.network)},
        checksums=setup.whole_journal.checksums,
        table=table,
    )


def _plainest(setup: Setup, grid: Grid) -> list[Guidance]:
    """Return the settings that a choice may fall back on, if they must be measured first."""
    if not is_race(setup.scenario):
        return []
    listed = Counter(guidance.policy for guidance in grid.guidances)
    return [tuning.plainest for policy, tuning in TUNINGS.items() if listed[policy] > 1]


def _choose_and_judge(
    bench: Bench, cases: Sequence[CaseFigures], policy: str, judged: type[J]
) -> dict[str, J]:
    """Choose a policy's setting for each mode with blockages to meet, and measure it afresh."""
    tuning = TUNINGS[policy]
    choices: dict[Mode, Choice] = {}
    for mode in dict.fromkeys(case.mode for case in cases if case.mode != "ideal"):
        options = [c for c in cases if c.mode == mode and c.guidance.policy == policy]
        if len(options) > 1:
            choices[mode] = tuning.choose(options, bench.setup.scenario.guidance)
    if not choices:
        return {}
    fresh = bench.measure(
        {mode: [choice.guidance] for mode, choice in choices.items()},
        numbered(bench.setup, OTHER_DRAWS),
        tuning.judging,
    )
    return {
        case.mode: judged(**dict(choices[case.mode]), fresh_change=case.change) for case in fresh
    }


def _row(case: CaseFigures) -> dict[str, object]:
    guidance = case.guidance
    own_setting = POLICIES[guidance.policy].setting
    settings = [policy.setting for policy in POLICIES.values() if policy.setting not in (None, "k")]
    return {
        "policy": guidance.policy,
        "k": guidance.candidates if own_setting in (None, "k") else None,
        "mode": case.mode,
        **with_changes(dict(case.results), dict(case.change)),
        **{name: found.mean for name, found in case.details if found},
        **{
            str(key): getattr(guidance, str(key)) if key == own_setting else None
            for key in settings
        },
    }
