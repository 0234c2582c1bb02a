"""The arguments of `route`."""

import inspect

import pytest

import evacgis as eg
from evacgis.settings import Guidance
from tests.towns import lon_lat, points, two_ways

STRAIGHT_M = pytest.approx(300, abs=0.1)
ROUND_M = pytest.approx(500, abs=0.1)


def route_from(place=(0, 0), **options):
    network = eg.join_blockage(eg.read_network(two_ways()), column="p")
    return eg.route(network, points((300, 0)), lon_lat(*place), progress=False, **options)


def test_help_shows_true_types_and_defaults():
    signature = inspect.signature(eg.route)
    assert signature.parameters["k"].default == Guidance().k
    assert "Any" not in str(signature)


@pytest.mark.parametrize(
    ("options", "length_m"),
    [
        ({}, ROUND_M),
        ({"k": None, "guidance": None, "evacuees": None}, ROUND_M),
        ({"guidance": {"k": 1}}, STRAIGHT_M),
        ({"guidance": {"k": 1}, "k": None}, STRAIGHT_M),
        ({"guidance": {"k": 1}, "k": 25}, ROUND_M),
    ],
)
def test_only_a_k_that_is_passed_wins_over_the_guidance(options, length_m):
    assert route_from(**options)["length_m"].tolist() == [length_m]


def test_the_setting_that_the_error_names_can_be_raised():
    with pytest.raises(eg.EvacgisError, match=r"evacuees\.max_distance_m"):
        route_from((-400, 0))
    with pytest.warns(eg.EvacgisWarning, match="400 m"):
        routes = route_from((-400, 0), evacuees={"max_distance_m": 500})
    assert routes["length_m"].tolist() == [ROUND_M]


@pytest.mark.parametrize(
    ("evacuees", "words"),
    [
        ({"count": 5, "no_app_share": 1}, "and delay_s. Remove count, no_app_share,"),
        ({"max_distance": 500}, "and delay_s. Remove max_distance,"),
        ({"max_distance_m": -1}, "evacuees.max_distance_m = -1 is refused"),
        (100, "a dict such as .*, not 100"),
    ],
)
def test_evacuees_takes_only_what_bears_on_one_route(evacuees, words):
    with pytest.raises(eg.EvacgisError, match=words):
        route_from(evacuees=evacuees)
