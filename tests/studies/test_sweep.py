import json
import os
import re
import signal
import sqlite3
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import evacgis as eg
from evacgis.kernels.evacuation.state import ARRIVED, TIMED_OUT
from evacgis.results.estimates import Change, MainFigures
from evacgis.settings import Guidance
from evacgis.simulation.counting import paired_times
from evacgis.simulation.engine import Outcome
from evacgis.simulation.runner import Runner
from evacgis.studies.shared.auto_k import choose_k
from evacgis.studies.shared.cases import OTHER_DRAWS, CaseFigures
from evacgis.studies.shared.checkpoint import FILE_NAME
from tests.conftest import contents
from tests.towns import lines, lon_lat, points, street_grid, two_ways

REFUGE = points((210, 250))
QUICK = {"runs": 20, "evacuees": 15, "progress": False}
ENOUGH = QUICK | {"runs": 100}  # to tell one k from another


@pytest.fixture(scope="module")
def town():
    return eg.join_blockage(eg.read_network(street_grid(7)), column="p")


@pytest.fixture(scope="module")
def swept(town):
    return eg.sweep(town, REFUGE, k="1-3,8", modes="all", policies="all", **QUICK)


@pytest.fixture
def tried(monkeypatch):
    """The trials carried out. Setting `limit` makes the next after that many an interrupt."""

    class Tried(list):
        limit = None

    trials, carry_out = Tried(), Runner.__call__

    def spy(self, trial, check):
        if len(trials) == trials.limit:
            raise KeyboardInterrupt
        trials.append(trial)
        return carry_out(self, trial, check)

    monkeypatch.setattr(Runner, "__call__", spy)
    return trials


def test_each_case_equals_a_run_of_its_own(town, swept):
    assert len(swept.table) == 4 * (4 + 3)
    for row in swept.table.to_dict("records"):
        guidance = {"policy": row["policy"], "k": row["k"] or 25}
        summary = eg.simulate(town, REFUGE, mode=row["mode"], guidance=guidance, **QUICK).summary
        for name, figure in summary["results"].items():
            change = summary["change"][name]
            for column, estimate in ((name, figure), (f"{name}_change", change)):
                expected = [estimate["mean"], *estimate["ci95"]]
                assert [row[column + end] for end in ("", "_low", "_high")] == pytest.approx(
                    expected
                )


def test_jobs_change_nothing(town, swept):
    again = eg.sweep(town, REFUGE, k=[8, 3, 2, 1], modes="all", policies="all", jobs=5, **QUICK)
    assert again.table.equals(swept.table)


def test_times_are_compared_over_those_who_arrived_in_both():
    def outcome(status, times_s):
        return Outcome(np.array(status), np.array(times_s, float), None, None, None, None)

    guided = outcome([ARRIVED, ARRIVED, ARRIVED], [110, 210, 900])
    shortest = outcome([ARRIVED, ARRIVED, TIMED_OUT], [100, 200, 1000])
    assert list(paired_times(guided, shortest).values()) == [160, 210, 150, 200]


def measured(*cases):
    def change(percent, spread=0):
        figures = {"mean": percent, "ci95": (percent - spread, percent + spread), "status": "ok"}
        return Change(**figures, percent=figures)

    def changes(met, time, spread=2):
        return MainFigures[Change](
            encounters=change(met, spread),
            mean_time_s=change(time),
            max_time_s=change(0),
            arrived_share=change(0),
        )

    return [
        CaseFigures("mobile", Guidance(k=k), None, None, changes(*own), None) for k, *own in cases
    ]


CURVE = measured((1, 0, 0), (2, -20, 1), (5, -28, 2), (10, -30, 4.9), (50, -60, 8))


@pytest.mark.parametrize(
    ("rule", "k"),
    [
        ({}, 5),
        ({"fall_share": 1}, 10),
        ({"time_budget": 0.1}, 50),
        ({"time_budget": 0.015}, 2),
        ({"time_budget": 0}, 1),
    ],
)
def test_the_smallest_k_with_most_of_the_affordable_fall(rule, k):
    assert choose_k(CURVE, Guidance(**rule)).k == k


