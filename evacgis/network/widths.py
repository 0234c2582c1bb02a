"""How wide each road is: as measured, or else as its lanes or its class suggest."""

from typing import NamedTuple

import numpy as np
import shapely

from evacgis.core.arrays import Floats, Geometries
from evacgis.core.journal import Journal
from evacgis.core.text import Text
from evacgis.network.model import Network, provenance
from evacgis.network.unused import report_unused
from evacgis.readers.access import is_area
from evacgis.readers.lengths import to_lengths_m
from evacgis.readers.table import Table
from evacgis.readers.walkable import has_osm_tags, tag_values, tags_by_row
from evacgis.settings import Roads

# All of these are evacgis's own assumptions.
_LANE_M = 3.0
_MARGINS_M = 2.0
_UNKNOWN_M = 4.0
_CLASS_M = {
    "trunk": 16.0,
    "primary": 14.0,
    "secondary": 11.0,
    "tertiary": 8.0,
    "unclassified": 5.0,
    "pedestrian": 5.0,
    "residential": 4.0,
    "living_street": 4.0,
    "service": 3.0,
    "track": 3.0,
    "footway": 2.0,
    "path": 2.0,
    "steps": 2.0,
    "cycleway": 2.0,
}
# More than these is a slip of the pen.
_MAX_WIDTH_M = 150
_MAX_LANES = 20


class Widths(NamedTuple):
    """By edge."""

    width_m: Floats
    source: np.ndarray  # measured, square, lanes, class or assumed


def road_widths(network: Network, journal: Journal) -> Widths:
    """Return each edge's width, from the best source that it has."""
    source = provenance(network)
    roads = source.features
    by_source = {
        "measured": _measured_m(roads, source.roads, journal),
        "square": source.square_breadth_m,
        "lanes": _lanes(roads, source.roads, journal) * _LANE_M + _MARGINS_M,
        "class": _by_class_m(roads),
    }
    known = [~np.isnan(width_m) for width_m in by_source.values()]
    width_m = np.select(known, list(by_source.values()), _UNKNOWN_M)
    width_source = np.select(known, list(by_source), "assumed")
    return Widths(width_m[source.first_row], width_source[source.first_row])


def square_breadths_m(roads: Table, lines: Geometries) -> Floats:
    """Return the breadth of each row that outlines a square, and NaN for the others.

    A square is walked by its edge, along the walls. Taken for a narrow lane there, it would be
    blocked by debris that anyone could walk round.
    """
    breadth_m = np.full(len(lines), np.nan)
    if has_osm_tags(roads):
        rows = np.flatnonzero([is_area(tags) for tags in tags_by_row(roads, ["area"])])
        area_m2 = shapely.area(shapely.build_area(shapely.node(lines[rows])))
        found_m = 2 * area_m2 / shapely.length(lines[rows]).clip(1e-9)
        breadth_m[rows] = np.where(found_m > _UNKNOWN_M, found_m.clip(max=_MAX_WIDTH_M), np.nan)
    return breadth_m


def _measured_m(roads: Table, spec: Roads, journal: Journal) -> Floats:
    name = spec.width_column or roads.find(["width", "幅員"])
    if name is None:
        reason = Text("No column of widths was found. Name it in roads.width_column.")
        report_unused(spec, "roads", ["width_unit"], reason, journal)
        return np.full(len(roads.frame), np.nan)
    values = roads.column(name, "roads.width_column")
    return to_lengths_m(roads, values, spec.width_unit, _MAX_WIDTH_M, journal)


def _lanes(roads: Table, spec: Roads, journal: Journal) -> Floats:
    name = spec.lanes_column or roads.find(["lanes"])
    if name is None:
        return np.full(len(roads.frame), np.nan)
    return to_lengths_m(roads, roads.column(name, "roads.lanes_column"), "m", _MAX_LANES, journal)


def _by_class_m(roads: Table) -> Floats:
    if not has_osm_tags(roads):
        return np.full(len(roads.frame), np.nan)
    classes = [tag_values(tag)[0].removesuffix("_link") for tag in roads.column("highway", "")]
    return np.array([_CLASS_M.get(name, np.nan) for name in classes])
