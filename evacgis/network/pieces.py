"""Saying where a network falls into separate pieces, and what might join them."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from evacgis.core.arrays import Flags, Floats, Ints
from evacgis.core.journal import Journal
from evacgis.core.kinds import SMALL_SHARE
from evacgis.core.text import Text, plural, sentences
from evacgis.network.noding import Noded
from evacgis.network.repairs import is_clear
from evacgis.network.segments import label_components
from evacgis.settings import Roads

# A dead end this near another piece of the network was probably meant to join it.
_DOUBTFUL_GAP_M = 5.0
# No setting is proposed if the largest piece has this share of the length.
_WHOLE_ENOUGH_SHARE = 0.95
# The `snap_m` that is proposed closes this share of the gaps.
_GAPS_CLOSED_SHARE = 0.9


class _NearMisses(NamedTuple):
    """The dead ends that stop just short of another piece."""

    node: Ints
    gap_m: Floats


def report_pieces(
    edges: Noded, spec: Roads, crs: CRS, file: str | Text, journal: Journal, closed_xy: Floats
) -> None:
    """Report the roads outside the largest piece, and the small gaps between pieces."""
    piece = label_components(len(edges.node_xy), edges.u, edges.v)
    piece_m = np.bincount(piece[edges.u], edges.length_m)
    if len(piece_m) == 1:
        return
    apart = piece[edges.u] != piece_m.argmax()
    largest_share = piece_m.max() / piece_m.sum()
    apart_share = 1 - largest_share
    misses = _near_misses(edges, piece, spec.snap_m, closed_xy)

    finding = plural(
        "{file}: the roads fall into {n:,} piece; {apart_m:,.0f} m ({share:.1%}) lies outside the "
        "largest.",
        "{file}: the roads fall into {n:,} pieces; {apart_m:,.0f} m ({share:.1%}) lies outside "
        "the largest.",
        len(piece_m),
        file=file,
        apart_m=edges.length_m[apart].sum(),
        share=apart_share,
    )
    remedies = []
    if largest_share < _WHOLE_ENOUGH_SHARE:
        remedies = _settings_to_try(edges, spec, piece, apart, misses)
    if not remedies:
        remedies = [Text("If those should be joined, add the roads that join them.")]
    journal.report(
        "disconnected",
        sentences(finding, *remedies),
        gpd.GeoSeries(edges.lines[apart], crs=crs),
        minor=apart_share < SMALL_SHARE,
    )
    if len(misses.node):
        places = gpd.GeoSeries(shapely.points(edges.node_xy[misses.node]), crs=crs)
        _report_near_misses(places, file, journal)


def _near_misses(edges: Noded, piece: Ints, snap_m: float, closed_xy: Floats) -> _NearMisses:
    dead_ends = np.flatnonzero(np.bincount(np.r_[edges.u, edges.v]) == 1)
    # A gap at a gate is meant, and no setting would close it.
    dead_ends = dead_ends[is_clear(edges.node_xy[dead_ends], closed_xy, _DOUBTFUL_GAP_M)]
    points = shapely.points(edges.node_xy[dead_ends])
    reach_m = max(_DOUBTFUL_GAP_M, snap_m)
    end, edge = shapely.STRtree(edges.lines).query(points, predicate="dwithin", distance=reach_m)
    foreign = piece[dead_ends[end]] != piece[edges.u[edge]]
    end = end[foreign]
    edge = edge[foreign]
    gap_m = np.full(len(dead_ends), np.inf)
    np.minimum.at(gap_m, end, shapely.distance(points[end], edges.lines[edge]))
    missed = np.isfinite(gap_m) & (gap_m > snap_m)
    return _NearMisses(dead_ends[missed], gap_m[missed])


def _settings_to_try(
    edges: Noded, spec: Roads, piece: Ints, apart: Flags, misses: _NearMisses
) -> list[Text]:
    remedies = []
    if not spec.split_crossings and _pieces_cross(edges, piece, apart):
        remedies.append(Text("Some pieces cross others: try roads.split_crossings = true."))
    if len(misses.node):
        enough_dm = np.ceil(10 * np.quantile(misses.gap_m, _GAPS_CLOSED_SHARE))
        remedies.append(
            Text(
                "Some stop just short of others: try roads.snap_m = {snap_m:g}.",
                snap_m=enough_dm / 10,
            )
        )
    return remedies


def _pieces_cross(edges: Noded, piece: Ints, apart: Flags) -> bool:
    one, other = shapely.STRtree(edges.lines).query(edges.lines[apart], predicate="crosses")
    edge_piece = piece[edges.u]
    return bool((edge_piece[apart][one] != edge_piece[other]).any())


def _report_near_misses(places: gpd.GeoSeries, file: str | Text, journal: Journal) -> None:
    message = plural(
        "{file}: left {n:,} gap of up to {gap_m:g} m between pieces open, being over roads.snap_m.",
        "{file}: left {n:,} gaps of up to {gap_m:g} m between pieces open, being over "
        "roads.snap_m.",
        len(places),
        file=file,
        gap_m=_DOUBTFUL_GAP_M,
    )
    journal.report("near_miss", message, places)
