"""Places meet the roads where they really do."""

from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import evacgis as eg
from tests.conftest import ROOT
from tests.towns import PLANE, lines, lon_lat, points, setup_of

pytestmark = pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")


def areas(*boxes, **columns):
    shapes = [shapely.box(*box) for box in boxes]
    return gpd.GeoDataFrame(geometry=shapes, crs=PLANE).assign(**columns)


def joined(roads, **options):
    return eg.join_blockage(eg.read_network(roads, **options), default=0)


def grid(side=11, block_m=100, p=0.1):
    steps = np.arange(side) * block_m
    across = [[(west, y), (east, y)] for west, east in pairwise(steps) for y in steps]
    roads = lines(*across, *np.flip(across, axis=2), p=p)
    return eg.join_blockage(eg.read_network(roads), column="p")


def length_m(network, refuges, x, y, **options):
    return eg.route(network, refuges, lon_lat(x, y), k=1, **options)["length_m"][0]


def kinds(result):
    return set(result.issues["kind"])


def test_neighbours_on_a_dead_end_have_the_chance_that_their_way_out_gives():
    network = eg.join_blockage(eg.read_network(lines([(0, 0), (800, 0)], p=0.4)), column="p")
    result = eg.simulate(
        network,
        points((0, 0)),
        evacuees=points((390, 5), (410, 5)),
        simulation={"at_risk": True},
        runs=3000,
        jobs=1,
        progress=False,
    )
    exact = [1 - 0.6 ** (390 / 800), 1 - 0.6 ** (410 / 800)]
    assert result.at_risk["cut_off"].tolist() == pytest.approx(exact, abs=0.02)
    assert result.at_risk["cut_off"][0] < result.at_risk["cut_off"][1]
    assert result.routes["availability"].tolist() == pytest.approx(1 - np.array(exact))


def test_someone_leaves_by_whichever_end_is_open():
    roads = lines([(0, 0), (300, 0)], [(0, 0), (0, -100), (300, -100), (300, 0)], p=[0.75, 0])
    network = eg.join_blockage(eg.read_network(roads), column="p")
    summary = eg.simulate(
        network, points((150, -100)), evacuees=points((150, 0)), runs=2000, jobs=1, progress=False
    ).summary
    # Each half is blocked half of the time.
    assert summary["details"]["results"]["cut_off_share"]["mean"] == pytest.approx(0.25, abs=0.025)


@pytest.mark.parametrize("level", [-1, 1])
def test_neither_a_home_nor_a_refuge_meets_a_tunnel_or_a_bridge(level):
    street = [(0, 0), (400, 0)]
    apart = [(400, 0), (400, 900), (200, 900), (200, 25), (0, 25)]
    network = joined(lines(street, apart, z=[0, level]), level_column="z")
    assert length_m(network, points((400, 0)), 100, 25) == pytest.approx(300)
    assert length_m(network, points((100, 25)), 400, 0) == pytest.approx(300)


def test_a_place_with_only_a_bridge_in_reach_is_reported():
    roads = lines([(0, 0), (100, 0)], [(100, 0), (900, 0)], z=[0, 1])
    with pytest.warns(eg.EvacgisWarning, match="no road on the ground within reach"):
        found_m = length_m(joined(roads, level_column="z"), points((0, 0)), 800, 10)
    assert found_m == pytest.approx(800)


@pytest.mark.parametrize("cuts", [[], [130, 310, 320, 700]])
@pytest.mark.parametrize("south_m", [-40, 0, 6])
def test_a_park_is_entered_all_along_its_frontage(cuts, south_m):
    ends = [0, *cuts, 1000]
    network = joined(lines(*([(a, 0), (b, 0)] for a, b in pairwise(ends))))
    park = areas((300, south_m, 600, 200))
    assert length_m(network, park, 0, 0) == pytest.approx(300, abs=1)
    assert length_m(network, park, 1000, 0) == pytest.approx(400, abs=1)
    assert length_m(network, park, 450, -3) == 0


def test_a_radius_lets_people_in_from_every_road_that_reaches_it():
    site = {"path": points((550, 550)), "radius_m": 80}
    for x, y in [(500, 300), (600, 800), (300, 600), (800, 500)]:
        assert length_m(grid(), site, x, y) == pytest.approx(250 - np.sqrt(80**2 - 50**2), abs=1)


