"""Seeded towns: their streets, buildings and refuges, apart from how anyone draws them."""

from functools import cache
from typing import NamedTuple

import networkx as nx
import numpy as np
import shapely

BLOCK_M = (55, 135)
WIDTHS_M = (3.0, 4.5, 6.0, 8.0)
PLOT_M = 16
# No house or driveway is nearer than this to the end of its street.
CORNER_M = 14
_LARGEST_PARK_M2 = 10_000


class Street(NamedTuple):
    """From one point of the grid to the next, or to a dead end."""

    line: shapely.LineString
    width_m: float


class House(NamedTuple):
    outline: shapely.Polygon
    height_m: float
    driveway: shapely.LineString  # from the centreline


class Town(NamedTuple):
    seed: int
    streets: list[Street]
    houses: list[House]
    parks: list[shapely.Polygon]  # each fills the land between some streets

    @property
    def lines(self):
        return [street.line for street in self.streets]

    @property
    def bounds(self):
        return shapely.total_bounds(self.lines)


@cache
def town_of(seed, side):
    """An irregular grid, with T-junctions, corners, dead ends and bends."""
    rng = np.random.default_rng(seed)
    streets = _streets(rng, side)
    parks = _parks(rng, streets)
    return Town(seed, streets, _houses(rng, streets, parks), parks)


def beside(line, along_m, left_m):
    """Return the point so far along a line, and so far to its left."""
    before, at, after = shapely.get_coordinates(line.interpolate(along_m + np.r_[-0.1, 0, 0.1]))
    east, north = (after - before) / np.hypot(*(after - before))
    return at + left_m * np.array([-north, east])


def _streets(rng, side):
    eastings, northings = rng.uniform(*BLOCK_M, (2, side)).cumsum(axis=1)
    grid = nx.grid_2d_graph(side, side)
    xy = {(i, j): np.array([eastings[i], northings[j]]) + rng.uniform(-9, 9, 2) for i, j in grid}
    widths_m = rng.choice(WIDTHS_M, (2, side))
    streets = []
    for u, v in list(grid.edges):
        width_m = widths_m[0, u[0]] if u[0] == v[0] else widths_m[1, u[1]]
        course = [xy[u], xy[v]]
        fate = rng.random()
        if fate < 0.15 and _stays_connected_without(grid, u, v):
            grid.remove_edge(u, v)
            if fate < 0.07:
                continue
            course[1] = xy[u] + (xy[v] - xy[u]) * rng.uniform(0.45, 0.65)
        elif fate > 0.8:
            east, north = (xy[v] - xy[u]) * rng.uniform(-0.15, 0.15)
            course.insert(1, (xy[u] + xy[v]) / 2 + (-north, east))
        streets.append(Street(shapely.LineString(course), float(width_m)))
    return streets


def _stays_connected_without(grid, u, v):
    return nx.is_connected(nx.restricted_view(grid, [], [(u, v)]))


def _parks(rng, streets):
    """Take the land nearest to the middle of each quarter of the town, up to the streets' edges."""
    lines = [street.line for street in streets]
    land = shapely.get_parts(shapely.polygonize(lines))
    land = land[shapely.area(land) < _LARGEST_PARK_M2]
    low, high = shapely.total_bounds(lines).reshape(2, 2)
    middles = np.array([(0.25, 0.25), (0.25, 0.75), (0.75, 0.25), (0.75, 0.75)])
    wanted = shapely.points(low + (high - low) * (middles + rng.uniform(-0.08, 0.08, (4, 2))))
    roadway = shapely.union_all([street.line.buffer(street.width_m / 2 + 2) for street in streets])
    return [land[shapely.distance(land, point).argmin()] - roadway for point in wanted]


def _houses(rng, streets, parks):
    houses = []
    for line, width_m in streets:
        for along_m in np.arange(CORNER_M + 7, line.length - CORNER_M - 8, PLOT_M):
            for hand in (1, -1):
                at_m = along_m + rng.uniform(-2, 2)
                front_m = width_m / 2 + rng.uniform(1.2, 2.2)
                corners = [(-5, front_m), (5, front_m), (5, front_m + 9), (-5, front_m + 9)]
                outline = [beside(line, at_m + ahead_m, hand * out_m) for ahead_m, out_m in corners]
                drive = [beside(line, at_m + 6, hand * out_m) for out_m in (0, rng.uniform(9, 16))]
                height_m = rng.uniform(6, 14)
                houses.append(House(shapely.Polygon(outline), height_m, shapely.LineString(drive)))
    return _with_room(houses, streets, parks)


def _with_room(houses, streets, parks):
    """Leave out the houses that would stand on a street, a park or an earlier house."""
    outlines = [house.outline for house in houses]
    taken = [*parks, *(street.line.buffer(street.width_m / 2 + 1) for street in streets)]
    crowded, _ = shapely.STRtree(taken).query(outlines, "intersects")
    later, earlier = shapely.STRtree(outlines).query(outlines, "intersects")
    left_out = {*crowded, *later[later > earlier]}
    return [house for number, house in enumerate(houses) if number not in left_out]
