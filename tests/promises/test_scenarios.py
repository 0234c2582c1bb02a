"""The scenarios that a release stored still run, and write all that they wrote then."""

from pathlib import Path

import pandas as pd
import pyogrio
import pytest

from tests.promises.conftest import read_json

RERUNS = {
    "summary.json": ["run", "results/scenario.toml"],
    "sweep.json": ["sweep", "results/sweep.toml"],
    "reinforce.json": ["reinforce", "results/reinforce.toml"],
    "compare.json": ["compare", "town.toml", "safer.toml"],
}
# What a later release may word or time differently.
UNPROMISED = {"seconds", "versions", "warnings", "reason", "message"}
# Release 6e2b931 gave these Student's t, which held the truth only about half of the time where a
# refuge is now and then sealed. Their means, and their paired changes, are still promised.
# `cut_off` is the share who are cut off, as a number of people.
CORRECTED = ("arrived_share", "no_route_share", "cut_off")
CORRECTED_COLUMNS = [f"{name}_{end}" for name in CORRECTED for end in ("low", "high")]


def is_corrected_interval(path):
    if {"change", "fresh_change"} & set(path):
        return False
    return path[-1] in CORRECTED_COLUMNS or path[-3:-1] in [(name, "ci95") for name in CORRECTED]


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


def read_table(path):
    if path.suffix == ".csv":
        return pd.read_csv(path)
    return pyogrio.read_dataframe(path).to_wkt(rounding_precision=6)


def test_the_stored_scenarios_give_the_stored_figures(release, cli):
    for summary, command in RERUNS.items():
        cli(*command, "--out", "again")
        before = figures(read_json(f"results/{summary}"))
        before = {path: value for path, value in before.items() if not is_corrected_interval(path)}
        now = figures(read_json(f"again/{summary}"))
        assert {path: now[path] for path in before} == pytest.approx(before)
    for path in [*Path("results").glob("*.csv"), *Path("results").glob("*.geojson")]:
        before = read_table(path).drop(columns=[*UNPROMISED, *CORRECTED_COLUMNS], errors="ignore")
        now = read_table(Path("again", path.name))
        pd.testing.assert_frame_equal(now[before.columns], before, obj=path.name)
    for path in Path("results").glob("*.gpkg"):
        tables = pyogrio.list_layers(Path("again", path.name))[:, 0]
        assert set(pyogrio.list_layers(path)[:, 0]) <= set(tables)


def test_a_release_s_folder_can_be_written_to_again(release, cli):
    cli("run", "results/scenario.toml", "--out", "results", "--runs", 2)
    assert read_json("results/summary.json")["runs"] == 2
    assert read_json("results/sweep.json")["runs"] == 40
