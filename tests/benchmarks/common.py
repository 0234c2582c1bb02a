"""What the benchmarks share."""

import contextlib
import json
import os
import statistics
import sys
import tempfile
import time
import warnings
from pathlib import Path

import psutil

import evacgis as eg
from evacgis.scenario.reading import read_scenario
from evacgis.simulation.setup import set_up
from tests.conftest import DATA

SCENARIO = DATA / "nagoya/scenario.toml"


def nagoya_setup(overrides=None):
    scenario = read_scenario(SCENARIO, overrides or {}).scenario
    with warnings.catch_warnings(action="ignore", category=eg.EvacgisWarning):
        network = eg.read_network(scenario.roads.path)
        network = eg.join_blockage(network, scenario.blockage[0].path, column="p_block")
    return set_up(network, scenario)


def mean_seconds(function, arguments, repeats=3, warm_up=True):
    """Return the mean time of a call: the median of several passes over all the arguments."""
    if warm_up:
        function(arguments[0])
    passes = []
    for _ in range(repeats):
        started = time.perf_counter()
        for argument in arguments:
            function(argument)
        passes.append((time.perf_counter() - started) / len(arguments))
    return statistics.median(passes)


def one_run(setup, engine, case, run):
    """Draw, simulate and count one run."""
    start = setup.runner.start(run)
    return setup.runner.figures(case, start, engine.run(case, start.blocked, start.origins))


def start(arguments, log, **environment):
    """Start evacgis. As in an installed copy, its bytecode is kept."""
    line = [sys.executable, "-P", "-m", "evacgis", *map(str, arguments)]
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | environment
    return psutil.Popen(line, env=environment, stdout=log, stderr=log)


def command(*arguments, **environment):
    """Run evacgis. Return the seconds that it took and its peak memory in GB."""
    started, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile() as log:
        process = start(arguments, log, **environment)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak = max(peak, process.memory_info().rss)
            time.sleep(min(0.25, 0.005 + (time.perf_counter() - started) / 400))
        log.seek(0)
        assert process.returncode == 0, log.read().decode()
    return time.perf_counter() - started, peak / 1e9


def summary_in(folder):
    return json.loads(Path(folder, "summary.json").read_text(encoding="utf-8"))
