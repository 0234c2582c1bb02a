"""Finding the road that each point of a layer lies on."""

from typing import NamedTuple

import numpy as np
import shapely

from evacgis.blockage.join.shares import Shares
from evacgis.blockage.risk import risk_of
from evacgis.core.arrays import Flags, Floats, Geometries, Ints
from evacgis.core.journal import Journal
from evacgis.core.text import Text, plural, some
from evacgis.network.blocks.model import STREET
from evacgis.network.ground import Ground
from evacgis.network.model import Network, provenance
from evacgis.network.points import Contact, nearest_road, no_overlap, project
from evacgis.network.spots import Spots
from evacgis.readers.table import Table

# A point this near a sidewalk or a driveway is on it, and not on the street.
_ON_IT_M = 2.0
# A road that is closed to walkers must be nearer by this much to take a point.
_CLEARLY_NEARER_M = 1.0
_AT_JUNCTION_M = 0.5


class Hits(NamedTuple):
    """The places on edges that rows of a layer stand for."""

    row: Ints  # a position in the table
    edge: Ints
    share: Floats  # of the edge, from its `u`


def match_points(network: Network, table: Table, tolerance_m: float, journal: Journal) -> Hits:
    """Put each point on one edge. Those that no road is near have no hit."""
    points, row = shapely.get_parts(project(network, table.frame.geometry), return_index=True)
    contact = _nearest_street(network, points, tolerance_m)
    rival_m = nearest_road(provenance(network).unwalkable, points).gap_m
    # A closure of a motorway must not pass to the footway beside it.
    is_near = (contact.gap_m <= tolerance_m) & (contact.gap_m <= rival_m + _CLEARLY_NEARER_M)
    hits = Hits(row[is_near], contact.edge[is_near], contact.share[is_near])
    _report_at_junctions(network, table, hits, journal)
    return hits


def _nearest_street(network: Network, points: Geometries, tolerance_m: float) -> Contact:
    """Prefer streets, so that it matters little whether sidewalks and driveways are drawn."""
    ground = Ground(network)
    nearest = nearest_road(ground.lines, points)
    street = ground.nearest(provenance(network).blocks.role == STREET, points)
    moves = (nearest.gap_m > _ON_IT_M) & (street.gap_m <= tolerance_m)
    return Contact._make(np.where(moves, *pair) for pair in zip(street, nearest, strict=True))


def _report_at_junctions(network: Network, table: Table, hits: Hits, journal: Journal) -> None:
    edges = network.edges.iloc[hits.edge]
    node = np.where(hits.share < 0.5, edges["u"], edges["v"])
    to_node_m = np.minimum(hits.share, 1 - hits.share) * edges["length_m"].to_numpy()
    roads_met = np.bincount(network.edges[["u", "v"]].to_numpy().ravel())[node]
    rows = np.unique(hits.row[(to_node_m <= _AT_JUNCTION_M) & (roads_met > 2)])
    if len(rows):
        message = plural(
            "{file}: {n:,} point lies on a junction, and blocks only one of the roads that meet "
            "there (row {rows}). Put a point on each road that is meant.",
            "{file}: {n:,} points lie on junctions, and each blocks only one of the roads that "
            "meet there (row {rows}). Put a point on each road that is meant.",
            len(rows),
            file=table.name,
            rows=some(table.frame.index[rows]),
        )
        journal.report("point_at_junction", message, table.frame.geometry.iloc[rows])


def unmatched_rows(table: Table, hits: Hits) -> Flags:
    """Flag the rows with a point that has no hit."""
    points = shapely.get_num_geometries(table.frame.geometry.to_numpy())
    return np.asarray(np.bincount(hits.row, minlength=len(points)) < points)


def report_unmatched(
    table: Table, unmatched: Flags, tolerance_m: float, setting: str, journal: Journal
) -> None:
    """Report the rows that lie on no road. `setting` is the key that raises the tolerance."""
    if unmatched.any():
        message = plural(
            "{file}: {n:,} of {rows_in_all:,} rows matches no walkable road within {limit_m:g} m, "
            "in whole or in part (row {rows}). What does not match is left out. Check it on the "
            "map, or raise {setting}.",
            "{file}: {n:,} of {rows_in_all:,} rows match no walkable road within {limit_m:g} m, "
            "in whole or in part (row {rows}). What does not match is left out. Check them on the "
            "map, or raise {setting}.",
            unmatched.sum(),
            file=table.name,
            rows_in_all=len(unmatched),
            limit_m=tolerance_m,
            rows=some(table.frame.index[unmatched]),
            setting=setting,
        )
        journal.report("unmatched_closure", message, table.frame.geometry[unmatched])


def certain_points(table: Table, journal: Journal) -> Floats:
    """Return the probabilities of points that have no column of them."""
    message = Text(
        "{file}: with no blockage.column, each point blocks its road for certain, and phones know "
        "it from the start. For closures that people have to find, use simulation.blocked.",
        file=table.name,
    )
    journal.report("value_assumed", message)
    return np.ones(len(table.frame))


def by_point(
    network: Network, table: Table, probability: Floats, tolerance_m: float, journal: Journal
) -> tuple[Shares, Spots]:
    """Give each point's whole risk to its edge. Points on one edge are separate causes."""
    setting = "blockage.tolerance_m"
    hits = match_points(network, table, tolerance_m, journal)
    if len(hits.row) == 0:
        raise no_overlap(network, table, tolerance_m, setting)
    report_unmatched(table, unmatched_rows(table, hits), tolerance_m, setting, journal)
    has_data = ~np.isnan(probability[hits.row])
    edge = hits.edge[has_data]
    of_edge = 1 / np.bincount(edge)[edge]
    row = hits.row[has_data]
    spots = Spots(edge, hits.share[has_data], risk_of(probability[row]))
    return Shares(edge, row, of_row=np.ones(len(edge)), of_edge=of_edge), spots
