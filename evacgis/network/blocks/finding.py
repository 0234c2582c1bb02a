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
    LOOSE,
    STRAIGHT_COSINE,
    Strings,
    bounds,
    chains,
    combined,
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
# A turn of more than 45 degrees is a corner. It ends a block only between two named streets.
_CORNER_COSINE = np.cos(np.radians(45))


def find_blocks(ways: Ways) -> Blocks:
    """Give every edge its part, its block and its share of that block's risk."""
    is_spur = _spurs(ways, np.ones(len(ways.kind), bool))
    stroke = strokes(ways, ways.kind != ACCESS, is_spur)
    can_lead = (ways.kind != ACCESS) & ~_scraps(ways, stroke)
    samples, near = find_side_ways(ways, ~is_spur | can_lead, stroke, can_lead)
    leads = can_lead.copy()
    leads[samples.edge[near.sample]] = False
    is_street = _without_stubs(ways, leads & ~_leftovers(ways, stroke, leads))
    block = _blocks(ways, is_street)

    # A stub is no block, but it may have sidewalks.
    led = combined(block, chains(ways, leads & ~is_street, within=leads))
    alongside = side_spans(along_blocks(ways, led, samples, near), led)
    is_loose = ~leads
    is_loose[alongside.edge] = False
    across = side_spans(short_cuts(ways, is_loose & ~is_spur, led), led)
    is_loose[across.edge] = False
    spans = covering([alongside, across], len(is_street))

    string = combined(led, chains(ways, is_loose))
    is_link = ~is_street & (string.of_edge != LOOSE)
    own_share = ways.length_m / _sharing_lengths_m(block, string)[string.of_edge]
    beside_m = spans.beside_share * ways.length_m[spans.beside]
    mostly_beside = spans.beside[least_of_each(spans.edge, -beside_m)]
    return Blocks(
        role=np.select([is_street, is_link], [STREET, LINK], SIDE),
        beside=mostly_beside,
        block=string.of_edge[mostly_beside],
        u_m=string.u_m,
        v_m=string.v_m,
        risk_share=np.bincount(spans.edge, own_share[spans.beside] * spans.beside_share).astype(
            float
        ),
        is_junction=_junctions(ways, is_street),
        spans=spans,
    )


def _without_stubs(ways: Ways, leads: Flags) -> Flags:
    """Drop the dead ends that are short from their street on, whatever hangs on them."""
    is_spur = _spurs(ways, leads)
    is_street = leads & ~is_spur
    is_street |= _tips(ways, is_street, is_spur)
    return is_street & ~_spurs(ways, is_street)


def _spurs(ways: Ways, among: Flags) -> Flags:
    """Flag the short dead ends."""
    chain = chains(ways, among & (ways.length_m <= DRIVEWAY_M), within=among)
    degree = ways.degree(among)[np.stack([chain.first_node, chain.last_node])]
    # A chain that stops where two edges meet goes on in a long one.
    dangles = (degree == 1).any(axis=0) & (degree != 2).all(axis=0)
    return chain.flag_edges(dangles & (chain.length_m <= DRIVEWAY_M))


def _scraps(ways: Ways, stroke: Strings) -> Flags:
    """Flag the strokes that go nowhere, unless the tags call them roads."""
    west, south, east, north = bounds(ways, stroke).T
    is_small = np.hypot(east - west, north - south) <= _SCRAP_M
    return stroke.flag_edges(is_small & (stroke.total((ways.kind == ROAD) * 1.0) == 0))


def _leftovers(ways: Ways, stroke: Strings, leads: Flags) -> Flags:
    """Flag the scraps that remain of side ways, such as a crossing in line with a sidewalk."""
    remains = leads & stroke.flag_edges(stroke.total(~leads * 1.0) > 0)
    return _scraps(ways, chains(ways, remains))


def _tips(ways: Ways, is_street: Flags, is_spur: Flags) -> Flags:
    """Flag the spurs that are really the last stretch of a dead-end street, past its driveways."""
    one, other, cosine = meeting_ends(ways, is_street | is_spur)
    node = ways.node[one]
    goes_on = (is_spur[one >> 1] != is_spur[other >> 1]) & (cosine >= STRAIGHT_COSINE)
    pairs = np.flatnonzero(goes_on & (ways.degree(is_street)[node] == 1))
    best = pairs[least_of_each(node[pairs], -cosine[pairs])]
    spur = chains(ways, is_spur, within=is_street | is_spur)
    tips = spur.of_edge[np.where(is_spur[one[best] >> 1], one[best], other[best]) >> 1]
    return np.isin(spur.of_edge, tips)


def _blocks(ways: Ways, is_street: Flags) -> Strings:
    one, other, cosine = meeting_ends(ways, is_street)
    names = ways.name[one >> 1], ways.name[other >> 1]
    two_names = (names[0] != names[1]) & (np.minimum(*names) >= 0)
    is_corner = two_names & (cosine < _CORNER_COSINE)
    goes_on = (ways.degree(is_street)[ways.node[one]] == 2) & ~is_corner
    return strung(ways, is_street, one[goes_on], other[goes_on])


def _junctions(ways: Ways, is_street: Flags) -> Flags:
    """Flag the nodes where streets meet, end or make a corner."""
    degree = ways.degree(is_street)
    is_junction: Flags = (degree > 0) & (degree != 2)
    one, _, cosine = meeting_ends(ways, is_street)
    is_junction[ways.node[one[cosine < _CORNER_COSINE]]] = True
    return is_junction


def _sharing_lengths_m(block: Strings, string: Strings) -> Floats:
    """Return, for each block and then each link, the length over which a block's risk is spread.

    For a block that is its own length. A scrap takes risk at the rate of the town's usual block.
    """
    block_m = block.length_m
    usual_m = 0.0
    if len(block_m):
        usual_m = float(np.quantile(block_m, 0.5, weights=block_m, method="inverted_cdf"))
    is_scrap = block_m < min(_SCRAP_M, usual_m / 2)
    link_m = string.length_m[len(block_m) :]
    return np.append(np.where(is_scrap, usual_m, block_m), np.maximum(link_m, usual_m))
