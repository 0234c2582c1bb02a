import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely

import evacgis as eg
from tests.towns import PLANE, lines, street_grid, two_ways


def street_with_side_road(**columns):
    """A street of 100 + 300 m, with a 50 m side road where the two parts meet."""
    return eg.read_network(lines([(0, 0), (100, 0), (400, 0)], [(100, 0), (100, 50)], **columns))


def p_of(network):
    return pytest.approx(network.edges["p_block"].tolist(), abs=1e-6)


def joined_with_gaps(network, *layer, **options):
    with pytest.warns(eg.EvacgisWarning, match="no blockage probability"):
        return eg.join_blockage(network, *layer, column="p", **options)


# 1 - 0.9375 is 1/16: a quarter of the street stays open with 1/2, and three quarters with 1/8.
SPLIT = [0.5, 0.875]


def test_a_column_is_shared_out_by_length():
    network = street_with_side_road(p=[0.9375, 0.2])
    joined = eg.join_blockage(network, column="p")
    assert p_of(joined) == [*SPLIT, 0.2]
    assert set(joined.edges["p_source"]) == {"column"}
    assert network.edges["p_block"].isna().all()


def test_zero_and_one():
    assert p_of(eg.join_blockage(street_with_side_road(p=[1, 0]), column="p")) == [1, 1, 0]


def test_joining_again_replaces():
    once = joined_with_gaps(street_with_side_road(p=[0.9375, None], q=[0.9375, 0.1]))
    twice = eg.join_blockage(once, column="q")
    assert p_of(twice) == [*SPLIT, 0.1]
    assert twice.issues.empty


def test_a_column_named_like_ours():
    with pytest.warns(eg.EvacgisWarning, match="p_block as p_block_input"):
        network = street_with_side_road(p_block=[0.9375, 0.2])
    assert p_of(eg.join_blockage(network, column="p_block")) == [*SPLIT, 0.2]


def test_an_id_covers_all_the_roads_that_have_it():
    roads = lines(
        [(0, 0), (100, 0)], [(100, 0), (400, 0)], [(0, 0), (0, 9)], id=["007", "007", "8"]
    )
    table = pd.DataFrame({"id": [8.0, 7.0], "p": [0.2, 0.9375]})
    joined = eg.join_blockage(eg.read_network(roads), table, column="p", join_on="id")
    assert p_of(joined) == [*SPLIT, 0.2]


def test_ids_that_differ_only_in_zeros_stay_apart():
    table = pd.DataFrame({"id": ["7", "07"], "p": [0.2, 0.9375]})
    joined = eg.join_blockage(
        street_with_side_road(id=["07", "7"]), table, column="p", join_on="id"
    )
    assert p_of(joined) == [*SPLIT, 0.2]


@pytest.mark.parametrize(
    ("ids", "cause"),
    [(["a", "a"], "row 2: id = 'a' appears again"), (["x", "y"], "share no value")],
)
def test_bad_ids_are_refused(ids, cause):
    table = pd.DataFrame({"id": ids, "p": [0.1, 0.2]})
    with pytest.raises(eg.EvacgisError, match=cause):
        eg.join_blockage(street_with_side_road(id=["a", "b"]), table, column="p", join_on="id")


def test_a_long_line_is_shared_out_and_lends_nothing_to_a_cross_street():
    layer = lines([(402, 3), (2, 3)], p=[0.9375]).to_crs(4326)
    joined = joined_with_gaps(street_with_side_road(), layer, default=0.03)
    assert p_of(joined) == [*SPLIT, 0.03]
    assert joined.edges["p_source"].tolist() == ["geometry", "geometry", "default"]
    assert joined.summary["blockage_coverage"] == pytest.approx(400 / 450)


def test_short_lines_on_one_edge_add_their_risks():
    layer = lines([(0, 1), (60, 1)], [(60, 1), (300, 1)], p=[0.5, 0.2])
    network = eg.read_network(lines([(0, 0), (300, 0)]))
    assert p_of(eg.join_blockage(network, layer, column="p")) == [1 - 0.5 * 0.8]


def test_the_sliver_of_the_next_block_lends_nothing():
    layer = lines([(4, 2), (104, 2)], [(104, 2), (404, 2)], [(104, 2), (104, 52)], p=[1, 0, 0.3])
    assert p_of(eg.join_blockage(street_with_side_road(), layer, column="p")) == [1, 0, 0.3]


@pytest.mark.parametrize(("y", "expected"), [(1, [0.4, 0]), (6, [0, 0.4]), (3.5, [0.4, 0.4])])
def test_the_other_carriageway_gets_nothing_unless_the_line_is_midway(y, expected):
    roads = lines([(0, 0), (200, 0)], [(0, 7), (200, 7)], [(0, 0), (0, 7)])
    joined = joined_with_gaps(eg.read_network(roads), lines([(0, y), (200, y)], p=[0.4]))
    assert p_of(joined) == [*expected, 0]


def test_a_line_that_runs_on_past_the_roads_gives_only_its_share():
    network = eg.read_network(lines([(0, 0), (100, 0)]))
    assert p_of(eg.join_blockage(network, lines([(0, 0), (400, 0)], p=[0.9375]), column="p")) == [
        0.5
    ]


