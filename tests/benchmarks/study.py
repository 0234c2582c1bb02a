"""The paper's whole study on Nagoya, as a command: k = 1 to 50, four modes, 300 runs, GPS."""

import tempfile
from pathlib import Path

from tests.benchmarks.common import SCENARIO, command


def measure():
    with tempfile.TemporaryDirectory() as folder:
        command("run", SCENARIO, "--runs", 1, "--out", folder)  # compile, if need be
        study = "sweep", SCENARIO, "--k", "1-50", "--modes", "all", "--out", folder
        two_s, peak_gb = command(*study, "--jobs", 2)
        table = Path(folder, "sweep.csv").read_bytes()
        yield "Two cores", f"{two_s:.0f} s", "under 480 s", two_s < 480
        yield "Peak memory", f"{peak_gb:.2f} GB", "under 2 GB", peak_gb < 2
        one_s, _ = command(*study, "--jobs", 1)
        assert Path(folder, "sweep.csv").read_bytes() == table
    yield "One core", f"{one_s:.0f} s"
    yield "One core / two", f"{one_s / two_s:.2f}", "1.7 or more", one_s / two_s >= 1.7
