"""The main job: one guidance beside shortest paths, with k chosen first if need be."""

import time
from collections.abc import Mapping
from typing import Any, Literal

from evacgis.network.model import Network
from evacgis.results.result import Result
from evacgis.results.runs import run_all
from evacgis.settings import Guidance, Mode, Source
from evacgis.simulation.cluster import open_workers
from evacgis.simulation.parallel import Workers
from evacgis.simulation.setup import Setup, compile_kernels, set_up
from evacgis.studies.arguments import scenario_of
from evacgis.studies.auto_k import choose_k
from evacgis.studies.cases import OTHER_DRAWS, Bench, k_shortest, numbered


def simulate(
    network: Network,
    refuges: Source,
    *,
    k: int | Literal["auto"] | None = None,
    mode: Mode | None = None,
    runs: int | None = None,
    seed: int | None = None,
    evacuees: Source = None,
    guidance: Mapping[str, Any] | None = None,
    communication: Mapping[str, Any] | None = None,
    simulation: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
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
    scheduler
        A Dask Client, or a scheduler's address, to use instead of this machine's cores.
    progress
        Show a progress bar on standard error.
    """
    started = time.perf_counter()
    sections = {"refuges": refuges, "evacuees": evacuees, "guidance": guidance}
    sections |= {"communication": communication, "simulation": simulation}
    setup = set_up(network, scenario_of(network, sections, k=k, mode=mode, runs=runs, seed=seed))
    with open_workers(jobs, scheduler) as workers:
        result = simulate_setup(setup, workers, time.perf_counter() - started, progress=progress)
    setup.journal.warn()
    return result


def simulate_setup(setup: Setup, workers: Workers, load_s: float, *, progress: bool) -> Result:
    """Do the work of `simulate`, without raising its warnings."""
    seconds = {"load": load_s, "compile": compile_kernels(setup, announce=progress)}
    started = time.perf_counter()
    guidance, choice = settle_k(setup, workers, progress=progress)
    known: dict[str, Any] = {"seconds": seconds}
    if choice:
        known["k_choice"], seconds["choose_k"] = choice, time.perf_counter() - started
    return run_all(setup, guidance, workers, known, progress=progress)


def settle_k(
    setup: Setup, workers: Workers, *, progress: bool
) -> tuple[Guidance, dict[str, Any] | None]:
    """Return the guidance to use, and for k = "auto" how its k was chosen.

    The choice is made on other draws than the runs that follow, so those judge it fairly.
    """
    guidance, mode = setup.scenario.guidance, setup.scenario.communication.mode
    if not guidance.is_auto:
        return guidance, None
    options = [k_shortest(k) for k in range(1, guidance.max_k + 1)]
    bench = Bench(setup, workers, progress=progress)
    cases = bench.measure({mode: options}, numbered(setup, OTHER_DRAWS), "Choosing k")
    choice = choose_k(cases, guidance)
    return k_shortest(choice["k"]), choice
