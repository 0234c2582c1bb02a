import math

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import yen

from evacgis.routing.graphs import closed_edges
from tests.kernels import plain
from tests.towns import Plan, grid_roads, random_plan


def tangled_plan(rng):
    """A multigraph with loops, whose small whole lengths tie all the time."""
    nodes = int(rng.integers(4, 11))
    roads = [
        (n, int(rng.integers(nodes))) for n in [*range(nodes), *rng.integers(nodes, size=nodes)]
    ]
    gates = rng.permutation(nodes).tolist()
    plan = Plan(
        [(n, n * n) for n in range(nodes)],
        [(int(u), v) for u, v in roads],
        [gates[:1], gates[1:3]][: rng.integers(1, 3)],
        rng.choice([0, 0, 0.1, 0.4, 1], len(roads)).tolist(),
    )
    # Scaled so that the search's first limit is sometimes reached and sometimes not.
    plan.length_m = (rng.integers(1, 5, len(roads)) * rng.choice([1.0, 64.0])).tolist()
    return plan


def roads_of(route):
    return (route.arcs >> 1).tolist()


def some_closed(plan, rng):
    flags = rng.random(len(plan.roads)) < rng.choice([0, 0.15])
    return closed_edges(flags), set(np.flatnonzero(flags).tolist())


@pytest.mark.parametrize("seed", range(40))
def test_routes_and_choice_equal_networkx(seed):
    rng = np.random.default_rng(seed)
    plan = random_plan(rng, 5)
    k = int(rng.choice([1, 2, 10, 40]))
    closed, closed_set = some_closed(plan, rng)
    router = plan.router(k, closed)
    for origin in rng.choice(25, 4).tolist():
        choice = router.choose(origin)
        refuge, expected = plain.k_shortest(plan, closed_set, origin, k)
        assert [roads_of(r) for r in choice.routes] == [[leg[0] for leg in r] for r in expected]
        if expected:
            assert choice.refuge == refuge
            best = plain.most_reliable(plan, closed_set, origin, k)[1]
            assert expected[choice.recommended] == best


@pytest.mark.parametrize("seed", range(120))
def test_tied_routes_are_a_valid_answer(seed):
    """Which of equally long routes makes the cut is free; all else is not."""
    rng = np.random.default_rng(seed)
    plan = tangled_plan(rng)
    k = int(rng.choice([3, 12, 2000]))
    closed, closed_set = some_closed(plan, rng)
    origin = int(rng.integers(len(plan.xy)))
    choice = plan.router(k, closed).choose(origin)
    shortest = plain.k_shortest(plan, closed_set, origin, 1)[1]
    assert bool(choice.routes) == bool(shortest)
    if not shortest:
        return
    graph = plain.road_graph(plan, closed_set)
    every = [
        [leg[0] for leg in r] for r in plain.routes_to(plan, graph, origin, choice.refuge, None)
    ]
    lengths = [sum(plan.length_m[road] for road in route) for route in every]
    found = [roads_of(route) for route in choice.routes]
    assert lengths[0] == sum(plan.length_m[leg[0]] for leg in shortest[0])
    assert [route.length_m for route in choice.routes] == lengths[:k]
    assert [lengths[every.index(route)] for route in found] == lengths[:k]
    assert len({tuple(route) for route in found}) == len(found)
    risks = [round(sum(plan.risk[road] for road in route), 9) for route in found]
    assert [route.risk for route in choice.routes] == pytest.approx(risks)
    assert choice.recommended == risks.index(min(risks))


