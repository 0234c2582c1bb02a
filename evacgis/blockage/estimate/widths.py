"""Road widths, and Tokyo's relation between width, damage and blockage."""

import numpy as np
import pandas as pd

from evacgis.core.arrays import Floats
from evacgis.core.journal import Journal
from evacgis.network.model import Network, provenance
from evacgis.readers.lengths import to_lengths_m
from evacgis.readers.walkable import has_osm_tags, tag_values

# All of these are evacgis's own assumptions.
_LANE_M, _MARGINS_M, _UNKNOWN_M = 3.0, 2.0, 4.0
_CLASS_M = {"trunk": 16.0, "primary": 14.0, "secondary": 11.0, "tertiary": 8.0}
_CLASS_M |= {"unclassified": 5.0, "pedestrian": 5.0, "residential": 4.0, "living_street": 4.0}
_CLASS_M |= {"service": 3.0, "track": 3.0} | dict.fromkeys(
    ("footway", "path", "steps", "cycleway"), 2.0
)

# From Tokyo's 2022 damage estimate. Under each width: the slope and the intercept, in percent.
_TOKYO = ((3.5, 0.9009, 19.845), (5.5, 0.3514, 13.189), (13.0, 0.2229, -1.5026))
WIDEST_ASSESSED_M = _TOKYO[-1][0]
# Those lines do not fall to zero. Below this damage, they are led straight down to it.
LOW_DAMAGE = 0.05


def road_widths(network: Network, journal: Journal) -> tuple[Floats, np.ndarray]:
    """Return each edge's width, and its source: measured, lanes, class or assumed."""
    source = provenance(network)
    roads, spec = source.features, source.roads

    def lengths(key: str, tag: str, unit: str, most: float) -> Floats:
        name = getattr(spec, key) or roads.find([tag, *(["幅員"] if tag == "width" else [])])
        if name is None:
            return np.full(len(roads.frame), np.nan)
        return to_lengths_m(roads, roads.column(name, f"roads.{key}"), unit, most, journal)

    tags = roads.column("highway", "") if has_osm_tags(roads) else pd.Series("", roads.frame.index)
    by_source = {
        "measured": lengths("width_column", "width", spec.width_unit, 150),
        "lanes": lengths("lanes_column", "lanes", "m", 20) * _LANE_M + _MARGINS_M,
        "class": np.array(
            [_CLASS_M.get(tag_values(tag)[0].removesuffix("_link")) for tag in tags], float
        ),
    }
    known = [~np.isnan(widths) for widths in by_source.values()]
    width_m = np.select(known, list(by_source.values()), _UNKNOWN_M)
    return width_m[source.first_row], np.select(known, list(by_source), "assumed")[source.first_row]


def blockage_by_width(width_m: Floats, damage: Floats) -> Floats:
    """Return the chance that 3 m or less is left, given the damage rate nearby as a fraction."""
    percent = 100 * np.maximum(damage, LOW_DAMAGE)
    lines = [slope * percent + intercept for _, slope, intercept in _TOKYO]
    chance = np.select([width_m < limit_m for limit_m, *_ in _TOKYO], lines, 0.0) / 100
    return np.asarray(np.clip(chance, 0, 1) * np.minimum(1, damage / LOW_DAMAGE))
