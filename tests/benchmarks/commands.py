"""Whole commands beside the release: one run of 30,000 on Porto, and one route on Nagoya."""

import statistics
import tempfile
from pathlib import Path

from tests.benchmarks import porto
from tests.benchmarks.common import SCENARIO, command, summary_in
from tests.benchmarks.side_by_side import Contender, in_turns, release_environment, speed_up

ROUTE = "route", SCENARIO, "--from", "136.885,35.158"


def measure():
    with release_environment() as old, tempfile.TemporaryDirectory() as folder:
        rounds = [(command(*ROUTE, **old)[0], command(*ROUTE)[0]) for _ in range(9)]
        yield speed_up("route", *map(statistics.median, zip(*rounds, strict=True)), 2)

        run = "run", porto.scenario(folder, 30_000), "--out"
        release = Contender((*run, Path(folder, "release")), turns=4, environment=old)
        today = Contender((*run, Path(folder, "today")))
        in_turns(release, today)
        yield speed_up("Porto", release.seconds, today.seconds, 4)
        for name, contender in (("release", release), ("today", today)):
            size_mb = sum(file.stat().st_size for file in Path(folder, name).iterdir()) / 1e6
            yield f"Memory and files, {name}", f"{contender.peak_gb:.2f} GB, {size_mb:.0f} MB"
        yield from longer_step(folder)


def longer_step(folder):
    results = {}
    for step_s in (1, 10):
        out = Path(folder, f"step {step_s}")
        whole_s, _ = command("run", porto.scenario(folder, 30_000, step_s=step_s), "--out", out)
        summary = summary_in(out)
        results[step_s] = summary["results"]
        seconds = summary["seconds"]
        stages_s = whole_s, seconds["load"], seconds["simulate"] + seconds["baseline"]
        label = f"step_s = {step_s}: in all, reading, simulating"
        yield label, ", ".join(f"{stage_s:.1f} s" for stage_s in stages_s)
    for figure in ("encounters", "mean_time_s"):
        change = results[10][figure]["mean"] / results[1][figure]["mean"] - 1
        yield f"It changes {figure} by", f"{change:+.2%}"
