"""Blockages that go together: their frequencies, their correlation and their pairing."""

from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.special import ndtri, ndtri_exp
from scipy.stats import multivariate_normal

import evacgis as eg
from evacgis.results.bad_run import bad_run
from tests.benchmarks.clustering import REFERENCE, cut_off_percent, nagoya_draws
from tests.pages import report_text
from tests.studies.test_compare_roads import chessboard, paired, shuffled
from tests.towns import PLANE, lines, points, setup_of, street_grid

pytestmark = pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")

STRONG = {"share": 0.8, "distance_m": 150}


def town(roads):
    return eg.join_blockage(eg.read_network(roads), column="p")


def draws_of(network, clustering, refuge=(0, 0)):
    return setup_of(network, points(refuge), simulation={"clustering": clustering})


def blocked_edges(setup, runs):
    """Return a row for each run, which flags the edges of which any piece is blocked."""
    pieces = np.array([setup.draws.blocked(run) for run in range(1, runs + 1)])
    return pd.DataFrame(pieces.T).groupby(setup.streets.parent).any().to_numpy().T


def assert_frequency(flags, p):
    error = np.sqrt(p * (1 - p) / len(flags))
    assert (np.abs(flags.mean(axis=0) - p) <= 4 * error + 1e-12).all()


def ladder(cuts=1):
    """Ten streets of 100 m, 50 m apart, between two spines that are never blocked."""
    ys = np.linspace(0, 100, cuts + 1)
    rungs = [[(x, a), (x, b)] for x in range(0, 500, 50) for a, b in pairwise(ys)]
    spines = [[(x, y) for x in range(-100, 650, 50)] for y in (0, 100)]
    p = 1 - (1 - np.repeat(np.linspace(0.05, 0.6, 10), cuts)) ** (1 / cuts)
    return town(lines(*rungs, *spines, p=[*p, 0, 0]))


def test_each_edge_keeps_its_probability_and_the_correlation_is_as_set():
    setup = draws_of(ladder(), STRONG)
    edges = setup.network.edges
    assert_frequency(blocked_edges(setup, 3000), edges["p_block"].to_numpy())
    rungs = edges[edges["p_block"] > 0].sort_values("p_block").index
    rarity = np.array([setup.draws._first_rarities(run)[rungs] for run in range(1, 3001)])
    apart_m = 50 * np.abs(np.subtract.outer(range(10), range(10)))
    expected = np.where(apart_m, 0.8 * np.exp(-apart_m / 150), 1)
    assert np.cov(ndtri_exp(-rarity).T) == pytest.approx(expected, abs=0.08)


def test_a_block_cut_in_four_is_blocked_as_often_and_with_the_same_neighbours():
    together = []
    for cuts in (1, 4):
        setup = draws_of(ladder(cuts), STRONG)
        edges = setup.network.edges
        flags = blocked_edges(setup, 2500)
        assert_frequency(flags, edges["p_block"].to_numpy())
        rung = edges["p_block"].round(9).to_numpy()
        blocks = pd.DataFrame(flags.T).groupby(rung).any().to_numpy().T[:, 1:]
        assert_frequency(blocks, np.linspace(0.05, 0.6, 10))
        together.append(blocks[:, -4:].all(axis=1).mean())
    assert together[1] == pytest.approx(together[0], abs=0.04)
    assert together[0] > 2 * np.linspace(0.05, 0.6, 10)[-4:].prod()


def test_a_share_of_zero_gives_the_independent_draws():
    plain, zero = (draws_of(ladder(4), own) for own in (None, {"share": 0}))
    assert np.array_equal(blocked_edges(plain, 200), blocked_edges(zero, 200))


def test_a_building_that_blocks_two_streets_blocks_both_in_the_same_run():
    arms = [[(0, 0), end] for end in ((100, 0), (0, 100), (-100, 0), (0, -100))]
    roads = eg.read_network(lines(*arms, width=3.0))
    house = {"height": 9, "structure": "wood", "year": 1950}
    corner = gpd.GeoDataFrame([house], geometry=[shapely.box(2, 2, 14, 14)], crs=PLANE)
    network = eg.estimate_blockage(roads, buildings=corner, intensity=6.3)
    p = network.edges["p_block"].to_numpy()
    one, other = np.argsort(p)[-2:]
    (p_collapse,) = network._provenance.collapses.p_collapse
    flags = blocked_edges(draws_of(network, {"share": 0}, refuge=(-100, 0)), 4000)
    assert_frequency(flags, p)
    both = p[one] * p[other] / p_collapse
    assert both > 1.5 * p[one] * p[other]
    assert_frequency(flags[:, one] & flags[:, other], both)
    flags = blocked_edges(draws_of(network, {"share": 0.3, "distance_m": 20}, (-100, 0)), 2000)
    assert_frequency(flags, p)
    assert (flags[:, one] & flags[:, other]).mean() > both - 0.02


def scenario(roads, **simulation):
    return {
        "roads": town(roads),
        "refuges": {"path": points((0, 0))},
        "evacuees": {"path": points((400, 400), (200, 400), (400, 100))},
        "guidance": {"k": 3},
        "communication": {"mode": "mobile"},  # a new road would move the access points
        "simulation": {"runs": 20, "clustering": STRONG, **simulation},
    }


