"""Scenarios with other roads, on synthetic towns. At 3.6 km/h a metre takes a second."""

import numpy as np
import pandas as pd
import pytest
import shapely

import evacgis as eg
from evacgis.scenario.comparing import read_named, set_up_alike
from evacgis.studies.compare.pairing import pair
from evacgis.studies.registry import view_of
from tests.hazard.layers import band
from tests.pages import report_text
from tests.studies.test_compare import EAST, WEST, area_at, compare, scenario, street
from tests.towns import PLANE, lines, points, street_grid

pytestmark = pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")
RUNS = 1500


def paired(*towns):
    return list(pair(set_up_alike(read_named(towns, {}))).setups.values())


def plus(roads, *courses, **columns):
    return pd.concat([roads, lines(*courses, **columns)], ignore_index=True)


def shuffled(roads, seed=0):
    """The same roads in another order, and half of them drawn the other way."""
    roads = roads.sample(frac=1, random_state=seed, ignore_index=True)
    shapes = roads.geometry.to_numpy().copy()
    shapes[::2] = shapely.reverse(shapes[::2])
    return roads.set_geometry(shapes, crs=PLANE)


def chessboard():
    """Square blocks, so that most routes tie."""
    rows = [[(100 * x, 100 * y) for x in range(5)] for y in range(5)]
    columns = [[(y, x) for x, y in row] for row in rows]
    return lines(*rows, *columns, p=np.linspace(0.1, 0.55, 10))


def disasters(setup, runs=RUNS):
    return np.array([setup.draws.blocked(run) for run in range(1, runs + 1)])


def blocked_along(setup, blocked, course):
    """Flag the runs in which any piece along a line is blocked."""
    line = lines(course).to_crs(setup.network.edges.crs).geometry[0]
    pieces = shapely.within(setup.streets.lines, line.buffer(0.3))
    assert shapely.length(setup.streets.lines[pieces]).sum() == pytest.approx(line.length, abs=0.5)
    return blocked[:, pieces].any(axis=1)


def assert_no_change(found):
    for frame in (found.table, found.areas):
        changes = frame.filter(regex="_change(_low|_high)?$|change_s$")
        assert changes.size
        assert (changes.fillna(0) == 0).all(axis=None)
    assert found.table["encounters"][0] > 0


def messages(found, kind):
    return [str(issue.message) for issue in found.facts.issues if issue.kind == kind]


@pytest.mark.parametrize(
    ("make", "file", "crs"),
    [(chessboard, "a.geojson", 4326), (chessboard, "a.shp", 6675), (street_grid, "a.gpkg", PLANE)],
)
def test_the_same_roads_in_another_order_and_file_change_nothing(make, file, crs, tmp_path):
    options = {"RFC7946": "YES"} if crs == 4326 else {}  # which rounds to about a centimetre
    shuffled(make()).to_crs(crs).to_file(tmp_path / file, **options)
    towns = [
        scenario(roads, [(400, 400)], detection="gps", runs=4) | {"guidance": {"k": 3}}
        for roads in (make(), tmp_path / file)
    ]
    found = compare(*towns)
    assert_no_change(found)
    assert found.changed_roads is None
    assert "in_common" not in found.table


def test_a_street_drawn_from_its_other_end_is_not_taken_for_its_mirror_image():
    """Its edges have the same junctions' numbers and the same lengths either way."""
    courses = [[WEST, (500, 0)], [(500, 0), EAST]]
    mirrored = lines(*(course[::-1] for course in courses[::-1]), p=[0.2, 0.6])
    assert_no_change(
        compare(scenario(lines(*courses, p=[0.6, 0.2]), [WEST]), scenario(mirrored, [WEST]))
    )


def test_a_path_that_leads_nowhere_changes_nothing_whatever_the_order():
    people = [(0, 0), (100, 0), (130, 200), (0, 300)]
    longer = shuffled(plus(chessboard(), [(100, 100), (140, 160)], p=[0.5]))
    found = compare(*(scenario(roads, [(400, 400)], people) for roads in (chessboard(), longer)))
    assert_no_change(found)
    assert found.summary["other_roads"]["after"] == pytest.approx(
        {"common_m": 4000, "added_m": 72.11, "removed_m": 0}, abs=0.01
    )


@pytest.mark.parametrize("joined_up", [False, True], ids=["split", "joined"])
def test_a_road_with_a_new_junction_is_blocked_in_just_the_same_runs(joined_up):
    old = lines([WEST, (300, 0)], [(300, 0), (600, 40), EAST], p=[0.3, 0.5])
    new = shuffled(plus(old, [(100, 0), (100, 200), (600, 200), (600, 40)], p=[0.4]), seed=1)
    towns = [scenario(roads, [WEST], [(450, 20), EAST]) for roads in (old, new)]
    first, later = paired(*(towns[::-1] if joined_up else towns))
    theirs, ours = disasters(first, 300), disasters(later, 300)
    for course in ([WEST, (300, 0)], [(300, 0), (450, 20)], [(450, 20), (600, 40), EAST]):
        was_blocked = blocked_along(first, theirs, course)
        assert 0.05 < was_blocked.mean() < 0.5
        assert (blocked_along(later, ours, course) == was_blocked).all()


