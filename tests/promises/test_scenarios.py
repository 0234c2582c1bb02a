"""The scenarios that a release stored still run, and write all that they wrote then."""

from pathlib import Path

import pandas as pd
import pyogrio
import pytest

from tests.promises.conftest import read_json
from tests.promises.pin import PLAIN

RERUNS = {
    "summary.json": ["run", "results/scenario.toml"],
    "sweep.json": ["sweep", "results/sweep.toml"],
    "reinforce.json": ["reinforce", "results/reinforce.toml"],
    "compare.json": ["compare", "town.toml", "safer.toml"],
}
# What a later release may word or time differently.
UNPROMISED = {"seconds", "versions", "warnings", "reason", "message"}
# The park's frontage and the rule of trying inferred roads move this town's figures a little
# (docs/upgrading.md). These say what was read and asked for, and must stay.
INPUTS = {"format_version", "network", "runs", "evacuees", "inputs", "credit", "blockage_note"}


def figures(value, at=()):
    """Flatten JSON to its values, by their paths."""
    if not isinstance(value, dict | list):
        return {at: value}
    parts = value.items() if isinstance(value, dict) else enumerate(value)
    return {
        path: figure
        for key, part in parts
        if key not in UNPROMISED
        for path, figure in figures(part, (*at, key)).items()
    }


def without_positions(path):
    return tuple(key for key in path if not isinstance(key, int))


def read_table(path):
    if path.suffix == ".csv":
        return pd.read_csv(path)
    return pyogrio.read_dataframe(path).to_wkt(rounding_precision=6)


def test_a_town_of_centrelines_gives_the_release_s_figures_run_for_run(release, cli):
    cli(*PLAIN.split(), "--out", "again")
    before = pd.read_csv("plain_runs.csv")
    pd.testing.assert_frame_equal(pd.read_csv("again/runs.csv")[before.columns], before)


def test_the_stored_scenarios_write_all_that_they_wrote(release, cli):
    for summary, command in RERUNS.items():
        cli(*command, "--out", "again")
        before = figures(read_json(f"results/{summary}"))
        now = figures(read_json(f"again/{summary}"))
        assert set(map(without_positions, before)) <= set(map(without_positions, now))
        inputs = {path: value for path, value in before.items() if path[0] in INPUTS}
        assert {path: now[path] for path in inputs} == pytest.approx(inputs)
    before = read_json("results/summary.json")
    now = read_json("again/summary.json")
    for case in ("results", "baseline"):
        for name in ("encounters", "mean_time_s", "arrived_share"):
            low, high = before[case][name]["ci95"]
            assert low - 1e-9 <= now[case][name]["mean"] <= high + 1e-9
    for path in [*Path("results").glob("*.csv"), *Path("results").glob("*.geojson")]:
        assert set(read_table(path).columns) <= set(read_table(Path("again", path.name)).columns)
    roads = read_table(Path("results/roads.geojson"))
    roads = roads.drop(columns=["walkers", "shortest_walkers", "encounters"])
    pd.testing.assert_frame_equal(read_table(Path("again/roads.geojson"))[roads.columns], roads)
    for path in Path("results").glob("*.gpkg"):
        tables = pyogrio.list_layers(Path("again", path.name))[:, 0]
        assert set(pyogrio.list_layers(path)[:, 0]) <= set(tables)


def test_a_release_s_folder_can_be_written_to_again(release, cli):
    cli("run", "results/scenario.toml", "--out", "results", "--runs", 2)
    assert read_json("results/summary.json")["runs"] == 2
    assert read_json("results/sweep.json")["runs"] == 40
