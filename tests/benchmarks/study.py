"""The paper's whole study on Nagoya, as a command: k = 1 to 50, four modes, 300 runs, GPS."""

import logging
import tempfile
from pathlib import Path

import psutil
from distributed import LocalCluster

from tests.benchmarks.common import SCENARIO
from tests.benchmarks.side_by_side import Contender, in_turns, release_environment, speed_up


def study(folder, name, *options):
    return "sweep", SCENARIO, "--k", "1-50", "--modes", "all", "--out", Path(folder, name), *options


def measure():
    with tempfile.TemporaryDirectory() as folder:
        yield from on_threads(folder)
        yield from on_dask(folder)
        tables = {Path(folder, name, "sweep.csv").read_bytes() for name in ("two", "one", "dask")}
        assert len(tables) == 1


def on_threads(folder):
    with release_environment() as old:
        release = Contender(study(folder, "release", "--jobs", 2), turns=2, environment=old)
        two = Contender(study(folder, "two", "--jobs", 2))
        one = Contender(study(folder, "one", "--jobs", 1), turns=1.7)
        in_turns(release, two, one)
    yield speed_up("Two cores", release.seconds, two.seconds, 2)
    yield "Peak memory", f"{two.peak_gb:.2f} GB", "under 2 GB", two.peak_gb < 2
    gain = one.seconds / two.seconds
    yield "One core / two", f"{one.seconds:.0f} s, {gain:.2f} times", "1.7 or more", gain >= 1.7


def on_dask(folder):
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        workers = tuple(psutil.Process(worker.pid) for worker in cluster.workers.values())
        arguments = study(folder, "dask", "--scheduler", cluster.scheduler_address)
        dask = Contender(arguments, turns=1 / 0.9, workers=workers)
        threads = Contender(study(folder, "threads", "--jobs", 2))
        in_turns(dask, threads)
    speed = threads.seconds / dask.seconds
    value = f"{threads.seconds:.1f} s / {dask.seconds:.1f} s = {speed:.0%}"
    yield "Two threads / two Dask workers", value, "90% or more", speed >= 0.9