def test_a_half_covered_edge_takes_the_default_on_the_rest():
    network = eg.read_network(lines([(0, 0), (200, 0)]))
    joined = joined_with_gaps(network, lines([(0, 0), (100, 0)], p=[0.2]), default=0.75)
    assert joined.edges["p_block"][0] == pytest.approx(1 - 0.8 * 0.5, abs=0.005)
    assert joined.edges["p_source"][0] == "partial"


def test_of_two_lines_on_top_of_each_other_the_riskier_counts_once():
    layer = lines([(0, 0), (100, 0)], [(100, 0), (0, 0)], p=[0.1, 0.3])
    with pytest.warns(eg.EvacgisWarning, match=r"only the riskiest counts.*\(row 1\)"):
        joined = eg.join_blockage(eg.read_network(layer.iloc[:1]), layer, column="p")
    assert p_of(joined) == [0.3]


@pytest.mark.parametrize("seed", range(8))
def test_a_jittered_layer_of_whole_streets_gives_what_a_column_does(seed):
    roads, rng = street_grid(seed=seed), np.random.default_rng(seed)
    shaken = shapely.transform(
        roads.geometry.to_numpy(), lambda xy: xy + rng.uniform(-3, 3, xy.shape)
    )
    layer = roads.set_geometry(shapely.reverse(shaken), crs=roads.crs).sample(
        frac=1, random_state=seed
    )
    network = eg.read_network(roads)
    expected = eg.join_blockage(network, column="p").edges["p_block"].tolist()
    assert p_of(eg.join_blockage(network, layer, column="p")) == expected


def test_a_common_offset_is_removed_and_reported():
    exact = eg.join_blockage(eg.read_network(street_grid()), column="p")
    layer = exact.edges.set_geometry(exact.edges.translate(6, -5))
    with pytest.warns(eg.EvacgisWarning, match="7.8 m off the roads"):
        assert (
            p_of(eg.join_blockage(exact, layer, column="p_block"))
            == exact.edges["p_block"].tolist()
        )


@pytest.mark.parametrize(
    ("values", "unit"), [([50, 10], "percent"), (["50%", "１０ %"], None), (["0,5", "0,1"], None)]
)
def test_ways_to_write_a_probability(values, unit):
    network = eg.read_network(two_ways().assign(p=values))
    assert p_of(eg.join_blockage(network, column="p", unit=unit)) == [0.5, 0.1]


@pytest.mark.parametrize(
    ("values", "unit", "cause"),
    [
        ([0.5, 12], None, r"row 2: p = '12.0' is over 1.*blockage.unit"),
        ([120, 1], "percent", "over 100"),
        ([-999, 0.1], None, "below 0"),
        (["high", "0.1"], None, "not a number"),
        (["5%", "0.5"], None, "no % sign"),
        ([np.inf, 0], None, "not a finite number"),
        ([None, None], None, "gives no road a probability"),
    ],
)
def test_what_is_no_probability_is_refused(values, unit, cause):
    with pytest.raises(eg.EvacgisError, match=cause):
        eg.join_blockage(eg.read_network(two_ways().assign(p=values)), column="p", unit=unit)


def test_fractions_taken_for_percent_are_doubted():
    with pytest.warns(eg.EvacgisWarning, match="no value of p is over 1%"):
        eg.join_blockage(eg.read_network(two_ways()), column="p", unit="percent")


def test_a_hot_spot_drawn_over_a_whole_street_keeps_all_its_risk():
    layer = lines([(0, 0), (301, 0)], [(185, 0), (110, 0)], p=[0.01, 0.9])
    network = eg.read_network(lines([(0, 0), (301, 0)]))
    with pytest.warns(eg.EvacgisWarning, match="only the riskiest counts"):
        p_block = eg.join_blockage(network, layer, column="p").edges["p_block"][0]
    assert p_block == pytest.approx(1 - 0.1 * 0.99 ** (226 / 301), abs=1e-4)


@pytest.mark.parametrize("join_on", [None, "id"])
def test_a_road_drawn_twice_takes_the_higher_probability(join_on):
    roads = lines([(0, 0), (100, 0), (400, 0)], [(400, 0), (100, 0)], id=[1, 2], p=[0.0, 0.9])
    with pytest.warns(eg.EvacgisWarning, match="more than once"):
        network = eg.read_network(roads)
    layer = roads if join_on else None
    assert p_of(eg.join_blockage(network, layer, column="p", join_on=join_on)) == [0, 0.9]


def test_the_riskier_direction_of_a_graph_counts():
    graph = nx.MultiDiGraph([(1, 2, {"p": 0.0}), (2, 1, {"p": 0.9})], crs=PLANE)
    nx.set_node_attributes(graph, {1: {"x": 0, "y": 0}, 2: {"x": 30, "y": 40}})
    with pytest.warns(eg.EvacgisWarning, match="more than once"):
        assert p_of(eg.join_blockage(eg.read_network(graph), column="p")) == [0.9]


def test_a_motorway_that_was_left_out_lends_nothing():
    roads = lines([(0, 0), (200, 0)], [(0, 7), (200, 7)], [(200, 7), (200, 90)], p=[0.8, 0, 0.1])
    with pytest.warns(eg.EvacgisWarning):
        network = eg.read_network(roads.assign(highway=["motorway", "footway", "footway"]))
    with pytest.warns(eg.EvacgisWarning):
        joined = eg.join_blockage(network, roads.iloc[[0, 2]], column="p")
    assert joined.edges["p_source"].tolist() == ["default", "geometry"]
