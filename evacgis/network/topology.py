"""Mending a road layer's joins in the right order, and saying what was mended and what was not."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from evacgis.core.arrays import Floats, Geometries
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal, count, some
from evacgis.network import repairs
from evacgis.network.levels import part_levels, read_levels
from evacgis.network.noding import Noded, make_edges
from evacgis.network.segments import SAME_VERTEX_M, Segments, label_components
from evacgis.readers.table import Table
from evacgis.settings import Roads

# A dead end this near another piece of the network was probably meant to join it.
_DOUBTFUL_GAP_M = 5.0
_WHOLE_ENOUGH_SHARE = 0.95


@dataclass(frozen=True)
class _Account:
    name: str
    crs: CRS
    journal: Journal

    def points(self, kind: str, xy: Floats, noun: str, what: str) -> None:
        if len(xy):
            self.shapes(kind, shapely.points(xy), what.replace("#", count(len(xy), noun)))

    def shapes(self, kind: str, shapes: Geometries, what: str) -> None:
        self.journal.report(kind, f"{self.name}: {what}", gpd.GeoSeries(shapes, crs=self.crs))


def connect(
    roads: Table, lines: gpd.GeoSeries, spec: Roads, journal: Journal, *, noded: bool
) -> Noded:
    """Make edges of projected lines. A source that is `noded` says itself where roads meet."""
    account = _Account(roads.name, lines.crs, journal)
    segments = Segments.of(lines.to_numpy(), read_levels(roads, spec.level_column))
    if len(segments.a) == 0:
        raise EvacgisError(
            f"{roads.name}: every line has zero length. Set roads.crs if the CRS is wrong."
        )
    if spec.level_column:
        segments, xy = part_levels(segments)
        account.points("levels_parted", xy, "place", "kept roads on different levels apart at #.")
    if not noded:
        segments, xy = repairs.join_touching(segments, spec.snap_m)
        account.points(
            "junction_added", xy, "place", "joined roads at # where one touches another."
        )
    if spec.snap_m > 0:
        segments, xy = repairs.snap_ends(segments, spec.snap_m)
        account.points("snapped", xy, "gap", f"closed # of up to {spec.snap_m:g} m (roads.snap_m).")
    if spec.split_crossings:
        segments, xy = repairs.split_crossings(segments)
        account.points(
            "crossing_split", xy, "crossing", "made a junction of # (roads.split_crossings)."
        )
    elif not noded:
        doubt = (
            "found # with no shared vertex, taken for bridges or tunnels. If they are junctions, "
            "set roads.split_crossings = true."
        )
        account.points(
            "crossing_not_joined", repairs.find_crossings(segments)[2], "crossing", doubt
        )
    edges = make_edges(segments, len(lines), lines.crs, max(spec.snap_m, 2 * SAME_VERTEX_M))
    if (empty := edges.row_length_m == 0).any():
        what = (
            f"left out {count(empty.sum(), 'line')} of no length (row {some(lines.index[empty])})."
        )
        account.shapes("zero_length", shapely.centroid(lines.to_numpy()[empty]), what)
    if len(edges.repeats):
        what = (
            f"{max(0.1, shapely.length(edges.repeats).sum()):,.1f} m of road is drawn more than "
            "once. It counts once, with the highest probability given and the columns of the "
            "first row that draws it."
        )
        account.shapes("repeated_line", edges.repeats, what)
    _report_pieces(edges, spec, account)
    return edges


def _report_pieces(edges: Noded, spec: Roads, account: _Account) -> None:
    piece = label_components(len(edges.node_xy), edges.u, edges.v)
    piece_m = np.bincount(piece[edges.u], edges.length_m)
    if len(piece_m) == 1:
        return
    ends = np.flatnonzero(np.bincount(np.r_[edges.u, edges.v]) == 1)
    points, tree = shapely.points(edges.node_xy[ends]), shapely.STRtree(edges.lines)
    end, edge = tree.query(points, predicate="dwithin", distance=max(_DOUBTFUL_GAP_M, spec.snap_m))
    foreign = piece[ends[end]] != piece[edges.u[edge]]
    gap_m = np.full(len(ends), np.inf)
    np.minimum.at(
        gap_m, end[foreign], shapely.distance(points[end[foreign]], edges.lines[edge[foreign]])
    )
    missed = np.isfinite(gap_m) & (gap_m > spec.snap_m)

    apart, share = piece[edges.u] != piece_m.argmax(), piece_m.max() / piece_m.sum()
    remedies = []
    if share < _WHOLE_ENOUGH_SHARE:
        one, other = tree.query(edges.lines[apart], predicate="crosses")
        if not spec.split_crossings and (piece[edges.u[apart][one]] != piece[edges.u[other]]).any():
            remedies.append("Some pieces cross others: try roads.split_crossings = true.")
        if missed.any():
            enough_m = np.ceil(10 * np.quantile(gap_m[missed], 0.9)) / 10
            remedies.append(f"Some stop just short of others: try roads.snap_m = {enough_m:g}.")
    what = (
        f"the roads fall into {len(piece_m):,} pieces; {edges.length_m[apart].sum():,.0f} m "
        f"({1 - share:.1%}) lies outside the largest. "
    )
    remedy = " ".join(remedies) or "If those should be joined, add the roads that join them."
    account.shapes("disconnected", edges.lines[apart], what + remedy)
    doubt = f"left # of up to {_DOUBTFUL_GAP_M:g} m between pieces open, being over roads.snap_m."
    account.points("near_miss", edges.node_xy[ends[missed]], "gap", doubt)