def test_the_walk_to_the_road_counts_only_if_asked_for():
    network = joined(lines([(0, 0), (400, 0)]))
    refuge = points((400, 0))
    assert length_m(network, refuge, 100, 60) == pytest.approx(300)
    route = eg.route(network, refuge, lon_lat(100, 60), evacuees={"walk_to_road": True})
    assert route["length_m"][0] == pytest.approx(360)
    assert route.to_crs(PLANE).length[0] == pytest.approx(360)
    group = {"name": "slow", "share": 1, "speed_kmh": 1.8, "delay_s": 100}
    people = {"path": points((100, 60)), "walk_to_road": True, "groups": [group]}
    result = eg.simulate(network, refuge, evacuees=people, runs=1, progress=False)
    assert result.summary["results"]["mean_time_s"]["mean"] == pytest.approx(100 + 2 * 360)
    assert result.routes["length_m"][0] == pytest.approx(360)
    places = result.replay().trajectories.to_crs(PLANE).set_index("time_s").loc[[50, 160, 240]]
    assert np.allclose(places.get_coordinates(), [(100, 60), (100, 30), (110, 0)], atol=1e-3)


def test_an_area_s_people_are_spread_over_its_roads():
    cell = areas((0, 0, 1000, 1000), people=400)
    people = {"path": cell, "weight_column": "people", "speed_kmh": 3.6}
    result = eg.simulate(
        grid(p=0.0),
        points((500, 500)),
        evacuees=people,
        simulation={"at_risk": True},
        runs=3,
        progress=False,
    )
    # Along a street the mean walk is 250 m, and across the streets 3,000 / 11 m.
    assert result.summary["results"]["mean_time_s"]["mean"] == pytest.approx(522.7, rel=0.02)
    assert len(result.at_risk) == len(result.routes) == 1
    assert len(result.at_risk_areas) > 25
    assert result.at_risk_areas["people"].sum() == pytest.approx(400)


def test_people_stay_in_their_own_areas():
    cells = areas((0, 0, 240, 1000), (260, 0, 740, 1000), (760, 0, 1000, 1000), people=[7, 0, 300])
    setup = setup_of(
        grid(), points((500, 500)), evacuees={"path": cells, "weight_column": "people"}
    )
    for run in range(1, 20):
        x = setup.streets.node_xy[setup.runner.start(run).origins, 0]
        x = x - setup.streets.node_xy[:, 0].min()
        assert (x[:7] < 241).all()
        assert (x[7:] > 759).all()


@pytest.mark.parametrize("own_tags", [{"access": "private"}, {"access": "customers"}])
def test_a_school_s_private_drive_leads_to_it_and_to_nowhere_else(own_tags):
    street = [(0, 0), (100, 0), (1000, 0), (1000, 700), (100, 700), (0, 700)]
    drive = [(100, 0), (100, 300), (100, 700)]
    roads = lines(
        street, drive, highway=["residential", "service"], access=[None, own_tags["access"]]
    )
    network = joined(roads)
    with pytest.warns(eg.EvacgisWarning, match="private or gated ways lead to School"):
        to_school_m = length_m(network, points((110, 300), name=["School"]), 0, 0)
    assert to_school_m == pytest.approx(400)
    assert length_m(network, points((0, 700)), 0, 0) == pytest.approx(2700)


def with_a_park_path(p):
    """A grid with its middle block as a park, whose one drawn path ends at the park's centre."""
    roads = grid(side=6, block_m=200, p=0.02).edges.to_crs(PLANE)
    path = [(400, 400), (500, 500)]
    return eg.join_blockage(
        eg.read_network(lines(*roads.geometry, path, p=[*roads["p_block"], p], width=2)), column="p"
    )


def test_a_single_way_in_that_makes_the_cut_off_is_reported():
    network = with_a_park_path(0.2)
    options = {"runs": 100, "k": 1, "jobs": 1, "progress": False}
    point = points((500, 500), name=["Park"])
    with pytest.warns(eg.EvacgisWarning, match="few ways into Park are blocked.*as a polygon"):
        as_point = eg.simulate(network, point, **options)
    as_polygon = eg.simulate(network, areas((400, 400, 600, 600)), **options)
    assert "single_way_in" not in kinds(as_polygon)
    assert as_point.runs["cut_off_share"].mean() == pytest.approx(0.2, abs=0.1)
    assert as_polygon.runs["cut_off_share"].mean() < 0.005
    options.pop("k")
    for study in (
        lambda: eg.sweep(network, point, k=1, modes="offline", **options),
        lambda: eg.reinforce(network, point, budget_m=1, guidance={"k": 1}, **options),
        lambda: eg.compare([network, network], refuges=point, **options),
    ):
        with pytest.warns(eg.EvacgisWarning, match="few ways into Park"):
            study()


