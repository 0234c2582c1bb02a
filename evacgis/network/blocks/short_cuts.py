"""Links that go round a bit of street: across a corner, or out of a block and back into it."""

from typing import NamedTuple

import numpy as np

from evacgis.core.arrays import Flags
from evacgis.network.blocks.side_ways import JUNCTION_M, Beside
from evacgis.network.blocks.strings import LOOSE, Strings, chains
from evacgis.network.blocks.ways import Ways

# A longer link is a way of its own, whatever it goes round.
_LONGEST_M = 2 * JUNCTION_M


class _Place(NamedTuple):
    block: int
    along_m: float


class _Leg(NamedTuple):
    """A stretch of one block."""

    block: int
    from_m: float
    to_m: float


def short_cuts(ways: Ways, links: Flags, block: Strings) -> Beside:
    """Lay links along the street that they go round, since the same debris stops both."""
    chain = chains(ways, links, within=links | (block.of_edge != LOOSE))
    places = _places_within_blocks(ways, block)
    legs_of = {}
    for number in np.flatnonzero(chain.length_m <= _LONGEST_M).tolist():
        ends = [places.get(node) for node in (chain.first_node[number], chain.last_node[number])]
        if ends[0] and ends[1]:
            legs_of[number] = _way_round(block, ends[0], ends[1])
    rows = []
    for edge in np.flatnonzero(np.isin(chain.of_edge, list(legs_of))).tolist():
        number = chain.of_edge[edge]
        u, v = np.array([chain.u_m[edge], chain.v_m[edge]]) / chain.length_m[number]
        rows += sorted((edge, *span) for span in _level_with(legs_of[number], u, v))
    edges, start, end, blocks, start_m, end_m = np.array(rows, float).reshape(-1, 6).T
    return Beside(edges.astype(np.int64), start, end, blocks.astype(np.int64), start_m, end_m)


def _places_within_blocks(ways: Ways, block: Strings) -> dict[int, _Place]:
    """Return where each node lies that is part of the way along a block."""
    of_end = np.repeat(block.of_edge, 2)
    along_m = np.column_stack([block.u_m, block.v_m]).ravel()
    is_inner = (of_end != LOOSE) & ~np.isin(ways.node, [block.first_node, block.last_node])
    places = map(_Place, of_end[is_inner].tolist(), along_m[is_inner].tolist())
    return dict(zip(ways.node[is_inner].tolist(), places, strict=True))


def _way_round(block: Strings, one: _Place, other: _Place) -> list[_Leg]:
    """Return the short walk along streets between two places, or nothing if there is none."""
    if one.block == other.block:
        is_short = 0 < abs(one.along_m - other.along_m) <= _LONGEST_M
        return [_Leg(one.block, one.along_m, other.along_m)] if is_short else []
    for corner, one_end_m in _near_ends(block, one):
        for junction, other_end_m in _near_ends(block, other):
            if corner == junction:
                return [
                    _Leg(one.block, one.along_m, one_end_m),
                    _Leg(other.block, other_end_m, other.along_m),
                ]
    return []


def _near_ends(block: Strings, place: _Place) -> list[tuple[int, float]]:
    ends = [
        (block.first_node[place.block], 0.0),
        (block.last_node[place.block], block.length_m[place.block]),
    ]
    return [(node, at_m) for node, at_m in ends if abs(at_m - place.along_m) <= JUNCTION_M]


def _level_with(legs: list[_Leg], u: float, v: float) -> list[tuple[float, ...]]:
    """Return the spans of an edge that runs from the share `u` of its link to the share `v`."""
    marks = np.cumsum([0, *(abs(leg.to_m - leg.from_m) for leg in legs)])
    spans: list[tuple[float, ...]] = []
    for number, leg in enumerate(legs):
        leg_shares = marks[number : number + 2] / marks[-1]
        start, end = np.clip([u, v], *leg_shares)
        if start != end:
            start_m, end_m = np.interp([start, end], leg_shares, [leg.from_m, leg.to_m])
            spans.append(((start - u) / (v - u), (end - u) / (v - u), leg.block, start_m, end_m))
    return spans
