"""The private ways by which a refuge is reached. They are closed to everyone else."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from evacgis.core.arrays import Flags, Floats, Geometries, Ints
from evacgis.network.blocks.finding import DRIVEWAY_M
from evacgis.network.ground import Ground
from evacgis.network.model import provenance
from evacgis.network.points import nearest_road
from evacgis.network.segments import Segments

_LONGEST_M = 3000.0
_MOST_DRIVES = 4
_JOINS_M = 0.05


class Drive(NamedTuple):
    """A way from a public road to one refuge."""

    refuge: int
    edge: int
    share: float  # of that edge
    line: shapely.LineString
    gap_m: float  # from its end to the refuge


def find_drives(ground: Ground, shapes: Geometries, wanted: Flags, limit_m: float) -> list[Drive]:
    """Return the drives of those `wanted` refuges that stand by one, far from any public road."""
    private = provenance(ground.network).private
    if len(private) == 0 or not wanted.any():
        return []
    # Behind a gate, the site's own paths have become a scrap.
    lines = np.r_[private, ground.lines[ground.is_scrap]]
    own = nearest_road(lines, shapes)
    public_m = ground.nearest(ground.is_usable, shapes).gap_m
    is_nearer = (own.gap_m + DRIVEWAY_M < public_m) | (public_m > limit_m)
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
    exits = ground.nearest(~ground.is_scrap, shapely.points(segments.places))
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
