"""Splitting lines into edges at the vertices that they share."""

from typing import NamedTuple

import numpy as np
import shapely
from pyproj import CRS, Geod, Transformer
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from evacgis.arrays import Floats, Geometries, Ints
from evacgis.issues import WGS84

# Vertices this close are one: files round their coordinates, each in its own way.
SAME_VERTEX_M = 0.02


class Noded(NamedTuple):
    """Edges in the order of their lines, and junctions in order of first appearance."""

    node_xy: Floats
    u: Ints
    v: Ints
    row: Ints  # by edge: which line it came from
    length_m: Floats
    lines: Geometries
    row_length_m: Floats  # by line, with any stretches that another line had already drawn
    repeats: Geometries  # those stretches
    drawn_edge: Ints  # every pair of an edge and a line that draws it
    drawn_row: Ints


def label_components(nodes: int, u: Ints, v: Ints) -> Ints:
    """Return, for each node, the number of the connected piece that it is in."""
    links = coo_array((np.ones(len(u), bool), (u, v)), shape=(nodes, nodes))
    return np.asarray(connected_components(links, directed=False)[1], np.int64)


def split_lines(lines: Geometries, crs: CRS) -> Noded:
    """Split projected lines. A junction is a line's end, or a vertex that is used twice."""
    parts, part_row = shapely.get_parts(lines, return_index=True)
    xy, part = shapely.get_coordinates(parts, return_index=True)
    places, vertex = _merge_vertices(xy)
    real = (part[:-1] == part[1:]) & (vertex[:-1] != vertex[1:])
    a, b, part = vertex[:-1][real], vertex[1:][real], part[:-1][real]
    segment_m = _true_lengths_m(places, a, b, crs)
    row_length_m = np.bincount(part_row[part], segment_m, len(lines))

    # A stretch drawn twice would be a second road that stays open when the first is blocked.
    pair = np.minimum(a, b) * len(places) + np.maximum(a, b)
    _, original, same = np.unique(pair, return_index=True, return_inverse=True)
    original, drawing_row = original[same], part_row[part]
    fresh = original == np.arange(len(a))
    is_end = np.zeros(len(places), bool)
    is_end[a[np.diff(part, prepend=-1) != 0]] = is_end[b[np.diff(part, append=-1) != 0]] = True
    repeats = shapely.linestrings(np.stack([places[a[~fresh]], places[b[~fresh]]], axis=1))
    a, b, part, segment_m = a[fresh], b[fresh], part[fresh], segment_m[fresh]

    degree = np.bincount(np.r_[a, b], minlength=len(places))
    opens = np.ones(len(a), bool)
    opens[1:] = (part[1:] != part[:-1]) | (a[1:] != b[:-1]) | (degree[a[1:]] != 2) | is_end[a[1:]]
    edge, closes = np.cumsum(opens) - 1, np.roll(opens, -1)
    owner = np.r_[edge, edge[closes]]
    order = np.argsort(owner, kind="stable")
    courses = shapely.linestrings(places[np.r_[a, b[closes]][order]], indices=owner[order])

    drawn = np.unique(edge[(np.cumsum(fresh) - 1)[original]] * len(lines) + drawing_row)
    ends = np.column_stack([a[opens], b[closes]]).ravel()
    junctions = ends[np.sort(np.unique(ends, return_index=True)[1])]
    node_of = np.zeros(len(places), np.int64)
    node_of[junctions] = np.arange(len(junctions))
    return Noded(
        node_xy=places[junctions],
        u=node_of[a[opens]],
        v=node_of[b[closes]],
        row=part_row[part[opens]],
        length_m=np.bincount(edge, segment_m).astype(float),
        lines=courses,
        row_length_m=row_length_m.astype(float),
        repeats=repeats,
        drawn_edge=drawn // len(lines),
        drawn_row=drawn % len(lines),
    )


def _merge_vertices(xy: Floats) -> tuple[Floats, Ints]:
    """Return the distinct places, and which of them each vertex is at."""
    distinct, which = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True)
    points = np.column_stack([distinct.real, distinct.imag])
    pairs = KDTree(points).query_pairs(SAME_VERTEX_M, output_type="ndarray")
    cluster = label_components(len(points), pairs[:, 0], pairs[:, 1])
    return points[np.unique(cluster, return_index=True)[1]], cluster[which]


def _true_lengths_m(places: Floats, a: Ints, b: Ints, crs: CRS) -> Floats:
    lon, lat = Transformer.from_crs(crs, WGS84, always_xy=True).transform(*places.T)
    # Lists, since pyproj mistakes an array of one element for a scalar.
    ends = (values.tolist() for values in (lon[a], lat[a], lon[b], lat[b]))
    return np.array(Geod(ellps="WGS84").inv(*ends)[2], np.float64)
