"""Groups, full refuges, crowding and who is at risk, on cases worked out on paper."""

import itertools
import json
import math

import geopandas as gpd
import networkx as nx
import numpy as np
import pytest
import shapely
from scipy.optimize import linear_sum_assignment

import evacgis as eg
from evacgis.kernels.evacuation.state import ARRIVED, DELAYED, NO_ROOM
from evacgis.simulation.assignment import assign_refuges
from evacgis.simulation.engine import alike
from tests.kernels.plain import events_of
from tests.towns import PLANE, Plan, case, lines, lon_lat, points, random_plan, setup_of, two_ways

pytestmark = pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")
HOME, SCHOOL = points((0, 0)), points((300, 0))


def simulate(roads, refuges, **options):
    network = eg.join_blockage(eg.read_network(roads), column="p")
    return eg.simulate(network, refuges, progress=False, **{"runs": 2} | options)


def crowd(count, where=HOME, **more):
    return {
        "path": where.assign(n=1),
        "weight_column": "n",
        "count": count,
        "speed_kmh": 3.6,
    } | more


def mean(result, name):
    return result.summary["results"][name]["mean"]


def test_each_group_has_its_own_speed_and_delay():
    groups = [
        {"name": "adults", "share": 0.75},
        {"name": "elderly", "share": 0.25, "speed_kmh": 1.8, "delay_s": 120},
    ]
    result = simulate(two_ways().assign(p=0), SCHOOL, evacuees=crowd(1000, groups=groups))
    table = result.groups.set_index("group")
    assert table["mean_time_s"].to_dict() == pytest.approx({"adults": 300, "elderly": 720})
    assert table["people"].sum() == 1000
    assert table.loc["elderly", "people"] == pytest.approx(250, abs=40)  # four standard errors


def test_those_with_no_app_walk_the_shortest_way():
    roads = two_ways().assign(closed=[1, 0])
    options = {"evacuees": crowd(40, no_app_share=0.5), "simulation": {"blocked_column": "closed"}}
    table = simulate(roads, SCHOOL, **options).groups.set_index("group")
    assert table["encounters_each"].to_dict() == {"with the app": 0, "without the app": 1}


def test_people_start_in_proportion_to_the_population_of_polygons():
    roads = lines([(0, 0), (300, 0)], [(300, 0), (1000, 0)], p=0.0)
    blocks = [shapely.box(x - 10, -10, x + 10, 10) for x in (0, 1000)]
    population = gpd.GeoDataFrame({"n": [300, 100]}, geometry=blocks, crs=PLANE)
    result = simulate(roads, SCHOOL, evacuees=crowd(2000) | {"path": population})
    # A quarter walk 700 m and the rest 300 m. The standard error is 2.7 s.
    assert mean(result, "mean_time_s") == pytest.approx(400, abs=11)


def street(**more):
    """Refuge 0 --100-- 1 --150-- 2 --300-- refuge 3."""
    xy = [(0, 0), (100, 0), (250, 0), (550, 0)]
    return Plan(xy, [(0, 1), (1, 2), (2, 3)], [[0], [3]], **more)


def test_whoever_loses_least_is_assigned_to_the_farther_refuge():
    everyone = np.ones(2, bool)
    assert assign_refuges(street().graph(), np.array([1, 1]), [2, 1], everyone).tolist() == [1, 0]


@pytest.mark.parametrize("seed", range(10))
def test_assignment_is_as_short_as_the_best_matching_of_people_to_places(seed):
    rng = np.random.default_rng(seed)
    plan = random_plan(rng, 7)
    plan.refuges = [[node] for node in rng.permutation(49)[:8].tolist()]
    graph, capacity = plan.graph(), rng.integers(0, 10, 8)
    distance_m = graph.shortest.to_go[:-1]
    origins = rng.choice(np.flatnonzero(np.isfinite(distance_m).all(axis=0)), 30)
    target = assign_refuges(graph, capacity, origins, np.ones(30, bool))
    cost_m, placed = np.repeat(distance_m[:, origins], capacity, axis=0), target >= 0
    assert placed.sum() == min(30, capacity.sum())
    assert (np.bincount(target[placed], minlength=8) <= capacity).all()
    least_m = cost_m[linear_sum_assignment(cost_m)].sum()
    assert distance_m[target[placed], origins[placed]].sum() == pytest.approx(least_m)