def test_a_fall_that_could_be_chance_chooses_nothing():
    assert choose_k(measured((1, 0, 0), (9, -1.5, 1)), Guidance()).k == 1
    assert choose_k(measured((1, 0, 0), (9, -14, 1), (25, -15, 2, 16)), Guidance()).k == 9


def test_a_k_that_strands_people_is_not_chosen():
    network = eg.join_blockage(eg.read_network(two_ways()), column="p")
    options = {"evacuees": points((0, 0)), "runs": 100, "simulation": {"duration_s": 400}}
    with pytest.warns(eg.EvacgisWarning, match="still walking"):
        sweep = eg.sweep(network, points((300, 0)), k=iter([1, 2]), progress=False, **options)
    assert sweep.table["encounters_change_high"][1] < 0
    assert sweep.summary["k_choice"]["infra+mobile"]["k"] == 1


def test_the_table_of_a_replay_worked_out_on_paper():
    """
    Three people walk at 1 m/s to (300, 0), and have 800 s. From (0, 0), k = 2 takes 500 m for
    300 m. From (-350, 0) it takes 850 m and times out. From (300, -200) it takes 400 m round a
    blockage, where shortest paths meet it after 50 m and take 50 + 50 + 400 m.
    """
    courses = [*two_ways().geometry, [(-350, 0), (0, 0)], [(300, -200), (300, -150)]]
    courses += [[(300, -150), (300, 0)], [(300, -200), (400, -200), (400, 0), (300, 0)]]
    courses += [[(300, -150), (200, -150)]]
    roads = lines(*courses, p=[0.5, 0.1, 0, 0, 0.5, 0, 0], closed=[0, 0, 0, 0, 1, 0, 0])
    with pytest.warns(eg.EvacgisWarning, match="still walking"):
        sweep = eg.sweep(
            eg.join_blockage(eg.read_network(roads), column="p"),
            points((300, 0)),
            k=2,
            modes="offline",
            runs=2,
            evacuees={"path": points((0, 0), (-350, 0), (300, -200)), "speed_kmh": 3.6},
            simulation={"blocked_column": "closed", "duration_s": 800, "detection": "instant"},
            progress=False,
        )
    expected = {
        "encounters_change": -1,
        "encounters_change_percent": -100,
        "mean_time_s": 450,
        "mean_time_s_change": 450 - 400,
        "mean_time_s_change_percent": 12.5,
        "max_time_s_change": 0,
        "arrived_share_change_percent": -100 / 3,
    }
    assert sweep.table.iloc[0][list(expected)].to_dict() == pytest.approx(expected, abs=1e-4)
    assert eg.chart(sweep, "tradeoff").lines[0].get_xydata()[0] == pytest.approx([12.5, -100])
    plt.close("all")


def test_a_sweep_judges_its_choice_on_other_draws(town, tried):
    sweep = eg.sweep(town, REFUGE, k="1-6", **ENOUGH)
    choice = sweep.summary["k_choice"]["infra+mobile"]
    judged = [trial for trial in tried if trial.run > OTHER_DRAWS]
    assert [trial.guidances[0].k for trial in judged] == [choice["k"]] * 100
    own = sweep.table.set_index("k").loc[choice["k"], "encounters_change"]
    assert choice["fresh_change"]["encounters"]["mean"] != own


def test_auto_chooses_on_other_draws_and_then_runs_that_k(town, tried):
    auto = eg.simulate(town, REFUGE, k="auto", guidance={"max_k": 6}, **ENOUGH)
    assert all((trial.run > OTHER_DRAWS) != trial.counted for trial in tried)
    k = auto.summary["k_choice"]["k"]
    assert k > 1
    assert auto.runs.equals(eg.simulate(town, REFUGE, k=k, **ENOUGH).runs)


@pytest.mark.parametrize(("time_budget", "k"), [(0.05, 1), (0.5, 2)])
def test_auto_keeps_to_the_budget(time_budget, k):
    # The safer road adds 180 s in the 45% of runs in which both are open: about 24% in all.
    network = eg.join_blockage(eg.read_network(two_ways()), column="p")
    options = {"guidance": {"time_budget": time_budget, "max_k": 3}, "runs": 100, "progress": False}
    result = eg.simulate(network, points((300, 0)), k="auto", evacuees=points((0, 0)), **options)
    assert result.summary["k_choice"]["k"] == k


