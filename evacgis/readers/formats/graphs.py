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

from evacgis.core import limits
from evacgis.core.errors import EvacgisError
from evacgis.core.text import Text
from evacgis.readers.access import NODE_TAGS
from evacgis.readers.formats.faults import head_of, refuse_entities
from evacgis.readers.osm_layers import obstacles_of
from evacgis.readers.table import Table, key_of

# Left out: they say which way a street is drawn, or are measured again.
_DERIVED = {"geometry", "length", "reversed"}
# These differ between the two directions of one and the same street.
_DIRECTED = {"bearing", "grade", "speed_kph", "travel_time"}
_FIGURE = re.compile(r"[\d.e%-]+")
_EDGE = b"<edge "
_CHUNK_BYTES = 2**22
_GRAPHML_ERRORS = (nx.NetworkXError, ParseError, ValueError, KeyError, shapely.errors.GEOSException)


def read_graph(graph: nx.Graph) -> Table:
    """Return a line for each street. The two directions of a street become one."""
    rows = []
    lines = []
    # The way back along each street that has been kept, until it is met.
    awaited: Counter[tuple[Any, ...]] = Counter()
    for u, v, data in graph.edges(data=True):
        line = data.get("geometry") or shapely.LineString([_place(graph, u), _place(graph, v)])
        street = (shapely.normalize(line).wkb, _figures(data))
        if awaited[u, v, street]:
            awaited[u, v, street] -= 1
            continue
        if graph.is_directed():
            awaited[v, u, street] += 1
        rows.append({key: value for key, value in data.items() if key not in _DERIVED})
        lines.append(line)
    frame = gpd.GeoDataFrame(rows, geometry=lines, crs=graph.graph.get("crs"))
    frame.index += 1
    tagged = (
        (data, shapely.Point(_place(graph, node)))
        for node, data in graph.nodes(data=True)
        if graph.degree(node) and not data.keys().isdisjoint(NODE_TAGS)
    )
    return Table(frame, Text("the graph"), obstacles=obstacles_of(tagged))


def read_graphml(path: Path, name: str | Text) -> Table:
    """Read a graph that osmnx has saved, in which every value is text."""
    refuse_entities(head_of(path), name)
    _check_size(path, name)
    try:
        graph = nx.read_graphml(path, force_multigraph=True)
        for _, data in graph.nodes(data=True):
            data |= {axis: float(data[axis]) for axis in "xy" if axis in data}
        for *_, data in graph.edges(data=True):
            data.pop("id", None)
            if "geometry" in data:
                data["geometry"] = shapely.from_wkt(data["geometry"])
    except _GRAPHML_ERRORS as error:
        raise EvacgisError(
            Text(
                "{file} cannot be read as GraphML: {error}. Save it again with osmnx.save_graphml.",
                file=name,
                error=error,
            )
        ) from None
    return replace(read_graph(graph), name=name)


def _check_size(path: Path, name: str | Text) -> None:
    """Count the edges before networkx, which holds the whole document, has read any."""
    edges = 0
    tail = b""
    with path.open("rb") as file:
        while edges <= limits.MAX_FEATURES and (chunk := file.read(_CHUNK_BYTES)):
            edges += (tail + chunk).count(_EDGE)
            tail = chunk[1 - len(_EDGE) :]
    too_many = Text(
        "{file} has too many edges: it is over the limit of {limit:,}. Keep only the town's.",
        file=name,
    )
    limits.check_limit(edges, limits.MAX_FEATURES, too_many)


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
            Text(
                "Node {node} of the graph has no coordinates. Give every node `x` and `y`.",
                node=repr(node),
            )
        )
    return data["x"], data["y"]
