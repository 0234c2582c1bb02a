"""A saved scenario gives its results again, or says why it may not."""

from pathlib import Path

import pandas as pd
import pytest

import evacgis as eg
from tests.pages import report_text
from tests.towns import points, street_grid

QUICK = {"runs": 8, "progress": False}


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (lambda: points((0, 0)).to_crs(4326).to_file("refuges.geojson"), "refuges.geojson has"),
        (lambda: street_grid().assign(x=1).to_file("roads.shp"), "roads.shp has"),
        (lambda: Path("roads.cpg").unlink(), "roads.shp has"),
    ],
)
def test_a_rerun_tells_of_a_changed_input(project, change, named):
    eg.run("town.toml", "out", progress=False)
    Path("out/scenario.toml").rename("out/copy.toml")
    eg.run("out/copy.toml", progress=False)  # a warning would fail here
    change()
    with pytest.warns(eg.EvacgisWarning, match=f"^{named} changed since this scenario was saved"):
        eg.run("out/copy.toml", "again", progress=False)
    assert f"{named} changed" in report_text("again/report.html")
    with pytest.warns(eg.EvacgisWarning, match=named):
        eg.read_network("out/copy.toml")
    eg.run("again/scenario.toml", progress=False)
    eg.run("town.toml", progress=False)


@pytest.mark.parametrize("edit", ["", "# mine\n"])
def test_a_rerun_in_place_renews_the_checksums(project, edit):
    eg.run("town.toml", "out", progress=False)
    saved = Path("out/scenario.toml")
    saved.write_bytes(saved.read_bytes() + edit.encode())
    before = Path("refuges.geojson").read_bytes()
    points((0, 0)).to_crs(4326).to_file("refuges.geojson")
    with pytest.warns(eg.EvacgisWarning, match="refuges.geojson has changed"):
        eg.run(saved, "out", progress=False)
    assert Path("out/scenario.used.toml").exists() == bool(edit)
    assert saved.read_text("utf-8").endswith(edit)
    assert eg.run(saved, progress=False).summary["warnings"] == []
    Path("refuges.geojson").write_bytes(before)
    with pytest.warns(eg.EvacgisWarning, match="refuges.geojson has changed"):
        eg.run(saved, progress=False)


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("refuges.geojson", lambda: points((0, 0)).to_crs(4326).to_file("data/refuges.geojson")),
        ("roads.shp", lambda: street_grid().assign(x=1).to_file("data/roads.shp")),
    ],
)
def test_an_input_that_has_moved_is_still_checked(project, name, change):
    eg.run("town.toml", "out", progress=False)
    Path("data").mkdir()
    for file in Path().glob(f"{Path(name).stem}.*"):
        file.rename("data" / file)
    saved = Path("out/scenario.toml")
    text = saved.read_text("utf-8").replace(f'path = "../{name}', f'path = "../data/{name}')
    saved.write_text(text, "utf-8")
    assert eg.run(saved, progress=False).summary["warnings"] == []
    change()
    with pytest.warns(eg.EvacgisWarning, match=f"^{name} has changed"):
        eg.run(saved, progress=False)


def test_another_file_in_an_input_s_place_is_no_change(project):
    eg.run("town.toml", "out", progress=False)
    points((0, 0)).to_file("other.gpkg")
    result = eg.run("out/scenario.toml", overrides={"refuges.path": "other.gpkg"}, progress=False)
    assert result.summary["warnings"] == []


def test_a_reinforcement_of_edited_roads_with_costs_reruns(project, cli):
    network = eg.join_blockage(eg.read_network(street_grid().assign(yen=range(1, 11))), column="p")
    network.edges.loc[:9, "p_block"] = 0.6
    plan = eg.reinforce(network, "refuges.geojson", budget=3, cost_column="yen", **QUICK)
    eg.export(plan, "out")
    cli("reinforce", "out/reinforce.toml", "--out", "again")
    pd.testing.assert_frame_equal(
        pd.read_csv("again/reinforce.csv"), pd.read_csv("out/reinforce.csv")
    )
    assert len(plan.roads) > 2
    assert "10 stretches of road" in report_text("again/reinforce_report.html")


def test_a_comparison_of_networks_in_memory_reruns_from_its_saved_scenarios(project, cli):
    today, safer = (eg.read_network("town.toml") for _ in range(2))
    safer.edges["p_block"] = 0.0
    plans = {"today": today, "all safe": {"roads": safer, "guidance": {"k": 1}}}
    found = eg.compare(plans, "out", refuges="refuges.geojson", evacuees=20, **QUICK)
    alone = eg.simulate(today, "refuges.geojson", evacuees=20, **QUICK)
    assert found.table["encounters"].tolist() == [alone.runs["encounters"].mean(), 0]
    assert found.summary["guidance"] == {"today": "k = 25", "all safe": "k = 1"}
    cli("compare", "out/compare_1.toml", "out/compare_2.toml", "--out", "again")
    pd.testing.assert_frame_equal(pd.read_csv("again/compare.csv"), pd.read_csv("out/compare.csv"))
    again = eg.load("again").summary
    assert again["departures"] == found.summary["departures"]
    assert again["departures"][0]["message"]["text"].startswith("all safe: The probabilities of")
    assert again["blockage_note"] is None
    cli("compare", "out/compare_1.toml", "out/compare_2.toml", "--out", "out")
    assert not list(Path("out").glob("*.used.toml"))


def test_a_network_s_roads_cannot_be_overridden_in_silence(project):
    networks = [eg.read_network("town.toml")] * 2
    with pytest.raises(eg.EvacgisError, match=r"roads\.snap_m cannot change a Network"):
        eg.compare(networks, refuges="refuges.geojson", overrides={"roads.snap_m": 2})


def test_a_scenario_s_network_has_its_roads_made_safe(project):
    street_grid()[:1].to_file("safe.gpkg")
    text = Path("town.toml").read_text("utf-8") + 'reinforced = "safe.gpkg"\n'
    Path("plan.toml").write_text(text, "utf-8")
    network = eg.read_network("plan.toml")
    result = eg.simulate(network, "refuges.geojson", evacuees=20, runs=12, progress=False)
    assert result.runs.equals(eg.run("plan.toml", progress=False).runs)
    assert [departure["kind"] for departure in result.summary["departures"]] == ["reinforced"]
    again = eg.run(eg.export(result, "out") / "scenario.toml", progress=False)
    pd.testing.assert_frame_equal(again.runs, result.runs)
    assert again.summary["departures"] == result.summary["departures"]
    assert again.summary["blockage_note"] is None


@pytest.mark.parametrize(
    ("command", "clash"),
    [
        (["run", "town.toml", "--set", "simulation.at_risk=true"], "at_risk_areas.geojson"),
        (["run", "town.toml", "--set", "simulation.crowding=true"], "bottlenecks.geojson"),
        (["compare", "town.toml", "town.toml"], "compare_2.toml"),
    ],
)
def test_a_clash_is_refused_before_any_work(project, cli, command, clash):
    Path("out").mkdir()
    Path("out", clash).write_text("mine", "utf-8")
    (message,) = cli(*command, "--out", "out", status=2).stderr.splitlines()
    assert f"{clash} was not written by evacgis" in message
    cli("run", "town.toml", "--out", "out", "--runs", 1)
