"""Scenarios and networks side by side: nothing is dropped, and each difference is shown."""

import shutil
from pathlib import Path

import pytest

import evacgis as eg
from tests.pages import report_text
from tests.towns import points, street_grid

QUICK = {"runs": 4, "progress": False}
REFUGES = {"path": "refuges.geojson"}
IN_PERCENT = pytest.mark.filterwarnings("ignore:.*no value of p is over 1%")


@pytest.fixture
def plan(project):
    street_grid()[:1].to_file("safe.gpkg")
    text = Path("town.toml").read_text("utf-8") + 'reinforced = "safe.gpkg"\n'
    Path("plan.toml").write_text(text, "utf-8")
    return eg.read_network("plan.toml")


@IN_PERCENT
def test_a_blockage_override_changes_only_that_key_of_a_network_s_layer(project):
    network = eg.read_network("town.toml")
    overrides = {"blockage.unit": "percent", "simulation.runs": 1}
    scenario = {"roads": network, "refuges": REFUGES}
    found, expected = (
        eg.run(source, overrides=overrides, progress=False).roads["p_block"]
        for source in (scenario, "town.toml")
    )
    assert found.tolist() == expected.tolist()
    assert 0 < found.sum() < network.edges["p_block"].sum() / 50


def test_a_blockage_setting_never_undoes_edits(plan):
    today, edited = (eg.read_network("town.toml") for _ in range(2))
    edited.edges["p_block"] /= 4
    for network in (edited, plan):
        with pytest.raises(eg.EvacgisError, match=r"^blockage\.default would undo"):
            eg.compare([today, network], refuges=REFUGES, overrides={"blockage.default": 0.05})
        with pytest.raises(eg.EvacgisError, match=r"^blockage would undo"):
            eg.run({"roads": network, "refuges": REFUGES, "blockage": {"column": "p"}})


def test_a_comparison_without_refuges_names_its_keyword(project):
    with pytest.raises(eg.EvacgisError, match="Pass refuges= to compare"):
        eg.compare([eg.read_network("town.toml")] * 2)


def town(**blockage):
    return {
        "roads": {"path": "roads.shp"},
        "blockage": {"path": "blockage.geojson", "column": "p"} | blockage,
        "refuges": REFUGES,
    }


def own_assumptions(first, second):
    summary = eg.compare({"a": first, "b": second}, **QUICK).summary
    return [[said["text"] for said in own] for own in summary["own_assumptions"].values()]


@IN_PERCENT
def test_every_setting_that_differs_is_shown(project):
    assert own_assumptions(town(), town() | {"simulation": {"step_s": 1}}) == [[], []]
    assert own_assumptions(town(), town(unit="percent", no_data=-9)) == [
        ['blockage.unit = "fraction"', "blockage.no_data is not set."],
        ['blockage.unit = "percent"', "blockage.no_data = -9.0"],
    ]
    Path("new").mkdir()
    shutil.copy("blockage.geojson", "new")
    assert own_assumptions(town(), town(path="new/blockage.geojson")) == [
        ['blockage.path = "blockage.geojson"'],
        ['blockage.path = "new/blockage.geojson"'],
    ]


def test_classes_and_layers_in_memory_are_told_apart(project):
    layer = street_grid().assign(p="high")
    first = town(path=layer, classes={"high": 0.2})
    assert own_assumptions(first, town(path=layer, classes={"high": 0.1})) == [
        ["blockage.classes.high = 0.2"],
        ["blockage.classes.high = 0.1"],
    ]
    assert own_assumptions(town(path=street_grid()), town(path=street_grid().assign(p=0))) == [
        [f"blockage.path is a layer in memory, that of scenario {number}."] for number in (1, 2)
    ]


def test_a_note_of_one_scenario_has_its_name(project):
    found = eg.compare({"a": town(note="Old."), "b": town(note="New.")}, "out", **QUICK)
    assert found.summary["blockage_note"] == "a: Old. b: New."
    assert "changes in time are of those who arrived both" in report_text("out/compare_report.html")


def test_a_plan_is_not_called_the_town_as_it_is(plan):
    found = eg.reinforce(plan, REFUGES, budget_m=300, **QUICK)
    report = report_text(eg.export(found, "out") / "reinforce_report.html")
    assert "as given | " in report
    assert "as it is | " not in report
    assert "changes in time are of those who arrived both" in report
    assert found.table["plan"][0] == "as it is"


def test_a_route_on_a_plan_says_so(plan):
    origin = points((0, 0)).to_crs(4326).geometry.iloc[0]
    with pytest.warns(eg.EvacgisWarning, match="^A plan, not the town as it is"):
        eg.route(plan, REFUGES, origin, progress=False)
    eg.route(eg.read_network("town.toml"), REFUGES, origin, progress=False)
