"""`Spans` as maps: each lays a stretch of one edge evenly along a stretch of another."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from evacgis.core.arrays import Floats
from evacgis.network.blocks.model import Spans
from evacgis.network.groups import ranges

# A smaller share of an edge comes of rounding.
_SLIVER = 1e-9

_Interval = tuple[float, float]


def joined(parts: Iterable[Spans]) -> Spans:
    """Return several sets of spans as one."""
    return Spans._make(map(np.concatenate, zip(*parts, strict=True)))


def in_order(spans: Spans) -> Spans:
    """Sort spans along their edges."""
    return spans.only(np.lexsort((spans.start, spans.edge)))


def turned(spans: Spans) -> Spans:
    """Return the map that leads the other way."""
    is_forward = spans.beside_start <= spans.beside_end
    return Spans(
        edge=spans.beside,
        start=np.minimum(spans.beside_start, spans.beside_end),
        end=np.maximum(spans.beside_start, spans.beside_end),
        beside=spans.edge,
        beside_start=np.where(is_forward, spans.start, spans.end),
        beside_end=np.where(is_forward, spans.end, spans.start),
    )


def through(spans: Spans, onward: Spans) -> Spans:
    """Follow one map and then another, which is in order and has no overlaps."""
    low, high = np.sort([spans.beside_start, spans.beside_end], axis=0)
    # The edges are laid end to end on one line, with a gap between them.
    first = np.searchsorted(2 * onward.edge + onward.end, 2 * spans.beside + low, side="right")
    stop = np.searchsorted(2 * onward.edge + onward.start, 2 * spans.beside + high)
    span, step = ranges(first, np.where(low < high, stop, first))
    spans = spans.only(span)
    onward = onward.only(step)
    ends = np.clip([spans.beside_start, spans.beside_end], onward.start, onward.end)
    of_span = (ends - spans.beside_start) / (spans.beside_end - spans.beside_start)
    of_onward = (ends - onward.start) / (onward.end - onward.start)
    start, end = _between(spans.start, spans.end, of_span)
    beside_start, beside_end = _between(onward.beside_start, onward.beside_end, of_onward)
    return Spans(spans.edge, start, end, onward.beside, beside_start, beside_end).only(start < end)


def _between(start: Floats | float, end: Floats | float, share: Floats) -> Floats:
    """Interpolate, so that shares of 0 and 1 give exactly the ends."""
    return np.asarray((1 - share) * start + share * end)


def one_to_one(spans: Spans) -> Spans:
    """Trim spans so that no stretch on either side is used twice. The earlier one keeps it."""
    used = defaultdict[int, list[_Interval]](list)
    used_beside = defaultdict[int, list[_Interval]](list)
    kept = []
    for row, (edge, start, end, beside, beside_start, beside_end) in enumerate(
        zip(*(part.tolist() for part in spans), strict=True)
    ):
        if beside_start == beside_end:
            continue
        taken = _as_shares(used[edge], start, end)
        taken += _as_shares(used_beside[beside], beside_start, beside_end)
        for free in _free(taken):
            kept.append((row, *free))
            used[edge].append(_part(start, end, free))
            used_beside[beside].append(_part(beside_start, beside_end, free))
    rows, *shares = np.array(kept).reshape(-1, 3).T
    spans = spans.only(rows.astype(np.int64))
    start, end = _between(spans.start, spans.end, np.array(shares))
    beside_start, beside_end = _between(spans.beside_start, spans.beside_end, np.array(shares))
    trimmed = Spans(spans.edge, start, end, spans.beside, beside_start, beside_end)
    return in_order(trimmed.only(end - start > _SLIVER))


def _as_shares(intervals: Iterable[_Interval], start: float, end: float) -> list[_Interval]:
    shares = [[(limit - start) / (end - start) for limit in own] for own in intervals]
    return [(min(own), max(own)) for own in shares]


def _part(start: float, end: float, shares: _Interval) -> _Interval:
    return start + shares[0] * (end - start), start + shares[1] * (end - start)


def _free(taken: Iterable[_Interval]) -> Iterator[_Interval]:
    """Yield the parts of 0 to 1 that are in none of the intervals."""
    reached = 0.0
    for low, high in [*sorted(taken), (1.0, 1.0)]:
        if min(low, 1.0) - reached > _SLIVER:
            yield reached, min(low, 1.0)
        reached = max(reached, high)


def gaps(spans: Spans, edges: int) -> Spans:
    """Return the stretches that spans with no overlaps leave out, each beside itself."""
    edge = np.r_[spans.edge, np.arange(edges)]
    start = np.r_[spans.end, np.zeros(edges)]
    end = np.r_[spans.start, np.ones(edges)]
    start = start[np.lexsort((start, edge))]
    end = end[np.lexsort((end, edge))]
    edge = np.sort(edge)
    return Spans(edge, start, end, edge, start, end).only(end - start > _SLIVER)