@pytest.mark.parametrize("seed", range(2))
def test_each_piece_keeps_its_own_probability_and_no_other_s_fate(seed):
    rng = np.random.default_rng(seed)
    old = street_grid(side=4, seed=seed)
    ends = [old.geometry[row].interpolate(rng.uniform(20, 80)).coords[0] for row in (0, 1)]
    new = plus(old.drop(index=6), ends, p=[0.4])
    new["p"] = rng.uniform(0.2, 0.8, len(new))
    people = rng.uniform(0, 300, (6, 2)).tolist()
    first, later = paired(*(scenario(own, [(0, 0)], people) for own in (old, shuffled(new, seed))))
    assert first.draws.shared is None
    blocked = disasters(later)
    p_block = -np.expm1(-later.draws.risk)
    error = np.sqrt(p_block * (1 - p_block) / RUNS)
    assert (np.abs(blocked.mean(axis=0) - p_block) <= 4 * error + 1 / RUNS).all()
    together = np.corrcoef(blocked[:, p_block > 0.05].T)
    assert np.abs(np.triu(together, 1)).max() < 4.5 / np.sqrt(RUNS)


def test_a_road_keeps_its_debris_when_the_street_that_it_ran_beside_is_gone():
    across = [[(x, -100), (x, 0), (x, 5), (x, 100)] for x in (0, 100)]
    sidewalk = [(0, 5), (100, 5)]
    tags = ["residential"] * 2 + ["footway", "residential"]
    both = lines(*across, sidewalk, [(0, 0), (100, 0)], highway=tags, p=[0, 0, 0.4, 0.4])
    for towns in ([both, both[:3]], [both[:3], both]):
        setups = paired(*(scenario(roads, [(0, -100)], [(100, 100)]) for roads in towns))
        assert sorted(own.streets.blocks.is_side.any() for own in setups) == [False, True]
        before, after = (blocked_along(own, disasters(own, 200), sidewalk) for own in setups)
        assert 0.25 < before.mean() < 0.55
        assert (before == after).all()


def test_a_path_that_two_plans_share_meets_the_same_debris_in_both():
    path = [(300, 0), (300, 200), (800, 200), (800, 0)]
    one = plus(street(), path, p=[0.5])
    other = plus(street(), [WEST, (0, -300)], path[::-1], p=[0.5, 0.5])
    _, *plans = paired(*(scenario(roads, [WEST], [EAST]) for roads in (street(), one, other)))
    in_one, in_other = (blocked_along(own, disasters(own, 100), path) for own in plans)
    assert 0.3 < in_one.mean() < 0.7
    assert (in_one == in_other).all()


def river(*bridges):
    """Two banks 100 m apart and joined in the east. West of x = 600 they are struck at 700 s.

    The hill is 300 m inland of the north bank's west end, and the ground there stays dry.
    """
    banks = [[(0, 0), EAST, (1000, 100), (0, 100)], [(0, 100), (0, 400)]]
    roads = lines(*banks, *bridges, p=0.0)
    people = [(100, 0), (200, 0), (200, 0), (100, 100)]
    return scenario(roads, [(0, 400)], people, runs=2) | {"hazard": band(-50, 600, 700)}


def test_a_new_bridge_saves_those_on_the_south_bank(tmp_path):
    """With it they walk 500, 600 and 600 m to the hill. The one on the north bank has 400 m."""
    found = compare(river(), river([(100, 0), (100, 100)]), tmp_path)
    assert found.table["caught_share"].tolist() == [0.75, 0]
    assert found.table["mean_time_s"].tolist() == pytest.approx([400, 525], abs=1)
    assert found.table["mean_time_s_change"][1] == pytest.approx(0, abs=1e-9)
    assert (found.areas["people"] * found.areas["caught_change"]).sum() == pytest.approx(-3)

    again = eg.load(tmp_path / "compare.json")
    (bridge,) = again.changed_roads.to_crs(PLANE).itertuples()
    assert (bridge.scenario, bridge.change) == ("after", "added")
    assert bridge.geometry.bounds == pytest.approx((100, 0, 100, 100), abs=0.02)
    assert [style.title for _, style in view_of(again).charts()["map"].chart.layers] == [
        "after: change in the share caught",
        "after: roads",
    ]
    report = report_text(tmp_path / "compare_report.html")
    assert "after, against before: 3.0 fewer of the 4 evacuees are caught." in report
    assert (
        "after: 2,400 m of its roads are the first scenario's, and meet the same debris. 100 m are "
        "added, and 0 m removed."
    ) in report


