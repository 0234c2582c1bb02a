"""Which building stands nearest on each side of each metre of street.

Streets run on through junctions, so that a building beside one is not counted for both edges.
Looking straight out to each side finds a corner building from both its streets, and finds none
that stands behind another.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from evacgis.blockage.estimate.streets import Legs, trace_streets
from evacgis.core.arrays import Floats, Geometries, Ints
from evacgis.network.groups import ranges

NO_BUILDING = -1
_LEFT = 0
_RIGHT = 1
_STATION_M = 1.0
# A leg that is a hair over a whole number of stations gets no further one.
_HAIR_STATIONS = 1e-6
_WALLS_AT_ONCE = 50_000


class Stations(NamedTuple):
    """Places along the roads, in order along each street."""

    edge: Ints
    street: Ints
    building: Ints  # by side and station
    distance_m: Floats  # from the centre line; minus infinity under a building
    legs: Legs
    first_of_leg: Ints

    def heading_at(self, station: Ints) -> Floats:
        """Return the street's direction at some stations, as unit vectors."""
        return self.legs.heading[np.searchsorted(self.first_of_leg, station, side="right") - 1]


class _Walls(NamedTuple):
    start_xy: Floats
    end_xy: Floats
    building: Ints


class _Sightings(NamedTuple):
    """Each time that a station, looking straight out, meets a wall."""

    side: Ints
    station: Ints
    building: Ints
    distance_m: Floats


def survey_streets(
    lines: Geometries, u: Ints, v: Ints, outlines: Geometries, reach_m: Floats
) -> Stations:
    """Look out from the roads. A building is seen only within its own `reach_m`."""
    legs = trace_streets(lines, u, v)
    survey = _Survey(legs)
    by_side = (2, survey.stations.sum())
    building = np.full(by_side, NO_BUILDING)
    distance_m = np.full(by_side, np.inf)
    for walls in _batches_of_walls(outlines):
        seen = survey.sight(walls, reach_m)
        np.minimum.at(distance_m, (seen.side, seen.station), seen.distance_m)
        nearest = distance_m[seen.side, seen.station] == seen.distance_m
        building[seen.side[nearest], seen.station[nearest]] = seen.building[nearest]

    # A building over the road counts once, as if on its left.
    covered, overhead = survey.passages(outlines)
    building[_LEFT, covered] = overhead
    building[_RIGHT, covered] = NO_BUILDING
    distance_m[_LEFT, covered] = -np.inf
    edge = np.repeat(legs.edge, survey.stations)
    street = np.repeat(legs.street, survey.stations)
    return Stations(edge, street, building, distance_m, legs, survey.first_station)


def _batches_of_walls(outlines: Geometries) -> Iterator[_Walls]:
    parts, owner = shapely.get_parts(outlines, return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    corners = np.flatnonzero(ring[:-1] == ring[1:])
    for batch in np.array_split(corners, 1 + len(corners) // _WALLS_AT_ONCE):
        yield _Walls(xy[batch], xy[batch + 1], building=owner[part[ring[batch]]])


class _Survey:
    """Stations spaced evenly along each leg, and what can be seen from them."""

    def __init__(self, legs: Legs) -> None:
        self.stations = (
            np.ceil(legs.length_m / _STATION_M - _HAIR_STATIONS).clip(1).astype(np.int64)
        )
        self._legs = legs
        self._spacing_m = legs.length_m / self.stations
        self.first_station = np.cumsum(self.stations) - self.stations
        ends_xy = np.stack([legs.start_xy, legs.end_xy], axis=1)
        self._tree = shapely.STRtree(shapely.linestrings(ends_xy))

    def sight(self, walls: _Walls, reach_m: Floats) -> _Sightings:
        """Find the stations from which each wall is seen, within its building's reach."""
        margin_m = reach_m[walls.building, None]
        low_xy = np.minimum(walls.start_xy, walls.end_xy) - margin_m
        high_xy = np.maximum(walls.start_xy, walls.end_xy) + margin_m
        wall, leg = self._tree.query(shapely.box(*low_xy.T, *high_xy.T))
        start_along, start_left_m = self._along_and_left(leg, walls.start_xy[wall])
        end_along, end_left_m = self._along_and_left(leg, walls.end_xy[wall])

        first = np.ceil(np.minimum(start_along, end_along)).clip(0)
        stop = np.minimum(np.ceil(np.maximum(start_along, end_along)), self.stations[leg])
        pair, along = ranges(first, stop)
        share_of_wall = (along - start_along[pair]) / (end_along - start_along)[pair]
        left_m = start_left_m[pair] + share_of_wall * (end_left_m - start_left_m)[pair]
        building = walls.building[wall[pair]]
        near = np.abs(left_m) <= reach_m[building]
        return _Sightings(
            side=np.where(left_m[near] < 0, _RIGHT, _LEFT),
            station=(self.first_station[leg[pair]] + along)[near],
            building=building[near],
            distance_m=np.abs(left_m[near]),
        )

    def passages(self, outlines: Geometries) -> tuple[Ints, Ints]:
        """Return the stations that lie under a building, and that building."""
        building, leg = self._tree.query(outlines, predicate="intersects")
        pair, along = ranges(np.zeros(len(leg)), self.stations[leg])
        building = building[pair]
        leg = leg[pair]
        along_m = (along + 0.5) * self._spacing_m[leg]
        x, y = (self._legs.start_xy[leg] + self._legs.heading[leg] * along_m[:, None]).T
        inside = shapely.contains_xy(outlines[building], x, y)
        return (self.first_station[leg] + along)[inside], building[inside]

    def _along_and_left(self, leg: Ints, xy: Floats) -> tuple[Floats, Floats]:
        """Return how many stations along a leg points lie, and how many metres to its left."""
        dx, dy = (xy - self._legs.start_xy[leg]).T
        east, north = self._legs.heading[leg].T
        along = (dx * east + dy * north) / self._spacing_m[leg] - 0.5
        return along, dy * east - dx * north
