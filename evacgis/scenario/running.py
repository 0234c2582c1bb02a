"""A scenario file to the calls that carry it out."""

import os
import time
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd

from evacgis.blockage.combine import join_layers
from evacgis.blockage.reinforced import make_safe
from evacgis.core.errors import EvacgisError, EvacgisWarning
from evacgis.core.journal import Journal
from evacgis.network.attach import attach_refuges, start_junctions
from evacgis.network.build import build_network
from evacgis.network.model import Network, provenance
from evacgis.outputs.files.publish import check_folder
from evacgis.outputs.files.study import study_names
from evacgis.results.result import Result
from evacgis.routing.compiling import watch_compilation
from evacgis.routing.query import find_routes, origin_table
from evacgis.scenario.reading import Loaded, load
from evacgis.scenario.storing import (
    reinforce_names,
    result_names,
    sweep_names,
    write_check,
    write_result,
    write_study,
    write_sweep,
)
from evacgis.settings import Scenario
from evacgis.simulation.cluster import open_workers
from evacgis.simulation.parallel import Workers
from evacgis.simulation.setup import Setup, compile_kernels, required_refuges, set_up
from evacgis.studies.checkpoint import FILE_NAME
from evacgis.studies.compare import Comparison, compare_setups
from evacgis.studies.grid import Grid
from evacgis.studies.reinforce import Reinforcement, reinforce_setup
from evacgis.studies.simulate import settle_k, simulate_setup
from evacgis.studies.sweep import Sweep, sweep_setup


