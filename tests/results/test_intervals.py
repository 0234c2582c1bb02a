"""The interval of a share, where a rare earthquake may change everything."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evacgis as eg
from evacgis.results.estimates import estimate, estimate_bounded, estimate_column
from tests.towns import lines, points

TRIALS = 1000
# Each shape is the values that a run can give, and their chances.
USUAL = stats.binom(100, 0.99).pmf(range(101))
SHARES = np.linspace(0, 1, 101)
SHAPES = {
    "sealed one time in 40": ([0, *SHARES], [1 / 40, *USUAL * 39 / 40]),
    "sealed one time in 10": ([0, *SHARES], [1 / 10, *USUAL * 9 / 10]),
    "sealed one time in 100": ([0, *SHARES], [1 / 100, *USUAL * 99 / 100]),
    "all or nothing": ([0, 1], [0.5, 0.5]),
    "seldom anyone": ([0, 1], [0.975, 0.025]),
    "half, or now and then none": ([0, 0.5], [0.11, 0.89]),
    "one of three refuges sealed": ([0, 0.4, 0.7, 1], [0.002, 0.02, 0.05, 0.928]),
    "even": (SHARES, np.full(101, 1 / 101)),
    "never sealed": (SHARES, USUAL),
}


def coverage(method, shape, runs):
    values, chances = SHAPES[shape]
    truth = np.dot(values, chances)
    samples = np.random.default_rng(0).choice(np.array(values, float), (TRIALS, runs), p=chances)
    low, high = np.transpose([method(sample).ci95 for sample in samples])
    return np.mean((low <= truth) & (truth <= high))


@pytest.mark.parametrize("runs", [30, 300])
@pytest.mark.parametrize("shape", SHAPES)
def test_it_holds_the_truth_95_times_in_100(shape, runs):
    assert coverage(estimate_bounded, shape, runs) >= 0.94  # 1,000 trials are good to 0.007


def test_student_s_does_not():
    assert coverage(estimate, "sealed one time in 40", 30) < 0.6


@pytest.mark.parametrize("successes", [0, 1, 12, 29, 30])
def test_all_or_nothing_runs_give_clopper_and_pearson_s(successes):
    found = estimate_bounded((np.arange(30) < successes).astype(float))
    assert found.mean == successes / 30
    assert found.ci95 == pytest.approx(tuple(stats.binomtest(successes, 30).proportion_ci()))


def test_it_is_close_to_sampling_the_weights():
    rng = np.random.default_rng(0)
    values = rng.beta(8, 2, 30)
    weights = rng.dirichlet(np.ones(31), 50_000)
    low = np.quantile(weights @ [*values, 0], 0.025)
    high = np.quantile(weights @ [*values, 1], 0.975)
    assert estimate_bounded(values).ci95 == pytest.approx((low, high), abs=0.01)


def test_with_many_runs_it_is_hardly_wider_than_student_s():
    values = np.random.default_rng(0).random(300)
    assert np.ptp(estimate_bounded(values).ci95) < 1.06 * np.ptp(estimate(values).ci95)


def test_runs_with_no_value_are_left_out():
    assert estimate_bounded(np.array([np.nan, 1, 1])).ci95 == pytest.approx((0.025**0.5, 1))
    assert estimate_bounded(np.array([np.nan, 1])).status == "one_run"
    assert estimate_bounded(np.array([np.nan])).status == "no_arrivals"


def test_the_share_cut_off_has_it_too():
    runs = pd.DataFrame({"cut_off_share": np.zeros(30)})
    found = estimate_column(runs, "cut_off_share", random_disasters=True)
    assert found.ci95 == pytest.approx((0, 1 - 0.025 ** (1 / 30)))


@pytest.mark.parametrize(
    ("p", "simulation", "low"),
    [
        (1e-9, {}, 0.025 ** (1 / 30)),  # 88.4%: 30 runs cannot tell this road from a worse one
        (0, {}, 1),
        (0.5, {"blocked_column": "closed"}, 1),
    ],
)
@pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")
def test_every_study_uses_it_just_where_disasters_are_random(p, simulation, low):
    roads = lines([(0, 0), (300, 0)], [(300, 0), (400, 0)], p=[p, 1], closed=[0, 1])
    network = eg.join_blockage(eg.read_network(roads), column="p")
    people = {"path": points((0, 0), (0, 0)), "groups": [{"name": "all", "share": 1}]}
    options = {"refuges": points((300, 0)), "evacuees": people, "simulation": simulation}
    options |= {"runs": 30, "progress": False}
    result = eg.simulate(network, **options)
    for case in ("results", "baseline"):
        assert result.summary[case]["arrived_share"]["ci95"] == pytest.approx([low, 1])
        no_route = result.summary["details"][case]["no_route_share"]
        assert no_route["ci95"] == pytest.approx([0, 1 - low])
    assert result.summary["change"]["arrived_share"]["ci95"] == [0, 0]
    compared = eg.compare([network, network], **options).table
    planned = eg.reinforce(network, budget_m=1, **options).table
    for table in (result.groups, eg.sweep(network, k=2, **options).table, compared, planned):
        assert table["arrived_share_low"][0] == pytest.approx(low)
    assert compared["cut_off_high"][0] == pytest.approx(2 * (1 - low))
