"""Single streets, whose risks can be worked out on paper."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

import evacgis as eg
from tests.drawing.measuring import quietly
from tests.towns import PLANE, lines, points, setup_of, street_grid

P = 0.3
AREA = gpd.GeoDataFrame({"p": [P]}, geometry=[shapely.box(-999, -999, 999, 999)], crs=PLANE)
# Two cross streets, 100 m apart. Each arm is a block of 100 m.
CROSS_STREETS = [[(x, 0), (x, y)] for x in (0, 100) for y in (-100, 100)]
IN_THREE = [[(0, 0), (20, 0)], [(20, 0), (50, 0)], [(50, 0), (100, 0)]]
DRIVEWAY = [(20, 0), (20, 15)]


def edges_of(*courses, per="block"):
    """Return the edges of these courses, drawn between the cross streets and under the area."""
    roads = lines(*courses, *CROSS_STREETS)
    with quietly():
        network = eg.join_blockage(eg.read_network(roads), AREA, column="p", per=per)
    return network.edges[: len(courses)]


def chances(*shares):
    return pytest.approx(1 - (1 - P) ** np.array(shares))


def test_edges_share_their_blocks_risk_by_length():
    edges = edges_of(*IN_THREE, DRIVEWAY)
    assert edges["street_part"].tolist() == ["street", "street", "street", "link"]
    assert edges["p_block"].tolist() == chances(0.2, 0.3, 0.5, 0.15)


def test_per_length():
    assert edges_of(*IN_THREE, DRIVEWAY, per=50)["p_block"].tolist() == chances(0.4, 0.6, 1, 0.3)


def test_per_edge():
    assert edges_of(*IN_THREE, DRIVEWAY, per="edge")["p_block"].tolist() == chances(1, 1, 1, 1)


def test_where_each_edge_is_a_block_nothing_changes():
    assert edges_of([(0, 0), (100, 0)])["p_block"].tolist() == chances(1)
    with quietly():
        network = eg.join_blockage(eg.read_network(street_grid()), AREA, column="p")
    is_alone = ~network.edges["street_block"].duplicated(keep=False)
    assert is_alone.sum() == 32  # all but the two edges at each corner of the grid
    assert network.edges["p_block"][is_alone].tolist() == chances(*[1] * 32)


@pytest.mark.parametrize(("length_m", "part"), [(35, "link"), (45, "street")])
def test_a_dead_end_is_measured_from_its_street_whatever_hangs_on_it(length_m, part):
    dead_end = [[(50, 0), (50, 18)], [(50, 18), (50, length_m)]]
    edges = edges_of(*dead_end, [(50, 18), (62, 18)], *IN_THREE)
    assert edges["street_part"].tolist()[:3] == [part, part, "link"]


@pytest.mark.parametrize("length_m", [35, 90])
def test_a_sidewalk_round_a_dead_end_takes_its_risk_both_ways(length_m):
    sidewalk = [(46, 0), (46, length_m + 4), (54, length_m + 4), (54, 0)]
    street = [[(start, 0), (end, 0)] for start, end in ((0, 46), (46, 50), (50, 54), (54, 100))]
    edges = edges_of([(50, 0), (50, length_m)], sidewalk, *street)
    assert edges["street_part"][1] == "side"
    assert 1 - edges["p_block"][1] == pytest.approx((1 - edges["p_block"][0]) ** 2)


def test_links_across_neighbouring_corners_each_go_round_their_own():
    links = [[(0, 6), (6, 0)], [(6, 0), (0, -6)]]
    arms = [[(0, 0), (6, 0)], [(6, 0), (100, 0)]]
    arms += [[(0, a * hand), (0, b * hand)] for a, b in ((0, 6), (6, 100)) for hand in (1, -1)]
    with quietly():
        edges = eg.join_blockage(eg.read_network(lines(*links, *arms)), AREA, column="p").edges
    assert edges["street_part"].tolist()[:2] == ["side", "side"]
    assert edges["p_block"].tolist()[:2] == chances(0.12, 0.12)


def test_sidewalks_are_blocked_with_their_street_each_with_its_own_probability():
    side_by_side = [[(0, y), (100, y)] for y in (0, 5, -5)]
    marks = (-100, -5, 0, 5, 100)
    across = [[(x, y) for y in marks] for x in (0, 100)]
    roads = lines(*side_by_side, *across, p=[0.3, 0.5, 0.1, 0, 0])
    with quietly():
        setup = setup_of(eg.join_blockage(eg.read_network(roads), column="p"), points((0, 100)))
    runs = 3000
    pieces = np.array([setup.draws.blocked(run) for run in range(1, runs + 1)])
    street, risky, safe = (pieces[:, setup.streets.parent == edge].any(axis=1) for edge in range(3))
    error = np.sqrt(0.25 / runs)
    assert [street.mean(), risky.mean(), safe.mean()] == pytest.approx(
        [0.3, 0.5, 0.1], abs=3 * error
    )
    assert risky[street].all()
    assert street[safe].all()
