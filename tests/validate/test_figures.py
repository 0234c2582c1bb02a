"""The scores, their intervals and the clustering, against values that are known."""

import numpy as np
import pyogrio
import pytest
from scipy.spatial.distance import cdist
from scipy.special import ndtr, ndtri
from scipy.stats import multivariate_normal

from evacgis.studies.validate.areas import split_into_areas
from evacgis.studies.validate.clustering import measure_clustering
from evacgis.studies.validate.latent import Pairs, latent_correlations
from evacgis.studies.validate.scores import Sample, reliability, score


class Town:
    """The middles of synthetic blocks, with true probabilities."""

    def __init__(self, blocks=1200, side_m=1800):
        self.rng = np.random.default_rng(1)
        self.xy = self.rng.uniform(0, side_m, (blocks, 2))
        self.p = ndtr(-1.5 + 0.4 * self.rng.normal(size=blocks) + 0.3 * np.sin(self.xy[:, 0] / 300))
        self.area = split_into_areas(self.xy)

    def earthquakes(self, count, share=0.0, distance_m=1.0):
        numbers = self.rng.normal(size=(len(self.p), count))
        if share:
            correlation = share * np.exp(-cdist(self.xy, self.xy) / distance_m)
            np.fill_diagonal(correlation, 1)
            numbers = np.linalg.cholesky(correlation) @ numbers
        return ndtri(self.p) > numbers.T

    def sample(self, closed, p=None):
        return Sample(self.p if p is None else p, closed, np.ones(len(closed)), self.area)


def holds(ends, truth):
    return ends[0] <= truth <= ends[1]


def test_scores_on_paper():
    p = np.array([0.8, 0.4, 0.4, 0.1, 0.3])
    closed = np.array([True, True, False, False, False])
    scores = score(Sample(p, closed, np.array([1.0, 2, 3, 4, 5]), np.arange(5)))
    assert (scores.expected, scores.observed) == (pytest.approx(2), 2)
    assert scores.auc == pytest.approx(5.5 / 6)
    assert scores.auc_of_length == 0
    assert scores.brier == pytest.approx((0.04 + 0.36 + 0.16 + 0.01 + 0.09) / 5)
    assert scores.brier_constant == pytest.approx(0.24)
    assert scores.brier_skill == pytest.approx(1 - 0.132 / 0.24)
    assert (scores.ranking, scores.auc_ci) == ("too_few", None)


@pytest.mark.parametrize(("share", "distance_m"), [(0, 1), (0.5, 60)])
def test_intervals_hold_the_truth(share, distance_m):
    town = Town()
    p = np.sort(town.p)
    auc = (p * (np.cumsum(1 - p) - (1 - p) / 2)).sum() / p.sum() / (1 - p).sum()
    skill = 1 - (p * (1 - p)).mean() / (p.mean() * (1 - p.mean()))
    samples = [town.sample(closed) for closed in town.earthquakes(150, share, distance_m)]
    held = [
        (holds(own.auc_ci, auc), holds(own.ratio_ci, 1), holds(own.brier_skill_ci, skill))
        for own in map(score, samples)
    ]
    # Of 150 true 95% intervals, fewer than 89% hold once in a thousand times.
    assert (np.mean(held, axis=0) >= 0.89).all()
    assert np.mean(held) < 0.995
    classes = [own for sample in samples[:40] for own in reliability(sample) if own.closed_share_ci]
    assert np.mean([holds(own.closed_share_ci, own.mean_p) for own in classes]) >= 0.89


def test_the_verdict_on_a_ranking():
    town = Town()
    (closed,) = town.earthquakes(1)
    tried = [town.p, 1 - town.p, np.full(1200, 0.1), town.rng.permutation(town.p)]
    verdicts = [score(town.sample(closed, p)).ranking for p in tried]
    assert verdicts == ["better", "worse", "chance", "chance"]
    assert score(town.sample(town.area == 3)).ranking == "too_few"


def test_a_few_closures_prove_no_ranking_perfect():
    town = Town()
    scores = score(town.sample(town.p >= np.sort(town.p)[-12]))
    assert scores.auc == 1
    assert scores.auc_ci[0] < 0.8


@pytest.mark.parametrize("correlation", [-0.3, 0.2, 0.9])
def test_exact_pairs_give_their_correlation(correlation):
    quantile = np.array([-2.0, -0.5])
    count = np.zeros((2, 2, 2, 2))
    normal = multivariate_normal(cov=[[1, correlation], [correlation, 1]])
    for a, b in np.ndindex(2, 2):
        first, second = ndtr(quantile[[a, b]])
        both = normal.cdf(quantile[[a, b]])
        count[a, :, b] = [[1 - first - second + both, second - both], [first - both, both]]
    assert Pairs(count, quantile).correlation() == pytest.approx(correlation, abs=0.011)


def test_clustering_is_recovered_even_from_probabilities_that_are_too_high():
    town = Town()
    fits = [measure_clustering(town.xy, own, town.p**0.5) for own in town.earthquakes(7, 0.7, 100)]
    assert np.median([fit.share for fit in fits]) == pytest.approx(0.7, abs=0.15)
    assert np.median([fit.distance_m for fit in fits]) == pytest.approx(100, rel=0.35)


def test_a_risky_district_is_no_clustering():
    town = Town()
    town.p = np.where(town.xy[:, 0] < 500, 0.4, 0.02)
    for closed in town.earthquakes(5):
        clustering = measure_clustering(town.xy, closed, town.p)
        band = clustering.bands[4]
        assert clustering.share is None
        assert band.correlation > 0.3
        assert abs(band.correlation_left) < 0.1


def test_amatrice(data):
    buildings = pyogrio.read_dataframe(data / "observed/amatrice_2016.gpkg")
    xy = buildings.centroid.get_coordinates().to_numpy()
    town = np.argsort(np.hypot(*(xy - (359_988, 4_721_030)).T))[:547]  # the rest are hamlets
    fell = (buildings["grading"] == "Completely Destroyed").to_numpy()
    found = latent_correlations(xy[town], fell[town], [1, 15, 30, 60, 120])
    assert found == pytest.approx([0.82, 0.45, 0.38, 0.09], abs=0.011)
