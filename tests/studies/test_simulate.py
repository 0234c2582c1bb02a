"""`simulate` and `route`, from frames to figures."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import stats

import evacgis as eg
from evacgis.results.estimates import change, estimate
from evacgis.results.hexagons import hexagon_sums
from tests.towns import PLANE, lines, lon_lat, points, setup_of, street_grid, two_ways


def joined(roads):
    return eg.join_blockage(eg.read_network(roads), column="p")


def simulate(roads, refuges, **options):
    return eg.simulate(joined(roads), refuges, progress=False, **options)


def mean(result, name, case="results"):
    return result.summary[case][name]["mean"]


HOME, SCHOOL, MIDDLE = points((0, 0)), points((300, 0), name=["School"]), points((210, 250))


def test_means_agree_with_the_probabilities():
    # Guided: Round first (0.1), then Straight (0.5). Shortest: the other way about.
    result = simulate(two_ways(), SCHOOL, evacuees=HOME, runs=2000, simulation={"step_s": 10})
    for case, name, expected in [
        ("results", "encounters", 0.1 + 0.05),
        ("baseline", "encounters", 0.5 + 0.05),
        ("results", "arrived_share", 0.95),
        ("results", "mean_time_s", (0.9 * 450 + 0.05 * 270) / 0.95),
        ("baseline", "mean_time_s", (0.5 * 270 + 0.45 * 450) / 0.95),
    ]:
        low, high = result.summary[case][name]["ci95"]
        assert abs(mean(result, name, case) - expected) < high - low  # four standard errors
    assert result.runs["arrived_share"].equals(result.runs["baseline_arrived_share"])
    route = result.routes.iloc[0]
    figures = ["length_m", "availability", "shortest_length_m", "shortest_availability"]
    assert route[figures].tolist() == pytest.approx([500, 0.9, 300, 0.5])
    assert (route["refuge"], route["status"]) == ("School", "ok")


def test_any_number_of_jobs_gives_the_same_numbers():
    one, *others = (simulate(street_grid(), MIDDLE, runs=40, jobs=jobs) for jobs in (1, 2, 7))
    for other in others:
        for name in ("runs", "roads", "routes", "encounters", "heatmap", "refuges"):
            assert getattr(one, name).equals(getattr(other, name))
        assert one.summary | {"seconds": 0} == other.summary | {"seconds": 0}


def test_draws_depend_on_the_seed_and_the_run_alone():
    many = simulate(street_grid(), MIDDLE, runs=20).runs
    assert simulate(street_grid(), MIDDLE, runs=5).runs.equals(many.head(5))
    assert not simulate(street_grid(), MIDDLE, runs=5, seed=1).runs.equals(many.head(5))
    shortest = simulate(street_grid(), MIDDLE, runs=20, guidance={"policy": "shortest"}).runs
    assert shortest["encounters"].tolist() == many["baseline_encounters"].tolist()


def test_every_layer_adds_up_to_the_summary():
    result = simulate(street_grid(), points((210, 250), (0, 0)), runs=30, evacuees=40)
    for layer in (result.roads, result.encounters, result.heatmap):
        assert layer["encounters"].sum() == pytest.approx(mean(result, "encounters"))
    assert result.refuges["arrivals"].sum() == pytest.approx(40 * mean(result, "arrived_share"))
    shares = result.runs[["arrived_share", "no_route_share", "timed_out_share"]].sum(axis=1)
    assert shares.tolist() == pytest.approx([1] * 30)
    assert len(result.routes) == 40


def test_a_refuge_cuts_its_road_and_changes_no_disaster():
    road = lines([(0, 0), (400, 0)], p=[0.9375])
    cut = simulate(road, points((100, 20)), evacuees=HOME, runs=1)
    assert cut.routes.loc[0, ["length_m", "availability"]].tolist() == pytest.approx([100, 0.5])
    assert len(cut.roads) == cut.summary["network"]["edges"] == 1
    in_two, in_one = (setup_of(joined(road), points(at)).draws for at in ((100, 20), (400, 0)))
    pieces = np.array([in_two.blocked(run) for run in range(3000)])
    assert pieces.any(axis=1).tolist() == [in_one.blocked(run)[0] for run in range(3000)]
    shares = [*pieces.mean(axis=0), pieces.all(axis=1).mean()]
    assert shares == pytest.approx([0.5, 0.875, 0.5 * 0.875], abs=0.035)


def test_two_refuges_on_one_road_and_a_polygon_with_two_gates():
    roads = lines([(0, 0), (400, 0)], [(400, 0), (500, 0)], [(500, 0), (900, 0)], p=[0, 0, 0])
    shapes = [shapely.Point(250, 5), shapely.Point(100, -5), shapely.box(405, 5, 495, 60)]
    refuges = gpd.GeoDataFrame({"name": ["B", "A", "Park"]}, geometry=shapes, crs=PLANE)
    routes = simulate(roads, refuges, evacuees=points((0, 0), (400, 0), (900, 0)), runs=1).routes
    assert routes["refuge"].tolist() == ["A", "Park", "Park"]
    assert routes["length_m"].tolist() == pytest.approx([100, 5, 405])


def test_replay_blocks_exactly_the_marked_roads():
    replay = {"blocked_column": "closed"}
    roads = two_ways().assign(closed=["no", "yes"])
    result = simulate(roads, SCHOOL, evacuees=HOME, runs=3, simulation=replay)
    assert result.runs["encounters"].tolist() == [1, 1, 1]
    assert result.runs["mean_time_s"].tolist() == pytest.approx([270] * 3)
    assert result.roads[["walkers", "encounters"]].to_numpy().tolist() == [[1, 0], [0, 1]]
    assert mean(result, "encounters", "baseline") == 0
    ideal = simulate(roads, SCHOOL, evacuees=HOME, runs=1, simulation=replay, mode="ideal")
    assert ideal.routes["length_m"][0] == pytest.approx(300)
    with pytest.raises(eg.EvacgisError, match="row 2: closed = 'maybe'"):
        simulate(roads.assign(closed=["0", "maybe"]), SCHOOL, simulation=replay)


def test_someone_who_turns_back_is_one_walker():
    courses = [(0, 0), (50, 0)], [(50, 0), (300, 0)], two_ways().geometry[1], [(50, 0), (50, -90)]
    roads = lines(*courses, p=0, x=[0, 1, 0, 0])
    result = simulate(roads, SCHOOL, evacuees=HOME, runs=1, simulation={"blocked_column": "x"})
    assert result.roads["walkers"].tolist() == [1, 0, 1, 0]
    assert mean(result, "mean_time_s") == pytest.approx(600 * 0.9)


@pytest.mark.parametrize(
    ("radio", "encounters"),
    [
        ({"access_point_grid": [0, 0]}, 2),
        ({"access_point_grid": [2, 1], "access_point_range_m": 130}, 1),  # at x = 150 and 450
        ({"access_points": points((500, 0), (100, 0))}, 1),
        ({"access_points": points((100, 0)), "access_point_range_m": 110}, 1),  # and the refuge's
        ({"access_points": points((100, 0)), "access_point_range_m": 90}, 2),
    ],
)
def test_where_access_points_stand(radio, encounters):
    courses = [(0, 0), (300, 0), (500, 0)], [(500, 0), (600, 0)], [(300, 0), (300, -99), (600, 0)]
    result = simulate(
        lines(*courses, p=0, closed=[0, 1, 0]),
        points((600, 0)),
        evacuees=points((500, 0), (0, 0)),
        runs=1,
        communication={"range_m": 1, **radio},
        simulation={"blocked_column": "closed", "detection": "instant"},
    )
    assert mean(result, "encounters") == encounters


def test_weights_are_people_or_chances():
    roads = lines([(0, 0), (100, 0), (400, 0)], [(100, 0), (100, 9)], p=0)
    homes = points((0, 0), (400, 0), (100, 0), people=[3, 1, 0], id=["a", "b", "c"])
    listed = {"path": homes, "weight_column": "people", "id_column": "id", "speed_kmh": 3.6}
    fixed = simulate(roads, points((100, 0)), evacuees=listed, runs=2)
    assert (fixed.summary["evacuees"], mean(fixed, "mean_time_s")) == (4, pytest.approx(150))
    assert fixed.routes["origin_id"].tolist() == ["a", "b", "c"]
    drawn = simulate(roads, points((100, 0)), evacuees=listed | {"count": 500}, runs=10)
    assert mean(drawn, "mean_time_s") == pytest.approx(150, abs=5)
    assert drawn.runs["mean_time_s"].nunique() > 1
    assert drawn.routes["origin_id"].tolist() == ["a", "b"]
    with pytest.raises(eg.EvacgisError, match="not a whole number"):
        simulate(roads, SCHOOL, evacuees=listed | {"path": homes.assign(people=0.5)})


def test_origins_that_are_cut_off_or_far_off_are_reported():
    with pytest.warns(eg.EvacgisWarning, match="2 pieces"):
        network = joined(lines([(0, 0), (300, 0)], [(0, 50), (100, 50)], p=0))
    homes = points((0, 0), (0, 50), (9000, 0))
    with pytest.warns(eg.EvacgisWarning):
        result = eg.simulate(network, SCHOOL, evacuees=homes, runs=2, progress=False)
    assert result.routes["status"].tolist() == ["ok", "no_route", "off_network"]
    assert result.routes["length_m"].isna().tolist() == [False, True, True]
    assert mean(result, "arrived_share") == 0.5
    assert result.issues["kind"].tolist() == ["disconnected", "off_network", "cut_off"]
    with pytest.warns(eg.EvacgisWarning, match=r"from 2 junctions \(50.0%\)"):
        assert mean(eg.simulate(network, SCHOOL, runs=2, progress=False), "arrived_share") == 1
    with pytest.warns(eg.EvacgisWarning, match="lead to no refuge"):
        assert eg.route(network, SCHOOL, lon_lat(0, 50))["status"].tolist() == ["no_route"]


def test_times_that_do_not_exist_are_none():
    with pytest.warns(eg.EvacgisWarning, match="100% of evacuees were still walking after 10 s"):
        result = simulate(
            two_ways().assign(p=0), SCHOOL, evacuees=HOME, runs=2, simulation={"duration_s": 10}
        )
    none = {"mean": None, "ci95": None, "status": "no_arrivals"}
    assert result.summary["results"]["mean_time_s"] == none
    assert result.encounters.empty
    assert result.heatmap.empty


def test_probabilities_are_needed_and_may_be_edited():
    network = eg.read_network(two_ways())
    with pytest.raises(eg.EvacgisError, match="no blockage probabilities"):
        eg.simulate(network, SCHOOL)
    network.edges["p_block"] = [0.0, 0.2]
    assert eg.route(network, SCHOOL, lon_lat(0, 0))["availability"].tolist() == [1]
    network.edges["p_block"] = [0.0, 2]
    with pytest.raises(eg.EvacgisError, match="is no probability"):
        eg.simulate(network, SCHOOL)


def test_route_lists_its_candidates_shortest_first():
    routes = eg.route(joined(two_ways()), points((0, 0)), lon_lat(290, 5), candidates=True)
    assert routes["rank"].tolist() == [1, 2]
    assert routes["recommended"].tolist() == [False, True]
    course = routes.to_crs(PLANE).geometry[1]
    assert np.allclose(course.coords, [(290, 0), *two_ways().geometry[1].coords[::-1]], atol=1e-3)


def test_intervals_are_students():
    values = np.random.default_rng(0).normal(50, 5, 12)
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert estimate(values).ci95 == pytest.approx(list(expected))
    assert dict(estimate(values[:1])) == {"mean": values[0], "ci95": None, "status": "one_run"}


def test_the_interval_of_a_percent_change_covers_the_truth_95_times_in_100():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(1000):
        baseline = rng.gamma(8, 5, 100)
        low, high = change(rng.poisson(0.75 * baseline), baseline).percent.ci95
        covered += low <= -25 <= high
    assert 930 <= covered <= 970


def test_each_point_is_summed_in_the_hexagon_that_holds_it():
    places = points(*np.random.default_rng(0).uniform(-400, 400, (500, 2)), n=1.0)
    cells = hexagon_sums(places, "n")
    inside = pd.Series(cells.sindex.query(places.geometry, predicate="within")[1]).value_counts()
    assert cells["n"].tolist() == inside.sort_index().tolist()
    assert cells.union_all().area == pytest.approx(len(cells) * 100**2 * 3**0.5 / 2)


def test_a_closed_road_with_a_refuge_on_it_is_one_encounter_and_is_reported():
    roads, replay = two_ways().assign(closed=[1, 0]), {"blocked_column": "closed"}
    with pytest.warns(eg.EvacgisWarning, match="Every road into Refuge 1 is marked"):
        result = simulate(roads, points((150, 0)), evacuees=HOME, runs=1, simulation=replay)
    assert (mean(result, "encounters"), mean(result, "arrived_share")) == (1, 0)
    assert result.roads["encounters"].tolist() == [1, 0]


def test_any_copy_of_a_road_can_close_it():
    with pytest.warns(eg.EvacgisWarning, match="more than once"):
        network = joined(lines([(0, 0), (300, 0)], [(0, 0), (300, 0)], p=0, closed=[0, 1]))
    options = {"evacuees": HOME, "runs": 1, "simulation": {"blocked_column": "closed"}}
    with pytest.warns(eg.EvacgisWarning, match="Every road into"):
        assert mean(eg.simulate(network, SCHOOL, **options, progress=False), "arrived_share") == 0


@pytest.mark.filterwarnings("ignore:.*pieces")
def test_places_beside_a_scrap_attach_to_the_real_roads():
    network = joined(lines([(0, 0), (3000, 0)], [(190, 40), (210, 40)], [(0, 900), (9, 900)], p=0))
    with pytest.warns(eg.EvacgisWarning) as caught:
        routes = eg.route(network, points((200, 45), (5, 900), name=["A", "B"]), lon_lat(0, 0))
    assert routes["length_m"].tolist() == pytest.approx([200])
    assert "is a scrap that joins no other" in str(caught[0].message)
    assert "cut off from the rest, reaches B" in str(caught[1].message)
    with pytest.warns(eg.EvacgisWarning) as caught:
        assert eg.route(network, HOME, lon_lat(200, 45))["status"][0] == "ok"
    assert "is a scrap" in str(caught[0].message)


def test_figures_for_a_few_junctions_are_not_passed_off_as_the_towns():
    roads = pd.concat([street_grid(), lines([(0, 900), (90, 900)], p=0)])
    with pytest.warns(eg.EvacgisWarning, match="2 pieces"):
        network = joined(roads)
    with pytest.raises(eg.EvacgisError, match=r"Only 7\.4% of the junctions"):
        eg.simulate(network, points((0, 900)))


def test_an_origin_starts_part_of_the_way_along_its_road_and_one_at_the_refuge_is_there():
    road, homes = lines([(0, 0), (2000, 0)], p=0), points((900, 0), (1700, 0))
    result = simulate(road, points((900, 0)), evacuees=homes, runs=1)
    assert result.routes["length_m"].tolist() == pytest.approx([0, 800])


def test_an_edited_probability_is_no_longer_called_the_default():
    with pytest.warns(eg.EvacgisWarning, match="no blockage probability"):
        network = joined(two_ways().assign(p=[0.5, None]))
    network.edges.loc[1, "p_block"] = 0.7
    result = eg.simulate(network, SCHOOL, runs=1, progress=False)
    assert result.roads["p_source"].tolist() == ["column", "edited"]
    assert result.summary["warnings"] == []