def test_a_road_that_is_removed_costs_the_way_round():
    roads = plus(street(), [(300, 0), (300, 100), (800, 100), (800, 0)], p=[0])
    found = compare(*(scenario(own, [WEST], [EAST]) for own in (roads, roads.drop(index=1))))
    assert area_at(found, EAST)["time_change_s"] == pytest.approx(200, abs=1)
    assert found.changed_roads["change"].tolist() == ["removed"]
    assert found.changed_roads["length_m"].tolist() == pytest.approx([500])


def test_the_first_keeps_its_figures_and_workers_change_nothing():
    new = shuffled(
        plus(street_grid(), [street_grid().geometry[n].coords[n] for n in (0, 1)], p=0.3)
    )
    towns = [scenario(roads, [(210, 250)]) for roads in (street_grid(), new)]
    towns[1]["evacuees"]["count"] = 22
    one, three = (eg.compare(towns, jobs=jobs, progress=False) for jobs in (1, 3))
    pd.testing.assert_frame_equal(one.table, three.table, check_exact=True)
    pd.testing.assert_frame_equal(one.areas, three.areas, check_exact=True)
    for name, figure in eg.run(towns[0], jobs=1, progress=False).summary["results"].items():
        assert one.table[name][0] == figure["mean"]


def test_a_block_that_a_new_path_makes_two_of_is_reported():
    old = lines([WEST, EAST], [WEST, (0, 200), (500, 200)])
    new = plus(old, [(500, 200), (500, 0)])
    towns = [scenario(roads, [WEST], [EAST], runs=2) for roads in (old, new)]
    found = compare(*(town | {"blockage": {"default": 0.2}} for town in towns))
    (message,) = messages(found, "other_probabilities")
    assert "m of the roads that the first scenario has too have another probability" in message
    by_length = compare(*(town | {"blockage": {"default": 0.2, "per": 100}} for town in towns))
    assert not messages(by_length, "other_probabilities")


def test_what_a_longer_road_moves_is_reported():
    longer = plus(chessboard(), [(400, 0), (600, 0)], p=0)
    found = compare(*(scenario(roads, [WEST], runs=2) for roads in (chessboard(), longer)))
    assert f"So {1 / 26:.1%} of them start elsewhere" in messages(found, "origins_by_drawing")[0]
    assert "the grid of access points has moved" in messages(found, "access_points_moved")[0]


def test_another_map_of_the_same_street_is_compared_with_a_warning():
    other = lines([(0, 3), (1000, 3)], p=[0])
    found = compare(scenario(street(), [WEST], [EAST]), scenario(other, [WEST], [EAST]))
    assert "only 0% of their roads in common" in messages(found, "other_disasters")[0]
    assert found.table["mean_time_s_change"][1] == pytest.approx(0, abs=1)


def test_a_new_path_that_was_drawn_without_its_tags_is_reported():
    roads = plus(street(highway="residential"), [(0, 50), (900, 50)], highway="motorway", p=0)
    untagged = plus(roads, [(300, 0), (300, -100)], p=0)
    found = compare(*(scenario(own, [WEST], [EAST], runs=2) for own in (roads, untagged)))
    (message,) = messages(found, "new_road_closed")
    assert message.startswith("after: 1 line that the first scenario lacks is closed to walkers")


def test_another_town_is_refused():
    far = street()[:2].set_crs(PLANE.replace("136.9", "20"), allow_override=True)
    with pytest.raises(eg.EvacgisError, match="after has its roads near longitude 20"):
        compare(scenario(street(), [WEST]), scenario(far, [WEST]))


def test_edited_networks_in_another_order_keep_their_edits(tmp_path):
    def joined(roads):
        return eg.join_blockage(eg.read_network(roads), column="p")

    safer = joined(shuffled(street_grid()))
    safer.edges.loc[safer.edges["road_id"] == "s2", "p_block"] = 0
    in_order = joined(street_grid())
    in_order.edges.loc[in_order.edges["road_id"] == "s2", "p_block"] = 0
    plans = [joined(street_grid()), safer, in_order]
    found = eg.compare(plans, tmp_path, refuges=points((210, 250)), runs=5, k=1, progress=False)
    assert found.table["encounters_change"][1] == found.table["encounters_change"][2] < 0
    again = eg.compare([tmp_path / f"compare_{number}.toml" for number in (1, 2)], progress=False)
    assert again.table["encounters"].tolist() == found.table["encounters"][:2].tolist()


def test_joined_points_stay_where_they_are_when_roads_are_sorted_and_turned():
    roads = chessboard().drop(columns="p")
    places = [(x + 20, y) for x in (0, 100, 200) for y in range(0, 500, 100)]
    risks = points(*places).assign(p=0.5)
    towns = [
        {
            "roads": eg.join_blockage(eg.read_network(own), risks, column="p"),
            "refuges": {"path": points((0, 0))},
            "evacuees": {"path": points(*[(x + 30, y) for x, y in places])},
        }
        for own in (roads, shuffled(roads))
    ]
    first, later = paired(*towns)
    assert later.draws.risk == pytest.approx(first.draws.risk)
