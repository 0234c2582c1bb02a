"""Hazards, slopes and spreads through the public functions, against figures worked out by hand."""

import math

import numpy as np
import pytest

import evacgis as eg
from evacgis.simulation import catches
from evacgis.simulation.latest import latest_start_s
from tests.hazard.layers import band, write_raster, zones
from tests.towns import lines, lon_lat, points, setup_of

pytestmark = pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")

ROAD = [(0, 0), (1000, 0)]
REFUGE = points((1000, 0), name=["Hill"])


def network(*courses, **columns):
    roads = lines(*courses or [ROAD], **{"p": 0.0} | columns)
    return eg.join_blockage(eg.read_network(roads), column="p")


def walkers(*places, **settings):
    return {"path": points(*places or [(0, 0)]), "speed_kmh": 3.6, **settings}


def simulate(town=None, refuges=REFUGE, evacuees=None, runs=1, **options):
    evacuees = evacuees or walkers()
    return eg.simulate(
        town or network(), refuges, evacuees=evacuees, runs=runs, progress=False, **options
    )


def fates(town=None, refuges=REFUGE, evacuees=None, **options):
    setup = setup_of(town or network(), refuges, evacuees=evacuees or walkers(), **options)
    start = setup.runner.start(1)
    persons = setup.runner.persons(start, setup.runner.evacuate(setup.case, start))
    x = points(*persons.catches.xy).set_crs(setup.network.edges.crs, allow_override=True)
    where = x.to_crs(REFUGE.crs).get_coordinates().to_numpy()
    return persons.time_s[persons.catches.person], where, persons.catches.doing


def mean(result, name, case="results"):
    return result.summary[case][name]["mean"]


@pytest.mark.parametrize(
    ("hazard", "time_s", "x"),
    [
        (band(400, 600, 450), 450, 450),  # it comes while they are within it
        (band(400, 600, 100), 400, 400),  # they walk into it
        ([band(400, 600, 550), band(500, 700, 520)], 520, 520),  # the earliest counts
    ],
)
def test_caught_in_mid_edge(hazard, time_s, x):
    when, where, doing = fates(hazard=hazard)
    assert when == pytest.approx([time_s], abs=0.01)
    assert where == pytest.approx(np.array([[x, 0]]), abs=0.01)
    assert doing.tolist() == [catches.WALKING]


def test_whoever_has_passed_is_not_caught():
    assert mean(simulate(hazard=band(400, 600, 600.1)), "caught_share") == 0
    assert mean(simulate(hazard=band(400, 600, 599.9)), "caught_share") == 1


@pytest.mark.parametrize("walk_to_road", [False, True])
def test_caught_at_home_though_the_road_stays_dry(walk_to_road):
    hazard = {"path": zones((0, 50, 200, 200)), "arrival_s": 60}
    people = walkers((100, 80), delay_s=90, walk_to_road=walk_to_road)
    when, where, doing = fates(evacuees=people, hazard=hazard)
    assert (when.tolist(), doing.tolist()) == ([60], [catches.WAITING])
    assert where == pytest.approx(np.array([[100, 80]]), abs=0.01)


def test_caught_between_home_and_the_road():
    hazard = {"path": zones((0, 20, 200, 50)), "arrival_s": 50}
    people = walkers((100, 80), delay_s=10, walk_to_road=True)
    when, where, _ = fates(evacuees=people, hazard=hazard)
    assert when.tolist() == [50]
    assert where == pytest.approx(np.array([[100, 40]]), abs=0.01)


def test_caught_in_a_queue():
    """A road of 0.1 m lets one person in every 10.9 s: three are on it when its foot is struck."""
    town = eg.join_blockage(eg.read_network(lines(ROAD, w=0.1), width_column="w"), default=0)
    people = walkers(*[(0, 0)] * 10)
    options = {"hazard": band(-50, 1, 25), "simulation": {"crowding": True}}
    setup = setup_of(town, REFUGE, evacuees=people, **options)
    headway_s = 1 / (0.91423 * setup.town.width_m[0])
    when, where, doing = fates(town, evacuees=people, **options)
    assert when.tolist() == [25] * (10 - math.ceil(25 / headway_s))
    assert 0 < len(when) < 10
    assert abs(where).max() < 0.01
    assert set(doing) == {catches.QUEUEING}


