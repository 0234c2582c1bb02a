"""Lines as straight segments between numbered vertices, which repairs can join and cut."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from evacgis.core.arrays import Flags, Floats, Geometries, Ints

# Vertices this close are one: files round their coordinates, each in its own way.
SAME_VERTEX_M = 0.02


def label_components(nodes: int, u: Ints, v: Ints) -> Ints:
    """Return, for each node, the number of the connected piece that it is in."""
    links = coo_array((np.ones(len(u), bool), (u, v)), shape=(nodes, nodes))
    return np.asarray(connected_components(links, directed=False)[1], np.int64)


@dataclass(frozen=True)
class Segments:
    """Segments in the order of their lines."""

    places: Floats  # by vertex
    a: Ints
    b: Ints
    part: Ints  # which unbroken line it belongs to
    row: Ints  # which feature
    level: Floats

    @classmethod
    def of(cls, lines: Geometries, levels: Floats) -> "Segments":
        """Take projected lines apart. Vertices in the same place get the same number."""
        parts, part_row = shapely.get_parts(lines, return_index=True)
        xy, part = shapely.get_coordinates(parts, return_index=True)
        distinct, vertex = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True)
        within, part = part[:-1] == part[1:], part[:-1][part[:-1] == part[1:]]
        places, row = np.column_stack([distinct.real, distinct.imag]), part_row[part]
        segments = cls(places, vertex[:-1][within], vertex[1:][within], part, row, levels[row])
        return segments.joined(*KDTree(places).query_pairs(SAME_VERTEX_M, output_type="ndarray").T)

    @cached_property
    def degree(self) -> Ints:
        """How many distinct segments meet at each vertex."""
        pairs = np.unique(self.pair)
        ends = np.r_[pairs // len(self.places), pairs % len(self.places)]
        return np.bincount(ends, minlength=len(self.places))

    @cached_property
    def pair(self) -> Ints:
        """A number that is the same for segments between the same two vertices."""
        return np.asarray(
            np.minimum(self.a, self.b) * len(self.places) + np.maximum(self.a, self.b)
        )

    @cached_property
    def is_end(self) -> Flags:
        """Whether a line ends at each vertex."""
        flags = np.zeros(len(self.places), bool)
        flags[self.a[np.diff(self.part, prepend=-1) != 0]] = True
        flags[self.b[np.diff(self.part, append=-1) != 0]] = True
        return flags

    @cached_property
    def tree(self) -> shapely.STRtree:
        """A spatial index of the segments."""
        return shapely.STRtree(
            shapely.linestrings(np.stack([self.places[self.a], self.places[self.b]], 1))
        )

    def joined(self, one: Ints, other: Ints) -> "Segments":
        """Make each pair of vertices one, at the place of the one where most segments meet."""
        group = label_components(len(self.places), one, other)
        order = np.lexsort((-self.degree, group))
        leader = order[np.unique(group[order], return_index=True)[1]][group]
        a, b = leader[self.a], leader[self.b]
        return Segments(self.places, *(x[a != b] for x in (a, b, self.part, self.row, self.level)))

    def foot(self, segment: Ints, xy: Floats) -> tuple[Floats, Floats]:
        """Return each segment's nearest point to `xy`, and its share of the way along."""
        start, run = (
            self.places[self.a[segment]],
            self.places[self.b[segment]] - self.places[self.a[segment]],
        )
        share = np.clip(((xy - start) * run).sum(1) / (run**2).sum(1), 0, 1)
        return start + share[:, None] * run, share

    def cut(self, segment: Ints, vertex: Ints, places: Floats) -> "Segments":
        """Lead each segment through a vertex. `places` may move vertices and add new ones."""
        share = self.foot(segment, places[vertex])[1]
        owner = np.r_[np.arange(len(self.a)), segment]
        order = np.lexsort((np.r_[np.full(len(self.a), -1.0), share], owner))
        owner, a = owner[order], np.r_[self.a, vertex][order]
        b = np.where(np.diff(owner, append=-1) == 0, np.roll(a, -1), self.b[owner])
        cut = Segments(places, a, b, self.part[owner], self.row[owner], self.level[owner])
        same = np.hypot(*(places[a] - places[b]).T) <= SAME_VERTEX_M
        return cut.joined(a[same], b[same])

    def renumbered(self, a: Ints, b: Ints, places: Floats) -> "Segments":
        """Return the same segments between other vertices."""
        return replace(self, places=places, a=a, b=b)
