"""Where things are on the plane: points along roads, and a grid for finding what is near."""

import math
from typing import NamedTuple

import numpy as np

from evacgis.core.arrays import Ints, Records
from evacgis.kernels.jit import inline_kernel

# A cell is this much wider than the radio range. Whatever lies outside the nine cells round
# a point is therefore out of range, and stays so until this margin has been walked.
MARGIN_M = 100.0
# The cells round a point are numbered row by row, three to a row.
CELLS_AROUND = 9
OWN_CELL = 4
# Large primes, which scatter neighbouring cells over the hash table.
_COLUMN_PRIME = 73_856_093
_ROW_PRIME = 19_349_663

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


class SpatialHash(NamedTuple):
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
    listed: Records  # phones, by person
    in_order: Records  # the same, by cell
    taken: Records  # by hash: a set that a phone has already heard
    speaker_at: Ints  # by junction: the first phone to stop there


def uncompiled_cell_slot(
    grid: SpatialHash, x: float, y: float, range_m: float, neighbour: int
) -> int:
    """Return the hash of one of the nine cells round a point."""
    column = math.floor(x / (range_m + MARGIN_M)) + neighbour % 3 - 1
    row = math.floor(y / (range_m + MARGIN_M)) + neighbour // 3 - 1
    return (column * _COLUMN_PRIME + row * _ROW_PRIME) & (len(grid.first) - 1)


# Python places the access points by the same rule, and cannot call a kernel.
cell_slot = inline_kernel(uncompiled_cell_slot)


@inline_kernel
def point_on_arc(shapes: Shapes, arc: int, along_m: float) -> tuple[float, float]:
    """Return the point `along_m` from the start of an arc."""
    index = shapes.first_vertex[arc >> 1] + 1
    last = shapes.first_vertex[(arc >> 1) + 1] - 1
    if arc & 1:
        along_m = shapes.vertices[last].along_m - along_m
    while index < last and shapes.vertices[index].along_m < along_m:
        index += 1
    a = shapes.vertices[index - 1]
    b = shapes.vertices[index]
    share = (along_m - a.along_m) / (b.along_m - a.along_m) if b.along_m > a.along_m else 0.0
    return a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)