def test_someone_cut_off_is_caught_where_they_gave_up():
    town = network([(0, 0), (500, 0)], [(500, 0), (1000, 0)], [(500, 0), (500, 99)], p=[0, 1, 0])
    result = simulate(town, hazard=band(-50, 600, 2000))
    assert mean(result, "caught_share") == 1
    assert result.summary["details"]["results"]["caught_by_blockages_share"]["mean"] == 1
    when, where, doing = fates(town, hazard=band(-50, 600, 2000))
    assert (when.tolist(), doing.tolist()) == ([2000], [catches.STRANDED])
    assert where == pytest.approx(np.array([[500, 0]]), abs=0.01)


@pytest.mark.parametrize("policy", ["k-shortest", "shortest", "risk-weighted", "bounded-detour"])
def test_a_longer_route_outruns_the_wave(policy):
    town = network(ROAD, [(0, 0), (0, 200), (1000, 200), (1000, 0)])
    options = {"hazard": {"path": zones((400, -50, 600, 50)), "arrival_s": 300}}
    options["guidance"] = {"policy": policy}
    result = simulate(town, **options)
    assert (mean(result, "caught_share"), mean(result, "caught_share", "baseline")) == (0, 1)
    assert mean(result, "caught_share", "change") == -1
    assert mean(result, "mean_time_s") == pytest.approx(1400, abs=0.1)
    first = result.routes.iloc[0]
    assert (first["outcome"], first["shortest_outcome"]) == ("in_time", "caught")
    assert first["length_m"] == pytest.approx(1400, abs=0.1)
    route = eg.route(town, REFUGE, lon_lat(0, 0), progress=False, **options).iloc[0]
    assert (route["length_m"], route["outcome"]) == (pytest.approx(1400, abs=0.1), "in_time")


def test_guidance_turns_to_a_farther_refuge():
    refuges = points((1000, 0), (0, 0), name=["Far", "Near"])
    result = simulate(refuges=refuges, evacuees=walkers((300, 0)), hazard=band(-50, 200, 150))
    assert result.refuges["arrivals"].tolist() == [1, 0]
    assert result.routes["refuge"].tolist() == ["Far"]
    assert result.shortest_routes["refuge"].tolist() == ["Near"]


def test_a_route_that_is_too_late_says_so():
    with pytest.warns(eg.EvacgisWarning, match="No route from here keeps ahead"):
        route = eg.route(network(), REFUGE, lon_lat(0, 0), hazard=band(400, 600, 9), progress=False)
    assert route["outcome"].tolist() == ["caught"]


def test_those_inside_a_struck_refuge_are_safe_and_it_is_reported():
    people = walkers((1000, 0), (900, 0), (700, 0), delay_s=100)
    with pytest.warns(eg.EvacgisWarning, match=r"strikes 1 refuge, after 250 s \(Hill\)"):
        assert mean(simulate(evacuees=people, hazard=band(0, 1100, 250)), "caught_share") == 1 / 3
    assert mean(simulate(evacuees=people, hazard=band(0, 1100, 50)), "caught_share") == 2 / 3


@pytest.mark.parametrize("refuges", [{}, {"path": REFUGE.assign(n=0), "capacity_column": "n"}])
def test_safe_ground_is_a_refuge(refuges):
    people = walkers((0, 0), (100, 0), (700, 30), walk_to_road=True)
    options = {"evacuees": people, "hazard": band(-50, 400, 350)}
    result = simulate(refuges=refuges | {"beyond_hazard": True}, **options)
    assert mean(result, "caught_share") == 1 / 3
    assert mean(result, "mean_time_s") == pytest.approx((300 + 0) / 2, abs=0.1)
    assert result.refuges.set_index("name")["arrivals"]["Safe ground"] == 2


def test_walking_from_safe_ground_into_the_hazard_is_warned_of():
    with pytest.warns(eg.EvacgisWarning, match="100.0% of those who are caught start on ground"):
        simulate(hazard=band(400, 600, 100))


def test_a_run_that_ends_before_the_hazard_is_warned_of():
    with pytest.warns(eg.EvacgisWarning, match="still striking roads at 550 s"):
        simulate(hazard=band(400, 600, 550), simulation={"duration_s": 500})


def test_the_share_in_time_for_a_deadline():
    people = walkers((0, 0), (300, 0), (500, 0), (900, 0))
    result = simulate(evacuees=people, simulation={"deadline_s": 600})
    assert mean(result, "in_time_share") == 0.5
    latest = result.latest_start
    assert latest["status"].tolist() == ["too_late", "too_late", "ok", "ok"]
    assert latest["latest_start_s"][2:].tolist() == pytest.approx([100, 500], abs=0.01)
    assert "caught_share" not in result.summary["results"]
    assert not {"caught_share", "in_time_share"} & {
        *simulate().summary["results"],
        *simulate().runs,
    }