def test_a_stopped_sweep_resumes_and_can_be_widened(town, tried, tmp_path):
    options = {"modes": "mobile,offline", "checkpoint": tmp_path, "jobs": 1, **QUICK}
    tried.limit = 27
    with pytest.raises(KeyboardInterrupt):
        eg.sweep(town, REFUGE, k=[2, 5], **options)
    tried.clear()
    tried.limit = None
    resumed = eg.sweep(town, REFUGE, k=[2, 5], **options)
    redone = [(t.case.communication.mode, t.run) for t in tried if t.run < OTHER_DRAWS]
    assert redone[:14] == [*(("offline", run) for run in range(8, 21)), ("ideal", 1)]
    assert resumed.table.equals(
        eg.sweep(town, REFUGE, k=[2, 5], **options | {"checkpoint": None}).table
    )
    tried.clear()
    eg.sweep(town, REFUGE, k=[2, 5, 7], **options)
    assert {g.k for t in tried if t.run < OTHER_DRAWS for g in t.guidances} == {7}


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 1},
        {"evacuees": 16},
        {"refuges": points((210, 260))},
        {"communication": {"range_m": 99}},
        {"communication": {"access_point_grid": [2, 2]}},
        {"simulation": {"detection": "instant"}},
        {"evacuees": {"count": 15, "groups": [{"name": "all", "share": 1, "delay_s": 9}]}},
        {"evacuees": {"count": 15, "no_app_share": 0.5}},
        {"evacuees": {"count": 15, "speed_kmh": 5}},
        {"network": "safer"},
    ],
)
def test_changed_inputs_start_afresh(town, tmp_path, change):
    before = {"network": town, "refuges": REFUGE, "k": 3, **QUICK}
    after = before | change
    if "network" in change:
        after["network"] = eg.join_blockage(
            eg.read_network(street_grid(7).eval("p = p / 2")), column="p"
        )
    eg.sweep(**before, checkpoint=tmp_path)
    with pytest.warns(eg.EvacgisWarning, match="started afresh"):
        assert eg.sweep(**after, checkpoint=tmp_path).table.equals(eg.sweep(**after).table)


@pytest.mark.parametrize("change", [{"delay_s": 90}, {"speed_kmh": 2}])
def test_a_changed_group_starts_afresh(town, tmp_path, change):
    def sweep(**group):
        people = {"count": 15, "groups": [{"name": "all", "share": 1, **group}]}
        return eg.sweep(town, REFUGE, k=3, checkpoint=tmp_path, **QUICK | {"evacuees": people})

    before_s = sweep().table["mean_time_s"].item()
    with pytest.warns(eg.EvacgisWarning, match="started afresh"):
        assert sweep(**change).table["mean_time_s"].item() > before_s + 80