def test_a_single_way_in_that_makes_the_queue_is_reported():
    network = with_a_park_path(0)
    options = {"runs": 1, "k": 1, "evacuees": 3000, "simulation": {"crowding": True}}
    with pytest.warns(eg.EvacgisWarning, match="lost within 200 m of Park, entered by a single"):
        eg.simulate(network, points((500, 500), name=["Park"]), progress=False, **options)
    with pytest.warns(eg.EvacgisWarning, match="entered by a single"):
        eg.simulate(network, areas((480, 480, 520, 520)), progress=False, **options)
    as_polygon = eg.simulate(network, areas((400, 400, 600, 600)), progress=False, **options)
    assert "single_way_in" not in kinds(as_polygon)


def test_cut_off_that_comes_from_all_over_the_town_is_not_laid_to_the_refuge():
    result = eg.simulate(grid(p=0.25), points((500, 500)), k=1, runs=100, jobs=1, progress=False)
    assert result.runs["cut_off_share"].mean() > 0.01
    assert "single_way_in" not in kinds(result)


@pytest.mark.parametrize("mode", ["infra+mobile", "mobile", "offline", "ideal"])
@pytest.mark.parametrize("detection", ["gps", "instant"])
def test_only_those_who_are_cut_off_find_no_route(mode, detection):
    simulation = {
        "detection": detection,
        "duration_s": 100_000,
        "gps_interval_s": 200,
        "step_s": 10,
    }
    runs = eg.simulate(
        grid(side=8, p=0.4),
        points((350, 300)),
        mode=mode,
        k=3,
        evacuees={"count": 40, "no_app_share": 0.2},
        simulation=simulation,
        runs=25,
        jobs=1,
        progress=False,
    ).runs
    assert runs["cut_off_share"].mean() > 0.1
    assert (runs["wrongly_blamed"].sum() > 0) == (detection == "gps" and mode != "ideal")
    for case in ("", "baseline_"):
        assert runs[f"{case}timed_out_share"].sum() == 0
        assert runs[f"{case}no_route_share"].tolist() == runs["cut_off_share"].tolist()


def with_sidewalks(network):
    """Each street with a sidewalk 6 m to one side, joined to it at every junction."""
    streets = network.edges.to_crs(PLANE).geometry
    sidewalks = streets.translate(6, 6)
    links = [
        [(x, y), (x + 6, y + 6)] for x, y in network.nodes.to_crs(PLANE).get_coordinates().values
    ]
    return eg.join_blockage(eg.read_network(lines(*streets, *sidewalks, *links)), default=0.1)


def test_candidates_that_are_near_copies_are_reported_with_the_remedy():
    refuge = points((0, 0))
    options = {"runs": 1, "progress": False}
    assert "near_copies" not in kinds(eg.simulate(grid(side=7), refuge, **options))
    drawn = with_sidewalks(grid(side=3, block_m=300))
    with pytest.warns(eg.EvacgisWarning, match='near copies.*"risk-weighted"'):
        eg.simulate(drawn, refuge, **options)
    with pytest.warns(eg.EvacgisWarning, match="near copies"):
        eg.route(drawn, refuge, lon_lat(600, 300))
    with pytest.warns(eg.EvacgisWarning, match="near copies"):
        eg.sweep(drawn, refuge, k=[1, 25], modes="offline", **options)
    weighted = eg.simulate(drawn, refuge, guidance={"policy": "risk-weighted"}, **options)
    assert "near_copies" not in kinds(weighted)


def test_edited_osm_roads_are_saved_with_their_blocks_and_levels(tmp_path):
    folder = ROOT / "data/helsinki"
    roads = eg.read_network(folder / "Helsinki.osm.pbf")
    network = eg.estimate_blockage(roads, "width", intensity="6-")
    network.edges.loc[network.edges["name"] == "Mannerheimintie", "p_block"] = 0.01
    refuges = folder / "refuges.geojson"
    options = {"runs": 3, "guidance": {"policy": "risk-weighted"}, "progress": False}
    result = eg.simulate(network, refuges, **options)
    again = eg.run(eg.export(result, tmp_path) / "scenario.toml", progress=False)
    pd.testing.assert_frame_equal(again.runs, result.runs)
    assert again.roads["street_part"].tolist() == result.roads["street_part"].tolist()


def test_no_one_is_drawn_inside_a_refuge():
    setup = setup_of(grid(side=6), areas((100, 100, 400, 400)))
    assert len(setup.draws.origins.node) == 6 * 6 - 2 * 2


