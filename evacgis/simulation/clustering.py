"""Blockages that go together: near each other, and from one building.

Only a block's least rarity is changed, and it stays exponential. What its edges have beyond that
least is independent of it, and is kept. So every edge and every block keeps its probability,
however the block is drawn.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely
from scipy.special import log_ndtr, ndtri_exp

from evacgis.blockage.risk import probability_of, risk_of
from evacgis.core.arrays import Floats, Ints
from evacgis.core.journal import Journal
from evacgis.core.text import Text
from evacgis.network.model import Network, edited_p, provenance
from evacgis.settings import Clustering
from evacgis.simulation.field import normal_field

# A building that is sure to block a street would have an infinite weight.
_ALMOST_SURE = 1 - 1e-12


class Frontages(NamedTuple):
    """Pairs of a building and a block that it may close."""

    building: Ints
    block: Ints
    p_blocks: Floats  # given that it has collapsed
    risk: Floats  # that it collapses and blocks


@dataclass(frozen=True)
class Neighbourhood:
    """What ties the edges of a network to each other."""

    block: Ints  # by edge
    weight: Floats  # by edge: its share of its block
    xy: Floats  # by block: its middle, from that of the town
    buildings: int
    frontages: Frontages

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
        middles = _middles_xy(network, town or network)
        xy = np.column_stack([np.bincount(block, share * axis) for axis in middles.T]).astype(float)
        buildings, frontages, edge_risk = _frontages(network, block)
        block_risk = np.bincount(block, edge_risk)[block]
        weight = np.divide(edge_risk, block_risk, out=share, where=block_risk > 0)
        return cls(block, weight, xy, buildings, frontages)

    @classmethod
    def joined(cls, parts: Sequence["Neighbourhood"]) -> "Neighbourhood":
        """Return several, with their edges numbered on from each other."""
        first_block = np.cumsum([0, *(len(part.xy) for part in parts)])
        first_building = np.cumsum([0, *(part.buildings for part in parts)])
        frontages = [
            part.frontages._replace(
                building=part.frontages.building + first_building[number],
                block=part.frontages.block + first_block[number],
            )
            for number, part in enumerate(parts)
        ]
        return cls(
            block=np.concatenate([part.block + first_block[n] for n, part in enumerate(parts)]),
            weight=np.concatenate([part.weight for part in parts]),
            xy=np.vstack([part.xy for part in parts]),
            buildings=int(first_building[-1]),
            frontages=Frontages._make(map(np.concatenate, zip(*frontages, strict=True))),
        )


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
    tied = _by_buildings(least, near, streams)
    if spec.share:
        own = -ndtri_exp(-tied)
        common = normal_field(near.xy, spec.distance_m, streams.field)
        tied = -log_ndtr(-(np.sqrt(spec.share) * common + np.sqrt(1 - spec.share) * own))
    return np.asarray((rarity + near.weight * (tied - least)[near.block]).clip(0))


def _by_buildings(least: Floats, near: Neighbourhood, streams: Streams) -> Floats:
    """Draw the least rarity of each block that has buildings, from whether those collapse."""
    building, block, p_blocks, risk = near.frontages
    if len(building) == 0:
        return least
    collapse = streams.collapses.random(near.buildings)[building]
    fall = streams.falls.random(len(building))
    # Even from 0 to 1, and below the pair's probability just when it collapses and blocks.
    chance = np.where(fall < p_blocks, p_blocks * collapse, fall)
    block_risk = np.bincount(block, risk, len(least))
    tied = np.where(block_risk > 0, np.inf, least)
    np.minimum.at(tied, block, risk_of(chance) * block_risk[block] / risk)
    return tied


def _middles_xy(network: Network, town: Network) -> Floats:
    lines = network.edges.geometry.to_numpy()
    middles = shapely.line_interpolate_point(lines, 0.5, normalized=True)
    on_plane = gpd.GeoSeries(middles, crs=network.edges.crs).to_crs(town.edges.crs)
    centre = town.edges.total_bounds.reshape(2, 2).mean(axis=0)
    return np.asarray(on_plane.get_coordinates().to_numpy() - centre)


def _frontages(network: Network, block: Ints) -> tuple[int, Frontages, Floats]:
    """Return the number of buildings, their pairs with blocks, and each edge's risk from them."""
    source = provenance(network)
    found = source.collapses
    if found is None:
        none = np.zeros(0, np.int64)
        return 0, Frontages(none, none, np.zeros(0), np.zeros(0)), np.zeros(len(block))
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
    return len(found.p_collapse), Frontages(building, own_block, p_blocks, pair_risk), edge_risk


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
