"""Where the people of each place meet the roads."""

from typing import NamedTuple

import numpy as np
import shapely

from evacgis.core.arrays import Flags, Floats, Geometries, Ints
from evacgis.core.journal import Journal
from evacgis.network.cutting import Stops
from evacgis.network.ground import Ground
from evacgis.network.groups import least_of_each, ranges
from evacgis.network.points import project, report_attachment, report_off_ground, within_reach
from evacgis.readers.sources import POLYGON
from evacgis.readers.table import Table
from evacgis.settings import Evacuees

# An area's people start this far apart, or farther where that would make more than so many.
_SPACING_M = 25.0
_MOST_STOPS = 60_000
# Where there are more places than that, they share stops this far apart.
_SHARED_SPACING_M = 10.0
# A road along the border of two cells is in both, wherever rounding has put it.
_BORDER_M = 0.01


class Homes(NamedTuple):
    """A stop for each point, and several for an area that has roads in it. In order of `row`."""

    stops: Stops
    row: Ints  # by stop: the position of its place
    part: Floats  # by stop: the share of its place's people
    gap_m: Floats  # by stop: from its place
    is_near: Flags  # by place: it is within reach of a road
    typical: Ints  # by place: its most central stop
    xy: Floats  # by place


def find_homes(ground: Ground, places: Table, spec: Evacuees, journal: Journal) -> Homes:
    """Spread areas over their streets, and lead every other place to its nearest."""
    network = ground.network
    shapes = shapely.make_valid(project(network, places.frame.geometry))
    points = shapely.point_on_surface(shapes)
    area, spread, length_m = _over_streets(ground, shapes)
    is_spread = np.isin(np.arange(len(shapes)), area)
    single = np.flatnonzero(~is_spread)
    contact, moved = ground.meet(points[single], spec.max_distance_m)
    gap_m = np.zeros(len(shapes))
    gap_m[single] = contact.gap_m
    is_near = within_reach(network, places, gap_m, spec.max_distance_m, "evacuees", journal)
    kept = is_near[single]
    singles = places.rows(~is_spread)
    skipped_m = np.zeros(len(single)) if spec.walk_to_road else contact.gap_m
    report_attachment(singles.rows(kept), skipped_m[kept], moved[kept], journal)
    report_off_ground(singles, kept & ~ground.is_level[contact.edge], journal)

    share = np.where(kept, contact.share, 0)
    if len(single) > _MOST_STOPS:
        steps = np.ceil(network.edges["length_m"].to_numpy()[contact.edge] / _SHARED_SPACING_M)
        share = np.round(share * steps) / steps
    order = np.argsort(np.r_[single, area], kind="stable")
    row = np.r_[single, area][order]
    stops = Stops(np.r_[contact.edge, spread.edge][order], np.r_[share, spread.share][order])
    weight = np.r_[np.ones(len(single)), length_m][order]
    at = shapely.line_interpolate_point(ground.lines[stops.edge], stops.share, normalized=True)
    return Homes(
        stops=stops,
        row=row,
        part=weight / np.bincount(row, weight)[row],
        gap_m=gap_m[row],
        is_near=is_near,
        typical=least_of_each(row, shapely.distance(at, points[row])),
        xy=shapely.bounds(points)[:, :2],
    )


def _over_streets(ground: Ground, shapes: Geometries) -> tuple[Ints, Stops, Floats]:
    """Return each pair of an area and a stop in it, with the length of street that it stands for.

    The stops are the same whatever the areas, so cells of any size put people in the same places.
    """
    areas = np.flatnonzero(shapely.get_dimensions(shapes) == POLYGON)
    streets = np.flatnonzero(ground.is_street) if len(areas) else np.zeros(0, np.int64)
    length_m = ground.network.edges["length_m"].to_numpy()[streets]
    counts = np.ceil(length_m / max(_SPACING_M, length_m.sum() / _MOST_STOPS) - 1e-3).clip(1)
    street, number = ranges(np.zeros(len(streets)), counts)
    share = (number + 0.5) / counts[street]
    points = shapely.line_interpolate_point(ground.lines[streets[street]], share, normalized=True)
    area, stop = shapely.STRtree(points).query(shapes[areas], "dwithin", distance=_BORDER_M)
    order = np.lexsort((stop, area))
    stop = stop[order]
    stops = Stops(streets[street[stop]], share[stop])
    return areas[area[order]], stops, (length_m / counts)[street[stop]]