@pytest.mark.parametrize("step_s", [1, 1000])
def test_the_first_to_come_gets_the_place_and_the_rest_are_sent_on(step_s):
    people = alike(3, 3.6)
    people.start_s[:] = [20, 10, 0]
    outcome = street(capacity=[1, 1]).run(case(step_s=step_s), [], [1, 1, 1], traits=people)
    assert outcome.status.tolist() == [NO_ROOM, ARRIVED, ARRIVED]
    assert outcome.stopped_s.tolist() == pytest.approx([670, 660, 100])


def test_a_shortfall_is_reported_with_who_is_left():
    refuges = {"path": SCHOOL.assign(room=7), "capacity_column": "room"}
    result = simulate(two_ways().assign(p=0), refuges, evacuees=crowd(10))
    assert (mean(result, "arrived_share"), result.unsheltered["no_room"].tolist()) == (0.7, [3])
    assert any("3 places are lacking" in text for text in result.summary["warnings"])


@pytest.mark.parametrize("room", ["屋内191人／屋外0人(面積の1/2)", "about 50", "50-60", -1, None])
def test_a_capacity_that_is_no_plain_number_is_refused_with_its_row(room):
    refuges = {"path": points((300, 0), (0, 0), room=["7", room]), "capacity_column": "room"}
    with pytest.raises(eg.EvacgisError, match=r"(row|feature) 2"):
        simulate(two_ways(), refuges)


def corridor(width_m):
    return Plan([(0, 0), (10, 0)], [(0, 1)], [[1]], width_m=[width_m])


def speed_share(density):
    return 1 - np.exp(-1.913 * (1 / density - 1 / 5.4))


GREATEST_FLOW = max(density * speed_share(density) for density in np.linspace(0.5, 5, 45_001))


def test_the_second_walker_is_slowed_by_the_first():
    outcome = corridor(0.1).run(case(), [], [0, 0])
    second_s = 1 / (GREATEST_FLOW * 0.1) + 10 / speed_share(1.0)
    assert outcome.stopped_s.tolist() == pytest.approx([10, second_s])


@pytest.mark.parametrize("width_m", [0.5, 2, 6])
def test_a_corridor_passes_no_more_than_the_relation_allows_and_never_jams(width_m):
    outcome = corridor(width_m).run(case(), [], [0] * 600)
    assert (outcome.status == ARRIVED).all()
    gaps_s = np.diff(np.sort(outcome.stopped_s))
    assert 1 / gaps_s.min() <= GREATEST_FLOW * width_m * (1 + 1e-6)
    assert 1 / gaps_s.mean() > 0.85 * GREATEST_FLOW * width_m


def test_the_narrow_road_is_the_bottleneck():
    courses = [(0, 0), (200, 0)], [(200, 0), (210, 0)], [(210, 0), (300, 0)]
    roads = lines(*courses, p=0.0, w=[60, 1, 60], name=["Wide", "Alley", "Square"])
    network = eg.join_blockage(eg.read_network(roads, width_column="w"), column="p")
    options = {"evacuees": crowd(100), "simulation": {"crowding": True}}
    result = eg.simulate(network, SCHOOL, runs=2, progress=False, **options)
    assert result.bottlenecks["name"].tolist() == ["Alley"]
    # It passes 0.914 people a second, so the average person waits for about 49.5 others.
    assert result.bottlenecks["mean_delay_s"].item() == pytest.approx(49.5 / GREATEST_FLOW, rel=0.2)
    assert result.bottlenecks["mean_delay_s"].item() == pytest.approx(
        mean(result, "mean_time_s") - 300, abs=2
    )


@pytest.mark.parametrize("seed", range(6))
def test_everyone_is_accounted_for_once(seed):
    rng = np.random.default_rng(seed)
    plan = random_plan(rng, 6)
    plan.capacity, plan.width_m = [25] * len(plan.refuges), [0.3] * len(plan.roads)
    blocked = np.flatnonzero(rng.random(len(plan.roads)) < 0.2)
    outcome = plan.run(case("mobile", duration_s=500), blocked, rng.integers(36, size=90))
    for person in range(90):
        assert [event[1] for event in events_of(outcome, person)].count("stopped") == 1
    assert np.bincount(outcome.refuge[outcome.status == ARRIVED]).max() <= 25


