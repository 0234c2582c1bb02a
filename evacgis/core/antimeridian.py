"""Shapes in longitude and latitude that meet the antimeridian, where 180 and -180 are one."""

from itertools import pairwise

import numpy as np
import shapely
from shapely.affinity import translate

from evacgis.core.arrays import Flags, Floats, Geometries

_EAST = shapely.box(0, -90, 180, 90)
_BEYOND = shapely.box(180, -90, 360, 90)


def unwrapped(shapes: Geometries) -> Geometries:
    """Let each shape that leaps from 180 to -180 run on beyond 180 instead."""
    shapes = shapes.copy()
    leaps = _leaps(shapes)
    shapes[leaps] = shapely.transform(shapes[leaps], _eastwards)
    return shapes


def cut_at_antimeridian(shapes: Geometries) -> Geometries:
    """Cut the shapes that cross it, as RFC 7946 asks. One that only touches it stays whole."""
    shapes = shapes.copy()
    west, _, east, _ = shapely.bounds(shapes).T
    for row in np.flatnonzero(_leaps(shapes) | (east > 180) | (west < -180)):
        shapes[row] = _cut(shapes[row])
    return shapes


def joined_at_antimeridian(shapes: Geometries) -> Geometries:
    """Make one line or one polygon again of each that was cut."""
    shapes = shapes.copy()
    west, _, east, _ = shapely.bounds(shapes).T
    for row in np.flatnonzero((west == -180) & (east == 180)):
        parts = shapely.transform(shapely.get_parts(shapes[row]), _eastwards)
        if shapes[row].geom_type == "MultiPolygon":
            whole = shapely.union_all(shapely.make_valid(parts, method="structure"))
        elif shapes[row].geom_type == "MultiLineString" and _follow_on(parts):
            whole = shapely.remove_repeated_points(
                shapely.LineString(shapely.get_coordinates(parts))
            )
        else:
            continue
        shapes[row] = shapely.transform(whole, _wrapped)
    return shapes


def _leaps(shapes: Geometries) -> Flags:
    """Flag the shapes that lie at both ends of the map, and nowhere near its middle."""
    west, _, east, _ = shapely.bounds(shapes).T
    leaps: Flags = east - west > 180
    for row in np.flatnonzero(leaps):
        xy = shapely.get_coordinates(shapes[row])
        # An area as wide as the world is meant as it is drawn.
        leaps[row] = (np.abs(xy[:, 0]) > 90).all() and np.ptp(xy[:, 0] % 360) + np.ptp(
            xy[:, 1]
        ) < 90
    return leaps


def _follow_on(lines: Geometries) -> bool:
    ends = shapely.get_point(lines[:-1], -1)
    return bool(shapely.equals(ends, shapely.get_point(lines[1:], 0)).all())


def _eastwards(xy: Floats) -> Floats:
    return np.column_stack([xy[:, 0] % 360, xy[:, 1]])


def _wrapped(xy: Floats) -> Floats:
    return np.column_stack([np.where(xy[:, 0] > 180, xy[:, 0] - 360, xy[:, 0]), xy[:, 1]])


def _cut(shape: shapely.Geometry) -> shapely.Geometry:
    parts = shapely.get_parts(shape)
    if shape.geom_type == "GeometryCollection":
        return shapely.GeometryCollection(list(cut_at_antimeridian(parts)))
    parts = shapely.transform(parts, _eastwards)
    if shape.geom_type.endswith("LineString"):
        pieces = [piece for part in parts for piece in _line_pieces(part)]
        gather = shapely.multilinestrings
    elif shape.geom_type.endswith("Polygon"):
        pieces = [piece for part in parts for piece in _polygon_pieces(part)]
        gather = shapely.multipolygons
    else:
        pieces = list(shapely.transform(parts, _wrapped))
        gather = shapely.multipoints
    is_single = len(pieces) == 1 and not shape.geom_type.startswith("Multi")
    return pieces[0] if is_single else gather(pieces) if pieces else shape


def _line_pieces(line: shapely.Geometry) -> list[shapely.Geometry]:
    """Cut by hand, since an overlay would reorder a route and merge what it walks twice."""
    xy = shapely.get_coordinates(line).tolist()
    steps = []
    for start, end in pairwise(xy):
        if min(start[0], end[0]) < 180 < max(start[0], end[0]):
            share = (180 - start[0]) / (end[0] - start[0])
            crossing = [180, start[1] + share * (end[1] - start[1])]
            steps += [(start, crossing), (crossing, end)]
        else:
            steps.append((start, end))
    # A step along the antimeridian stays on the side that the line came from.
    is_beyond = next((lon > 180 for lon, _ in xy if lon != 180), False)
    runs: list[tuple[bool, list[list[float]]]] = []
    for start, end in steps:
        if (start[0], end[0]) != (180, 180):
            is_beyond = max(start[0], end[0]) > 180
        if not runs or runs[-1][0] != is_beyond:
            runs.append((is_beyond, [start]))
        runs[-1][1].append(end)
    return [translate(shapely.LineString(run), -360 if beyond else 0) for beyond, run in runs]


def _polygon_pieces(polygon: shapely.Geometry) -> list[shapely.Geometry]:
    valid = shapely.make_valid(polygon, method="structure")
    sides = [valid.intersection(_EAST), translate(valid.intersection(_BEYOND), -360)]
    return [piece for piece in shapely.get_parts(sides) if piece.area > 0]
