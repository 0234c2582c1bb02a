"""Segments to edges between junctions, with each stretch of road once."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS, Geod, Transformer

from evacgis.core.arrays import Floats, Geometries, Ints
from evacgis.core.journal import WGS84
from evacgis.network.segments import Segments


class Noded(NamedTuple):
    """Edges in the order of their lines, and junctions in order of first appearance."""

    node_xy: Floats
    u: Ints
    v: Ints
    row: Ints  # by edge: the first line that draws it
    level: Floats
    length_m: Floats
    lines: Geometries
    row_length_m: Floats  # by line, with any stretches that another line had already drawn
    repeats: Geometries  # those stretches
    drawn_edge: Ints  # every pair of an edge and a line that draws it
    drawn_row: Ints


def make_edges(segments: Segments, rows: int, crs: CRS, same_m: float) -> Noded:
    """Split at each line's end and at each vertex where other than two segments meet.

    A stretch drawn twice would be a second road that stays open when the first is blocked. So of
    edges between the same junctions and within `same_m` throughout, one is kept.
    """
    a, b, places = segments.a, segments.b, segments.places
    is_junction = segments.is_end | (segments.degree != 2)
    opens = is_junction[a]
    edge, closes = np.cumsum(opens) - 1, np.roll(opens, -1)
    owner = np.r_[edge, edge[closes]]
    order = np.argsort(owner, kind="stable")
    lines = shapely.linestrings(places[np.r_[a, b[closes]][order]], indices=owner[order])
    length_m = np.bincount(edge, _true_lengths_m(places, a, b, crs))
    u, v, row = a[opens], b[closes], segments.row[opens]

    original = _originals(u, v, lines, same_m)
    kept = original == np.arange(len(u))
    drawn = np.unique((np.cumsum(kept) - 1)[original] * rows + row)
    ends = np.column_stack([u[kept], v[kept]]).ravel()
    junctions = ends[np.sort(np.unique(ends, return_index=True)[1])]
    node_of = np.zeros(len(places), np.int64)
    node_of[junctions] = np.arange(len(junctions))
    drawn_edge, drawn_row = drawn // rows, drawn % rows
    return Noded(
        node_xy=places[junctions],
        u=node_of[u[kept]],
        v=node_of[v[kept]],
        row=row[kept],
        level=segments.level[opens][kept],
        length_m=length_m[kept].astype(float),
        lines=lines[kept],
        row_length_m=np.bincount(drawn_row, length_m[kept][drawn_edge], rows).astype(float),
        repeats=lines[~kept],
        drawn_edge=drawn_edge,
        drawn_row=drawn_row,
    )


def _originals(u: Ints, v: Ints, lines: Geometries, same_m: float) -> Ints:
    """Return, for each edge, the first that has the same course."""
    edges = pd.DataFrame({"low": np.minimum(u, v), "high": np.maximum(u, v), "edge": range(len(u))})
    edges = edges[edges.duplicated(["low", "high"], keep=False)]
    pairs = edges.merge(edges, on=["low", "high"]).query("edge_x < edge_y")
    first, later = pairs["edge_x"].to_numpy(), pairs["edge_y"].to_numpy()
    same = shapely.hausdorff_distance(lines[first], lines[later]) <= same_m
    original = np.arange(len(u))
    np.minimum.at(original, later[same], first[same])
    while (original[original] != original).any():
        original = original[original]
    return original


def _true_lengths_m(places: Floats, a: Ints, b: Ints, crs: CRS) -> Floats:
    lon, lat = Transformer.from_crs(crs, WGS84, always_xy=True).transform(*places.T)
    # Lists, since pyproj mistakes an array of one element for a scalar.
    ends = (values.tolist() for values in (lon[a], lat[a], lon[b], lat[b]))
    return np.array(Geod(ellps="WGS84").inv(*ends)[2], np.float64)
