"""Where debris falls along the streets in one disaster.

Each edge of a street draws debris of its own: points, each with a place along the edge and a
*rarity*. The rarities are a Poisson process. A piece of road is blocked by a point that lies level
with it and is less rare than its risk for its length. So each piece has just its own probability,
ways side by side are blocked together, and it makes no difference where an edge has been cut.
"""

from dataclasses import dataclass

import numpy as np

from evacgis.core.arrays import Flags, Floats, Ints
from evacgis.network.attach import Streets
from evacgis.network.groups import any_of_each


@dataclass(frozen=True)
class Exposure:
    """By piece."""

    beside: Ints  # the edge whose debris it meets
    low: Floats  # the shares of that edge between which it lies
    high: Floats

    @classmethod
    def of(cls, streets: Streets) -> "Exposure":
        """Return how the pieces of some streets lie."""
        low, high = np.sort([streets.beside_u, streets.beside_v], axis=0)
        return cls(streets.beside, low, high)

    def blocked(self, risk: Floats, first_rarity: Floats, key: int) -> Flags:
        """Flag the pieces that debris blocks, given each edge's least rarity and a random key."""
        width = self.high - self.low
        reach = np.divide(risk, width, out=np.zeros(len(width)), where=width > 0)
        rarity = first_rarity[self.beside]
        blocked: Flags = rarity < reach
        # A piece that takes up its whole edge is level with every point.
        pieces = np.flatnonzero(blocked & (width < 1) & np.isfinite(reach))
        blocked[pieces] = False
        rarity = rarity[pieces]
        point = 0
        while len(pieces):
            edges = self.beside[pieces]
            place = _uniform(key, edges, 2 * point)
            is_hit = (self.low[pieces] <= place) & (place < self.high[pieces])
            blocked[pieces[is_hit]] = True
            rarity = rarity - np.log1p(-_uniform(key, edges, 2 * point + 1))
            goes_on = ~is_hit & (rarity < reach[pieces])
            pieces = pieces[goes_on]
            rarity = rarity[goes_on]
            point += 1
        return blocked


@dataclass(frozen=True)
class SharedExposure:
    """Pieces that meet the debris of another scenario's edges, wherever they lie along them.

    A piece is cut into parts that each lie along one edge and bear their share of its risk. No two
    parts of it meet the same debris, so the piece keeps its probability.
    """

    edges: int  # all that draw debris, the first scenario's coming first
    piece: Ints  # by part
    share: Floats
    parts: Exposure

    def blocked(self, risk: Floats, first_rarity: Floats, key: int) -> Flags:
        """Flag the pieces of which debris blocks any part."""
        is_hit = self.parts.blocked(risk[self.piece] * self.share, first_rarity, key)
        return any_of_each(self.piece, is_hit, len(risk))


def _uniform(key: int, edges: Ints, number: int) -> Floats:
    """Return each edge's `number`th number of the SplitMix64 stream that starts at `key`.

    No generator has to pass through the numbers before it, which most edges never need.
    """
    position = (edges.astype(np.uint64) << np.uint64(32)) + np.uint64(number + 1)
    bits = np.uint64(key) + position * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.asarray(((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2.0**53)
