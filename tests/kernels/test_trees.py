"""The trees of least weight, and the searches that look from the refuge's side."""

import numba
import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra, yen

from evacgis.kernels.routing.graph import NONE
from evacgis.kernels.routing.k_shortest import _rank
from evacgis.kernels.routing.policy import shortest_to_refuge
from evacgis.routing import graphs
from evacgis.routing.graphs import build_graph, build_trees, closed_edges
from evacgis.routing.policies import build_policy
from evacgis.routing.router import Router
from evacgis.settings import Guidance
from tests.towns import grid_roads

SIDE = 45
TOWN = SIDE * SIDE  # far more junctions than a search goes through before it is called long


def heads_of(roads):
    return np.array(roads, np.int64)[:, ::-1].ravel()


def matrix_of(roads, weight, nodes):
    """Return the lightest road between each two junctions, both ways."""
    lightest = {}
    for (u, v), own in zip(roads, weight, strict=True):
        for ends in ((u, v), (v, u)):
            lightest[ends] = min(own, lightest.get(ends, np.inf))
    ends = np.array(list(lightest), np.int32).T
    return csr_array((list(lightest.values()), tuple(ends)), shape=(nodes, nodes))


@pytest.mark.parametrize("seed", range(30))
def test_trees_equal_scipy_and_break_ties_by_a_rule(monkeypatch, seed):
    rng = np.random.default_rng(seed)
    monkeypatch.setattr(graphs, "_NODES_A_BATCH", rng.choice([1, 10**6]))
    roads = grid_roads(7) + rng.integers(49, size=(20, 2)).tolist()
    weight = rng.choice([1.0, 1.0, 2.0, 3.0, np.inf], len(roads))
    head = heads_of(roads)
    goals = [rng.integers(49, size=size) for size in (1, 1, 3)]
    trees = build_trees(head, weight, goals)
    for goal, to_go, next_arc in zip(goals, trees.to_go, trees.next_arc, strict=True):
        expected = dijkstra(matrix_of(roads, weight, 49), indices=np.unique(goal), min_only=True)
        assert to_go.tolist() == expected.tolist()
        for node in range(49):
            ways = [
                (to_go[head[arc]], -head[arc], arc)
                for arc in np.flatnonzero(head == node) ^ 1
                if to_go[head[arc]] + weight[arc >> 1] == to_go[node] < np.inf
            ]
            assert next_arc[node] == (min(ways)[-1] if ways else NONE)


def test_weights_that_are_lost_in_rounding_close_no_loop():
    roads = [(0, 1), (0, 2), (0, 3), (1, 2), (2, 3), (1, 4), (4, 5), (5, 6), (6, 4)]
    head = heads_of(roads)
    trees = build_trees(head, np.array([1.0] * 3 + [1e-30] * 6), [np.array([0])])
    for node in range(1, 7):
        for _ in range(7):
            node = node and head[trees.next_arc[0, node]]
        assert node == 0


def router_of(roads, length_m, gates, k, closed=None):
    u, v = np.array(roads).T
    graph = build_graph(u, v, np.array(length_m), np.zeros(len(roads)), [np.array(gates)])
    return Router(graph, build_policy(graph, Guidance(k=k)), closed)


@pytest.mark.parametrize("seed", range(40))
def test_routes_from_a_lane_beside_a_town_equal_scipy(seed):
    """The lane has few routes, so the rest lead through the town, if it has a second way in."""
    rng = np.random.default_rng(seed)
    lane = [(TOWN + n, TOWN + n + 1) for n in range(5)] + [(TOWN + 1, TOWN + 3), (TOWN + 2, 0)]
    back_ways = [(TOWN - 1, TOWN + 4), (TOWN - 1, TOWN + 6)]
    roads = grid_roads(SIDE) + lane + back_ways
    length_m = rng.uniform(0.1, 1, len(roads))
    length_m[-9:] = [*rng.uniform(20, 60, 7), *rng.uniform(500, 5000, 2)]
    is_closed = np.zeros(len(roads), bool)
    is_closed[-2:] = rng.random(2) < 0.6
    gates = [TOWN + 5, TOWN + 6][: rng.integers(1, 3)]
    choice = router_of(roads, length_m, gates, 6, closed_edges(is_closed)).choose(TOWN)

    inside = TOWN + 7
    open_roads = [road for road, closed in zip(roads, is_closed, strict=True) if not closed]
    weight = [*length_m[~is_closed], *[1.0] * len(gates)]
    matrix = matrix_of(open_roads + [(gate, inside) for gate in gates], weight, inside + 1)
    expected_m = yen(matrix, TOWN, inside, 6) - 1
    assert [route.length_m for route in choice.routes] == pytest.approx(expected_m)


def test_a_refuge_in_a_dead_end_does_not_have_the_whole_town_searched():
    roads = [*grid_roads(SIDE), (0, TOWN), (TOWN, TOWN + 1), (TOWN, TOWN + 2)]
    router = router_of(roads, [10.0] * len(roads), [TOWN + 1], 5)
    assert [route.length_m for route in router.choose(TOWN + 2).routes] == [20]
    assert (router._scratch.visits["settled_stamp"] > 0).sum() < 0.9 * TOWN


@numba.njit
def rank_without_dropping(graph, closed, scratch, origin, k):
    refuge = shortest_to_refuge(graph, closed, scratch, origin, np.int64(NONE))
    return _rank(graph, closed, scratch, refuge, k, len(scratch.visits) + 1)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("jitter", [0, 0.2])
def test_dropping_hopeless_candidates_changes_no_route_even_among_equals(seed, jitter):
    """A home has a lane to the neck of a dead end, and a back road into the town."""
    rng = np.random.default_rng(seed)
    neck, back = rng.integers(TOWN, size=2)
    refuge, home = TOWN, TOWN + 1
    roads = [*grid_roads(SIDE), (neck, refuge), (home, neck), (home, back)]
    length_m = 50 * rng.uniform(1 - jitter, 1 + jitter, len(roads))
    length_m[-1] *= rng.integers(1, 60)
    router = router_of(roads, length_m, [refuge], 25)
    routes = router.choose(home).routes

    scratch = router._scratch
    found = rank_without_dropping(router._graph, router._closed, scratch, home, 25)
    expected = router._routes(scratch.accepted[:found])
    assert len(expected) == 25
    assert [route.arcs.tolist() for route in routes] == [route.arcs.tolist() for route in expected]
