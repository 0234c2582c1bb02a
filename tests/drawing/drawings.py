"""The ways in which one town may be drawn."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from tests.drawing.towns import beside
from tests.towns import PLANE

TAGS = {
    "street": {"highway": "residential"},
    "driveway": {"highway": "service", "service": "driveway"},
    "sidewalk": {"highway": "footway", "footway": "sidewalk"},
    "crossing": {"highway": "footway", "footway": "crossing"},
    "corner": {"highway": "footway"},
}
# From the edge of the street to the line of its sidewalk.
KERB_M = 0.8
# From a junction to its crossings, and to its corner links.
CROSSING_M = 9.0
CORNER_LINK_M = 6.0
_TOUCHING_M = 1e-6


class Way(NamedTuple):
    line: shapely.LineString
    part: str  # a key of TAGS
    width_m: float | None = None


class Drawing(NamedTuple):
    """What is drawn besides the centrelines, and how."""

    extras: tuple = ()  # functions of the town that return more ways
    cut: str | None = None  # "in four" or "at random"
    is_shuffled: bool = False
    is_west_only: bool = False


def driveways(town):
    lines = np.array([house.driveway for house in town.houses[::2]])
    drive, _ = shapely.STRtree(town.lines).query(lines, "dwithin", distance=3)
    is_clear = np.bincount(drive) == 1  # of every street but its own
    return [Way(line, "driveway") for line in lines[is_clear]]


def sidewalks(town):
    """A sidewalk round each piece of land."""
    return [Way(ring, "sidewalk") for ring in shapely.get_parts(_kerbs(town))]


def set_back_crossings(town):
    """A crossing square over each arm of each junction."""
    kerbs = _kerbs(town)
    ways = []
    for arms in _junctions(town):
        for line, width_m in arms:
            for hand in (1, -1):
                kerb = _nearest(kerbs, beside(line, CROSSING_M, hand * (width_m / 2 + KERB_M)))
                ways.append(
                    Way(shapely.LineString([beside(line, CROSSING_M, 0), kerb]), "crossing")
                )
    return ways


def corner_crossings(town):
    """Crossings from corner to corner, so that sidewalks run straight on through junctions."""
    kerbs = _kerbs(town)
    ways = []
    for arms in _junctions(town):
        corners = [
            _nearest(kerbs, beside(line, next_arm.width_m / 2 + KERB_M, width_m / 2 + KERB_M))
            for (line, width_m), next_arm in pairwise([*arms, arms[0]])
        ]
        ways += [
            Way(shapely.LineString(two), "crossing") for two in pairwise([*corners, corners[0]])
        ]
    return ways


def corner_links(town):
    """A link across each corner of each junction."""
    ways = []
    for arms in _junctions(town):
        tips = [beside(arm.line, CORNER_LINK_M, 0) for arm in arms]
        for one, other in pairwise([*tips, tips[0]]):
            if np.hypot(*(one - other)) < 1.8 * CORNER_LINK_M:  # else the street goes straight on
                ways.append(Way(shapely.LineString([one, other]), "corner"))
    return ways


EVERYTHING = Drawing(
    (driveways, sidewalks, set_back_crossings, corner_links), "at random", is_shuffled=True
)
DRAWINGS = {
    "plain": Drawing(),
    "cut in four": Drawing(cut="in four"),
    "cut at random": Drawing(cut="at random"),
    "driveways": Drawing((driveways,)),
    "sidewalks": Drawing((sidewalks, set_back_crossings)),
    "corner crossings": Drawing((sidewalks, corner_crossings)),
    "corner links": Drawing((corner_links,)),
    "reordered": Drawing(is_shuffled=True),
    "everything": EVERYTHING,
    "one district": EVERYTHING._replace(is_west_only=True),
}
# Pairs of a name and `tagged`. Tags can matter only where more than streets is drawn.
REDRAWINGS = [(name, True) for name in DRAWINGS if name != "plain"]
REDRAWINGS += [(name, False) for name, drawing in DRAWINGS.items() if drawing.extras]


def drawn(town, name, tagged=True):
    """Return the roads. Their column `drawn_as` means nothing to evacgis."""
    drawing = DRAWINGS[name]
    rng = np.random.default_rng(town.seed)
    west, _, east, _ = town.bounds
    border = (west + east) / 2 if drawing.is_west_only else np.inf
    extras = _joined([way for extra in drawing.extras for way in extra(town)])
    ways = [Way(line, "street", width_m) for line, width_m in town.streets]
    ways = _joined(ways + [way for way in extras if way.line.centroid.x < border])
    if drawing.cut:
        ways = [
            piece
            for way in ways
            for piece in (_cut(way, drawing.cut, rng) if way.line.centroid.x < border else [way])
        ]
    if drawing.is_shuffled:
        ways = [ways[number] for number in rng.permutation(len(ways))]
        ways = [
            way._replace(line=way.line.reverse()) if rng.random() < 0.5 else way for way in ways
        ]
    rows = [
        {"geometry": line, "drawn_as": part, "width": width_m} | (TAGS[part] if tagged else {})
        for line, part, width_m in ways
    ]
    return gpd.GeoDataFrame(rows, crs=PLANE)


def _junctions(town):
    """Return the streets at each junction, all drawn away from it, anticlockwise."""
    arms = defaultdict(list)
    for street in town.streets:
        for line in (street.line, street.line.reverse()):
            arms[line.coords[0]].append(street._replace(line=line))
    return [sorted(streets, key=_bearing) for streets in arms.values() if len(streets) > 2]


def _bearing(street):
    east, north = np.subtract(street.line.coords[1], street.line.coords[0])
    return np.arctan2(north, east)


def _kerbs(town):
    roadways = [line.buffer(width / 2 + KERB_M, cap_style="square") for line, width in town.streets]
    return shapely.union_all(roadways).simplify(0.2).boundary


def _nearest(lines, xy):
    return shapely.shortest_line(lines, shapely.Point(xy)).coords[0]


def _joined(ways):
    """Cut each way where another ends on it or crosses it."""
    if not ways:
        return ways
    lines = np.array([way.line for way in ways])
    tree = shapely.STRtree(lines)
    one, other = tree.query(lines, "crosses")
    crossings = shapely.points(
        shapely.get_coordinates(shapely.intersection(lines[one], lines[other]))
    )
    points = np.r_[shapely.get_point(lines, 0), shapely.get_point(lines, -1), crossings]
    point, met = tree.query(points, "dwithin", distance=_TOUCHING_M)
    along_m = shapely.line_locate_point(lines[met], points[point])
    return [piece for n, way in enumerate(ways) for piece in _pieces(way, along_m[met == n])]


def _cut(way, how, rng):
    if how == "in four":
        return _pieces(way, way.line.length * np.r_[0.25, 0.5, 0.75])
    whole_metres = np.arange(2, way.line.length - 2)
    return _pieces(way, whole_metres[rng.random(len(whole_metres)) < 1 / 25])


def _pieces(way, cuts_m):
    xy = shapely.get_coordinates(way.line)
    vertex_m = np.cumsum([0, *np.hypot(*np.diff(xy, axis=0).T)])
    pieces = []
    for start_m, end_m in pairwise(sorted([0, *cuts_m, vertex_m[-1]])):
        if end_m - start_m > _TOUCHING_M:
            is_inner = (vertex_m > start_m + _TOUCHING_M) & (vertex_m < end_m - _TOUCHING_M)
            along_m = [start_m, *vertex_m[is_inner], end_m]
            course = np.transpose([np.interp(along_m, vertex_m, axis) for axis in xy.T])
            pieces.append(way._replace(line=shapely.linestrings(course)))
    return pieces
