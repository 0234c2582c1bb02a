import json
import tomllib
from pathlib import Path

import pytest

import evacgis as eg
from tests.towns import lon_lat, street_grid


def written(path="scenario.toml"):
    return tomllib.loads(Path(path).read_text("utf-8"))


def test_it_sorts_the_files_and_the_scenario_runs(project, cli):
    cli(
        "init",
        "refuges.geojson",
        "blockage.geojson",
        "roads.shp",
        "--runs",
        12,
        "--k",
        25,
        "--set",
        "evacuees.count=20",
    )
    assert written()["roads"] == {"path": "roads.shp", "id_column": "road_id"}
    assert written()["blockage"] == {"path": "blockage.geojson", "column": "p"}
    expected = eg.run("town.toml", progress=False).runs
    assert eg.run("scenario.toml", progress=False).runs.equals(expected)
    assert "exists already" in cli("init", "roads.shp", status=2).stderr


@pytest.mark.parametrize(
    ("options", "guidance"),
    [
        ((), {"policy": "risk-weighted"}),
        (
            ("--set", "guidance.risk_weight_m=auto"),
            {"policy": "risk-weighted", "risk_weight_m": "auto"},
        ),
        (("--k", 10), {"k": 10}),
        (("--set", "guidance.policy=shortest"), {"policy": "shortest"}),
    ],
)
def test_risk_weighted_is_proposed_unless_the_user_has_chosen(project, cli, options, guidance):
    printed = cli("init", "roads.shp", "refuges.geojson", *options).stdout
    assert written()["guidance"] == guidance
    has_reason = 'policy = "risk-weighted"  # weighs all routes' in printed
    assert has_reason == (guidance.get("policy") == "risk-weighted")


def test_a_k_that_the_proposed_policy_ignores_is_warned_of(project, cli):
    cli("init", "roads.shp", "refuges.geojson", "--runs", 2)
    unused = "k is not used, since the policy is risk-weighted"
    assert unused in cli("run", "scenario.toml", "--k", 5).stderr
    assert unused in cli("compare", "scenario.toml", "scenario.toml", "--k", 5).stderr
    assert "k is not used" not in cli("run", "town.toml", "--k", 5).stderr


def test_each_commented_default_is_the_default(project, cli):
    cli("init", "roads.shp", "refuges.geojson", "--runs", 3)
    lines = Path("scenario.toml").read_text("utf-8").splitlines()
    opened = [line.removeprefix("# ") if " = " in line else line for line in lines]
    assert len(set(opened) - set(lines)) > 10
    Path("opened.toml").write_text("\n".join(opened), "utf-8")
    for name in ("scenario", "opened"):
        eg.run(f"{name}.toml", f"of_{name}", progress=False)
    assert written("of_opened/scenario.toml") == written("of_scenario/scenario.toml")


def test_tables_with_japanese_headers(project, cli):
    lon, lat = lon_lat(210, 250)
    rows = "".join(f"s{n},{n + 5}\n" for n in range(10))
    Path("a.csv").write_text(f"road_id,閉塞率\n{rows}", "cp932")
    Path("b.csv").write_text(f"名称,緯度,経度,地震\n甲,{lat},{lon},○\n乙,{lat},{lon},\n", "cp932")
    Path("c.csv").write_text(f"lon,lat,人口\n{lon},{lat},30\n", "utf-8")
    cli("init", "roads.shp", "a.csv", "b.csv", "c.csv", "--out", "plans")
    scenario = written("plans/scenario.toml")
    assert scenario["blockage"] == {
        "path": "../a.csv",
        "column": "閉塞率",
        "unit": "percent",
        "join_on": "road_id",
    }
    assert scenario["refuges"] == {
        "path": "../b.csv",
        "name_column": "名称",
        "where": {"地震": "○"},
    }
    assert scenario["evacuees"]["weight_column"] == "人口"
    cli("run", "plans/scenario.toml", "--runs", 2)


def test_with_no_probabilities_the_placeholder_is_labelled(project, cli):
    street_grid().drop(columns="p").to_file("bare.gpkg")
    cli("init", "--roads", "bare.gpkg", "--refuges", "refuges.geojson")
    assert "Placeholder" in cli("run", "scenario.toml", "--runs", 2).stdout
    assert (
        json.loads(Path("evacgis-results/summary.json").read_text("utf-8"))["network"][
            "blockage_coverage"
        ]
        == 0
    )


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ((), "No files"),
        (("refuges.geojson",), "None of the files holds roads"),
        (("gone.shp",), "does not exist"),
    ],
)
def test_nothing_is_written_for_bad_input(project, cli, files, cause):
    assert cause in cli("init", *files, status=2).stderr
    assert not Path("scenario.toml").exists()


def test_check_reports_a_far_off_refuge(project, cli):
    rows = "".join("{},{}\n".format(*lon_lat(x, 0)) for x in (0, 5000))
    Path("sites.csv").write_text(f"lon,lat\n{rows}", "utf-8")
    cli("check", "--roads", "roads.shp", "--refuges", "sites.csv")
    for name in ("issues.geojson", "map.html"):
        assert "left out 1 place over 250 m" in Path("evacgis-check", name).read_text("utf-8")


def test_names_that_only_look_right_are_not_proposed(project, cli):
    street_grid().drop(columns="p").assign(BLOCK_NO=range(10)).to_file("city.gpkg")
    lon, lat = lon_lat(210, 250)
    rows = "".join(
        f"愛知県,{mark},{lat},{lon + n / 1e3},{mark}\n" for n, mark in enumerate("○〇◎×")
    )
    Path("避難所.csv").write_text(f"都道府県名称,施設名称,緯度,経度,地震\n{rows}", "utf-8")
    Path("避難者.csv").write_text(f"lon,lat,人口\n{lon},{lat},30\n", "utf-8")
    cli("init", "city.gpkg", "避難者.csv", "避難所.csv")
    assert "column" not in written()["blockage"]
    assert written()["refuges"] == {
        "path": "避難所.csv",
        "name_column": "施設名称",
        "where": {"地震": ["○", "◎"]},
    }
