"""Which building stands nearest on each side of each metre of street.

Streets run on through junctions, so that a building beside one is not counted for both edges.
Looking straight out to each side finds a corner building from both its streets, and finds none
that stands behind another.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from evacgis.core.arrays import Floats, Geometries, Ints

_STATION_M = 1.0
# A wobble of the pen up to this is no bend.
_KINK_M = 0.2
# A turn of more than 45 degrees starts another street.
_STRAIGHT_COSINE = np.cos(np.radians(45))


class Stations(NamedTuple):
    """Places along the roads, in order along each street."""

    edge: Ints
    street: Ints
    building: Ints  # by side and station, or -1
    distance_m: Floats  # from the centre line; minus infinity under a building


def survey_streets(
    lines: Geometries, u: Ints, v: Ints, outlines: Geometries, reach_m: Floats
) -> Stations:
    """Look out from the roads. A building is seen only within its own `reach_m`."""
    lines = shapely.simplify(lines, _KINK_M)
    order, backwards = _along_streets(lines, u, v)
    walked = np.where(backwards, shapely.reverse(lines[order]), lines[order])
    xy, line = shapely.get_coordinates(walked, return_index=True)
    real = (line[:-1] == line[1:]) & np.diff(xy, axis=0).any(axis=1)
    start, end, line = xy[:-1][real], xy[1:][real], line[:-1][real]
    length_m = np.hypot(*(end - start).T)
    heading = (end - start) / length_m[:, None]
    turns = (heading[1:] * heading[:-1]).sum(axis=1) < _STRAIGHT_COSINE
    street = np.cumsum(np.r_[False, turns | (np.hypot(*(start[1:] - end[:-1]).T) > 1e-6)])

    stations = np.ceil(length_m / _STATION_M - 1e-6).clip(1).astype(np.int64)
    segments = _Segments(
        start, heading, length_m / stations, stations, np.cumsum(stations) - stations
    )
    shapes = shapely.linestrings(np.stack([start, end], axis=1))
    building, distance_m = _nearest_walls(segments, shapes, outlines, reach_m)
    _mark_passages(segments, shapes, outlines, building, distance_m)
    return Stations(
        np.repeat(order[line], stations), np.repeat(street, stations), building, distance_m
    )


class _Segments(NamedTuple):
    start: Floats
    heading: Floats
    spacing_m: Floats
    stations: Ints
    first: Ints


def _along_streets(lines: Geometries, u: Ints, v: Ints) -> tuple[Ints, np.ndarray]:
    """Order the edges so that each is followed by the one that best continues it."""
    tips = [shapely.get_coordinates(shapely.get_point(lines, at)) for at in (0, 1, -1, -2)]
    outward = np.stack([tips[1] - tips[0], tips[3] - tips[2]], axis=1).reshape(-1, 2)
    outward /= np.hypot(*outward.T)[:, None]
    ends = pd.DataFrame({"node": np.column_stack([u, v]).ravel(), "end": np.arange(2 * len(u))})
    one, other = ends.merge(ends, on="node").query("end_x < end_y")[["end_x", "end_y"]].to_numpy().T
    cosine = -(outward[one] * outward[other]).sum(axis=1)
    partner = [-1] * len(ends)
    for at in np.argsort(-cosine, kind="stable")[: (cosine >= _STRAIGHT_COSINE).sum()].tolist():
        if partner[one[at]] < 0 and partner[other[at]] < 0:
            partner[one[at]], partner[other[at]] = int(other[at]), int(one[at])
    entered, done = [], [False] * len(u)
    for end in sorted(range(len(ends)), key=lambda end: partner[end] >= 0):  # rings come last
        while end >= 0 and not done[end >> 1]:
            done[end >> 1] = True
            entered.append(end)
            end = partner[end ^ 1]
    return np.array(entered) >> 1, np.array(entered) & 1 == 1


def _nearest_walls(
    segments: _Segments, shapes: Geometries, outlines: Geometries, reach_m: Floats
) -> tuple[Ints, Floats]:
    total = int(segments.stations.sum())
    building, distance_m = np.full(2 * total, -1), np.full(2 * total, np.inf)
    parts, owner = shapely.get_parts(outlines, return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    walls = np.flatnonzero(ring[:-1] == ring[1:])
    tree = shapely.STRtree(shapes)
    for chunk in np.array_split(walls, 1 + len(walls) // 50_000):
        a, b, whose = xy[chunk], xy[chunk + 1], owner[part[ring[chunk]]]
        low, high = np.minimum(a, b) - reach_m[whose, None], np.maximum(a, b) + reach_m[whose, None]
        wall, segment = tree.query(shapely.box(*low.T, *high.T))
        (along_a, off_a), (along_b, off_b) = (
            _in_frame(segments, segment, end[wall]) for end in (a, b)
        )
        first = np.ceil(np.minimum(along_a, along_b)).clip(0)
        last = np.minimum(np.ceil(np.maximum(along_a, along_b)), segments.stations[segment])
        pair, station = _spread(first, last)
        share = (station - along_a[pair]) / (along_b - along_a)[pair]
        off_m, seen = off_a[pair] + share * (off_b - off_a)[pair], whose[wall[pair]]
        near = np.abs(off_m) <= reach_m[seen]
        slot = (segments.first[segment[pair]] + station + total * (off_m < 0))[near]
        np.minimum.at(distance_m, slot, np.abs(off_m[near]))
        wins = distance_m[slot] == np.abs(off_m[near])
        building[slot[wins]] = seen[near][wins]
    return building.reshape(2, -1), distance_m.reshape(2, -1)


def _in_frame(segments: _Segments, segment: Ints, xy: Floats) -> tuple[Floats, Floats]:
    """Return how many stations along a segment points lie, and how many metres to its left."""
    (dx, dy), (east, north) = (xy - segments.start[segment]).T, segments.heading[segment].T
    return (dx * east + dy * north) / segments.spacing_m[segment] - 0.5, dy * east - dx * north


def _spread(first: np.ndarray, last: np.ndarray) -> tuple[Ints, Ints]:
    """Return every whole number from each `first` up to its `last`, and whose it is."""
    sizes = (last - first).clip(0).astype(np.int64)
    owner = np.repeat(np.arange(len(sizes)), sizes)
    return owner, first.astype(np.int64)[owner] + np.arange(len(owner)) - (
        np.cumsum(sizes) - sizes
    )[owner]


def _mark_passages(
    segments: _Segments,
    shapes: Geometries,
    outlines: Geometries,
    building: Ints,
    distance_m: Floats,
) -> None:
    over, segment = shapely.STRtree(shapes).query(outlines, predicate="intersects")
    pair, station = _spread(np.zeros(len(segment)), segments.stations[segment])
    over, segment = over[pair], segment[pair]
    along_m = (station + 0.5) * segments.spacing_m[segment]
    x, y = (segments.start[segment] + segments.heading[segment] * along_m[:, None]).T
    inside = shapely.contains_xy(outlines[over], x, y)
    slot = (segments.first[segment] + station)[inside]
    building[0, slot], building[1, slot], distance_m[0, slot] = over[inside], -1, -np.inf
