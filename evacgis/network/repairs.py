"""Joining roads that meet on the ground but not in the file.

Each repair returns the mended segments and the places where it changed them.
"""

import heapq

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from evacgis.core.arrays import Flags, Floats, Ints
from evacgis.network.segments import SAME_VERTEX_M, Segments

# Two segments lie along each other if the sine of their angle is under this.
_PARALLEL_SINE = 0.03


def snap_ends(segments: Segments, snap_m: float) -> tuple[Segments, Floats]:
    """Join ends that nearly meet, then lead dead ends onto a road that they nearly touch."""
    loose = segments.degree == 1
    segments, gaps = _join_near_ends(segments, snap_m)
    # Two ends that have found each other may still be short of the road between them.
    ends = np.flatnonzero(loose & (segments.degree > 0))
    segments, shortfalls = _land_on_roads(segments, ends, snap_m)
    return segments, np.vstack([gaps, shortfalls])


def _join_near_ends(segments: Segments, snap_m: float) -> tuple[Segments, Floats]:
    degree = segments.degree
    nodes = np.flatnonzero(segments.is_end | (degree > 2))
    pairs = nodes[KDTree(segments.places[nodes]).query_pairs(snap_m, output_type="ndarray")]
    one, other = pairs[segments.is_end[pairs].any(axis=1)].T
    low, high = _level_range(segments)
    # A road may change level where it continues, but a dead end under a bridge is not on it.
    meet = (low[one] <= high[other]) & (low[other] <= high[one])
    meet |= (degree[one] == 1) & (degree[other] == 1)
    meet &= ~_linked(segments, one, other[:, None], snap_m)
    return segments.joined(one[meet], other[meet]), segments.places[one[meet]]


def _land_on_roads(segments: Segments, ends: Ints, snap_m: float) -> tuple[Segments, Floats]:
    vertex, segment, foot = _near_segments(segments, ends, snap_m)
    order = np.lexsort((np.hypot(*(foot - segments.places[vertex]).T), vertex))
    nearest = order[np.unique(vertex[order], return_index=True)[1]]
    places = segments.places.copy()
    places[vertex[nearest]] = foot[nearest]
    return segments.cut(*_with_copies(segments, segment[nearest], vertex[nearest]), places), foot[
        nearest
    ]


def join_touching(segments: Segments, snap_m: float) -> tuple[Segments, Floats]:
    """Give a road a vertex where another ends on it, or has one while running along it.

    A copy that lies within `snap_m` gets the other's junctions too, so that the two can be merged.
    """
    vertex, segment, _ = _near_segments(segments, np.flatnonzero(segments.degree), SAME_VERTEX_M)
    along = _runs_along(segments, vertex, segment)
    touches = along | segments.is_end[vertex]
    added = segments.places[np.unique(vertex[touches & ~along])]
    segments = segments.cut(segment[touches], vertex[touches], segments.places)

    vertex, segment, foot = _near_segments(segments, np.flatnonzero(segments.degree > 2), snap_m)
    beside = np.flatnonzero(_runs_along(segments, vertex, segment))
    beside = beside[
        np.argsort(np.hypot(*(foot - segments.places[vertex])[beside].T), kind="stable")
    ]
    once = beside[
        np.unique(
            vertex[beside] * len(segments.a) + segments.part[segment[beside]], return_index=True
        )[1]
    ]
    return segments.cut(segment[once], vertex[once], segments.places), np.vstack(
        [added, foot[once]]
    )


def _runs_along(segments: Segments, vertex: Ints, segment: Ints) -> Flags:
    """Flag the pairs in which the vertex has a segment of its own parallel to the other."""
    run = segments.places[segments.b] - segments.places[segments.a]
    east, north = (run / np.hypot(*run.T)[:, None]).T
    arms = pd.DataFrame(
        {"vertex": np.r_[segments.a, segments.b], "own": np.tile(np.arange(len(run)), 2)}
    )
    pairs = pd.DataFrame({"vertex": vertex, "pair": np.arange(len(vertex))}).merge(arms)
    pair, own = pairs["pair"].to_numpy(), pairs["own"].to_numpy()
    sine = east[own] * north[segment[pair]] - north[own] * east[segment[pair]]
    return np.asarray(np.bincount(pair, np.abs(sine) < _PARALLEL_SINE, len(vertex)) > 0)


