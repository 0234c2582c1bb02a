"""Blockages that go together: near each other, and from one building.

Only a block's least rarity is changed, and it stays exponential. What its edges have beyond that
least is independent of it, and is kept. So every edge and every block keeps its probability,
however the block is drawn.
"""

from dataclasses import dataclass
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy.special import log_ndtr, ndtri_exp

from evacgis.blockage.risk import probability_of, risk_of
from evacgis.core.arrays import Floats, Ints
from evacgis.core.journal import Journal
from evacgis.core.text import Text
from evacgis.network.model import Network, edited_p, provenance
from evacgis.settings import Clustering
from evacgis.simulation.debris import uniform_at
from evacgis.simulation.field import normal_field

# A building that is sure to block a street would have an infinite weight.
_ALMOST_SURE = 1 - 1e-12
# In two scenarios, buildings whose centres agree this closely are the same one.
_SAME_PLACE_M = 0.1
# Bearings are counted from a direction that no grid of streets favours.
_FIRST_BEARING_RAD = 1.0


class Frontages(NamedTuple):
    """Pairs of a building and a block that it may close."""

    block: Ints
    xy: Floats  # of the building
    p_blocks: Floats  # given that it has collapsed
    risk: Floats  # that it collapses and blocks
    # Which random numbers are its own. These go by place, so other buildings do not change them.
    collapse_lot: NDArray[np.uint64]
    fall_lot: NDArray[np.uint64]


@dataclass(frozen=True)
class Neighbourhood:
    """What ties the edges of a network to each other."""

    block: Ints  # by edge
    weight: Floats  # by edge: its share of its block
    xy: Floats  # by block: its middle, from that of the town
    frontages: Frontages | None

    @classmethod
    def of(cls, network: Network, town: Network | None = None) -> "Neighbourhood":
        """Describe a network, with its places on the plane of `town` if that is another."""
        blocks = provenance(network).blocks
        edges = np.arange(len(network.edges))
        # A side way meets its street's debris. Its own number is never read.
        apart = np.where(blocks.is_side, blocks.block.max() + 1 + edges, blocks.block)
        block = np.unique(apart, return_inverse=True)[1]
        length_m = network.edges["length_m"].to_numpy()
        share = length_m / np.bincount(block, length_m)[block]
        town = town or network
        lines = network.edges.geometry.to_numpy()
        middles = _in_town(
            shapely.line_interpolate_point(lines, 0.5, normalized=True), network, town
        )
        xy = np.column_stack([np.bincount(block, share * axis) for axis in middles.T]).astype(float)
        frontages, edge_risk = _frontages(network, town, block, xy)
        block_risk = np.bincount(block, edge_risk)[block]
        weight = np.divide(edge_risk, block_risk, out=share, where=block_risk > 0)
        return cls(block, weight, xy, frontages)


class Streams(NamedTuple):
    """The random numbers of one run that clustering takes."""

    field: np.random.Generator
    collapses: np.random.Generator
    falls: np.random.Generator


def clustered(rarity: Floats, near: Neighbourhood, spec: Clustering, streams: Streams) -> Floats:
    """Return the edges' independent least rarities, made to go together."""
    least = np.full(len(near.xy), np.inf)
    counts = near.weight > 0
    np.minimum.at(least, near.block[counts], rarity[counts] / near.weight[counts])
    tied, xy = _by_buildings(least, near, streams)
    if spec.share:
        own = -ndtri_exp(-tied)
        common = normal_field(xy, spec.distance_m, streams.field)
        tied = -log_ndtr(-(np.sqrt(spec.share) * common + np.sqrt(1 - spec.share) * own))
    return np.asarray((rarity + near.weight * (tied - least)[near.block]).clip(0))


