"""One run on Porto with a synthetic p = 0.03 and 200 synthetic refuges: infra+mobile, k = 25."""

import time
import warnings

import evacgis as eg
from evacgis.simulation.setup import compile_kernels, set_up
from evacgis.studies.shared.arguments import scenario_of
from tests.benchmarks.common import DATA, one_run, peak_gb


def measure():
    with warnings.catch_warnings(action="ignore", category=eg.EvacgisWarning):
        network = eg.read_network(DATA / "osm/porto_portugal.osm.pbf")
        network = eg.join_blockage(network, default=0.03)
    refuges = network.nodes.sample(200, random_state=0)
    seconds = {}
    for people in (10_000, 100_000):
        setup = set_up(network, scenario_of(network, refuges, evacuees=people))
        compile_kernels(setup, announce=False)
        started = time.perf_counter()
        used_gb = peak_gb(one_run, setup, setup.runner.engine, setup.case, 1)
        seconds[people] = time.perf_counter() - started
    ratio = seconds[100_000] / seconds[10_000]
    yield "10,000 evacuees", f"{seconds[10_000]:.1f} s"
    yield "100,000 evacuees", f"{seconds[100_000]:.1f} s", "under 120 s", seconds[100_000] < 120
    yield "Ten times the people", f"{ratio:.1f} times the time", "at most 15", ratio <= 15
    yield "Peak memory", f"{used_gb:.2f} GB", "under 4 GB", used_gb < 4
