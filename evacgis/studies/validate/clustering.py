"""How strongly closures go together, by the distance between them."""

from collections.abc import Sequence
from functools import reduce
from itertools import pairwise
from operator import add

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import ndtri

from evacgis.core.arrays import Flags, Floats
from evacgis.results.records import Record
from evacgis.studies.validate.latent import CORRELATIONS, Pairs, count_pairs, latent_correlations
from evacgis.studies.validate.scores import FEWEST_ROADS, ranks_of

_BOUNDS_M = (1, 15, 30, 60, 120, 250, 500, 1000)
# For the fit, each band is cut into rings, so that all of a ring's pairs are about as far apart.
_RINGS_A_BAND = 3
# Probabilities whose quantiles are within about this are one class.
_CLASS_WIDTH = 0.25
# Closures cluster if the pairs within some distance up to this agree by so many standard errors.
_NEAR_M = 250
_CLEAR_EXCESS = 4.0
_SHARES = np.linspace(0.01, 0.99, 99)
_DISTANCES_M = np.geomspace(10, 2000, 120)
# Far pairs are many and say little. Beyond about this distance, each ring gets an equal say.
_EQUAL_SAY_M = 50


class Band(Record):
    """The pairs of blocks whose middles are within a range of distance."""

    from_m: float
    to_m: float
    pairs: int
    closed_beside_share: float | None  # of the blocks this far from a closed one
    correlation: float | None  # as if all blocks had one probability
    correlation_left: float | None  # once the probabilities are allowed for


class Clustering(Record):
    """`share` and `distance_m` fit `correlation_left`. They are None unless it is clear."""

    share: float | None
    distance_m: float | None
    bands: list[Band]


def measure_clustering(xy: Floats, closed: Flags, p: Floats) -> Clustering | None:
    """Return how the closures cluster, or None if there are too few to tell."""
    if min(closed.sum(), (~closed).sum()) < FEWEST_ROADS:
        return None
    inner_m = [np.geomspace(*ends, _RINGS_A_BAND, endpoint=False) for ends in pairwise(_BOUNDS_M)]
    bounds_m = np.append(inner_m, _BOUNDS_M[-1])
    rings = count_pairs(xy, closed, _recalibrated(p, closed), bounds_m)
    starts = range(0, len(rings), _RINGS_A_BAND)
    bands = [reduce(add, rings[start : start + _RINGS_A_BAND]) for start in starts]
    near = range(1, _BOUNDS_M.index(_NEAR_M) + 1)
    is_clear = any(reduce(add, bands[:count]).excess() > _CLEAR_EXCESS for count in near)
    share, distance_m = _fit(rings, bounds_m) if is_clear else (None, None)
    described = map(_band, bands, pairwise(_BOUNDS_M), latent_correlations(xy, closed, _BOUNDS_M))
    return Clustering(share=share, distance_m=distance_m, bands=list(described))


def _recalibrated(p: Floats, closed: Flags) -> Floats:
    """Return the shares that were closed, in a few classes that keep the order of `p`.

    Probabilities that are too high, too low or in the wrong order would else pass for clustering.
    """
    rank = ranks_of(p)
    roads = np.bincount(rank)
    rising = isotonic_regression(np.bincount(rank, closed) / roads, weights=roads).x[rank]
    of_class = ranks_of(np.round(ndtri(rising) / _CLASS_WIDTH))
    return np.asarray((np.bincount(of_class, closed) / np.bincount(of_class))[of_class])


def _band(pairs: Pairs, ends_m: tuple[int, int], correlation: float | None) -> Band:
    beside_closed = pairs.table[1]
    return Band(
        from_m=ends_m[0],
        to_m=ends_m[1],
        pairs=int(pairs.count.sum() / 2),
        closed_beside_share=beside_closed[1] / beside_closed.sum() if beside_closed.any() else None,
        correlation=correlation,
        correlation_left=pairs.correlation(),
    )


def _fit(rings: Sequence[Pairs], bounds_m: Floats) -> tuple[float, float]:
    """Return the likeliest `share` and `distance_m` of share x exp(-h / distance_m)."""
    fit = np.zeros((len(_SHARES), len(_DISTANCES_M)))
    for ring, apart_m in zip(rings, (bounds_m[:-1] + bounds_m[1:]) / 2, strict=True):
        correlation = np.outer(_SHARES, np.exp(-apart_m / _DISTANCES_M))
        say = 1 / (apart_m + _EQUAL_SAY_M) ** 2
        fit += say * np.interp(correlation, CORRELATIONS, ring.log_likelihoods())
    share, distance = np.unravel_index(fit.argmax(), fit.shape)
    return round(float(_SHARES[share]), 2), float(f"{_DISTANCES_M[distance]:.2g}")