def find_crossings(segments: Segments) -> tuple[Ints, Ints, Floats]:
    """Return the pairs of segments on one level that cross with no shared vertex, and where."""
    shapes = segments.tree.geometries
    one, other = segments.tree.query(shapes)
    a, b = segments.a, segments.b
    apart = (
        (a[one] != a[other]) & (a[one] != b[other]) & (b[one] != a[other]) & (b[one] != b[other])
    )
    keep = apart & (one < other) & (segments.level[one] == segments.level[other])
    one, other = one[keep], other[keep]
    meeting = shapely.intersection(shapes[one], shapes[other])
    crossing = (shapely.get_type_id(meeting) == shapely.GeometryType.POINT) & ~shapely.is_empty(
        meeting
    )
    return one[crossing], other[crossing], shapely.get_coordinates(meeting[crossing])


def split_crossings(segments: Segments) -> tuple[Segments, Floats]:
    """Make a junction wherever two roads on one level cross."""
    one, other, xy = find_crossings(segments)
    new = np.tile(len(segments.places) + np.arange(len(xy)), 2)
    return segments.cut(np.r_[one, other], new, np.vstack([segments.places, xy])), xy


def _near_segments(segments: Segments, vertices: Ints, reach_m: float) -> tuple[Ints, Ints, Floats]:
    """Pair vertices with the segments on their level that are near but not already joined."""
    x, y = segments.places[vertices].T
    which, segment = segments.tree.query(
        shapely.box(x - reach_m, y - reach_m, x + reach_m, y + reach_m)
    )
    vertex, (low, high) = vertices[which], _level_range(segments)
    keep = (segments.a[segment] != vertex) & (segments.b[segment] != vertex)
    keep &= (low[vertex] <= segments.level[segment]) & (segments.level[segment] <= high[vertex])
    vertex, segment = vertex[keep], segment[keep]
    foot = segments.foot(segment, segments.places[vertex])[0]
    keep = np.hypot(*(foot - segments.places[vertex]).T) <= reach_m
    vertex, segment, foot = vertex[keep], segment[keep], foot[keep]
    ends = np.column_stack([segments.a[segment], segments.b[segment]])
    keep = ~_linked(segments, vertex, ends, reach_m)
    return vertex[keep], segment[keep], foot[keep]


def _with_copies(segments: Segments, segment: Ints, vertex: Ints) -> tuple[Ints, Ints]:
    """Extend cuts to every other row's copy of the same segment."""
    order = np.argsort(segments.pair, kind="stable")
    first, last = (
        np.searchsorted(segments.pair[order], segments.pair[segment], side)
        for side in ("left", "right")
    )
    copies = last - first
    within = np.arange(copies.sum()) - np.repeat(np.cumsum(copies) - copies, copies)
    return order[np.repeat(first, copies) + within], np.repeat(vertex, copies)


def _level_range(segments: Segments) -> tuple[Floats, Floats]:
    low, high = np.full(len(segments.places), np.inf), np.full(len(segments.places), -np.inf)
    for ends in (segments.a, segments.b):
        np.minimum.at(low, ends, segments.level)
        np.maximum.at(high, ends, segments.level)
    return low, high


def _linked(segments: Segments, starts: Ints, goals: Ints, gap_m: float) -> Flags:
    """Flag the starts from which a short walk already leads to one of their goals.

    Such a gap is only a short road, which joining would collapse.
    """
    limit_m = 3 * gap_m
    length_m = np.hypot(*(segments.places[segments.a] - segments.places[segments.b]).T)
    short = length_m <= limit_m
    neighbours: dict[int, list[tuple[float, int]]] = {}
    for a, b, step_m in zip(
        *(x[short].tolist() for x in (segments.a, segments.b, length_m)), strict=True
    ):
        neighbours.setdefault(a, []).append((step_m, b))
        neighbours.setdefault(b, []).append((step_m, a))

    def reaches(start: int, wanted: list[int]) -> bool:
        queue, seen = [(0.0, start)], set()
        while queue and queue[0][0] <= limit_m:
            walked_m, at = heapq.heappop(queue)
            if at in wanted:
                return True
            if at not in seen:
                seen.add(at)
                for step_m, to in neighbours.get(at, ()):
                    heapq.heappush(queue, (walked_m + step_m, to))
        return False

    return np.array(list(map(reaches, starts.tolist(), goals.tolist())), bool)
