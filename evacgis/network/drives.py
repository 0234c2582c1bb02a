"""The private ways by which a refuge is reached. They are closed to everyone else."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from evacgis.core.arrays import Flags, Floats, Geometries, Ints
from evacgis.network.blocks.finding import DRIVEWAY_M
from evacgis.network.blocks.labelling import edge_kinds
from evacgis.network.blocks.ways import ROAD
from evacgis.network.ground import Ground
from evacgis.network.groups import least_of_each
from evacgis.network.model import provenance
from evacgis.network.points import nearest_road
from evacgis.network.segments import Segments, label_components

_LONGEST_M = 3000.0
_MOST_DRIVES = 4
# A piece with more road than this is a district, and no campus.
_LARGEST_SITE_M = 10_000.0
_JOINS_M = 0.05


class Drive(NamedTuple):
    """A way from a public road to one refuge."""

    refuge: int
    edge: int
    share: float  # of that edge
    line: shapely.LineString
    gap_m: float  # from its end to the refuge


def find_enclosed(ground: Ground) -> Flags:
    """Flag the edges behind gates: small pieces that private ways join to a greater one."""
    network = ground.network
    private = provenance(network).private
    if len(private) == 0:
        return np.zeros(len(ground.lines), bool)
    u, v, length_m = (network.edges[name].to_numpy() for name in ("u", "v", "length_m"))
    piece = label_components(len(network.nodes), u, v)[u]
    pieces = piece.max() + 1
    label = np.r_[piece, pieces + np.arange(len(private))]
    tree = shapely.STRtree(np.r_[ground.lines, private])
    xy, way = shapely.get_coordinates(private, return_index=True)
    vertex, met = tree.query(shapely.points(xy), "dwithin", distance=_JOINS_M)
    group = label_components(label.max() + 1, pieces + way[vertex], label[met])[:pieces]
    piece_m = np.bincount(piece, length_m)
    roads_m = np.bincount(piece, length_m * (edge_kinds(network) == ROAD))
    standing = np.argsort(np.lexsort((piece_m, roads_m)))
    is_site = piece_m < _LARGEST_SITE_M
    is_site[least_of_each(group, -standing)] = False
    return np.asarray(is_site[piece])


def find_drives(
    ground: Ground, is_enclosed: Flags, shapes: Geometries, wanted: Flags, limit_m: float
) -> list[Drive]:
    """Return the drives of those `wanted` refuges that stand by one, far from any public road."""
    private = provenance(ground.network).private
    if len(private) == 0 or not wanted.any():
        return []
    lines = np.r_[private, ground.lines[is_enclosed]]
    own = nearest_road(lines, shapes)
    public_m = ground.nearest(ground.is_usable & ~is_enclosed, shapes).gap_m
    is_nearer = (own.gap_m + DRIVEWAY_M < public_m) | (public_m > limit_m)
    # A refuge that is entered from within such a site has no other way in.
    nearest = ground.nearest(ground.is_usable, shapes)
    is_nearer |= is_enclosed[nearest.edge]
    refuges = np.flatnonzero(wanted & is_nearer & (own.gap_m <= limit_m))
    if len(refuges) == 0:
        return []
    segments = Segments.of(lines, np.zeros(len(lines)))
    doors = nearest_road(segments.tree.geometries, shapes[refuges])
    door_xy = shapely.get_coordinates(
        shapely.line_interpolate_point(
            segments.tree.geometries[doors.edge], doors.share, normalized=True
        )
    )
    exits = ground.nearest(~ground.is_scrap & ~is_enclosed, shapely.points(segments.places))
    is_exit = exits.gap_m <= _JOINS_M
    xy = np.vstack([segments.places, door_xy])
    starts = len(segments.places) + np.arange(len(refuges))
    graph = _graph(segments, xy, is_exit, starts, doors.edge)
    drives = []
    for refuge, start, gap_m in zip(refuges.tolist(), starts, doors.gap_m, strict=True):
        walk_m, towards = dijkstra(graph, indices=start, return_predecessors=True, limit=_LONGEST_M)
        reached = np.flatnonzero(is_exit & np.isfinite(walk_m[: len(is_exit)]))
        for way_out in reached[np.argsort(walk_m[reached])][:_MOST_DRIVES]:
            line = shapely.LineString(xy[_path(towards, way_out)])
            if line.length > _JOINS_M:
                drives.append(Drive(refuge, exits.edge[way_out], exits.share[way_out], line, gap_m))
    return drives


def _graph(
    segments: Segments, xy: Floats, is_exit: Flags, starts: Ints, start_segment: Ints
) -> csr_array:
    """Return the private ways, outward from each start. No way goes on past a public road."""
    tail = np.r_[segments.a, segments.b]
    head = np.r_[segments.b, segments.a]
    inside = ~is_exit[tail]
    tail = np.r_[tail[inside], starts, starts]
    head = np.r_[head[inside], segments.a[start_segment], segments.b[start_segment]]
    tail, head = np.unique([tail, head], axis=1).astype(np.int32)
    length_m = np.hypot(*(xy[tail] - xy[head]).T).clip(1e-9)  # zero would mean no way
    return csr_array((length_m, (tail, head)), shape=(len(xy), len(xy)))


def _path(towards: Ints, vertex: int) -> list[int]:
    path = [vertex]
    while towards[path[-1]] >= 0:
        path.append(towards[path[-1]])
    return path