@pytest.mark.parametrize("seed", range(10))
def test_lengths_equal_scipy(seed):
    rng = np.random.default_rng(seed)
    plan = Plan([(n % 12, n // 12) for n in range(144)], grid_roads(12), [[int(rng.integers(72))]])
    plan.length_m = rng.integers(20, 200, len(plan.roads)).astype(float).tolist()
    matrix = csr_array((plan.length_m, np.array(plan.ends, np.int32).T), shape=(144, 144))
    origin = int(rng.integers(72, 144))
    expected = yen((matrix + matrix.T).tocsr(), origin, plan.refuges[0][0], 50)
    assert [r.length_m for r in plan.router(50).choose(origin).routes] == expected.tolist()


def test_five_by_five_grid_has_8512_routes():
    plan = Plan([(n % 5, n // 5) for n in range(25)], grid_roads(5), [[24]])
    routes = plan.router(10_000).choose(0).routes
    assert len(routes) == len({tuple(route.arcs) for route in routes}) == 8512
    assert sum(route.length_m == 8 for route in routes) == math.comb(8, 4)


def test_a_longer_enumeration_starts_with_the_shorter_one():
    plan = Plan([(n % 5, n // 5) for n in range(25)], grid_roads(5), [[24]])
    few, many = (plan.router(k).choose(0).routes for k in (7, 90))
    assert [roads_of(r) for r in few] == [roads_of(r) for r in many[:7]]


@pytest.mark.parametrize(
    ("p", "recommended"),
    [([0.5, 0.1], 1), ([0.1, 0.1], 0), ([0, 0], 0), ([1, 0.99], 1), ([1, 1], 0)],
)
def test_the_longer_parallel_road_wins_only_if_safer(p, recommended):
    plan = Plan([(0, 0), (100, 0)], [(0, 1), (0, 1, (50, 50))], [[1]], p)
    assert plan.router(5).choose(0).recommended == recommended


@pytest.mark.parametrize("make_plan", [tangled_plan, lambda rng: random_plan(rng, 5)])
@pytest.mark.parametrize("seed", range(50))
def test_bounded_detour_equals_exhaustive_enumeration(seed, make_plan):
    rng = np.random.default_rng(seed)
    plan = make_plan(rng)
    max_detour = rng.choice([0, 0.1, 0.25, 0.5, 1])
    plan.refuges = plan.refuges[-1:]  # no tie between refuges
    closed, closed_set = some_closed(plan, rng)
    router = plan.router(closed=closed, policy="bounded-detour", max_detour=max_detour)
    for origin in rng.choice(len(plan.xy), 4).tolist():
        choice = router.choose(origin)
        refuge, legs = plain.bounded_detour(plan, closed_set, origin, max_detour)
        assert bool(choice.routes) == (refuge is not None)
        if choice.routes:
            route = choice.routes[choice.recommended]
            assert sums(plan, roads_of(route)) == pytest.approx(
                sums(plan, [leg[0] for leg in legs])
            )
            assert (route.length_m, route.risk) == pytest.approx(sums(plan, roads_of(route)))


def sums(plan, roads):
    return sum(plan.length_m[road] for road in roads), sum(plan.risk[road] for road in roads)


@pytest.mark.parametrize("seed", range(40))
def test_risk_weighted_equals_networkx(seed):
    rng = np.random.default_rng(seed)
    plan = random_plan(rng, 6)
    weight_m = rng.choice([20, 500, 1e6])
    closed, closed_set = some_closed(plan, rng)
    router = plan.router(closed=closed, policy="risk-weighted", risk_weight_m=weight_m)
    for origin in rng.choice(36, 6).tolist():
        choice = router.choose(origin)
        expected = [leg[0] for leg in plain.risk_weighted(plan, closed_set, origin, weight_m)[1]]
        assert (roads_of(choice.routes[choice.recommended]) if choice.routes else []) == expected


# 100 m at p = 0.5, or 200 m at p = 0: they cost the same at a weight of 100 / ln 2 = 144.3 m.
@pytest.mark.parametrize(
    ("p", "guidance", "length_m"),
    [
        ([0.5, 0], {"policy": "risk-weighted", "risk_weight_m": 144}, 100),
        ([0.5, 0], {"policy": "risk-weighted", "risk_weight_m": 145}, 200),
        ([1, 0], {"policy": "risk-weighted", "risk_weight_m": 0}, 100),
        ([1, 1], {"policy": "risk-weighted"}, 100),
        ([0.5, 0], {"policy": "bounded-detour", "max_detour": 0.99}, 100),
        ([0.5, 0], {"policy": "bounded-detour", "max_detour": 1}, 200),
        ([1, 1], {"policy": "bounded-detour", "max_detour": 1}, 100),
    ],
)
def test_where_each_policy_changes_its_mind(p, guidance, length_m):
    plan = Plan([(0, 0), (100, 0)], [(0, 1), (0, 1, (0, 50), (100, 50))], [[1]], p)
    choice = plan.router(**guidance).choose(0)
    assert choice.routes[choice.recommended].length_m == length_m