def test_debris_at_the_edge_of_a_square_can_be_walked_round():
    outline = [(0, 0), (80, 0), (80, 80), (0, 80), (0, 0)]
    buildings = areas((0, -12, 80, -0.5), height=8, structure="wood", year=1950)

    def estimated(area):
        roads = eg.read_network(lines(outline, highway="pedestrian", area=area))
        return eg.estimate_blockage(roads, intensity="7", buildings=buildings).edges

    assert estimated("no")["p_block"].max() > 0.1
    square = estimated("yes")
    assert square["est_width_m"].tolist() == pytest.approx([40] * len(square))
    assert square["p_block"].max() < 1e-6


def one_run(network, refuges, people, **simulation):
    people = people if isinstance(people, dict) else {"path": people}
    people = people | {"speed_kmh": 3.6}
    return eg.simulate(
        network, refuges, evacuees=people, simulation=simulation, runs=1, k=1, progress=False
    )


def test_an_area_that_is_mostly_off_the_map_is_reported():
    tracts = areas((0, 0, 980, 1000), (980, -1800, 5600, 2800), people=[10, 90])
    with pytest.warns(eg.EvacgisWarning, match=r"most of 1 area .*\(row 2\).* 90.0% of everyone"):
        one_run(grid(p=0), points((0, 0)), {"path": tracts, "weight_column": "people"})


def test_a_part_of_an_area_with_no_street_has_its_share_of_the_people():
    parts = [shapely.box(-10, -10, 40, 10), shapely.box(510, 510, 570, 560)]
    far_off = shapely.box(5000, 0, 5001, 1)
    area = gpd.GeoDataFrame(
        {"n": [400]}, geometry=[shapely.MultiPolygon([*parts, far_off])], crs=PLANE
    )
    setup = setup_of(grid(), points((0, 0)), evacuees={"path": area, "weight_column": "n"})
    to_go_m = setup.town.graph.shortest.to_go[-1][setup.runner.start(1).origins]
    assert (to_go_m > 1000).sum() == 300
    assert (to_go_m < 40).sum() == 100


@pytest.mark.parametrize(
    "site", [areas((100, 60, 300, 260)), {"path": points((200, 150)), "radius_m": 60}]
)
def test_someone_within_a_refuge_is_there_already(site):
    network = eg.join_blockage(eg.read_network(lines([(0, 0), (400, 0)], p=1)), column="p")
    result = one_run(network, site, {"path": points((250, 150)), "walk_to_road": True})
    assert result.runs[["arrived_share", "mean_time_s"]].to_numpy().tolist() == [[1, 0]]
    assert length_m(network, site, 250, 150) == 0


def test_those_on_a_marked_road_leave_it_by_the_nearer_end():
    round_about = [(0, 0), (0, 100), (150, 100), (300, 100), (300, 0)]
    tails = [(0, 0), (-90, 0)], [(300, 0), (390, 0)]
    network = joined(lines([(0, 0), (300, 0)], round_about, *tails, x=[1, 0, 0, 0]))
    people = points((3, -3), (140, -3), (160, -3))
    result = one_run(network, points((300, 0)), people, blocked_column="x", at_risk=True)
    assert result.at_risk["median_time_s"].tolist() == pytest.approx([503, 640, 140])


@pytest.mark.parametrize("sidewalk_marked", [0, 1])
def test_an_open_sidewalk_beside_a_marked_street_is_reported(sidewalk_marked):
    sidewalk = [(0, 0), (5, 5), (295, 5), (300, 0)]
    street = [(-90, 0), (0, 0)], [(0, 0), (300, 0)], [(300, 0), (390, 0)]
    network = joined(lines(*street, sidewalk, x=[0, 1, 0, sidewalk_marked]))
    result = one_run(network, points((390, 0)), points((-90, 0)), blocked_column="x")
    assert ("side_way_open" in kinds(result)) == (not sidewalk_marked)
    assert result.runs["cut_off_share"][0] == sidewalk_marked


@pytest.mark.parametrize("tag", [{"level": "-1"}, {"level": "-2;-1"}, {"location": "underground"}])
def test_no_one_starts_in_a_basement(tag):
    mall = [(400, 0), (400, 900), (200, 900), (200, 25), (0, 25)]
    tags = {name: [None, value] for name, value in tag.items()}
    network = joined(lines([(0, 0), (400, 0)], mall, highway=["residential", "footway"], **tags))
    assert length_m(network, points((400, 0)), 100, 25) == pytest.approx(300)