def test_two_sweeps_cannot_share_a_folder(town, tmp_path):
    other = sqlite3.connect(tmp_path / FILE_NAME)
    other.execute("BEGIN EXCLUSIVE")
    with pytest.raises(eg.EvacgisError, match="another sweep"):
        eg.sweep(town, REFUGE, checkpoint=tmp_path, **QUICK)
    other.close()


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such signals.")
@pytest.mark.parametrize(("stop", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_the_command_resumes_after_a_signal(project, cli, stop, status):
    arguments = ["sweep", "town.toml", "--k", "1-20", "--runs", "150", "--jobs", "1"]
    process = subprocess.Popen(
        [sys.executable, "-m", "evacgis", *arguments],
        stderr=subprocess.PIPE,
        encoding="utf-8",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    with process:
        next(line for line in process.stderr if "Sweeping" in line and "| 0/" not in line)
        process.send_signal(getattr(signal, stop))
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == status
    assert not Path("evacgis-results/sweep.csv").exists()
    assert "(resumed)" in cli(*arguments).stderr
    assert not Path("evacgis-results", FILE_NAME).exists()
    cli(*arguments, "--out", "whole")
    assert Path("whole/sweep.csv").read_bytes() == Path("evacgis-results/sweep.csv").read_bytes()


def test_a_sweep_and_a_run_share_a_folder(project, cli):
    cli("run", "town.toml", "--out", "out", "--set", "guidance.policy=bounded-detour")
    of_run = {path: raw for path, raw in contents("out").items() if not path.name.startswith(".")}
    printed = cli("sweep", "town.toml", "--out", "out", "--k", "1,4", "--policies", "all").stdout
    summary = json.loads(Path("out/sweep.json").read_text(encoding="utf-8"))
    assert f"choose k = {summary['k_choice']['infra+mobile']['k']}." in printed
    assert of_run.items() <= contents("out").items()
    table = pd.read_csv("out/sweep.csv").set_index("policy")
    assert table.loc["bounded-detour", "encounters"] == pytest.approx(
        pd.read_csv("out/runs.csv")["encounters"].mean()
    )
    cli("run", "town.toml", "--out", "out")
    assert len(list(Path("out").glob("sweep_*.png"))) == 4
    cli("sweep", "out/sweep.toml", "--out", "again")
    assert Path("again/sweep.csv").read_bytes() == Path("out/sweep.csv").read_bytes()
    cli("sweep", "out/sweep.toml", "--out", "out", "--policies", "risk-weighted", "--runs", 1)
    assert [path.name for path in Path("out").glob("sweep_*.png")] == ["sweep_tradeoff.png"]


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        (("--k", "5-2"), "not a value of k"),
        (("--k", "0,3"), "not a value of k"),
        (("--k", "1-5000"), "up to 1,000 values"),
        (("--modes", "ofline"), "mean 'offline'"),
        (("--k", "3", "--policies", "risk-weighted"), "only k-shortest has a k"),
        (("--risk-weights", "-5"), "not a risk weight"),
        (("--risk-weights", "nan"), "not a risk weight"),
        (("--risk-weights", "1e12"), "not a risk weight"),
        (("--risk-weights", "500,1,000"), "'000' is not a risk weight"),
        (("--risk-weights", "500", "--policies", "shortest"), "only risk-weighted has one"),
        (("--set", "guidance.risk_weight_m=big"), 'or "auto"'),
        (("--runs", "999999"), "over the limit"),
    ],
)
def test_bad_lists_exit_2(project, cli, option, cause):
    assert cause in cli("sweep", "town.toml", *option, status=2).stderr


@pytest.mark.parametrize("setting", ["policy=risk-weighted", "policy=bounded-detour", "k=auto"])
def test_route_recommends_what_run_does(project, cli, setting):
    points((0, 0)).to_crs(4326).to_file("home.geojson")
    options = "town.toml", "--set", f"guidance.{setting}", "--set", "evacuees.path=home.geojson"
    cli("run", *options)
    start = ",".join(map(str, lon_lat(0, 0)))
    (routed,) = json.loads(cli("route", *options, "--from", start).stdout)["features"]
    (run,) = json.loads(Path("evacgis-results/routes.geojson").read_text(encoding="utf-8"))[
        "features"
    ]
    assert routed["geometry"] == run["geometry"]


def test_charts_draw_the_table(swept):
    offline = swept.table.query("mode == 'offline' and policy == 'k-shortest'")
    drawn = {line.get_label(): line for line in eg.chart(swept, "mean_time").lines}
    assert (
        drawn["offline"].get_xydata().tolist()
        == offline[["k", "mean_time_s"]].to_numpy(float).tolist()
    )
    ideal = swept.table.query("mode == 'ideal' and policy == 'shortest'")["mean_time_s"].item()
    assert [line.get_ydata()[0] for label, line in drawn.items() if "bound" in label] == [ideal]
    legend = [text.get_text() for text in eg.chart(swept, "tradeoff").get_legend().get_texts()]
    assert {"k = 1 to 8", "risk-weighted, 500 m", "bounded-detour, 10%"} <= set(legend)
    plt.close("all")


def test_a_chart_s_band_is_the_table_s_interval(swept):
    rows = swept.table.query("mode == 'infra+mobile' and policy == 'k-shortest'")
    band = eg.chart(swept, "encounters").collections[0].get_paths()[0].vertices
    assert set(band[:, 1]) == {*rows["encounters_low"], *rows["encounters_high"]}
    plt.close("all")


def test_the_table_marks_the_k_that_was_chosen(swept):
    marked = re.findall(r"<td>([^<]+)</td><td>k = (\d+) \(chosen\)", swept._repr_html_())
    assert marked == [(mode, str(own["k"])) for mode, own in swept.summary["k_choice"].items()]
