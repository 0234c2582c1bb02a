"""Intervals from leaving out one area of the town at a time, since neighbours close together."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy.special import betaincinv, stdtrit

from evacgis.core.arrays import Flags, Floats, Ints

Interval: TypeAlias = tuple[float, float]

_HALVINGS = 4
# From this many blocks on, the areas are halved once more.
_LARGE_TOWN_BLOCKS = 5000
_UPPER_LEVEL = 0.975


def split_into_areas(xy: Floats) -> Ints:
    """Return each place's area. The town is halved again and again, across its longer side."""
    groups = [np.arange(len(xy))]
    for _ in range(_HALVINGS + (len(xy) >= _LARGE_TOWN_BLOCKS)):
        groups = [half for group in groups for half in _halves(xy, group) if len(half)]
    area = np.zeros(len(xy), np.int64)
    for number, group in enumerate(groups):
        area[group] = number
    return area


def _halves(xy: Floats, group: Ints) -> list[Ints]:
    along = xy[group, np.ptp(xy[group], axis=0).argmax()]
    return np.array_split(group[np.argsort(along, kind="stable")], 2)


def telling_areas(area: Ints, closed: Flags) -> float:
    """Return how many areas the closures are in, counting those with few for less."""
    counts = np.bincount(area[closed])
    return float(counts.sum() ** 2 / (counts**2).sum()) if closed.any() else 0.0


def _variance(figure: Callable[[Flags], float], area: Ints) -> float:
    """Return the jackknife's variance of a figure of the flagged roads."""
    without = np.array([figure(area != number) for number in np.unique(area)])
    return float((len(without) - 1) * without.var()) if np.isfinite(without).all() else np.nan


def _errors_wide(area: Ints, closed: Flags) -> float:
    """Return Student's t. An area with no closures says little of how much they vary."""
    return float(stdtrit(max(telling_areas(area, closed) - 1, 1), _UPPER_LEVEL))


def interval(figure: Callable[[Flags], float], area: Ints, closed: Flags) -> Interval | None:
    """Return the 95% interval of a figure, or None if one area holds all that it rests on."""
    value = figure(np.ones(len(area), bool))
    reach = _errors_wide(area, closed) * np.sqrt(_variance(figure, area))
    if len(np.unique(area[closed])) < 2 or not np.isfinite(value + reach):
        return None
    return float(value - reach), float(value + reach)


def share_interval(area: Ints, closed: Flags) -> Interval | None:
    """Return the 95% interval of the share closed.

    It is Clopper and Pearson's, for as many independent roads as would vary as much.
    """
    areas = len(np.unique(area))
    if areas < 2:
        return None
    share = closed.mean()
    roads = float(len(closed))
    variance = _variance(lambda kept: float(closed[kept].mean()), area)
    if variance > 0:
        widening = stdtrit(np.inf, _UPPER_LEVEL) / stdtrit(areas - 1, _UPPER_LEVEL)
        roads = min(roads, share * (1 - share) / variance * widening**2)
    hits = share * roads
    low = betaincinv(hits, roads - hits + 1, 1 - _UPPER_LEVEL) if share > 0 else 0
    high = betaincinv(hits + 1, roads - hits, _UPPER_LEVEL) if share < 1 else 1
    return float(low), float(high)
