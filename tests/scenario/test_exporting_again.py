"""An export loses nothing: not an input, a user's scenario, or what a user added."""

import json
import shutil
from pathlib import Path

import pytest

import evacgis as eg
from tests.conftest import contents
from tests.towns import points

pytestmark = pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")
QUICK = {"runs": 4, "progress": False}


@pytest.fixture
def edited(project):
    network = eg.read_network("town.toml")
    network.edges["p_block"] /= 2
    return network


@pytest.fixture
def result(edited):
    """A run whose roads and refuges exist only in memory and in out/inputs."""
    result = eg.simulate(edited, points((210, 250)), **QUICK)
    eg.export(result, "out")
    return result


def append(file, text):
    Path(file).write_bytes(Path(file).read_bytes() + text.encode())


@pytest.mark.parametrize(
    "spoil",
    [
        lambda file: append(file, "# mine\n"),
        lambda file: file.write_text("[anything", "utf-8"),
        Path.unlink,
    ],
)
def test_the_layers_outlast_an_edit_of_their_scenario(result, spoil):
    before = contents("out/inputs")
    spoil(Path("out/scenario.toml"))
    for _ in range(2):
        loaded = eg.load("out")
        assert not loaded.scenarios
        eg.export(loaded, "out")
    assert contents("out/inputs") == before != {}


def test_a_comparison_s_layers_outlast_an_edit_of_one_scenario(edited):
    eg.compare([edited, edited], "out", refuges=points((210, 250)), **QUICK)
    before = contents("out").keys()
    append("out/compare_2.toml", "# mine\n")
    eg.export(eg.load("out"), "out")
    assert contents("out").keys() == before


def test_the_layers_of_a_scenario_that_stays_are_neither_removed_nor_replaced(result):
    shutil.copy("out/scenario.toml", "out/mine.toml")
    network = eg.read_network("town.toml")
    other = eg.simulate(network, points((0, 0)), **QUICK)
    eg.export(other, "out")
    assert eg.run("out/mine.toml", progress=False).runs.equals(result.runs)
    assert eg.run("out/scenario.toml", progress=False).runs.equals(other.runs)


@pytest.mark.parametrize(
    "again", [lambda: eg.load("out"), lambda: eg.run("out/scenario.toml", progress=False)]
)
def test_the_layers_go_with_the_results_to_another_folder(result, again):
    eg.export(again(), "copy")
    shutil.rmtree("out")
    rerun = eg.run("copy/scenario.toml", progress=False)
    assert rerun.runs.equals(result.runs)
    assert rerun.summary["warnings"] == []


def test_results_of_an_edited_scenario_can_be_exported_to_their_folder(result):
    saved = Path("out/scenario.toml")
    mine = saved.read_text("utf-8").replace("runs = 4", "runs = 3")
    saved.write_text(mine, "utf-8")
    rerun = eg.run(saved, "out", progress=False)
    before = contents("out").keys()
    for same in (eg.load("out"), rerun):
        eg.export(same, "out")
        assert contents("out").keys() == before
        assert saved.read_text("utf-8") == mine
    with pytest.raises(eg.EvacgisError, match="has been changed since"):
        eg.run("town.toml", "out", progress=False)


def test_a_key_added_to_the_summary_is_stored_and_loaded(result):
    result.summary["project"] = "x"
    eg.export(eg.load(eg.export(result, "out")), "again")
    stored = json.loads(Path("again/summary.json").read_text("utf-8"))
    assert stored["project"] == "x"
    assert "export" in stored["seconds"]
    result.summary["project"] = {"x"}
    with pytest.raises(eg.EvacgisError, match="cannot be written as JSON"):
        eg.export(result, "out")
