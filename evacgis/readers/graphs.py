"""osmnx and networkx graphs to a table of lines."""

from collections import Counter
from numbers import Real
from typing import Any

import geopandas as gpd
import networkx as nx
import shapely

from evacgis.errors import EvacgisError
from evacgis.readers.table import Table

# What describes one direction of a street, or is measured again.
_DERIVED = {"geometry", "length", "reversed"}
_DIRECTED = {"bearing", "grade", "speed_kph", "travel_time"}


def read_graph(graph: nx.Graph) -> Table:
    """Return a line for each street. The two directions of a street become one."""
    rows, lines = [], []
    awaited: Counter[tuple[Any, ...]] = Counter()
    for u, v, data in graph.edges(data=True):
        line = data.get("geometry") or shapely.LineString([_place(graph, u), _place(graph, v)])
        course = shapely.normalize(line).wkb, _figures(data)
        if awaited[u, v, course]:
            awaited[u, v, course] -= 1
            continue
        awaited[v, u, course] += graph.is_directed()
        rows.append({key: value for key, value in data.items() if key not in _DERIVED})
        lines.append(line)
    frame = gpd.GeoDataFrame(rows, geometry=lines, crs=graph.graph.get("crs"))
    frame.index += 1
    return Table(frame, "the graph")


def _figures(data: dict[str, Any]) -> frozenset[tuple[str, Any]]:
    """Return what could be a probability or a closure. Directions that differ in it both stay."""
    return frozenset(
        (key, value)
        for key, value in data.items()
        if isinstance(value, Real) and value == value and key not in _DERIVED | _DIRECTED
    )


def _place(graph: nx.Graph, node: Any) -> tuple[float, float]:
    data = graph.nodes[node]
    if "x" not in data or "y" not in data:
        raise EvacgisError(
            f"Node {node!r} of the graph has no coordinates. Give every node `x` and `y`."
        )
    return data["x"], data["y"]
