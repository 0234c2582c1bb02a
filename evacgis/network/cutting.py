"""Cutting edges into pieces: where places meet them, and where the street beside them changes."""

from typing import NamedTuple

import numpy as np
import shapely

from evacgis.core.arrays import Floats, Geometries, Ints
from evacgis.network.along import Courses
from evacgis.network.groups import ranges
from evacgis.network.model import Network, provenance

# Stops this near each other, along their edge, are one junction.
_SAME_JUNCTION_M = 0.05


class Stops(NamedTuple):
    """Points along edges."""

    edge: Ints
    share: Floats  # of the edge, from its `u`


class Pieces(NamedTuple):
    """Parts of edges, in order. The network's junctions keep their numbers, and new ones follow."""

    u: Ints
    v: Ints
    length_m: Floats
    lines: Geometries
    parent: Ints  # the edge that each is part of
    start: Floats  # shares of that edge
    end: Floats
    node_xy: Floats


def cut_edges(network: Network, stops: Stops) -> tuple[Pieces, Ints]:
    """Return the pieces, and the junction at each stop."""
    edges = network.edges
    length_m = edges["length_m"].to_numpy()
    spans = provenance(network).blocks.spans
    every = np.arange(len(edges))
    edge = np.r_[stops.edge, spans.edge, every]
    share = np.r_[stops.share, spans.start, np.ones(len(every))]
    at_m = share * length_m[edge]
    to_end_m = length_m[edge] - at_m
    share[(at_m <= _SAME_JUNCTION_M) & (at_m < to_end_m)] = 0
    share[(to_end_m <= _SAME_JUNCTION_M) & (to_end_m <= at_m)] = 1

    order = np.lexsort((share, edge))
    edge = edge[order]
    share = share[order]
    # Fixed steps, since a long row of stops that each near the next must not become one.
    step = np.where(share == 1, -1, np.floor(share * length_m[edge] / _SAME_JUNCTION_M))
    is_new = (np.diff(edge, prepend=-1) != 0) | (np.diff(step, prepend=-2) != 0)
    mark_of = np.empty(len(order), np.int64)
    mark_of[order] = np.cumsum(is_new) - 1
    edge = edge[is_new]
    share = share[is_new]

    node = np.where(share == 0, edges["u"].to_numpy()[edge], edges["v"].to_numpy()[edge])
    is_inner = (share > 0) & (share < 1)
    node[is_inner] = len(network.nodes) + np.arange(is_inner.sum())
    lines = edges.geometry.to_numpy()
    made = shapely.line_interpolate_point(lines[edge[is_inner]], share[is_inner], normalized=True)
    node_xy = shapely.get_coordinates(np.r_[network.nodes.geometry.to_numpy(), made])
    first = np.flatnonzero(share < 1)
    parent = edge[first]
    start = share[first]
    end = share[first + 1]
    u = node[first]
    v = node[first + 1]
    parts = lines[parent]
    is_cut = (start > 0) | (end < 1)
    parts[is_cut] = _parts(
        parts[is_cut], start[is_cut], end[is_cut], node_xy[u[is_cut]], node_xy[v[is_cut]]
    )
    pieces = Pieces(u, v, length_m[parent] * (end - start), parts, parent, start, end, node_xy)
    return pieces, node[mark_of[: len(stops.edge)]]


def _parts(
    lines: Geometries, start: Floats, end: Floats, start_xy: Floats, end_xy: Floats
) -> Geometries:
    """Return the part of each line between two shares of it, whose points are known."""
    if len(lines) == 0:
        return lines
    at_m, xy, offset_m, length_m = Courses.of(lines)
    every = np.arange(len(lines))
    first = np.searchsorted(at_m, offset_m + start * length_m + 1e-6)
    stop = np.searchsorted(at_m, offset_m + end * length_m - 1e-6)
    part, vertex = ranges(first, stop)
    owner = np.r_[every, part, every]
    order = np.argsort(owner, kind="stable")
    points = np.vstack([start_xy, xy[vertex], end_xy])
    return np.asarray(shapely.linestrings(points[order], indices=owner[order]))
