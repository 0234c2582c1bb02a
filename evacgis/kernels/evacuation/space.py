"""Where things are on the plane: points along roads, and a grid for finding what is near."""

import math
from typing import NamedTuple

import numpy as np

from evacgis.core.arrays import Ints, NarrowInts, Records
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
PHONE = np.dtype([("x", "f8"), ("y", "f8"), ("next", "i8")])
PARTY = np.dtype(
    [
        ("fingerprint", "i8"),
        ("west", "f8"),
        ("east", "f8"),
        ("south", "f8"),
        ("north", "f8"),
        ("cell", "i8"),
        ("first", "i8"),  # of its phones
        ("next", "i8"),  # the next party of its cell
    ]
)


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
    """Phones by *party*: those in one cell that know the same. Cells lie row after row."""

    west: float
    south: float
    cell_m: float
    columns: int
    first_party: NarrowInts  # by cell
    parties: Records
    phones: Records


class Course(NamedTuple):
    """The straight line on which an arc goes on from a point."""

    x: float
    y: float
    east: float  # for each metre walked
    north: float
    left_m: float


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
    course = course_on_arc(shapes, arc, along_m)
    return course.x, course.y


@inline_kernel
def course_on_arc(shapes: Shapes, arc: int, along_m: float) -> Course:
    """Return how an arc goes on, `along_m` from its start."""
    index, from_u_m = _next_vertex(shapes, arc, along_m)
    a = shapes.vertices[index - 1]
    b = shapes.vertices[index]
    if b.along_m <= a.along_m:
        return Course(x=a.x, y=a.y, east=0.0, north=0.0, left_m=0.0)
    share = (from_u_m - a.along_m) / (b.along_m - a.along_m)
    forwards = 1 - 2 * (arc & 1)
    return Course(
        x=a.x + share * (b.x - a.x),
        y=a.y + share * (b.y - a.y),
        east=forwards * (b.x - a.x) / (b.along_m - a.along_m),
        north=forwards * (b.y - a.y) / (b.along_m - a.along_m),
        left_m=from_u_m - a.along_m if arc & 1 else b.along_m - from_u_m,
    )


@inline_kernel
def _next_vertex(shapes: Shapes, arc: int, along_m: float) -> tuple[int, float]:
    """Return the vertex that ends a point's segment, and how far the point is from `u`."""
    index = shapes.first_vertex[arc >> 1] + 1
    last = shapes.first_vertex[(arc >> 1) + 1] - 1
    from_u_m = shapes.vertices[last].along_m - along_m if arc & 1 else along_m
    while index < last and shapes.vertices[index].along_m < from_u_m:
        index += 1
    return index, from_u_m