def _by_buildings(least: Floats, near: Neighbourhood, streams: Streams) -> tuple[Floats, Floats]:
    """Draw the least rarity of each block that has buildings, from whether those collapse.

    Also return each block's place in the field: that of the building which gave its least, so that
    two streets have the same luck with it. Which one gives it is independent of how low it is.
    """
    fronts = near.frontages
    if fronts is None:
        return least, near.xy
    block = fronts.block
    collapse = uniform_at(int(streams.collapses.integers(2**63)), fronts.collapse_lot)
    fall = uniform_at(int(streams.falls.integers(2**63)), fronts.fall_lot)
    # Even from 0 to 1, and below the pair's probability just when it collapses and blocks.
    chance = np.where(fall < fronts.p_blocks, fronts.p_blocks * collapse, fall)
    block_risk = np.bincount(block, fronts.risk, len(least))
    rarity = risk_of(chance) * block_risk[block] / fronts.risk
    tied = np.where(block_risk > 0, np.inf, least)
    np.minimum.at(tied, block, rarity)
    decides = rarity == tied[block]
    xy = near.xy.copy()
    xy[block[decides]] = fronts.xy[decides]
    return tied, xy


def _in_town(points: NDArray[np.object_], network: Network, town: Network) -> Floats:
    """Return where a network's points lie, from the middle of a town and on its plane."""
    on_plane = gpd.GeoSeries(points, crs=network.edges.crs).to_crs(town.edges.crs)
    centre = town.edges.total_bounds.reshape(2, 2).mean(axis=0)
    return np.asarray(on_plane.get_coordinates().to_numpy() - centre)


def _frontages(
    network: Network, town: Network, block: Ints, block_xy: Floats
) -> tuple[Frontages | None, Floats]:
    """Return the pairs of buildings and blocks, and each edge's risk from them."""
    source = provenance(network)
    found = source.collapses
    if found is None:
        return None, np.zeros(len(block))
    found = found.on_edges(~source.blocks.is_side)
    risk = risk_of((found.p_collapse[found.building] * found.p_blocks).clip(max=_ALMOST_SURE))
    keys = found.building[risk > 0] * len(block) + block[found.edge[risk > 0]]
    keys, pair = np.unique(keys, return_inverse=True)
    building, own_block = np.divmod(keys, len(block))
    p_collapse = found.p_collapse[building]
    p_both = probability_of(np.bincount(pair, risk[risk > 0]).astype(float))
    p_blocks = (p_both / p_collapse).clip(max=1)
    pair_risk = risk_of((p_collapse * p_blocks).clip(max=_ALMOST_SURE))
    edge_risk = np.bincount(found.edge, risk, len(block)).astype(float)

    xy = _in_town(shapely.points(found.xy), network, town)
    cells = pd.DataFrame(np.round(xy / _SAME_PLACE_M).astype(np.int64))
    collapse_lot = _lots(cells)[building]
    east, north = (block_xy[own_block] - xy[building]).T
    bearing = (np.arctan2(east, north) - _FIRST_BEARING_RAD) % (2 * np.pi)
    clockwise = np.argsort(bearing, kind="stable")
    fall_lot = np.empty_like(collapse_lot)
    fall_lot[clockwise] = _lots(pd.DataFrame(collapse_lot[clockwise]))
    return Frontages(
        own_block, xy[building], p_blocks, pair_risk, collapse_lot, fall_lot
    ), edge_risk


def _lots(rows: pd.DataFrame) -> NDArray[np.uint64]:
    """Give each row a number that depends only on its values, and differs for each repeat."""
    repeat = rows.groupby(list(rows.columns)).cumcount()
    hashed = pd.util.hash_pandas_object(rows.assign(repeat=repeat), index=False)
    return np.asarray(hashed, np.uint64)


def neighbourhood_for(
    network: Network, spec: Clustering | None, journal: Journal, *, is_replay: bool
) -> Neighbourhood | None:
    """Return what a scenario's clustering needs, and say where it cannot hold."""
    if spec is None:
        return None
    if is_replay:
        message = Text(
            "simulation.clustering was not used, since one given earthquake is replayed."
        )
        journal.report("input_unused", message)
        return None
    if provenance(network).collapses is not None and edited_p(network).any():
        message = Text(
            "A building that blocks two streets blocks both at once here. The scenario that is "
            "saved with edited probabilities holds no buildings, so it will give other figures."
        )
        journal.report("not_reproducible", message)
    return Neighbourhood.of(network)
