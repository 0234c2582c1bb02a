"""How wide each road is: as measured, or else as its lanes or its class suggest."""

from typing import NamedTuple

import numpy as np

from evacgis.core.arrays import Floats
from evacgis.core.journal import Journal
from evacgis.core.text import Text
from evacgis.network.model import Network, provenance
from evacgis.network.unused import report_unused
from evacgis.readers.lengths import to_lengths_m
from evacgis.readers.table import Table
from evacgis.readers.walkable import has_osm_tags, tag_values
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
    source: np.ndarray  # measured, lanes, class or assumed


def road_widths(network: Network, journal: Journal) -> Widths:
    """Return each edge's width, from the best source that it has."""
    source = provenance(network)
    roads = source.features
    by_source = {
        "measured": _measured_m(roads, source.roads, journal),
        "lanes": _lanes(roads, source.roads, journal) * _LANE_M + _MARGINS_M,
        "class": _by_class_m(roads),
    }
    known = [~np.isnan(width_m) for width_m in by_source.values()]
    width_m = np.select(known, list(by_source.values()), _UNKNOWN_M)
    width_source = np.select(known, list(by_source), "assumed")
    return Widths(width_m[source.first_row], width_source[source.first_row])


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
