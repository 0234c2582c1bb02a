"""Matching a line layer to the edges by nearness and direction.

Both are cut into short pieces. A piece of an edge takes the nearest piece of a line that runs
the same way, unless that line has a clearly nearer road of its own.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from evacgis.blockage.join.shares import Shares
from evacgis.core.arrays import Flags, Floats, Geometries, Ints

# Pieces are this long, or longer where that would make more than so many.
_PIECE_M, _MOST_PIECES = 2.0, 1_200_000
_MAX_ANGLE = np.radians(35)
# A road must be nearer by this much to take a line from another.
_CLEARLY_NEARER_M = 1.0
# Lines, or their offsets, that differ by less than this are the same.
_SAME_SPOT_M = 0.25


class Pieces(NamedTuple):
    """Short pieces of lines, by their middles."""

    owner: Ints
    xy: Floats
    heading: Floats  # unit vectors
    length_m: Floats


def common_offset(junction_xy: Floats, lines: Geometries, tolerance_m: float) -> Floats:
    """Return the shift that puts most ends of `lines` on junctions, as after a change of datum.

    It is zero unless at least twenty ends, and over half of those near a junction, agree.
    """
    parts = shapely.get_parts(lines)
    ends = shapely.get_coordinates(np.r_[shapely.get_point(parts, 0), shapely.get_point(parts, -1)])
    gap_m, nearest = KDTree(junction_xy).query(ends, distance_upper_bound=tolerance_m)
    near = np.isfinite(gap_m)
    if near.any():
        shifts = junction_xy[nearest[near]] - ends[near]
        shift: Floats = np.median(shifts, axis=0)
        agreeing = (np.hypot(*(shifts - shift).T) < _SAME_SPOT_M).sum()
        if agreeing >= 20 and agreeing > len(shifts) / 2:
            return shift
    return np.zeros(2)


def by_geometry(
    edges: Geometries, lines: Geometries, risk: Floats, tolerance_m: float
) -> tuple[Shares, Flags]:
    """Link each edge to the lines that run along it. Also flag the lines that lie under others."""
    edge_m, line_m = shapely.length(edges), shapely.length(lines)
    piece_m = float(np.clip(edge_m.sum() / _MOST_PIECES, _PIECE_M, max(_PIECE_M, tolerance_m)))
    edge_pieces, line_pieces = cut_up(edges, piece_m), cut_up(lines, piece_m)
    under = _under_riskier(line_pieces, np.nan_to_num(risk / line_m, nan=-1))
    hidden_m = np.bincount(line_pieces.owner, line_pieces.length_m * under, len(lines))
    line_pieces = Pieces._make(part[~under] for part in line_pieces)
    piece, line = _pair_pieces(edge_pieces, line_pieces, tolerance_m)
    pairs = (
        pd.DataFrame(
            {"edge": edge_pieces.owner[piece], "line": line, "m": edge_pieces.length_m[piece]}
        )
        .groupby(["edge", "line"], as_index=False)
        .sum()
    )
    edge, line, overlap_m = (pairs[column].to_numpy() for column in ("edge", "line", "m"))

    # An offset along the street brings the tip of the next block alongside.
    sliver = (overlap_m <= tolerance_m) & (overlap_m < np.minimum(edge_m[edge], line_m[line]) / 2)
    edge, line, overlap_m = edge[~sliver], line[~sliver], overlap_m[~sliver]

    # The same offset leaves the other end bare. An edge all but covered counts as covered.
    covered_m = np.bincount(edge, overlap_m, len(edges))[edge]
    whole = _all_but(covered_m, edge_m[edge], tolerance_m)
    overlap_m = np.where(whole, overlap_m * edge_m[edge] / covered_m, overlap_m)

    # A line all but matched hands out exactly its risk: once, or once to each carriageway
    # where it runs midway between two.
    used_m = np.bincount(line, overlap_m, len(lines))[line]
    times = np.maximum(1, np.round(used_m / line_m[line]))
    whole = _all_but(used_m, line_m[line], tolerance_m)
    of_row = overlap_m / np.where(whole, used_m / times, line_m[line])
    shares = Shares(edge, line, np.minimum(of_row, 1), overlap_m / edge_m[edge])
    return shares, hidden_m > np.minimum(tolerance_m, line_m / 2)


def _under_riskier(pieces: Pieces, risk_per_m: Floats) -> Flags:
    """Flag the pieces that a riskier line, or an earlier one as risky, is drawn on top of."""
    rank = np.argsort(np.argsort(-risk_per_m, kind="stable"))[pieces.owner]
    pairs = _tree(_keys(pieces, _PIECE_M)).query_pairs(
        0.55 * max(_PIECE_M, pieces.length_m.max()), output_type="ndarray"
    )
    pairs = np.r_[pairs, pairs[:, ::-1]]
    top, bottom = pairs[rank[pairs[:, 0]] < rank[pairs[:, 1]]].T
    along_m, across_m = _offsets_m(pieces, top, pieces.xy[bottom])
    under = np.zeros(len(rank), bool)
    under[bottom[(along_m <= pieces.length_m[top] / 2 + 1e-6) & (across_m <= _SAME_SPOT_M)]] = True
    return under


def _all_but(part_m: np.ndarray, whole_m: Floats, tolerance_m: float) -> np.ndarray:
    return np.asarray(whole_m - part_m <= np.minimum(tolerance_m, whole_m / 2))


def cut_up(lines: Geometries, longest_m: float) -> Pieces:
    """Cut lines into short straight pieces."""
    parts, owner = shapely.get_parts(lines, return_index=True)
    # Even the shortest line gets several pieces, so that "most of it" means something.
    piece_m = np.clip(shapely.length(parts) / 5, 0.01, longest_m)
    xy, part = shapely.get_coordinates(shapely.segmentize(parts, piece_m), return_index=True)
    step = np.diff(xy, axis=0)
    length_m = np.hypot(*step.T)
    real = (part[:-1] == part[1:]) & (length_m > 0)
    return Pieces(
        owner[part[:-1][real]],
        (xy[:-1] + step / 2)[real],
        step[real] / length_m[real, None],
        length_m[real],
    )


def _pair_pieces(edges: Pieces, lines: Pieces, tolerance_m: float) -> tuple[Ints, Ints]:
    """Return the pieces of edges that have a line alongside, and that line."""
    edge_keys, line_keys = _keys(edges, tolerance_m), _keys(lines, tolerance_m)
    reach = 2 * tolerance_m + lines.length_m.max()
    found, partner = _tree(line_keys).query(edge_keys, distance_upper_bound=reach, workers=-1)
    piece = np.flatnonzero(np.isfinite(found))
    partner = partner[piece]
    along_m, across_m = _offsets_m(lines, partner, edges.xy[piece])
    cosine = np.abs((edges.heading[piece] * lines.heading[partner]).sum(axis=1))
    rival = _tree(edge_keys).query(line_keys[partner], workers=-1)[1]
    rival_across_m = _offsets_m(lines, partner, edges.xy[rival])[1]
    alongside = (
        (across_m <= tolerance_m)
        & (along_m <= lines.length_m[partner] / 2 + across_m * np.tan(_MAX_ANGLE) / 2 + 0.01)
        & (cosine >= np.cos(_MAX_ANGLE))
        & (
            (edges.owner[rival] == edges.owner[piece])
            | (across_m <= rival_across_m + _CLEARLY_NEARER_M)
        )
    )
    return piece[alongside], lines.owner[partner[alongside]]


def _tree(keys: Floats) -> KDTree:
    return KDTree(keys, balanced_tree=False, compact_nodes=False)


def _keys(pieces: Pieces, tolerance_m: float) -> Floats:
    """Place pieces in four dimensions, where a cross street is farther off than the tolerance.

    The angle is doubled so that it does not matter which way a line was drawn.
    """
    east, north = pieces.heading.T
    turn = np.column_stack([east**2 - north**2, 2 * east * north])
    return np.column_stack([pieces.xy, tolerance_m * turn])


def _offsets_m(lines: Pieces, piece: Ints, xy: Floats) -> tuple[Floats, Floats]:
    """Return how far points lie along and across pieces of lines, from their middles."""
    (dx, dy), (east, north) = (xy - lines.xy[piece]).T, lines.heading[piece].T
    return np.abs(dx * east + dy * north), np.abs(dx * north - dy * east)
