"""`validate`, from Python and as a command."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import shapely.ops

import evacgis as eg
from evacgis.core.journal import Journal
from evacgis.scenario.networks import network_of
from evacgis.scenario.reading import read_scenario
from evacgis.studies.registry import view_of
from evacgis.studies.validate.validating import validate_network
from tests.towns import PLANE, lines, points, street_grid

pytestmark = pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")


@pytest.fixture(scope="module")
def town():
    """A synthetic grid in which each block has its own probability."""
    blocks = eg.read_network(street_grid(12)).edges[["geometry"]].to_crs(PLANE)
    blocks["p"] = np.random.default_rng(0).choice([0.02, 0.6], len(blocks), p=[0.92, 0.08])
    return blocks


def joined(roads):
    return eg.join_blockage(eg.read_network(roads), column="p")


def middles(roads):
    return roads.set_geometry(roads.interpolate(0.5, normalized=True))


def area(*bounds):
    return gpd.GeoDataFrame(geometry=[shapely.box(*bounds)], crs=PLANE)


def comb():
    """Three blocks of a street, with side streets."""
    street = [(0, 0), (100, 0), (200, 0), (300, 0)]
    return joined(lines(street, *([(x, -80), (x, 0), (x, 80)] for x in (100, 200)), p=0.1))


def closed_middles(result):
    closed = middles(result.roads.to_crs(PLANE).query("closed == 1"))
    return sorted(map(tuple, closed.get_coordinates().round().to_numpy().tolist()))


def rerun(folder):
    loaded = read_scenario(Path(folder, "validate.toml"), {})
    return validate_network(network_of(loaded), loaded.scenario, Journal()).summary


def said(result):
    return view_of(result).headline().finding


def test_points_and_lines_close_their_own_edges_once():
    seen = [
        points((50, 3), (60, -3), (102, 40)),
        lines([(99, 2), (203, 2)], [(100, 2), (200, 2)], [(201, -30), (201, -50)]),
    ]
    result = eg.validate(comb(), seen)
    assert closed_middles(result) == [(50, 0), (100, 40), (150, 0), (200, -40)]
    assert result.summary["unmatched_observations"] == 0
    assert "too few closures to tell" in said(result)


def test_what_matches_no_road_is_reported():
    seen = pd.concat(
        [points((50, 0), (50, 15)), lines([(150, -20), (150, 20)], [(250, 0), (500, 0)])]
    )
    with pytest.warns(eg.EvacgisWarning, match="3 of 4 rows match no walkable road within 10 m"):
        result = eg.validate(comb(), seen)
    assert result.observations["matched"].tolist() == [1, 0, 0, 0]
    assert closed_middles(result) == [(50, 0), (250, 0)]
    assert eg.validate(comb(), seen, tolerance_m=16).observations["matched"][1] == 1


def test_a_closed_motorway_closes_no_street_beside_it():
    roads = lines([(0, 0), (300, 0)], [(0, 8), (300, 8)], [(0, 0), (0, -90)], p=0.1)
    network = joined(roads.assign(highway=["residential", "motorway", "residential"]))
    assert closed_middles(eg.validate(network, points((150, 8), (0, -45)))) == [(0, -45)]


def test_a_point_on_a_junction_is_reported():
    with pytest.warns(eg.EvacgisWarning, match="1 point lies on a junction"):
        assert eg.validate(comb(), points((100, 0))).summary["observed"] == 1


def test_only_the_surveyed_area_and_the_chosen_rows_count():
    seen = points((50, 0), (150, 0), (250, 0), state=["closed", "open", "closed"])
    with pytest.warns(eg.EvacgisWarning, match="1 closed edge lies outside"):
        result = eg.validate(
            comb(), seen, where={"state": "closed"}, surveyed=area(0, -90, 170, 90)
        )
    assert (result.summary["roads"], result.summary["observed"]) == (4, 1)
    assert (result.roads["outcome"] == "not_surveyed").sum() == 3


def test_closures_in_one_corner_suggest_a_partial_survey(town):
    with pytest.warns(eg.EvacgisWarning, match="If only a part was surveyed"):
        eg.validate(joined(town), middles(town).cx[:400, :400])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"observed": []}, "No closures are given"),
        ({"observed": points((5000, 0))}, "does not overlap.*validate.observed.tolerance_m"),
        ({"observed": area(0, 0, 9, 9)}, "the closures must be points or lines"),
        ({"observed": points((50, 0)), "surveyed": area(900, 0, 990, 9)}, "No street lies within"),
        ({"observed": points((50, 0)), "tolerance_m": -1}, "validate.observed.tolerance_m"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(eg.EvacgisError, match=message):
        eg.validate(comb(), **arguments)


def test_it_needs_probabilities():
    with pytest.raises(eg.EvacgisError, match="no blockage probabilities"):
        eg.validate(eg.read_network(street_grid()), points((50, 0)))


def test_it_says_how_the_probabilities_rank(town):
    seen = middles(town[town["p"] > 0.5])
    assert "better than chance (AUC 1.00" in said(eg.validate(joined(town), seen))
    assert "no better than chance" in said(eg.validate(joined(town.assign(p=0.1)), seen))
    backwards = said(eg.validate(joined(town.assign(p=1 - town["p"])), seen))
    assert "worse than chance" in backwards
    assert "too high overall" in backwards
    assert "too low" not in said(eg.validate(joined(town.assign(p=0.0)), seen))


def test_the_figures_by_block_do_not_depend_on_the_drawing(town):
    quarters = [
        (shapely.ops.substring(line, start, start + 0.25, normalized=True), 1 - (1 - p) ** 0.25)
        for line, p in zip(town.geometry, town["p"], strict=True)
        for start in (0, 0.25, 0.5, 0.75)
    ]
    cut = gpd.GeoDataFrame(quarters, columns=["geometry", "p"], crs=PLANE)
    seen = town[np.random.default_rng(1).random(len(town)) < town["p"] + 0.05]
    whole = eg.validate(joined(town), seen).summary
    with pytest.warns(eg.EvacgisWarning, match="The count depends on how the roads are drawn"):
        fine = eg.validate(joined(cut), seen).summary
    assert fine["observed"] == 4 * whole["observed"]
    assert not any("depends on how" in warning for warning in whole["warnings"])
    for key in ("roads", "observed", "expected", "auc", "brier", "auc_ci"):
        assert fine["by_block"][key] == pytest.approx(whole["by_block"][key], rel=1e-3)


def test_the_command_writes_a_study_that_reruns_and_reopens(town, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    risky = town[town["p"] > 0.5]
    town.to_file("roads.gpkg")
    middles(risky[:8]).to_file("seen.gpkg", layer="blocked")
    risky[8:].to_file("seen.gpkg", layer="damaged")
    given = ["validate", "--roads", "roads.gpkg", "--set", "blockage.column=p"]
    assert "Pass --observed" in cli(*given, status=2).output
    given += ["--observed", "seen.gpkg"]
    assert "Set validate.observed.layer" in cli(*given, status=2).output
    layers = "--observed-layer", "blocked", "--observed-layer", "damaged"
    printed = cli(*given, *layers, "--set", "validate.observed.2.tolerance_m=5", "--out", "a")
    assert f"{len(risky)} of {len(town)} edges were closed" in printed.stdout
    first = json.loads(Path("a/validate.json").read_text(encoding="utf-8"))
    assert (first["auc"], first["observed"]) == (1, len(risky))
    assert first["expected"] == pytest.approx(town["p"].sum())
    with closing(sqlite3.connect("a/validate.gpkg")) as database:
        styled = {name for (name,) in database.execute("SELECT f_table_name FROM layer_styles")}
    assert styled == {"roads", "observed_points", "observed_lines"}

    eg.export(eg.load("a"), "b")
    for name in ("validate.csv", "validate.geojson"):
        assert Path("b", name).read_bytes() == Path("a", name).read_bytes()
    assert rerun("b") | {"seconds": 0} == first | {"seconds": 0}


def test_frames_and_edits_are_saved_with_the_result(tmp_path):
    network = comb()
    network.edges.loc[0, "p_block"] = 0.9
    result = eg.validate(network, points((50, 0)), surveyed=area(0, -90, 170, 90))
    eg.export(result, tmp_path)
    again = rerun(tmp_path)
    assert again["brier"] == pytest.approx(result.summary["brier"])
    assert again["departures"][0]["kind"] == "edited"
