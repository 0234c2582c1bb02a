"""`load` gives back what was stored."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import evacgis as eg
from tests.conftest import ROOT
from tests.pages import report_text, script_data
from tests.towns import TYPED, points, two_ways

pytestmark = pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")
TOWN = ROOT / "tests/promises/6e2b931"
QUICK = {"runs": 6, "progress": False}
LAYERS = (
    *("runs", "arrivals", "roads", "origins", "routes", "shortest_routes", "encounters", "heatmap"),
    *("refuges", "access_points", "issues", "groups", "unsheltered", "bottlenecks", "at_risk"),
)


def untimed(result):
    return result.summary | {"seconds": None}


def cells(frame):
    """The values alone: a file keeps no difference between None and NaN, or between texts."""
    frame = pd.DataFrame(frame.to_wkt(rounding_precision=6) if "geometry" in frame else frame)
    return frame.astype(object).where(frame.notna(), None).to_dict("list")


def assert_same_pages(one, other):
    for report in Path(one).glob("*report.html"):
        assert report_text(Path(other, report.name)) == report_text(report)
    for page in Path(one).glob("*map.html"):
        for function in ("panels", "roads"):
            again = script_data(Path(other, page.name), function)
            stored = script_data(page, function)
            assert [data | {"bounds": 0} for data in again] == [d | {"bounds": 0} for d in stored]


def test_a_run_with_every_option_comes_back_without_its_inputs(tmp_path):
    town = shutil.copytree(TOWN, tmp_path / "town")
    result = eg.run(town / "safer.toml", tmp_path / "out", progress=False)
    shutil.rmtree(town)
    loaded = eg.load(tmp_path / "out")
    assert isinstance(loaded, eg.Result)
    assert loaded.summary == result.summary
    for name in LAYERS:
        assert cells(getattr(loaded, name)) == cells(getattr(result, name)), name
    for name in ("trajectories", "events", "blockages"):
        assert cells(getattr(loaded.replay(), name)) == cells(getattr(result.replay(), name))
    assert_same_pages(tmp_path / "out", eg.export(loaded, tmp_path / "again"))
    with pytest.raises(eg.EvacgisError, match="Only the first run is stored"):
        loaded.replay(2)


STUDIES = {
    "sweep": lambda *town: eg.sweep(*town, k="1-3", policies="all", **QUICK),
    "reinforce": lambda *town: eg.reinforce(*town, budget_m=300, **QUICK),
    "compare": lambda roads, refuges: eg.compare(
        {"007": roads, TYPED: roads}, refuges=refuges, **QUICK
    ),
}


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_comes_back_from_its_summary_or_its_folder(project, name):
    study = STUDIES[name](eg.read_network("town.toml"), "refuges.geojson")
    eg.export(study, "out")
    for path in ("out", f"out/{name}.json"):
        loaded = eg.load(path)
        assert type(loaded) is type(study)
        assert untimed(loaded) == untimed(study)
        assert cells(loaded.table) == cells(study.table)
    assert_same_pages("out", eg.export(loaded, "again"))
    assert {path.name for path in Path("again").iterdir()} == {
        p.name for p in Path("out").iterdir()
    }


def test_empty_layers_and_awkward_text_come_back(tmp_path):
    roads = two_ways().assign(p=0, name=["2020-01-02", '["a"]'])
    network = eg.join_blockage(eg.read_network(roads), column="p", note=TYPED)
    result = eg.simulate(network, points((300, 0), name=["007"]), mode="offline", **QUICK)
    loaded = eg.load(eg.export(result, tmp_path))
    assert loaded.heatmap.empty
    for name in ("roads", "heatmap", "refuges", "access_points", "issues"):
        assert cells(getattr(loaded, name)) == cells(getattr(result, name))
    assert (loaded.at_risk, loaded.summary["blockage_note"]) == (None, TYPED)
    eg.export(loaded, tmp_path)
    assert eg.run(tmp_path / "scenario.toml", progress=False).runs.equals(result.runs)


def test_a_check_comes_back(project, cli):
    cli("check", "town.toml", "--out", "out")
    loaded = eg.load("out")
    assert len(loaded.roads) == len(script_data(eg.explore(loaded), "streets")[0]["courses"]) == 40


def test_a_scenario_that_was_edited_since_is_not_taken_for_the_result_s(project):
    eg.run("town.toml", "out", progress=False)
    saved = Path("out/scenario.toml")
    saved.write_text(saved.read_text("utf-8").replace("k = 25", "k = 2"), "utf-8")
    with pytest.warns(eg.EvacgisWarning, match="not taken for their scenario"):
        again = eg.export(eg.load("out"), "again")
    assert "Of the 25 shortest routes" in report_text(again / "report.html")
    assert not (again / "scenario.toml").exists()
    eg.run(saved, "out", progress=False)
    saved.write_text("anything", "utf-8")
    assert "k = 2\n" in (eg.export(eg.load("out"), "again") / "scenario.toml").read_text("utf-8")


def edit_summary(**values):
    summary = json.loads(Path("out/summary.json").read_text("utf-8"))
    Path("out/summary.json").write_text(json.dumps(summary | values), "utf-8")


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda: shutil.rmtree("out"), "There are no results at out"),
        (lambda: Path("out/routes.geojson").unlink(), "routes.geojson is missing"),
        (lambda: Path("out/roads.geojson").write_text("{", "utf-8"), "roads.geojson is not as"),
        (lambda: Path("out/evacuation.gpkg").write_bytes(b"x"), "evacuation.gpkg is not as"),
        (lambda: Path("out/summary.json").write_text("[1]", "utf-8"), "summary.json is not as"),
        (lambda: edit_summary(runs="many"), "'runs' is missing or wrong"),
        (lambda: edit_summary(format_version=99), "Upgrade evacgis"),
    ],
)
def test_a_damaged_folder_is_refused_with_its_cause(project, spoil, cause):
    eg.run("town.toml", "out", overrides={"simulation.runs": 1}, progress=False)
    spoil()
    with pytest.raises(eg.EvacgisError, match=cause):
        eg.load("out")
