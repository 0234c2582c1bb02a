"""The results that a release stored open whole, with none of their inputs."""

import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pyogrio
import pytest

import evacgis as eg
from tests.pages import drawn_shapes, report_text, script_data
from tests.promises.conftest import read_json
from tests.promises.test_scenarios import figures

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*for its first run only:evacgis.EvacgisWarning",
    "ignore:.*only it holds the streets:evacgis.EvacgisWarning",
)
CHARTS = {
    "summary": ["arrivals", "map", "refuges", "cut_off"],
    "sweep": ["encounters", "mean_time", "max_time", "tradeoff"],
    "reinforce": ["gain", "map"],
    "compare": ["map"],
}


@pytest.fixture
def stored(release, tmp_path, monkeypatch):
    """The results alone, in another place."""
    shutil.move("results", tmp_path / "stored")
    monkeypatch.chdir(tmp_path)
    shutil.rmtree(release)
    return Path("stored")


def test_every_data_file_is_written_again_as_it_was(stored):
    for name, kinds in CHARTS.items():
        result = eg.load(stored / f"{name}.json")
        eg.export(result, "again")
        before = read_json(stored / f"{name}.json")
        after = read_json(f"again/{name}.json")
        assert figures(before).items() <= figures(after).items()
        assert after["warnings"] == before["warnings"]
        for kind in kinds:
            assert eg.chart(result, kind).has_data()
        plt.close("all")
    for path in stored.glob("*.csv"):
        assert Path("again", path.name).read_bytes() == path.read_bytes()
    for path in stored.glob("*.geojson"):
        assert read_json(Path("again", path.name))["features"] == read_json(path)["features"]
    for table in ("trajectories", "events", "blockages", "groups"):
        before, after = (
            pyogrio.read_dataframe(Path(folder, "evacuation.gpkg"), layer=table)
            for folder in (stored, "again")
        )
        pd.testing.assert_frame_equal(after, before)


def test_a_run_shows_its_plan_its_streets_and_its_replay(stored):
    with pytest.warns(eg.EvacgisWarning, match="for its first run only"):
        result = eg.load(stored)
    assert result.groups["group"].tolist()[:2] == ["adults", "高齢者"]
    assert result.arrivals["arrived_share"].iloc[-1] == result.runs["arrived_share"][0]
    assert "first earthquake alone" in eg.chart(result).get_title()
    plt.close("all")
    page = eg.explore(result)
    assert "本町通" in script_data(page, "streets")[0]["names"]
    assert len(script_data(page, "replay")[0]["walks"]) == 24
    report = report_text(eg.export(result, "again") / "report.html")
    assert "3 stretches of road (305 m) are taken as made safe" in report
    assert "Of the 2 shortest routes" in report


def test_a_study_s_map_has_its_own_layer_without_the_stored_page(stored):
    with pytest.warns(eg.EvacgisWarning, match="reinforce_map.html is missing"):
        plan = eg.load(stored / "reinforce.json")
    assert len(drawn_shapes(eg.explore(plan), "Roads to make safe")) == len(plan.roads) > 0


def test_a_study_takes_its_streets_from_the_stored_page(stored):
    """These are the two calls of that release's page that hold them."""
    page = (
        'evacgis.streets(map_0a, {"courses":[[136900000,35200000,1000,-500]],"names":["A\\u003cB"],'
        '"name":[0],"covered":[1],"length_m":[107],"p_block":[0.25]});\n'
        'evacgis.shapes(map_0a, {"shapes":[[0,{"type":"Point",'
        '"coordinates":[136.9,35.2]},["Hall"]]]});'
    )
    (stored / "compare_map.html").write_text(page, encoding="utf-8")
    with pytest.warns(eg.EvacgisWarning, match="has been changed"):
        again = eg.explore(eg.load(stored / "compare.json"))
    streets = script_data(again, "streets")[0]
    assert (streets["courses"], streets["names"]) == ([[136900000, 35200000, 1000, -500]], ["A<B"])
    assert (streets["p_block"], streets["no_data"]) == ([0.25], [0])
    assert drawn_shapes(again, "")[0][1] == ["Hall"]


def test_a_rerun_tells_of_an_input_that_has_changed(release, cli):
    options = "--runs", 1, "--out", "again"
    assert "has changed" not in cli("run", "results/scenario.toml", *options).stderr
    homes = Path("homes.geojson")
    homes.write_text(homes.read_text("utf-8").replace('"people": 8', '"people": 9'), "utf-8")
    assert "homes.geojson has changed" in cli("run", "results/scenario.toml", *options).stderr
