"""Routes as lines and numbers on the user's map."""

import math

import numpy as np
import shapely

from evacgis.core.arrays import Floats
from evacgis.kernels.routing.graph import Graph
from evacgis.network.attach import Streets
from evacgis.routing.graphs import build_graph
from evacgis.routing.router import Route


def street_graph(streets: Streets, edge_risk: Floats) -> Graph:
    """Build the kernels' graph. A piece of an edge takes its share of the risk."""
    risk = edge_risk[streets.parent] * streets.share
    return build_graph(streets.u, streets.v, streets.length_m, risk, streets.refuge_nodes)


def describe(route: Route, prefix: str = "") -> dict[str, float]:
    """Return a route's length and availability."""
    return {f"{prefix}length_m": route.length_m, f"{prefix}availability": math.exp(-route.risk)}


def route_line(streets: Streets, route: Route) -> shapely.LineString | None:
    """Return a route's course in walking order, or None if it starts at the refuge."""
    if len(route.arcs) == 0:
        return None
    lines = streets.lines[route.arcs >> 1]
    back = (route.arcs & 1) == 1
    lines[back] = shapely.reverse(lines[back])
    xy, leg = shapely.get_coordinates(lines, return_index=True)
    # Each leg after the first starts where the one before ended.
    is_new = np.r_[True, leg[1:] == leg[:-1]]
    return shapely.LineString(xy[is_new])