def test_scenarios_stay_paired_and_workers_change_nothing():
    grid = street_grid()
    far_off = lines([(3000, 0), (3100, 0)], road_id=["new"], p=0.3)
    other = pd.concat([far_off, grid[::-1]], ignore_index=True)
    table = eg.compare({"a": scenario(grid), "b": scenario(other)}, progress=False).table
    assert table["encounters"][0] > 0
    assert table["encounters_change"][1] == 0
    one, three = (eg.run(scenario(grid), jobs=jobs, progress=False).runs for jobs in (1, 3))
    pd.testing.assert_frame_equal(one, three)
    assert one["encounters"].mean() == pytest.approx(table["encounters"][0])


def compared(clustering, *networks):
    common = {"refuges": {"path": points((0, 0))}, "simulation": {"clustering": clustering}}
    return paired(*({"roads": network, **common} for network in networks))


def test_a_comparison_clusters_each_scenario_by_its_own_blocks():
    ends = [[(x, -100), (x, 0), (x, 100)] for x in (0, 200)]
    halves = [(0, 0), (100, 0)], [(100, 0), (200, 0)]
    split = town(lines(*ends, *halves, [(100, 0), (100, 100)], p=[0, 0, 0.3, 0.3, 0]))
    whole = town(lines(*ends, [(0, 0), (200, 0)], p=[0, 0, 0.51]))
    clustering = {"share": 0.9, "distance_m": 500}
    joined = blocked_edges(compared(clustering, split, whole)[1], 1000)
    assert_frequency(joined, whole.edges["p_block"].to_numpy())
    parted = blocked_edges(compared(clustering, whole, split)[1], 1000)
    p = split.edges["p_block"].to_numpy()
    assert_frequency(parted, p)
    correlation = 0.9 * np.exp(-100 / 500)
    both = multivariate_normal(cov=[[1, correlation], [correlation, 1]]).cdf(ndtri([0.3, 0.3]))
    assert_frequency(parted[:, p > 0].all(axis=1), both)


@pytest.mark.parametrize("redraw", [lambda roads: roads, shuffled])
def test_removing_a_building_leaves_the_other_streets_as_they_were(redraw):
    roads = chessboard().assign(width=3.0)
    corners = [(x, y) for x in range(0, 400, 100) for y in range(0, 400, 100)]
    outlines = [shapely.box(x + 2, y + 2, x + 14, y + 14) for x, y in corners]
    houses = gpd.GeoDataFrame(geometry=outlines, crs=PLANE)
    houses = houses.assign(height=9, structure="wood", year=1950)
    networks = [
        eg.estimate_blockage(eg.read_network(own), buildings=standing, intensity=6.3)
        for own, standing in ((roads, houses), (redraw(roads), houses[1:]))
    ]
    blocked = []
    for setup in compared(STRONG, *networks):
        middles = setup.network.edges.centroid.to_crs(PLANE).get_coordinates().round()
        flags = pd.DataFrame(blocked_edges(setup, 50).T, pd.MultiIndex.from_frame(middles))
        blocked.append(flags.sort_index())
    assert not (blocked[1] & ~blocked[0]).any(axis=None)
    assert (blocked[0] != blocked[1]).any(axis=1).sum() == 2


def test_the_bad_run_in_twenty():
    runs = pd.DataFrame({"encounters": range(100), "arrived_share": np.arange(100) / 100})
    assert bad_run(runs).model_dump() == {"encounters": 95, "arrived_share": 0.04}
    assert bad_run(runs[:19]) is None


@pytest.mark.parametrize("clustering", [None, STRONG])
def test_the_report_gives_the_bad_run_and_says_what_was_assumed(tmp_path, clustering):
    roads = street_grid().assign(p=0.6)
    result = eg.run(scenario(roads, clustering=clustering), tmp_path, progress=False)
    worst = result.runs["cut_off_share"].max()
    assert result.summary["bad_run"]["results"]["cut_off_share"] == worst > 0
    said = report_text(tmp_path / "report.html")
    mean = result.summary["details"]["results"]["cut_off_share"]["mean"]
    assert f"No open road to any refuge (%) | {100 * mean:.1f} | {100 * worst:.1f}" in said
    fewest = f"{100 * result.runs['arrived_share'].min():.1f}"
    assert f"| {fewest} | {fewest}\n" in said  # of twenty runs, the bad one is the worst
    assert ("real blockages come in clusters" in said) == (clustering is None)
    assumed = " ".join(sentence["text"] for sentence in result.summary["assumptions"])
    assert ("falls off over 150 m" in assumed) == (clustering is not None)
    again = eg.run(tmp_path / "scenario.toml", progress=False)
    assert again.summary["bad_run"] == eg.load(tmp_path).summary["bad_run"]


def test_clustering_is_not_used_in_a_replay():
    with pytest.warns(eg.EvacgisWarning, match="simulation.clustering was not used"):
        eg.run(scenario(street_grid(), blocked=points((50, 0)), runs=1), progress=False)


def test_nagoya_s_cut_off_agrees_with_exact_draws(nagoya, data):
    mean, _ = cut_off_percent(nagoya_draws(nagoya, data, 0.5, 100), runs=600)
    assert mean == pytest.approx(REFERENCE[0.5, 100][0], rel=0.1)
