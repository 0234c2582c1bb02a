"""The stretches of road that two networks have in common, found from their courses alone."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from evacgis.core.arrays import Floats, Geometries, Ints
from evacgis.network.blocks.model import Spans
from evacgis.network.model import Network, provenance
from evacgis.studies.compare.stretches import one_to_one

# Lines this near each other, and about parallel, are one road.
SAME_ROAD_M = 1.0
# Another file format or CRS may move a point this far: six decimals of a degree do.
ROUNDING_M = 0.15
_PARALLEL_COSINE = 0.9
_SAME_LENGTH_M = 0.01


class _Straights(NamedTuple):
    """The straight parts of lines."""

    edge: Ints
    start_xy: Floats
    heading: Floats  # a unit vector
    length_m: Floats
    start_m: Floats  # along the line

    @classmethod
    def of(cls, lines: Geometries) -> "_Straights":
        xy, line = shapely.get_coordinates(lines, return_index=True)
        step = np.diff(xy, axis=0)
        length_m = np.hypot(*step.T)
        real = np.flatnonzero((np.diff(line) == 0) & (length_m > 0))
        edge = line[real]
        length_m = length_m[real]
        start_m = np.cumsum(length_m) - length_m
        start_m -= start_m[np.searchsorted(edge, edge)]
        return cls(edge, xy[real], step[real] / length_m[:, None], length_m, start_m)

    def only(self, rows: Ints) -> "_Straights":
        return _Straights._make(part[rows] for part in self)

    def xy(self, along_m: Floats) -> Floats:
        return np.asarray(self.start_xy + along_m[:, None] * self.heading)

    def shapes(self) -> Geometries:
        return np.asarray(shapely.linestrings(np.stack([self.start_xy, self.xy(self.length_m)], 1)))


def numbered_alike(network: Network, other: Network) -> bool:
    """Tell whether each edge joins the same junctions in both, and is as long."""
    ours, theirs = (own.edges[["u", "v", "length_m"]].to_numpy() for own in (network, other))
    return ours.shape == theirs.shape and np.allclose(ours, theirs, rtol=0, atol=_SAME_LENGTH_M)


def common_stretches(network: Network, other: Network) -> Spans:
    """Return where each stretch of a network lies in the other, if it does. None is used twice."""
    lines = network.edges.geometry.to_crs(other.edges.crs).to_numpy()
    other_lines = other.edges.geometry.to_numpy()
    runs = _runs(_overlaps(_Straights.of(lines), _Straights.of(other_lines)))
    edge = runs["edge"].to_numpy()
    beside = runs["beside"].to_numpy()
    edge_m = shapely.length(lines)[edge]
    beside_m = shapely.length(other_lines)[beside]
    start, end = _shares(runs[["start_m", "end_m"]].to_numpy().T, edge_m)
    low, high = _shares(runs[["low_m", "high_m"]].to_numpy().T, beside_m)
    is_forward = runs["is_forward"].to_numpy()
    beside_start, beside_end = np.where(is_forward, [low, high], [high, low])
    spans = Spans(edge, start, end, beside, beside_start, beside_end)

    length_m = (runs["end_m"] - runs["start_m"]).to_numpy()
    # Roads that only meet end to end, or part at a sharp angle, overlap by less.
    is_real = length_m >= np.minimum(SAME_ROAD_M, np.minimum(edge_m, beside_m) / 2)
    is_other_level = provenance(network).edge_level[edge] != provenance(other).edge_level[beside]
    apart = np.floor(runs["apart_m"].to_numpy() / ROUNDING_M)
    best_first = np.lexsort((-length_m, is_other_level, apart))
    return one_to_one(spans.only(best_first[is_real[best_first]]))


def _overlaps(ours: _Straights, theirs: _Straights) -> pd.DataFrame:
    """Return where straight parts run together, in metres along each one's edge."""
    tree = shapely.STRtree(theirs.shapes())
    our_rows, their_rows = tree.query(ours.shapes(), "dwithin", distance=SAME_ROAD_M)
    cosine = np.sum(ours.heading[our_rows] * theirs.heading[their_rows], axis=1)
    is_parallel = np.abs(cosine) >= _PARALLEL_COSINE
    ours = ours.only(our_rows[is_parallel])
    theirs = theirs.only(their_rows[is_parallel])
    cosine = cosine[is_parallel]

    level_m = np.sum((ours.start_xy - theirs.start_xy) * theirs.heading, axis=1)
    their_m = np.clip([level_m, level_m + cosine * ours.length_m], 0, theirs.length_m)
    our_m = (their_m - level_m) / cosine
    apart_m = np.array([np.hypot(*(ours.xy(our_m[n]) - theirs.xy(their_m[n])).T) for n in (0, 1)])
    start_m, end_m = ours.start_m + our_m
    their_start_m, their_end_m = theirs.start_m + their_m
    overlaps = pd.DataFrame(
        {
            "edge": ours.edge,
            "beside": theirs.edge,
            "is_forward": cosine > 0,
            "start_m": start_m,
            "end_m": end_m,
            "low_m": np.minimum(their_start_m, their_end_m),
            "high_m": np.maximum(their_start_m, their_end_m),
            "lead_m": their_start_m - np.sign(cosine) * start_m,
            "gap_m2": apart_m.mean(axis=0) * (end_m - start_m),
        }
    )
    return overlaps[(end_m > start_m) & (apart_m.max(axis=0) <= SAME_ROAD_M)]


def _runs(overlaps: pd.DataFrame) -> pd.DataFrame:
    """Join the overlaps that follow each other along both edges."""
    pair = ["edge", "beside", "is_forward"]
    overlaps = overlaps.sort_values([*pair, "start_m"])
    by_pair = overlaps.groupby(pair)
    is_near = overlaps["start_m"] <= by_pair["end_m"].cummax().shift() + SAME_ROAD_M
    is_in_step = by_pair["lead_m"].diff().abs() <= 2 * SAME_ROAD_M
    runs = overlaps.groupby((~(is_near & is_in_step)).cumsum()).agg(
        dict.fromkeys(pair, "first")
        | {"start_m": "min", "end_m": "max", "low_m": "min", "high_m": "max", "gap_m2": "sum"}
    )
    return runs.assign(apart_m=runs["gap_m2"] / (runs["end_m"] - runs["start_m"]))


def _shares(along_m: Floats, length_m: Floats) -> Floats:
    """Return shares of edges. What is all but at an end is at it."""
    near_m = np.minimum(ROUNDING_M, length_m / 4)
    at_ends = [along_m <= near_m, along_m >= length_m - near_m]
    return np.select(at_ends, [0.0, 1.0], along_m / length_m)
