"""Cutting edges at new junctions."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from shapely.ops import substring

from evacgis.core.arrays import Floats, Geometries, Ints
from evacgis.network.model import Network

# A point this near a junction, along its road, uses that junction.
_SAME_JUNCTION_M = 0.05


class CutEdges(NamedTuple):
    """The edges after cutting. Junctions keep their numbers, and new ones follow."""

    u: Ints
    v: Ints
    length_m: Floats
    lines: Geometries
    parent: Ints  # the network's edge that each is part of, in order from its `u`
    share: Floats  # of that edge
    node_xy: Floats


class Cutter:
    """Collects the points at which edges are to be cut."""

    def __init__(self, network: Network) -> None:
        self._junctions = network.nodes.geometry
        self._u = network.edges["u"].to_numpy()
        self._v = network.edges["v"].to_numpy()
        self._length_m = network.edges["length_m"].to_numpy()
        self._lines = network.edges.geometry.to_numpy()
        self._stops: dict[int, dict[float, int]] = {}  # by edge and share: the junction there
        self._new_points: list[shapely.Point] = []

    def junction_at(self, edge: int, share: float) -> int:
        """Return the junction at a share of the way along an edge, making one if there is none."""
        stops = self._stops.get(edge, {0.0: self._u[edge], 1.0: self._v[edge]})
        nearest = min(stops, key=lambda stop: abs(stop - share))
        if abs(nearest - share) * self._length_m[edge] <= _SAME_JUNCTION_M:
            return stops[nearest]
        stops[share] = len(self._junctions) + len(self._new_points)
        self._stops[edge] = stops
        self._new_points.append(self._lines[edge].interpolate(share, normalized=True))
        return stops[share]

    def cut(self) -> CutEdges:
        """Return the edges, cut at every junction that was made."""
        pieces = np.ones(len(self._u), np.int64)
        for edge, stops in self._stops.items():
            pieces[edge] = len(stops) - 1
        parent = np.repeat(np.arange(len(pieces)), pieces)
        u = self._u[parent]
        v = self._v[parent]
        lines = self._lines[parent]
        share = np.ones(len(parent))
        for edge, stops in self._stops.items():
            first = int(np.searchsorted(parent, edge))
            for piece, (start, end) in enumerate(pairwise(sorted(stops)), first):
                u[piece] = stops[start]
                v[piece] = stops[end]
                share[piece] = end - start
                lines[piece] = substring(self._lines[edge], start, end, normalized=True)
        node_xy = shapely.get_coordinates([*self._junctions, *self._new_points])
        return CutEdges(u, v, self._length_m[parent] * share, lines, parent, share, node_xy)
