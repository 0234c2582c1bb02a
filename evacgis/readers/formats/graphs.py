"""osmnx and networkx graphs to a table of lines."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import geopandas as gpd
import networkx as nx
import shapely

from evacgis.core.errors import EvacgisError
from evacgis.readers.table import Table, key_of

# What describes one direction of a street, or is measured again.
_DERIVED = {"geometry", "length", "reversed"}
_FIGURE = re.compile(r"[\d.e%-]+")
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


def read_graphml(path: Path, name: str) -> Table:
    """Read a graph that osmnx has saved, in which every value is text."""
    try:
        graph = nx.read_graphml(path, force_multigraph=True)
        for _, data in graph.nodes(data=True):
            data |= {axis: float(data[axis]) for axis in "xy" if axis in data}
        for *_, data in graph.edges(data=True):
            data.pop("id", None)
            if "geometry" in data:
                data["geometry"] = shapely.from_wkt(data["geometry"])
    except (
        nx.NetworkXError,
        ParseError,
        ValueError,
        KeyError,
        shapely.errors.GEOSException,
    ) as error:
        raise EvacgisError(
            f"{name} cannot be read as GraphML: {error}. Save it again with osmnx.save_graphml."
        ) from None
    return replace(read_graph(graph), name=name)


def _figures(data: dict[str, Any]) -> frozenset[tuple[str, Any]]:
    """Return what could be a probability or a closure. Directions that differ in it both stay."""
    return frozenset(
        (key, key_of(value))
        for key, value in data.items()
        if key not in _DERIVED | _DIRECTED and _FIGURE.fullmatch(key_of(value))
    )


def _place(graph: nx.Graph, node: Any) -> tuple[float, float]:
    data = graph.nodes[node]
    if "x" not in data or "y" not in data:
        raise EvacgisError(
            f"Node {node!r} of the graph has no coordinates. Give every node `x` and `y`."
        )
    return data["x"], data["y"]
