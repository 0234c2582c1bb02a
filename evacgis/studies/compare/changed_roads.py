"""The roads that a scenario adds and removes."""

import geopandas as gpd
import numpy as np
import pandas as pd
from shapely.ops import substring

from evacgis.core.arrays import Floats
from evacgis.core.journal import WGS84
from evacgis.network.blocks.model import Spans
from evacgis.network.model import Network
from evacgis.studies.compare.common_roads import SAME_ROAD_M
from evacgis.studies.compare.result import ADDED, REMOVED, RoadsPaired
from evacgis.studies.compare.stretches import gaps, turned


def lengths_m(network: Network, spans: Spans) -> Floats:
    """Return the true lengths of stretches of a network's edges."""
    return np.asarray(network.edges["length_m"].to_numpy()[spans.edge] * (spans.end - spans.start))


def lines_of(network: Network, spans: Spans) -> gpd.GeoSeries:
    """Return their courses, in longitude and latitude."""
    lines = network.edges.geometry.to_numpy()[spans.edge]
    parts = [
        substring(line, start, end, normalized=True)
        for line, start, end in zip(lines, spans.start, spans.end, strict=True)
    ]
    return gpd.GeoSeries(parts, crs=network.edges.crs).to_crs(WGS84)


def changed_roads(first: Network, network: Network, common: Spans, name: str) -> gpd.GeoDataFrame:
    """Return the stretches that only one of the two has."""
    frames = []
    for change, own, shared in ((ADDED, network, common), (REMOVED, first, turned(common))):
        spans = gaps(shared, len(own.edges))
        is_whole = spans.end - spans.start == 1
        spans = spans.only(is_whole | (lengths_m(own, spans) > SAME_ROAD_M))
        columns = {"scenario": name, "change": change, "length_m": lengths_m(own, spans)}
        frames.append(gpd.GeoDataFrame(columns, geometry=lines_of(own, spans)))
    return pd.concat(frames, ignore_index=True)


def roads_paired(network: Network, common: Spans, changed: gpd.GeoDataFrame) -> RoadsPaired:
    """Measure what is in common, and the `changed_roads`."""
    length_m = changed.groupby("change")["length_m"].sum()
    return RoadsPaired(
        common_m=lengths_m(network, common).sum(),
        added_m=length_m.get(ADDED, 0.0),
        removed_m=length_m.get(REMOVED, 0.0),
    )
