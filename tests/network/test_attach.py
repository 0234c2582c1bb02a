"""Refuges that share an entrance."""

import pytest

import evacgis as eg
from tests.towns import lines, points

# Both stand beside the same point of the road.
NEIGHBOURS = points((200, 10), (200, -10), name=["School", "Hall"], holds=[6, 4])


def arrivals(**refuge_keys):
    network = eg.join_blockage(eg.read_network(lines([(0, 0), (300, 0)], p=0)), column="p")
    result = eg.simulate(
        network,
        {"path": NEIGHBOURS, **refuge_keys},
        evacuees={"path": points((0, 0), people=10), "weight_column": "people"},
        runs=1,
        progress=False,
    )
    return result.refuges["arrivals"].tolist()


def test_with_no_capacities_the_first_gets_everyone_and_that_is_reported():
    with pytest.warns(eg.EvacgisWarning, match=r"gets the arrivals \(Hall\)"):
        assert arrivals() == [10, 0]


@pytest.mark.filterwarnings("error")
def test_with_capacities_both_fill_and_nothing_is_reported():
    assert arrivals(capacity_column="holds") == [6, 4]