def test_the_latest_safe_start():
    people = walkers((0, 0), (450, 30), (700, 0), walk_to_road=True)
    setup = setup_of(network(), REFUGE, evacuees=people, hazard=band(400, 600, 500))
    expected_s = [500 - 600, 500 - 150 - 30, np.inf]
    assert latest_start_s(setup, 1.0) == pytest.approx(expected_s, abs=0.01)


@pytest.mark.parametrize(
    ("gradient", "pace"), [(0.1, math.exp(-0.35)), (-0.05, math.exp(0.175)), (-0.3, math.exp(-0.7))]
)
@pytest.mark.parametrize("course", [ROAD, ROAD[::-1]])
def test_a_slope_each_way(tmp_path, gradient, pace, course):
    heights = write_raster(tmp_path / "heights.tif", lambda x, y: 400 + gradient * x)
    result = simulate(network(course), terrain=heights)
    assert mean(result, "mean_time_s") == pytest.approx(1000 / pace, rel=1e-4)


def test_a_bridge_runs_straight_over_a_valley_and_steps_halve_the_pace(tmp_path):
    valley = write_raster(tmp_path / "h.tif", lambda x, y: np.minimum(0, abs(x - 500) / 5 - 30))
    courses = [[(a, 0), (b, 0)] for a, b in [(0, 300), (300, 450), (450, 700), (700, 1000)]]
    tags = {"highway": ["steps", "footway", "path", "path"], "name": list("abcd")}
    over = network(*courses, bridge=[None, "yes", "yes", None], **tags)
    assert mean(simulate(over, terrain=valley), "mean_time_s") == pytest.approx(1300, rel=1e-4)
    down_and_up_s = 1000 + 150 * math.exp(0.35) + 150 * math.exp(0.7)
    through = simulate(network(*courses, **tags), terrain=valley)
    assert mean(through, "mean_time_s") == pytest.approx(down_and_up_s, rel=0.01)


def test_delays_and_speeds_are_spread_as_set():
    groups = [
        {"name": "quick", "share": 0.5, "delay_s": 0, "speed_spread_kmh": 0},
        {"name": "slow", "share": 0.5, "speed_kmh": 2, "delay_spread_s": 0},
    ]
    spreads = {"delay_s": 100, "delay_spread_s": 60, "speed_spread_kmh": 0.5}
    setup = setup_of(network(), REFUGE, evacuees={"count": 40_000, "groups": groups, **spreads})
    traits = setup.runner.start(1).traits
    is_quick = traits.group == 0
    assert set(traits.speed_m_s[is_quick]) == {4 / 3.6}
    assert set(traits.start_s[~is_quick]) == {100}
    delays_s = traits.start_s[is_quick]
    assert delays_s.mean() == pytest.approx(60 * math.sqrt(math.pi / 2), rel=0.02)
    assert np.median(delays_s) == pytest.approx(60 * math.sqrt(math.log(4)), rel=0.02)
    speeds_kmh = 3.6 * traits.speed_m_s[~is_quick]
    assert (speeds_kmh.mean(), speeds_kmh.std()) == pytest.approx((2, 0.5), rel=0.02)
    assert speeds_kmh.min() > 0.2


def test_one_delay_for_everyone():
    result = simulate(evacuees=walkers(delay_s=120))
    assert mean(result, "mean_time_s") == pytest.approx(1120, abs=0.1)
    said = [sentence["text"] for sentence in result.summary["assumptions"]]
    assert "Everyone waits 120 s, and then walks at 3.6 km/h." in said


def test_everyone_is_accounted_for():
    rng = np.random.default_rng(0)
    courses = [[(x, 0), (x + 100, 0)] for x in range(0, 1000, 100)]
    courses += [[(x, 0), (x, 150)] for x in range(100, 1000, 100)]
    people = walkers(*rng.uniform((0, 0), (1000, 150), (80, 2)), delay_spread_s=200)
    result = simulate(
        network(*courses, p=0.05),
        {"path": REFUGE.assign(n=25), "capacity_column": "n"},
        people,
        runs=10,
        hazard=band(-50, 400, 400),
        simulation={"duration_s": 650, "crowding": True},
    )
    ends = [f"{end}_share" for end in ("arrived", "caught", "no_route", "no_room", "timed_out")]
    assert (result.runs[ends].sum() > 0).all()
    assert result.runs[ends].sum(axis=1).to_numpy() == pytest.approx(1)
