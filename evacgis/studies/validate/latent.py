"""The correlation of the normal numbers behind closures, from the pairs at each distance.

A place is closed when its standard normal number is below the quantile of its probability. How
often both of a pair are closed then tells the correlation of their numbers.
"""

from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.spatial import KDTree
from scipy.special import ndtr, ndtri

from evacgis.core.arrays import Flags, Floats

# The correlations that are tried.
CORRELATIONS = np.linspace(-0.99, 0.99, 199)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_LEAST_CHANCE = 1e-15
_FARTHEST_SHIFT = 20


@dataclass(frozen=True)
class Pairs:
    """The pairs of places within one range of distance. Each counts once in each order."""

    count: Floats  # by the first's class, whether it is closed, and the same of the second
    quantile: Floats  # of each class's probability

    def __add__(self, other: Self) -> "Pairs":
        return Pairs(self.count + other.count, self.quantile)

    @property
    def table(self) -> Floats:
        """The pairs by whether the first is closed, and whether the second is."""
        return np.asarray(self.count.sum(axis=(0, 2)))

    @property
    def is_telling(self) -> bool:
        """Whether the pairs hold both closed places and open ones."""
        return bool(self.table.sum(axis=1).all())

    def log_likelihoods(self) -> Floats:
        """Return how well each of `CORRELATIONS` explains the pairs."""
        if not self.is_telling:
            return np.zeros(len(CORRELATIONS))
        quantile = self._own_quantiles()
        first = ndtr(quantile)[:, None]
        second = ndtr(quantile)[None, :]
        both = first * second + _gain(quantile)
        chance = np.array([[1 - first - second + both, second - both], [first - both, both]])
        return np.asarray(
            np.einsum("aibj,ijrab->r", self.count, np.log(chance.clip(_LEAST_CHANCE)))
        )

    def correlation(self) -> float | None:
        """Return the likeliest correlation. There is none unless some pair is closed together."""
        if not self.is_telling or self.table[1, 1] == 0:
            return None
        return round(float(CORRELATIONS[self.log_likelihoods().argmax()]), 2)

    def excess(self) -> float:
        """Return by how many standard errors the pairs agree more than independent ones would."""
        if not self.is_telling:
            return 0.0
        p = ndtr(self._own_quantiles())
        surprise = np.c_[-p, 1 - p]
        agreement = np.einsum("aibj,ai,bj->", self.count, surprise, surprise)
        variance = 2 * np.einsum("aibj,a,b->", self.count, p * (1 - p), p * (1 - p))
        return float(agreement / np.sqrt(variance))

    def _own_quantiles(self) -> Floats:
        """Shift the classes to the share closed among these pairs.

        Places with near neighbours may close more often than the rest, which is no correlation.
        """
        members = self.count.sum(axis=(1, 2, 3))
        closed = self.table[1].sum()

        def surplus(shift: float) -> float:
            return float(members @ ndtr(self.quantile + shift) - closed)

        return np.asarray(self.quantile + brentq(surplus, -_FARTHEST_SHIFT, _FARTHEST_SHIFT))


def _gain(quantile: Floats) -> Floats:
    """Return what each correlation adds to the chance that both of two classes are closed.

    This is the integral of the bivariate normal density over the correlation, as its arcsine.
    """
    top = np.arcsin(CORRELATIONS)[:, None, None]
    angle = top[..., None] * (_NODES + 1) / 2
    first = quantile[:, None, None]
    second = quantile[None, :, None]
    distance = first**2 + second**2 - 2 * first * second * np.sin(angle)
    return np.asarray(np.exp(-distance / (2 * np.cos(angle) ** 2)) @ _WEIGHTS * top / (4 * np.pi))


def count_pairs(xy: Floats, closed: Flags, p: Floats, bounds_m: ArrayLike) -> list[Pairs]:
    """Count the pairs between each two bounds, and list none. `p` should have few values."""
    chances, of_class = np.unique(p, return_inverse=True)
    group = 2 * of_class + closed
    trees = {own: KDTree(xy[group == own]) for own in np.unique(group)}
    bounds_m = np.asarray(bounds_m, float)
    count = np.zeros((len(bounds_m) - 1, 2 * len(chances), 2 * len(chances)))
    for first, second in combinations_with_replacement(trees, 2):
        within = trees[first].count_neighbors(trees[second], bounds_m, cumulative=False)[1:]
        count[:, first, second] = within
        count[:, second, first] = within
    quantile = ndtri(chances.clip(1e-6, 1 - 1e-6))
    return [Pairs(own.reshape(len(chances), 2, len(chances), 2), quantile) for own in count]


def latent_correlations(xy: Floats, closed: Flags, bounds_m: ArrayLike) -> list[float | None]:
    """Return the correlation between each two bounds, taking all places as equally likely."""
    return [pairs.correlation() for pairs in count_pairs(xy, closed, np.zeros(len(xy)), bounds_m)]
