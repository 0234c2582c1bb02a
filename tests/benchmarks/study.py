"""The paper's whole study on Nagoya, as a command: k = 1 to 50, four modes, 300 runs, GPS."""

import logging
import tempfile
from pathlib import Path

from distributed import LocalCluster

from tests.benchmarks.common import SCENARIO, both_versions, command, speed_up

STUDY = "sweep", SCENARIO, "--k", "1-50", "--modes", "all"


def todays(*options):
    """Return the time, the memory and the table."""
    with tempfile.TemporaryDirectory() as folder:
        return *command(*STUDY, "--out", folder, *options), Path(folder, "sweep.csv").read_bytes()


def on_two_dask_workers():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        return todays("--scheduler", cluster.scheduler_address)


def measure():
    # Today's runs on threads come first and last, since the machine's pace drifts.
    with both_versions() as versions, tempfile.TemporaryDirectory() as folder:
        before_s, peak_gb, table = todays("--jobs", 2)
        release_s, _ = versions["release"](*STUDY, "--out", folder, "--jobs", 2)
    dask_s, _, dask_table = on_two_dask_workers()
    after_s, _, _ = todays("--jobs", 2)
    two_s = (before_s + after_s) / 2
    yield "Two cores, first and last", f"{before_s:.1f} s, {after_s:.1f} s"
    yield speed_up("Two cores", {"release": release_s, "today": two_s}, 2)
    yield "Peak memory", f"{peak_gb:.2f} GB", "under 2 GB", peak_gb < 2
    assert dask_table == table
    speed = two_s / dask_s
    yield "Two Dask workers", f"{dask_s:.1f} s, {speed:.0%} as fast", "90% or more", speed >= 0.9
    one_s, _, one_table = todays("--jobs", 1)
    assert one_table == table
    yield "One core", f"{one_s:.0f} s"
    yield "One core / two", f"{one_s / two_s:.2f}", "1.7 or more", one_s / two_s >= 1.7
