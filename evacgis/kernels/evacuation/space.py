"""Where things are on the plane: points along roads, and a grid for finding what is near."""

import math
from typing import NamedTuple

import numpy as np

from evacgis.core.arrays import Floats, Ints, Records
from evacgis.kernels.jit import inline_kernel
from evacgis.kernels.routing.graph import NONE

# A cell is this much wider than the radio range. Whatever lies outside the nine cells round
# a point is therefore out of range, and stays so until this margin has been walked.
MARGIN_M = 100.0

VERTEX = np.dtype([("x", "f8"), ("y", "f8"), ("along_m", "f8")])
MEMBER = np.dtype([("x", "f8"), ("y", "f8"), ("next", "i8")])
PHONE = np.dtype(
    [("x", "f8"), ("y", "f8"), ("fingerprint", "i8"), ("person", "i4"), ("cell", "i4")]
)
CELL = np.dtype(
    [("fingerprint", "i8"), ("start", "i4"), ("size", "i4"), ("mixed", "?")], align=True
)
TAKEN = np.dtype([("fingerprint", "i8"), ("by", "i8")])


class Shapes(NamedTuple):
    """The course of each edge, from `u` to `v`."""

    first_vertex: Ints  # by edge
    vertices: Records
    stretch: float  # the most by which the plane lengthens an edge


class Grid(NamedTuple):
    """Points hashed by cell, as linked lists. Cells may share a list."""

    first: Ints  # by hash
    members: Records


class Crowd(NamedTuple):
    """Phones sorted by cell, row after row. A cell is `mixed` if its phones' knowledge differs."""

    west: float
    south: float
    cell_m: float
    columns: int
    cells: Records
    listed: Records
    in_order: Records
    taken: Records  # by hash: a set that a phone has already heard
    speaker_at: Ints  # by junction: the first phone to stop there


def new_crowd(shapes: Shapes, nodes: int, phones: int, range_m: float) -> Crowd:
    """Return empty cells over a town: wider than the range, and about one a phone at the most."""
    west = south = width_m = height_m = 0.0
    if phones:
        x, y = shapes.vertices["x"], shapes.vertices["y"]
        west, south, width_m, height_m = x.min(), y.min(), np.ptp(x), np.ptp(y)
    cell_m = max(range_m + 1, (width_m + height_m) / math.sqrt(1 + 4 * phones))
    # Two spare cells on each side: one as a neighbour, and one for rounding.
    columns, rows = int(width_m / cell_m) + 5, int(height_m / cell_m) + 5
    return Crowd(
        float(west - 2 * cell_m),
        float(south - 2 * cell_m),
        float(cell_m),
        columns,
        np.zeros(columns * rows, CELL),
        np.zeros(phones, PHONE),
        np.zeros(phones, PHONE),
        np.full(64, NONE, TAKEN),
        np.full(nodes if phones else 0, NONE, np.int64),
    )


def build_shapes(xy: Floats, edge: Ints, length_m: Floats) -> Shapes:
    """Lay true lengths along projected lines, given as vertices and the edge of each."""
    first = np.searchsorted(edge, np.arange(len(length_m) + 1)).astype(np.int64)
    step_m = np.r_[0.0, np.hypot(*np.diff(xy, axis=0).T)]
    step_m[first[:-1]] = 0
    total_m = np.cumsum(step_m)
    along_m = total_m - total_m[first[edge]]
    stretch = along_m[first[1:] - 1] / length_m
    vertices = np.empty(len(xy), VERTEX)
    vertices["x"], vertices["y"], vertices["along_m"] = *xy.T, along_m / stretch[edge]
    return Shapes(first, vertices, float(stretch.max()))


def new_grid(members: int) -> Grid:
    """Return an empty grid for that many points."""
    hashes = 1 << (4 * members + 16).bit_length()
    return Grid(np.full(hashes, NONE, np.int64), np.zeros(members, MEMBER))


def fixed_grid(xy: Floats, range_m: float) -> Grid:
    """Return a grid of points that never move."""
    grid = new_grid(len(xy))
    for member, (x, y) in enumerate(xy.tolist()):
        slot = _slot(grid, x, y, range_m, 4)
        grid.members[member] = x, y, grid.first[slot]
        grid.first[slot] = member
    return grid


def _slot(grid: Grid, x: float, y: float, range_m: float, neighbour: int) -> int:
    """Return the hash of one of the nine cells round a point. Number 4 is its own."""
    column = math.floor(x / (range_m + MARGIN_M)) + neighbour % 3 - 1
    row = math.floor(y / (range_m + MARGIN_M)) + neighbour // 3 - 1
    return (column * 73_856_093 + row * 19_349_663) & (len(grid.first) - 1)


cell_slot = inline_kernel(_slot)


@inline_kernel
def point_on_arc(shapes: Shapes, arc: int, along_m: float) -> tuple[float, float]:
    """Return the point `along_m` from the start of an arc."""
    index, last = shapes.first_vertex[arc >> 1] + 1, shapes.first_vertex[(arc >> 1) + 1] - 1
    if arc & 1:
        along_m = shapes.vertices[last].along_m - along_m
    while index < last and shapes.vertices[index].along_m < along_m:
        index += 1
    a, b = shapes.vertices[index - 1], shapes.vertices[index]
    share = (along_m - a.along_m) / (b.along_m - a.along_m) if b.along_m > a.along_m else 0.0
    return a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)
