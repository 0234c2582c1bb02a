"""Joining polygons and rasters. An edge takes the length-weighted mean of the risks it crosses."""

import numpy as np
import pandas as pd
import shapely

from evacgis.blockage.join.lines import cut_up
from evacgis.blockage.join.shares import Shares
from evacgis.blockage.risk import to_probabilities
from evacgis.core.arrays import Floats, Geometries, Ints
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal, count, some
from evacgis.network.model import Network
from evacgis.network.points import no_overlap, project
from evacgis.readers.crs import whereabouts
from evacgis.readers.formats.raster import sample_raster
from evacgis.readers.table import Table
from evacgis.settings import Blockage

# A road along the border of two cells is in both, wherever rounding has put it.
_BORDER_M = 0.01
# A raster is read at least this finely along each road, and no more often than this in all.
_SAMPLE_M, _MOST_SAMPLES = 0.5, 5_000_000


def by_polygon(network: Network, table: Table, probability: Floats, journal: Journal) -> Shares:
    """Link each stretch of an edge to the polygon round it: the riskiest, if there are several."""
    edges, areas = network.edges.geometry.to_numpy(), project(network, table.frame.geometry)
    if (broken := ~shapely.is_valid(areas) & ~shapely.is_missing(areas)).any():
        areas[broken] = shapely.make_valid(areas[broken], method="structure", keep_collapsed=False)
        journal.report(
            "polygon_repaired",
            f"{table.name}: repaired {count(broken.sum(), 'polygon')} whose outline crosses itself "
            f"(row {some(table.frame.index[broken])}).",
            table.frame.geometry[broken],
        )
    edge, start, end = _stretches(edges, areas)
    middles = shapely.line_interpolate_point(edges[edge], (start + end) / 2, normalized=True)
    row, stretch = shapely.STRtree(middles).query(areas, predicate="dwithin", distance=_BORDER_M)
    if len(row) == 0:
        raise no_overlap(network, table, 0, "")
    order = np.lexsort((-probability[row], stretch))  # no data sorts last
    first = order[np.unique(stretch[order], return_index=True)[1]]
    highest = probability[row[first]][np.searchsorted(stretch[first], stretch)]
    shared = stretch[probability[row] < highest]
    long = (end - start)[shared] * shapely.length(edges[edge[shared]]) > 1
    if len(overlapping := np.unique(edge[shared[long]])):
        journal.report(
            "overlapping_polygon",
            f"{table.name}: {count(len(overlapping), 'edge')} lay in several polygons at once, or "
            "along their border, and took the highest probability there.",
            network.edges.geometry.iloc[overlapping],
        )
    row, stretch = row[first], stretch[first]
    share = end[stretch] - start[stretch]
    return Shares(edge[stretch], row, share, share)


def _stretches(edges: Geometries, areas: Geometries) -> tuple[Ints, Floats, Floats]:
    """Cut the edges wherever they cross an outline. Return the stretches' edges and their ends."""
    xy, ring = shapely.get_coordinates(
        shapely.get_rings(shapely.get_parts(areas)), return_index=True
    )
    # Single sides, so that an outline of many vertices is not gone through for each road.
    sides = shapely.linestrings(np.stack([xy[:-1], xy[1:]], axis=1)[ring[:-1] == ring[1:]])
    side, edge = shapely.STRtree(edges).query(sides, predicate="intersects")
    meets, pair = shapely.get_coordinates(
        shapely.intersection(edges[edge], sides[side]), return_index=True
    )
    edge = edge[pair]
    at = shapely.line_locate_point(edges[edge], shapely.points(meets), normalized=True)
    # A cut within rounding of an end would leave a sliver in the next cell.
    inner = np.minimum(at, 1 - at) * shapely.length(edges[edge]) > 2 * _BORDER_M
    every = np.arange(len(edges))
    edge, at = np.r_[every, every, edge[inner]], np.r_[every * 0.0, every * 0.0 + 1, at[inner]]
    order = np.lexsort((at, edge))
    edge, at = edge[order], at[order]
    real = (edge[:-1] == edge[1:]) & (at[:-1] < at[1:])
    return edge[:-1][real], at[:-1][real], at[1:][real]


def by_raster(network: Network, spec: Blockage, journal: Journal) -> tuple[Shares, Floats]:
    """Link each edge to the distinct values under it. Also return those, as probabilities."""
    if keys := spec.given("column", "join_on", "where", "layer"):
        raise EvacgisError(
            f"{spec.path.name} is a raster, so it has no {keys[0]}. Remove blockage.{keys[0]}."
        )
    edges = network.edges.geometry.to_numpy()
    length_m = shapely.length(edges)
    pieces = cut_up(edges, max(_SAMPLE_M, length_m.sum() / _MOST_SAMPLES))
    values, middle = sample_raster(spec, pieces.xy, network.edges.crs, journal)
    if np.isnan(values).all():
        raise EvacgisError(
            f"{middle.name} does not overlap the roads: it has no data under any. Its middle is at "
            f"{whereabouts(middle.frame.geometry)}, and the roads are about "
            f"{whereabouts(network.nodes.geometry)}. Use a raster of this town, or check its CRS."
        )
    distinct, row = np.unique(values, return_inverse=True)
    cells = Table(
        pd.DataFrame({"a cell under a road": distinct}, index=[None] * len(distinct)), middle.name
    )
    probability = to_probabilities(
        cells, cells.frame.iloc[:, 0], spec.model_copy(update={"no_data": None}), journal
    )
    share = pieces.length_m / length_m[pieces.owner]
    return Shares(pieces.owner, row, share, share), probability
