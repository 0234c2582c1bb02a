"""Edges as streets, which run on through junctions until they turn a corner."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from evacgis.core.arrays import Flags, Floats, Geometries, Ints
from evacgis.network.segments import distances_m

# A wobble of the pen up to this is no bend.
_KINK_M = 0.2
# A turn of more than 45 degrees starts another street.
_STRAIGHT_COSINE = np.cos(np.radians(45))
_ROUNDING_M = 1e-6
# Edge e has the ends 2e, at its `u`, and 2e + 1, at its `v`.
_NO_END = -1


class Legs(NamedTuple):
    """Straight parts of the roads, in order along each street."""

    edge: Ints
    street: Ints
    start_xy: Floats
    end_xy: Floats
    heading: Floats  # unit vectors
    length_m: Floats


def trace_streets(lines: Geometries, u: Ints, v: Ints) -> Legs:
    """Follow each street from one end to the other."""
    lines = shapely.simplify(lines, _KINK_M)
    order, backwards = _walking_order(_continuations(lines, u, v))
    walked = np.where(backwards, shapely.reverse(lines[order]), lines[order])
    xy, line = shapely.get_coordinates(walked, return_index=True)
    real = (line[:-1] == line[1:]) & np.diff(xy, axis=0).any(axis=1)
    start_xy = xy[:-1][real]
    end_xy = xy[1:][real]
    length_m = distances_m(end_xy, start_xy)
    heading = (end_xy - start_xy) / length_m[:, None]
    turns = (heading[1:] * heading[:-1]).sum(axis=1) < _STRAIGHT_COSINE
    jumps = distances_m(start_xy[1:], end_xy[:-1]) > _ROUNDING_M
    street = np.cumsum(np.r_[False, turns | jumps])
    return Legs(order[line[:-1][real]], street, start_xy, end_xy, heading, length_m)


def _continuations(lines: Geometries, u: Ints, v: Ints) -> list[int]:
    """Pair each end of an edge with the end that continues it best, the straightest first."""
    outward = _outward_headings(lines)
    ends = pd.DataFrame({"node": np.column_stack([u, v]).ravel(), "end": np.arange(2 * len(u))})
    pairs = ends.merge(ends, on="node").query("end_x < end_y")[["end_x", "end_y"]].to_numpy()
    cosine = -(outward[pairs[:, 0]] * outward[pairs[:, 1]]).sum(axis=1)
    order = np.argsort(-cosine, kind="stable")
    straight = order[cosine[order] >= _STRAIGHT_COSINE]
    partner = [_NO_END] * len(ends)
    for one, other in pairs[straight].tolist():
        if partner[one] == _NO_END and partner[other] == _NO_END:
            partner[one] = other
            partner[other] = one
    return partner


def _outward_headings(lines: Geometries) -> Floats:
    """Return, for each end, the direction in which its edge leaves the junction."""

    def vertex_xy(position: int) -> Floats:
        return np.asarray(shapely.get_coordinates(shapely.get_point(lines, position)))

    from_u = vertex_xy(1) - vertex_xy(0)
    from_v = vertex_xy(-2) - vertex_xy(-1)
    outward = np.stack([from_u, from_v], axis=1).reshape(-1, 2)
    return np.asarray(outward / np.hypot(*outward.T)[:, None])


def _walking_order(partner: list[int]) -> tuple[Ints, Flags]:
    """Order the edges so that each is followed by its continuation. Flag those walked from `v`."""
    entered = []
    is_walked = [False] * (len(partner) // 2)
    # A ring has no free end, so rings come last.
    free_ends_first = sorted(range(len(partner)), key=lambda end: partner[end] != _NO_END)
    for end in free_ends_first:
        while end != _NO_END and not is_walked[end // 2]:
            is_walked[end // 2] = True
            entered.append(end)
            far_end = end ^ 1
            end = partner[far_end]
    edge, at_v = np.divmod(np.array(entered), 2)
    return edge, at_v == 1
