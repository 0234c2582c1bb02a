"""How many people a refuge holds, as lists write it or as it is assumed."""

import geopandas as gpd
import pytest
import shapely

import evacgis as eg
from evacgis.core.journal import Journal
from evacgis.network.sites import read_sites
from evacgis.settings import Refuges
from tests.towns import PLANE, points, two_ways

PARK = shapely.box(100, -30, 150, -10)  # 1,000 m²


@pytest.fixture(scope="module")
def network():
    return eg.join_blockage(eg.read_network(two_ways()), column="p")


def capacities(network, refuges, **spec):
    journal = Journal()
    sites = read_sites(network, Refuges(path=refuges, **spec), journal)
    said = " ".join(str(issue.message) for issue in journal.issues)
    return sites.refuges["capacity"].tolist(), said


@pytest.mark.parametrize(
    ("cell", "is_reported"),
    [
        ("1,200人", False),
        ("１，２００　名", False),
        ("1200 people", False),
        ("約1,200人", True),
        ("1,200人（1人当たり2㎡）", True),
    ],
)
def test_a_capacity_with_words(network, cell, is_reported):
    held, said = capacities(network, points((0, 0), (300, 0), n=[cell, 7]), capacity_column="n")
    assert held == [1200, 7]
    assert (f"'{cell}' is 1,200 (row 1)" in said) == is_reported


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        (None, r"row 2: n = '' gives no capacity.* refuges\.default_capacity"),
        ("不明", r"refuges\.default_capacity"),
        ("屋内190人／屋外1,500人", "more than one number"),
        ("190人(屋外1人)", "more than one number"),
        ("1.2万人", "is not a number"),
        ("200~300人", "is not a number"),
        ("120世帯", "is not a number"),
        ("1.5人", "no whole number"),
    ],
)
def test_a_capacity_that_is_refused(network, cell, cause):
    with pytest.raises(eg.EvacgisError, match=cause):
        capacities(network, points((0, 0), (300, 0), n=["7", cell]), capacity_column="n")


def test_the_list_comes_before_the_area_and_that_before_the_default(network):
    shapes = [PARK, PARK, shapely.Point(0, 0), shapely.Point(300, 0)]
    refuges = gpd.GeoDataFrame({"n": [9, None, None, 0]}, geometry=shapes, crs=PLANE).to_crs(4326)
    held, said = capacities(
        network, refuges, capacity_column="n", area_m2_per_person=3, default_capacity=50
    )
    assert held == [9, 333, 50, 0]
    assert "hold 333 people, at 3 m² a person" in said
    assert "hold 50 people, by refuges.default_capacity (row 3)" in said
    with pytest.raises(eg.EvacgisError, match=r"row 3 .* no area .* refuges\.default_capacity"):
        capacities(network, refuges, area_m2_per_person=3)


def test_a_default_alone_makes_refuges_fill(network):
    refuges = {"path": points((300, 0)), "default_capacity": 7}
    with pytest.warns(eg.EvacgisWarning):
        result = eg.simulate(network, refuges, evacuees={"count": 10}, runs=1, progress=False)
    assert "shortfall" in [issue["kind"] for issue in result.summary["issues"]]
    assert result.unsheltered is not None
