"""How well probabilities agree with what was seen."""

from collections.abc import Callable
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy.special import expit, logit

from evacgis.core.arrays import Flags, Floats, Ints
from evacgis.results.records import Record
from evacgis.studies.validate.areas import Interval, interval, share_interval, telling_areas

# With fewer closed roads than this, or fewer open ones, or in fewer areas, nothing is concluded.
FEWEST_ROADS = 10
FEWEST_AREAS = 2
_TAIL = 0.025
_CLASS_LOWS = (0.0, 0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5)

Ranking: TypeAlias = Literal["better", "chance", "worse", "too_few"]


class Sample(NamedTuple):
    """The edges, or the blocks, that were surveyed."""

    p: Floats
    closed: Flags
    length_m: Floats
    area: Ints


class Scores(Record):
    """The figures of one sample. Any that cannot be worked out is None."""

    roads: int
    expected: float
    observed: int
    ratio: float | None  # observed over expected
    ratio_ci: Interval | None
    auc: float | None
    auc_ci: Interval | None
    auc_of_length: float | None
    ranking: Ranking  # against chance
    brier: float
    brier_constant: float  # of giving every road the share that was closed
    brier_skill: float | None  # 1 - brier / brier_constant
    brier_skill_ci: Interval | None


class ReliabilityClass(Record):
    """The roads whose probability is at least `p_from`, and below the next class's."""

    p_from: float
    roads: int
    expected: float
    observed: int
    mean_p: float
    closed_share: float
    closed_share_ci: Interval | None


def ranks_of(values: Floats) -> Ints:
    """Return each value's rank. Those that differ only by rounding are one."""
    return np.unique(values.astype(np.float32), return_inverse=True)[1]


def auc_of(rank: Ints, closed: Flags) -> float:
    """Return the chance that a closed road outranks an open one. A tie counts as half."""
    if closed.all() or not closed.any():
        return np.nan
    open_at = np.bincount(rank, ~closed)
    outranked = np.cumsum(open_at) - open_at / 2
    return float(outranked[rank[closed]].mean() / open_at.sum())


def score(sample: Sample, *, may_conclude: bool = True) -> Scores:
    """Work out every figure and, if there is evidence enough, its interval."""
    p, closed, length_m, area = sample
    rank = ranks_of(p)
    everything = np.ones(len(p), bool)
    is_enough = may_conclude and min(closed.sum(), (~closed).sum()) >= FEWEST_ROADS
    is_enough &= telling_areas(area, closed) >= FEWEST_AREAS

    def auc(kept: Flags) -> float:
        return auc_of(rank[kept], closed[kept])

    def ratio(kept: Flags) -> float:
        return _over(closed[kept].sum(), p[kept].sum())

    def brier(kept: Flags) -> float:
        return float(np.square(p - closed)[kept].mean())

    def brier_ratio(kept: Flags) -> float:
        return _over(brier(kept), closed[kept].var())

    # Each interval is taken on a scale with no ends. A perfect score is kept just short of one.
    least = 0.5 / max(closed.sum() * (~closed).sum(), 1)

    def on_scale(
        figure: Callable[[Flags], float], there: np.ufunc, back: np.ufunc, most: float = np.inf
    ) -> Interval | None:
        if not is_enough:
            return None
        ends = interval(lambda kept: there(np.clip(figure(kept), least, most)), area, closed)
        if ends is None:
            return None
        with np.errstate(over="ignore"):
            low, high = back(ends)
        value = figure(everything)
        return (min(low, value), max(high, value)) if np.isfinite(high) else None

    auc_ci = on_scale(auc, logit, expit, most=1 - least)
    if auc_ci:
        # A perfect ranking varies in no area, yet a few closures cannot prove it perfect.
        surest = _TAIL ** (1 / min(closed.sum(), (~closed).sum()))
        auc_ci = (min(auc_ci[0], surest), max(auc_ci[1], 1 - surest))
    brier_ratio_ci = on_scale(brier_ratio, np.log, np.exp)
    return Scores(
        roads=len(p),
        expected=p.sum(),
        observed=int(closed.sum()),
        ratio=_known(ratio(everything)),
        ratio_ci=on_scale(ratio, np.log, np.exp),
        auc=_known(auc(everything)),
        auc_ci=auc_ci,
        auc_of_length=_known(auc_of(ranks_of(length_m), closed)),
        ranking=_ranking(auc_ci),
        brier=brier(everything),
        brier_constant=closed.var(),
        brier_skill=_known(1 - brier_ratio(everything)),
        brier_skill_ci=brier_ratio_ci and (1 - brier_ratio_ci[1], 1 - brier_ratio_ci[0]),
    )


def _over(above: float, below: float) -> float:
    return float(above) / float(below) if below > 0 else np.nan


def _known(value: float) -> float | None:
    return value if np.isfinite(value) else None


def _ranking(auc_ci: Interval | None) -> Ranking:
    if auc_ci is None:
        return "too_few"
    low, high = auc_ci
    if low > 0.5:
        return "better"
    return "worse" if high < 0.5 else "chance"


def reliability(sample: Sample) -> list[ReliabilityClass]:
    """Return the share that was closed, in each class of probability that has roads."""
    # In 32 bits, so that rounding puts no 0.1 in the class below.
    number = np.digitize(sample.p.astype(np.float32), np.array(_CLASS_LOWS, np.float32)) - 1
    classes = []
    for own in np.unique(number):
        p, closed, _, area = (values[number == own] for values in sample)
        classes.append(
            ReliabilityClass(
                p_from=_CLASS_LOWS[own],
                roads=len(p),
                expected=p.sum(),
                observed=int(closed.sum()),
                mean_p=p.mean(),
                closed_share=closed.mean(),
                closed_share_ci=share_interval(area, closed),
            )
        )
    return classes
