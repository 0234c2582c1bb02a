"""Telling streets from what merely hangs on them, and cutting the streets into blocks.

The shape of the network decides, so that a layer with no tags is read like one with OSM's.
"""

import numpy as np

from evacgis.core.arrays import Flags, Floats
from evacgis.network.blocks.model import LINK, SIDE, STREET, Blocks
from evacgis.network.blocks.short_cuts import short_cuts
from evacgis.network.blocks.side_ways import along_blocks, find_side_ways
from evacgis.network.blocks.spans import covering, side_spans
from evacgis.network.blocks.strings import (
    STRAIGHT_COSINE,
    Strings,
    bounds,
    chains,
    meeting_ends,
    strokes,
    strung,
)
from evacgis.network.blocks.ways import ACCESS, ROAD, Ways
from evacgis.network.groups import least_of_each

# A dead end up to this long is a driveway.
DRIVEWAY_M = 40.0
# What reaches no farther than this is part of a junction: a crossing, a corner link, a gap.
_SCRAP_M = 25.0
# Two named streets that meet at more than 45 degrees make a corner.
_CORNER_COSINE = np.cos(np.radians(45))


def find_blocks(ways: Ways) -> Blocks:
    """Give every edge its part, its block and its share of that block's risk."""
    is_spur = _spurs(ways)
    through = ~is_spur & (ways.kind != ACCESS)
    stroke = strokes(ways, through)
    can_lead = through & ~_scraps(ways, stroke)
    samples, near = find_side_ways(ways, ~is_spur, stroke, can_lead)
    is_street = can_lead.copy()
    is_street[samples.edge[near.sample]] = False
    is_street |= _tips(ways, is_street, is_spur)
    block = _blocks(ways, is_street)

    alongside = side_spans(along_blocks(ways, block, samples, near), block)
    is_link = ~is_street
    is_link[alongside.edge] = False
    across = side_spans(short_cuts(ways, is_link & ~is_spur, block), block)
    is_link[across.edge] = False
    spans = covering([alongside, across], len(is_street))

    link = chains(ways, is_link)
    block_of = np.where(is_street, block.of_edge, len(block.length_m) + link.of_edge)
    own_share = ways.length_m / _sharing_lengths_m(block, link)[block_of]
    beside_m = spans.beside_share * ways.length_m[spans.beside]
    mostly_beside = spans.beside[least_of_each(spans.edge, -beside_m)]
    is_junction = np.zeros(ways.node.max() + 1, bool)
    is_junction[np.r_[block.first_node, block.last_node][np.tile(~_rings(ways, block), 2)]] = True
    return Blocks(
        role=np.select([is_street, is_link], [STREET, LINK], SIDE),
        beside=mostly_beside,
        block=block_of[mostly_beside],
        u_m=np.where(is_street, block.u_m, link.u_m),
        v_m=np.where(is_street, block.v_m, link.v_m),
        risk_share=np.bincount(spans.edge, own_share[spans.beside] * spans.beside_share).astype(
            float
        ),
        is_junction=is_junction,
        spans=spans,
    )


def _spurs(ways: Ways) -> Flags:
    """Flag the short dead ends."""
    everything = np.ones(len(ways.kind), bool)
    chain = chains(ways, everything)
    degree = ways.degree(everything)
    dangles = (degree[chain.first_node] == 1) | (degree[chain.last_node] == 1)
    return chain.flag_edges(dangles & (chain.length_m <= DRIVEWAY_M))


def _scraps(ways: Ways, stroke: Strings) -> Flags:
    """Flag the strokes that go nowhere, unless the tags call them roads."""
    west, south, east, north = bounds(ways, stroke).T
    is_small = np.hypot(east - west, north - south) <= _SCRAP_M
    return stroke.flag_edges(is_small & (stroke.total((ways.kind == ROAD) * 1.0) == 0))


def _tips(ways: Ways, is_street: Flags, is_spur: Flags) -> Flags:
    """Flag the spurs that are really the last stretch of a dead-end street, past its driveways."""
    is_spur = is_spur & (ways.kind != ACCESS)
    one, other, cosine = meeting_ends(ways, is_street | is_spur)
    node = ways.node[one]
    goes_on = (is_spur[one >> 1] != is_spur[other >> 1]) & (cosine >= STRAIGHT_COSINE)
    pairs = np.flatnonzero(goes_on & (ways.degree(is_street)[node] == 1))
    best = pairs[least_of_each(node[pairs], -cosine[pairs])]
    spur = chains(ways, is_spur, within=np.ones(len(is_spur), bool))
    tips = spur.of_edge[np.where(is_spur[one[best] >> 1], one[best], other[best]) >> 1]
    return np.isin(spur.of_edge, tips)


def _blocks(ways: Ways, is_street: Flags) -> Strings:
    one, other, cosine = meeting_ends(ways, is_street)
    names = ways.name[one >> 1], ways.name[other >> 1]
    two_names = (names[0] != names[1]) & (np.minimum(*names) >= 0)
    is_corner = two_names & (cosine < _CORNER_COSINE)
    goes_on = (ways.degree(is_street)[ways.node[one]] == 2) & ~is_corner
    return strung(ways, is_street, one[goes_on], other[goes_on])


def _rings(ways: Ways, block: Strings) -> Flags:
    """Flag the blocks that meet no other street, so that they start at no junction."""
    degree = ways.degree(block.of_edge >= 0)
    return np.asarray((block.first_node == block.last_node) & (degree[block.first_node] == 2))


def _sharing_lengths_m(block: Strings, link: Strings) -> Floats:
    """Return, for each block and then each link, the length over which a block's risk is spread.

    For a block that is its own length. A scrap takes risk at the rate of the town's usual block.
    """
    block_m = block.length_m
    usual_m = 0.0
    if len(block_m):
        usual_m = float(np.quantile(block_m, 0.5, weights=block_m, method="inverted_cdf"))
    is_scrap = block_m < min(_SCRAP_M, usual_m / 2)
    return np.append(np.where(is_scrap, usual_m, block_m), np.maximum(link.length_m, usual_m))