def test_the_chance_of_being_cut_off_matches_every_disaster_enumerated():
    xy = [(0, 0), (100, 100), (100, -100), (300, 0)]
    ends, p = [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)], [0.3, 0.5, 0.2, 0.6, 0.4]
    exact = np.zeros(3)
    for closed in itertools.product([False, True], repeat=5):
        graph = nx.empty_graph(4)
        graph.add_edges_from(end for end, shut in zip(ends, closed, strict=True) if not shut)
        chance = math.prod(q if shut else 1 - q for q, shut in zip(p, closed, strict=True))
        exact += [chance * (not nx.has_path(graph, node, 3)) for node in range(3)]
    roads, runs = lines(*([xy[u], xy[v]] for u, v in ends), p=p), 3000
    options = {"evacuees": points(*xy[:3]), "simulation": {"at_risk": True, "step_s": 60}}
    result = simulate(roads, SCHOOL, runs=runs, **options)
    assert result.at_risk["cut_off"].tolist() == pytest.approx(exact, abs=4 * 0.5 / runs**0.5)
    assert result.at_risk["cut_off"].mean() == pytest.approx(1 - mean(result, "arrived_share"))


def test_percentiles_count_those_who_never_arrive_as_the_slowest():
    # 300 s in 70% of disasters, and no way out in the rest.
    options = {"evacuees": {"path": HOME, "speed_kmh": 3.6}, "simulation": {"at_risk": True}}
    result = simulate(lines([(0, 0), (300, 0)], p=0.3), SCHOOL, runs=200, **options)
    for place in (result.at_risk.iloc[0], result.at_risk_areas.iloc[0]):
        assert place["median_time_s"] == pytest.approx(300)
        assert (place["median_band"], place["p90_band"]) == ("under 10 min", "not arrived")
        assert math.isnan(place["p90_time_s"])


def test_porto_alegre_with_synthetic_refuges_and_probabilities(data, tmp_path):
    network = eg.join_blockage(eg.read_network(data / "osm/poa_osm.pbf"), default=0.02)
    sites = network.nodes.sample(20, random_state=0)[["geometry"]].assign(room=45)
    groups = [{"name": "=adults", "share": 0.8}, {"name": "slow", "share": 0.2, "speed_kmh": 2.5}]
    population = {"path": data / "municipal/poa_population.csv", "weight_column": "population"}
    result = eg.simulate(
        network,
        {"path": sites, "capacity_column": "room"},
        evacuees=population | {"count": 1000, "groups": groups, "no_app_share": 0.2},
        simulation={"crowding": True, "at_risk": True},
        runs=2,
        progress=False,
    )
    shares = ["arrived_share", "no_route_share", "timed_out_share", "no_room_share"]
    assert result.runs[shares].sum(axis=1).tolist() == pytest.approx([1, 1])
    assert 0.5 < mean(result, "arrived_share") <= 0.9
    assert result.at_risk_areas["people"].sum() == pytest.approx(1000)
    eg.export(result, tmp_path / "out")
    layers = gpd.list_layers(next((tmp_path / "out").glob("*.gpkg")))["name"]
    assert {"at_risk", "at_risk_areas"} <= set(layers)
    assert "=adults" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_two_refuges_at_one_junction_both_fill():
    plan, people = Plan([(0, 0), (100, 0)], [(0, 1)], [[1], [1]], capacity=[2, 2]), alike(5, 3.6)
    people.has_app[::2] = False
    outcome = plan.run(case(), [], [0] * 5, traits=people)
    assert outcome.refuge.tolist() == [0, 0, 1, 1, -1]


def test_those_still_queueing_at_the_end_count_as_delayed():
    # The first walks freely. The others' turns come long after the 20 s are up.
    events = corridor(0.01).run(case(duration_s=20), [], [0] * 3).events
    assert events["seconds"][events["kind"] == DELAYED].tolist() == [20, 20]