def run(
    scenario: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> Result:
    """Import the roads, join the probabilities, simulate and, given `out`, export.

    Parameters
    ----------
    scenario
        A scenario file, or a dict of its sections.
    out
        The folder for the results. Left out: nothing is written.
    overrides
        Settings that replace the scenario's, such as ``{"guidance.k": 10}``.
    jobs
        How many cores to use; by default, all. It changes no result.
    scheduler
        A Dask Client, or a scheduler's address, to use instead of this machine's cores.
    progress
        Show a progress bar on standard error.
    """
    folder = None if out is None else Path(out).expanduser()
    loaded = load(scenario, overrides or {})
    with open_workers(jobs, scheduler) as workers:
        return run_loaded(loaded, folder, workers, progress=progress)


def run_loaded(loaded: Loaded, out: Path | None, workers: Workers, *, progress: bool) -> Result:
    """Do the work of `run`."""
    if out is not None:
        check_folder(out, result_names(out, loaded.files), loaded.inputs)
    with _prepared(loaded.scenario) as (setup, load_s):
        result = simulate_setup(setup, workers, load_s, progress=progress)
    if out is None:
        return result
    return replace(result, summary=write_result(result, out, loaded.files))


def sweep_loaded(
    loaded: Loaded, grid: Grid, out: Path, workers: Workers, *, progress: bool
) -> Sweep:
    """Sweep a scenario into a folder, resuming from what an unfinished sweep left there."""
    check_folder(out, sweep_names(out, loaded.files), loaded.inputs)
    with _prepared(loaded.scenario) as (setup, load_s):
        sweep = sweep_setup(setup, grid, workers, out, load_s, progress=progress)
    summary = write_sweep(sweep, out, loaded.files)
    (out / FILE_NAME).unlink(missing_ok=True)
    return replace(sweep, summary=summary)


def compare(
    scenarios: Sequence[Any] | Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> Comparison:
    """Simulate scenarios on the first one's disasters and people, and give the paired changes.

    Parameters
    ----------
    scenarios
        Two or more scenario files or dicts: as a list, or by the names to show.
    out, overrides, jobs, scheduler, progress
        As for `run`. The overrides hold for every scenario.
    """
    loaded = {name: load(source, overrides or {}) for name, source in _named(scenarios).items()}
    inputs = [path for one in loaded.values() for path in one.inputs]
    folder, journal, setups = None if out is None else Path(out).expanduser(), Journal(), {}
    if folder:
        check_folder(folder, study_names("compare"), inputs)
    with warnings.catch_warnings(action="ignore", category=EvacgisWarning):
        for name, one in loaded.items():
            required_refuges(one.scenario)
            setups[name] = set_up(_network(one.scenario), one.scenario)
    with open_workers(jobs, scheduler) as workers:
        comparison = compare_setups(setups, workers, journal, progress=progress)
    for message in comparison.summary["warnings"]:  # each once, though scenarios share their files
        warnings.warn(message, EvacgisWarning, stacklevel=2)
    return (
        replace(comparison, summary=write_study(comparison, folder, inputs))
        if folder
        else comparison
    )


def _named(scenarios: Any) -> dict[str, Any]:
    if not isinstance(scenarios, Mapping | list | tuple) or len(scenarios) < 2:
        raise EvacgisError("A comparison needs two or more scenarios. Give the present one first.")
    if isinstance(scenarios, Mapping):
        return {str(name): source for name, source in scenarios.items()}
    names = [Path(s).stem if isinstance(s, str | os.PathLike) else "scenario" for s in scenarios]
    unique = [name if names.count(name) == 1 else f"{name} {n}" for n, name in enumerate(names, 1)]
    return dict(zip(unique, scenarios, strict=True))


def reinforce_loaded(
    loaded: Loaded, out: Path, workers: Workers, *, progress: bool
) -> Reinforcement:
    """Choose the roads to make safe in a scenario, and write them to a folder."""
    if loaded.scenario.reinforce is None:
        raise EvacgisError("No budget is given. Pass --budget-m, or --budget and --cost-column.")
    check_folder(out, reinforce_names(out, loaded.files), loaded.inputs)
    with _prepared(loaded.scenario) as (setup, _):
        plan = reinforce_setup(setup, workers, progress=progress)
    return replace(plan, summary=write_study(plan, out, loaded.files))


@contextmanager
def _prepared(scenario: Scenario) -> Iterator[tuple[Setup, float]]:
    """Yield the setup and the seconds that it took. Its warnings come before the long work."""
    started = time.perf_counter()
    required_refuges(scenario)
    setup = set_up(_network(scenario), scenario)
    warned = len(setup.journal.issues)
    setup.journal.warn()
    yield setup, time.perf_counter() - started
    Journal(setup.journal.issues[warned:]).warn()


def prepare(scenario: Scenario) -> tuple[Network, Setup | None]:
    """Read all that a scenario names. Its places are attached too, if it has refuges."""
    network = _network(scenario)
    if scenario.refuges is None:
        return network, None
    setup = set_up(network, scenario, need_probabilities=False)
    setup.journal.warn()
    return network, setup


def check(loaded: Loaded, out: Path) -> dict[str, Any]:
    """Import, join and attach only. Write the roads, issues and map, and return the summary."""
    started = time.perf_counter()
    network, setup = prepare(loaded.scenario)
    return write_check(network, setup, out, loaded.inputs, {"load": time.perf_counter() - started})


def route_from(
    scenario: Scenario, origin: Any, workers: Workers, *, candidates: bool, progress: bool
) -> gpd.GeoDataFrame:
    """Return the recommended route from a longitude and latitude, or all its candidates."""
    refuges, place, journal = required_refuges(scenario), origin_table(origin), Journal()
    network, guidance = _network(scenario), scenario.guidance
    if scenario.simulation.reinforced:
        network = make_safe(network, scenario.simulation.reinforced, journal)[0]
    streets = attach_refuges(network, refuges, journal)
    start = start_junctions(network, streets, place, scenario.evacuees.max_distance_m, journal)[0][
        0
    ]
    if guidance.is_auto:
        setup = set_up(network, scenario)
        compile_kernels(setup, announce=progress)
        guidance = settle_k(setup, workers, progress=progress)[0]
    with watch_compilation(announce=progress):
        routes = find_routes(network, streets, guidance, start, journal, candidates=candidates)
    journal.warn()
    return routes


def _network(scenario: Scenario) -> Network:
    network = build_network(scenario.roads)
    if scenario.blockage:
        network = join_layers(network, scenario.blockage)
    for journal in provenance(network).journals:
        journal.warn()
    return network
