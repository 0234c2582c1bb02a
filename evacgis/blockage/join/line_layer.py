"""Joining a layer of lines that shares no id with the roads."""

import numpy as np
import shapely

from evacgis.blockage.join.lines import by_geometry, common_offset
from evacgis.blockage.join.shares import Shares
from evacgis.blockage.risk import risk_of
from evacgis.core.arrays import Floats
from evacgis.core.journal import Journal, count, some
from evacgis.network.model import Network, provenance
from evacgis.network.points import no_overlap, project
from evacgis.readers.table import Table


def match_lines(
    network: Network, table: Table, probability: Floats, tolerance_m: float, journal: Journal
) -> Shares:
    """Match the layer to the edges, and report what fits badly."""
    edges, lines = network.edges.geometry.to_numpy(), project(network, table.frame.geometry)
    pairs = shapely.STRtree(edges).query(lines, predicate="dwithin", distance=tolerance_m)
    near = np.unique(pairs[0])
    near = near[shapely.length(lines[near]) > 0]
    shares, hidden = None, np.zeros(len(lines), bool)
    if len(near):
        shift = common_offset(network.nodes.get_coordinates().to_numpy(), lines[near], tolerance_m)
        if np.hypot(*shift) >= 0.1:
            journal.report(
                "layer_offset",
                f"{table.name} lies {np.hypot(*shift):.1f} m off the roads throughout; "
                "it was shifted onto them before matching.",
            )
        # A motorway's line must not pass to the footway beside it, so it has the motorway to match.
        rivals = np.r_[edges, provenance(network).unwalkable]
        shifted = shapely.transform(lines[near], lambda xy: xy + shift)
        shares, hidden[near] = by_geometry(rivals, shifted, risk_of(probability[near]), tolerance_m)
        shares = Shares._make(part[shares.edge < len(edges)] for part in shares)
    if shares is None or len(shares.edge) == 0:
        raise no_overlap(network, table, tolerance_m, "blockage.tolerance_m")
    shares = shares._replace(row=near[shares.row])
    if hidden.any():
        journal.report(
            "overlapping_line",
            f"{table.name}: where lines lie on top of each other, only the riskiest counts. That "
            f"hides all or part of {count(hidden.sum(), 'line')} "
            f"(row {some(table.frame.index[hidden])}).",
            table.frame.geometry[hidden],
        )
    if (unused := (np.bincount(shares.row, minlength=len(lines)) == 0) & ~hidden).any():
        journal.report(
            "unmatched_line",
            f"{table.name}: {count(unused.sum(), 'line')} matched no road, or only one that "
            f"another line fits better (row {some(table.frame.index[unused])}).",
            table.frame.geometry[unused],
        )
    return shares
