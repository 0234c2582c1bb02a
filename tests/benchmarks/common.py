"""What the benchmarks share."""

import statistics
import time
import warnings

import evacgis as eg
from evacgis.scenario import load
from evacgis.simulation.setup import set_up
from tests.conftest import DATA

SCENARIO = DATA / "nagoya/scenario.toml"


def nagoya_setup(**overrides):
    scenario = load(SCENARIO, overrides).scenario
    with warnings.catch_warnings(action="ignore", category=eg.EvacgisWarning):
        network = eg.read_network(scenario.roads.path)
        network = eg.join_blockage(network, scenario.blockage.path, column="p_block")
    return set_up(network, scenario)


def mean_seconds(function, arguments, repeats=3):
    """Return the mean time of a call: the median of several passes over all the arguments."""
    function(arguments[0])
    passes = []
    for _ in range(repeats):
        started = time.perf_counter()
        for argument in arguments:
            function(argument)
        passes.append((time.perf_counter() - started) / len(arguments))
    return statistics.median(passes)
