"""The junction at which each home's people set out."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from evacgis.core.arrays import Floats, Ints
from evacgis.core.journal import Journal
from evacgis.network.attach import Streets, lay_streets
from evacgis.network.homes import Homes
from evacgis.network.model import Network
from evacgis.network.sites import Sites


class Starts(NamedTuple):
    """By stop of the homes."""

    node: Ints
    gap_m: Floats  # to walk before that


def lay_homes(
    network: Network, sites: Sites, homes: Homes, journal: Journal
) -> tuple[Streets, Starts]:
    """Put the homes on the streets. Whoever is within a refuge is there already."""
    streets, node = lay_streets(network, sites, homes.stops, journal)
    gap_m = homes.gap_m.copy()
    refuges, stops = shapely.STRtree(shapely.points(homes.xy)).query(sites.grounds, "contains")
    if sites.is_safe_at:
        safe = np.flatnonzero(sites.is_safe_at(homes.xy))
        refuges = np.r_[refuges, np.full(len(safe), len(sites.refuges) - 1)]
        stops = np.r_[stops, safe]
    for refuge in np.unique(refuges)[::-1]:
        within = stops[refuges == refuge]
        gates = streets.refuge_nodes[refuge]
        node[within] = gates[KDTree(streets.node_xy[gates]).query(homes.xy[within])[1]]
        gap_m[within] = 0
    return streets, Starts(node, gap_m)