def test_a_sample_of_the_people_in_full_sized_refuges_is_reported():
    evacuees = crowd(10) | {"path": HOME.assign(n=5000)}
    result = simulate(two_ways(), SCHOOL, evacuees=evacuees, simulation={"crowding": True})
    assert any("10 people stand for the 5,000" in text for text in result.summary["warnings"])


def test_a_cut_in_one_road_leaves_the_draws_of_another_alone():
    roads = lines([(0, 0), (100, 0)], [(0, 0), (0, 100)], p=0.6)
    network = eg.join_blockage(eg.read_network(roads), column="p")

    def last_two(*people):
        draws = setup_of(network, points((0, 0)), evacuees=points(*people)).draws
        return [draws.blocked(run)[-2:].tolist() for run in range(1, 40)]

    assert last_two((0, 40)) == last_two((0, 40), (70, 0))


def test_those_still_looking_for_room_at_the_end_are_among_those_left():
    roads = lines([(0, 0), (300, 0)], [(300, 0), (9000, 0)], p=0.0)
    refuges = {"path": points((300, 0), (9000, 0), room=[7, 1]), "capacity_column": "room"}
    result = simulate(roads, refuges, evacuees=crowd(10), simulation={"duration_s": 1000})
    assert result.unsheltered[["left", "no_room", "timed_out"]].to_numpy().tolist() == [[3, 0, 3]]


def twin_origins(**more):
    return {"path": points((0, 0), (0, 0), n=200), "weight_column": "n", "speed_kmh": 3.6} | more


def test_no_row_of_the_population_is_served_first():
    refuges = {"path": SCHOOL.assign(room=200), "capacity_column": "room"}
    result = simulate(two_ways().assign(p=0), refuges, evacuees=twin_origins(), runs=4)
    assert result.unsheltered["left"].tolist() == pytest.approx([100, 100], abs=10)
    options = {"evacuees": twin_origins(), "simulation": {"crowding": True, "at_risk": True}}
    first_s, second_s = simulate(two_ways().assign(p=0), SCHOOL, **options).at_risk["median_time_s"]
    assert first_s == pytest.approx(second_s, abs=15)  # in order of rows: 55 s apart


def test_an_origin_has_a_route_to_each_refuge_that_its_people_are_sent_to():
    roads = lines([(0, 0), (300, 0)], [(300, 0), (900, 0)], p=0.0)
    refuges = {"path": points((300, 0), (900, 0), room=[10, 95]), "capacity_column": "room"}
    routes = simulate(roads, refuges, evacuees=crowd(100)).routes
    assert dict(zip(routes["length_m"].round(), routes["evacuees"], strict=True)) == {
        300: 10,
        900: 90,
    }


def test_a_saved_scenario_keeps_the_widths_of_edited_roads(tmp_path):
    network = eg.join_blockage(eg.read_network(two_ways().assign(width=1.0)), column="p")
    network.edges["p_block"] = 0.0
    options = {"evacuees": crowd(300), "simulation": {"crowding": True}}
    result = eg.simulate(network, SCHOOL, runs=2, progress=False, **options)
    again = eg.run(eg.export(result, tmp_path / "a") / "scenario.toml", tmp_path / "b")
    assert mean(again, "mean_time_s") == pytest.approx(mean(result, "mean_time_s"))


def test_the_route_command_takes_a_road_made_safe(tmp_path, cli):
    result = simulate(two_ways(), SCHOOL, simulation={"reinforced": two_ways()[:1]})
    scenario = eg.export(result, tmp_path / "a") / "scenario.toml"
    printed = cli("route", scenario, "--from", "{},{}".format(*lon_lat(0, 0))).stdout
    assert json.loads(printed)["features"][0]["properties"]["length_m"] == pytest.approx(300)


def test_a_single_route_says_that_it_ignores_capacities():
    network = eg.join_blockage(eg.read_network(two_ways()), column="p")
    with pytest.warns(eg.EvacgisWarning, match="whatever its capacity"):
        eg.route(network, {"path": SCHOOL.assign(room=0), "capacity_column": "room"}, lon_lat(0, 0))


def test_a_group_cannot_take_the_name_of_another_row():
    with pytest.raises(eg.EvacgisError, match="Rename the group"):
        simulate(
            two_ways(), SCHOOL, evacuees=crowd(9, groups=[{"name": "with the app", "share": 1}])
        )
