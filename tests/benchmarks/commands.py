"""Whole commands beside the release: one run of 30,000 on Porto, and one route on Nagoya."""

import statistics
import tempfile
from pathlib import Path

from tests.benchmarks import porto
from tests.benchmarks.common import SCENARIO, both_versions, command, speed_up, summary_in

ROUTE = "route", SCENARIO, "--from", "136.885,35.158"


def measure():
    with both_versions() as versions, tempfile.TemporaryDirectory() as folder:
        # In turn, so that a slow spell of the machine falls on both.
        rounds = [{name: run(*ROUTE)[0] for name, run in versions.items()} for _ in range(9)]
        medians = {name: statistics.median(own[name] for own in rounds) for name in versions}
        yield speed_up("route", medians, 2)
        scenario = porto.scenario(folder, 30_000)
        seconds = {name: [] for name in versions}
        # Today's runs before and after, so that both versions meet the machine at the same pace.
        for number, name in enumerate(("today", "release", "today")):
            out = Path(folder, f"Porto {number}")
            taken_s, peak_gb = versions[name]("run", scenario, "--out", out)
            seconds[name].append(taken_s)
            size_mb = sum(file.stat().st_size for file in out.iterdir()) / 1e6
            yield f"Porto, {name}", f"{taken_s:.1f} s, {peak_gb:.2f} GB, {size_mb:.0f} MB"
        yield speed_up("Porto", {name: statistics.mean(own) for name, own in seconds.items()}, 4)
        yield from longer_step(folder, summary_in(out))


def longer_step(folder, by_second):
    out = Path(folder, "by ten")
    whole_s, _ = command("run", porto.scenario(folder, 30_000, step_s=10), "--out", out)
    by_ten = summary_in(out)
    yield "With step_s = 10", f"{whole_s:.1f} s"
    for summary, step_s in ((by_second, 1), (by_ten, 10)):
        seconds = summary["seconds"]
        stages = f"{seconds['load']:.1f} s, {seconds['simulate'] + seconds['baseline']:.1f} s"
        yield f"Reading and simulating, step_s = {step_s}", stages
    for figure in ("encounters", "mean_time_s"):
        change = by_ten["results"][figure]["mean"] / by_second["results"][figure]["mean"] - 1
        yield f"It changes {figure} by", f"{change:+.2%}"
