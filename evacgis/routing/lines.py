"""Routes as lines and numbers on the user's map."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from evacgis.core.arrays import Floats
from evacgis.kernels.routing.graph import Graph
from evacgis.network.attach import Streets
from evacgis.routing.graphs import build_graph
from evacgis.routing.router import Route


def street_graph(streets: Streets, edge_risk: Floats) -> Graph:
    """Build the kernels' graph. A piece of an edge takes its share of the risk."""
    risk = streets.piece_risks(edge_risk)
    return build_graph(streets.u, streets.v, streets.length_m, risk, streets.refuge_nodes)


class Approach(NamedTuple):
    """The straight walk from a place to its road."""

    xy: Floats  # of the place
    length_m: float


NO_APPROACH = Approach(np.zeros(2), 0.0)


def describe(route: Route, approach: Approach, prefix: str = "") -> dict[str, float]:
    """Return a route's length and availability."""
    return {
        f"{prefix}length_m": approach.length_m + route.length_m,
        f"{prefix}availability": math.exp(-route.risk),
    }


def route_line(
    streets: Streets, route: Route, approach: Approach, start: int
) -> shapely.LineString | None:
    """Return a route's course in walking order, or None if it starts at the refuge."""
    lines = streets.lines[route.arcs >> 1]
    back = (route.arcs & 1) == 1
    lines[back] = shapely.reverse(lines[back])
    if approach.length_m:
        lines = np.r_[[shapely.LineString([approach.xy, streets.node_xy[start]])], lines]
    if len(lines) == 0:
        return None
    xy, leg = shapely.get_coordinates(lines, return_index=True)
    # Each leg after the first starts where the one before ended.
    is_new = np.r_[True, leg[1:] == leg[:-1]]
    return shapely.LineString(xy[is_new])
