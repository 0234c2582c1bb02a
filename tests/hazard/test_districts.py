"""The table by the user's districts."""

import numpy as np
import pytest

import evacgis as eg
from tests.hazard import coast
from tests.hazard.layers import zones
from tests.towns import points, street_grid

pytestmark = pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")

WEST = (-50, -100, 700, 300)
EAST = (700, -100, 1100, 300)


def said(result, kind):
    (message,) = (str(issue.message) for issue in result.facts.issues if issue.kind == kind)
    return message


def test_each_district_has_its_figures_and_no_one_is_left_out():
    districts = zones(WEST, EAST, (0, 500, 100, 600), name=["West", "East", "Woods"])
    result = coast.simulate(districts=districts, simulation={"deadline_s": 600})
    table = result.districts.set_index("district")
    assert table["people"].to_dict() == {"West": 2, "East": 1, "Woods": 0, "(in no district)": 1}
    for column, expected in {
        "caught_share": [0.5, 0, np.nan, 0],
        "baseline_caught_share": [1, 0, np.nan, 0],
        "in_time_share": [0, 1, np.nan, 0],
        "arrived_share": [0.5, 1, np.nan, 0],
        "mean_time_s": [1650, 350, np.nan, np.nan],
    }.items():
        assert table[column].tolist() == pytest.approx(expected, abs=0.01, nan_ok=True), column
    assert "25.0% of the evacuees start in no district" in said(result, "no_district")


def test_districts_need_no_hazard():
    result = coast.simulate(hazard=None, districts=zones(WEST, EAST, code=[12.0, None]))
    assert list(result.optional) == ["districts"]
    assert result.districts["mean_time_s"][:2].tolist() == pytest.approx([1000, 350], abs=0.01)
    assert "caught_share" not in result.districts
    assert "name_column to one of: code" in said(result, "districts_unnamed")
    named = {"path": zones(WEST, EAST, code=[12.0, None]), "name_column": "code"}
    assert coast.simulate(districts=named).districts["district"][0] == "12"


def test_overlaps_count_twice_and_borders_once():
    halves = zones((-50, -500, 500, 300), (500, -500, 1100, 300), name=["A", "B"])
    assert coast.simulate(districts=halves).districts["people"].sum() == 4
    nested = zones((-50, -500, 1100, 300), EAST, name=["Town", "East"])
    result = coast.simulate(districts=nested)
    assert result.districts["people"].tolist() == [4, 1]
    assert "overlap (Town, East)" in said(result, "overlapping_polygon")


def test_rows_of_one_name_are_one_district():
    result = coast.simulate(districts=zones(WEST, EAST, name=["Shore", "Shore"]))
    assert result.districts["people"].tolist() == [3, 1]
    assert "taken as one district (Shore)" in said(result, "districts_joined")


def test_census_areas_keep_their_own_people_on_the_streets_between_them():
    blocks = zones((0, 0, 1000, 200), (0, -100, 1000, 0), name=["North", "South"], count=[70, 30])
    people = {"path": blocks, "weight_column": "count"}
    result = coast.simulate(evacuees=people, districts=blocks, hazard=None)
    assert result.districts["people"].tolist() == [70, 30]


def test_the_districts_add_up_to_the_town():
    town = eg.join_blockage(eg.read_network(street_grid()), column="p")
    options = {"districts": zones((-50, -50, 150, 450), (150, -50, 450, 450)), "progress": False}
    result = eg.simulate(town, points((0, 0)), runs=4, jobs=1, **options)
    table = result.districts
    assert table["people"].sum() == pytest.approx(100)
    arrived = (table["people"] * table["arrived_share"]).sum() / 100
    assert arrived == pytest.approx(result.summary["results"]["arrived_share"]["mean"], abs=0.02)


@pytest.mark.parametrize(
    ("districts", "message"),
    [
        (zones((9000, 0, 9100, 100)), "does not overlap the roads"),
        ({"path": zones(WEST, name=["A"]), "name_column": "nmae"}, "no column 'nmae'"),
        (coast.HILL, "polygon"),
    ],
)
def test_districts_that_cannot_be_used_are_refused(districts, message):
    with pytest.raises(eg.EvacgisError, match=message):
        coast.simulate(districts=districts)
