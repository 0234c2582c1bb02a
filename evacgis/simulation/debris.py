"""Where debris falls along the streets in one disaster.

Each edge of a street draws debris of its own: points, each with a place along the edge and a
*rarity*. The rarities are a Poisson process. A piece of road is blocked by a point that lies level
with it and is less rare than its risk for its length. So each piece has just its own probability,
ways side by side are blocked together, and it makes no difference where an edge has been cut.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evacgis.core.arrays import Flags, Floats, Ints
from evacgis.network.attach import Streets
from evacgis.network.blocks.model import Spans
from evacgis.network.groups import any_of_each

_MOST_POINTS_AT_ONCE = 1024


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

    def offset(self, risk: Floats, rarer_by: Floats) -> Floats:
        """Return the risks that have the same effect as making each edge's debris rarer."""
        lowered = risk - rarer_by[self.beside] * (self.high - self.low)
        return np.where(risk > 0, lowered.clip(0), 0)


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
    sources: Spans  # where the scenario's own edges lie along those that draw debris

    def blocked(self, risk: Floats, first_rarity: Floats, key: int) -> Flags:
        """Flag the pieces of which debris blocks any part."""
        is_hit = self.parts.blocked(risk[self.piece] * self.share, first_rarity, key)
        return any_of_each(self.piece, is_hit, len(risk))

    def own_rarities(self, edges: int, first_rarity: Floats, key: int) -> Floats:
        """Return the least rarity on each of the scenario's own edges, as if it had drawn it."""
        sources = self.sources
        low, high = np.sort([sources.beside_start, sources.beside_end], axis=0)
        length = sources.end - sources.start
        stretches = np.flatnonzero((high > low) & (length > 0))
        scale = np.divide(high - low, length, out=np.zeros(len(length)), where=length > 0)
        least = np.full(edges, np.inf)
        rarity = first_rarity[sources.beside[stretches]]
        # A short stretch of a long edge is missed by many points, so each round tries more.
        points = np.arange(1)
        while len(stretches):
            beside = sources.beside[stretches, None]
            place = _uniform(key, beside, 2 * points)
            steps = -np.log1p(-_uniform(key, beside, 2 * points + 1))
            rarities = np.column_stack([rarity, steps]).cumsum(axis=1)
            is_hit = (low[stretches, None] <= place) & (place < high[stretches, None])
            found = np.where(is_hit, rarities[:, :-1], np.inf).min(axis=1)
            edge = sources.edge[stretches]
            np.minimum.at(least, edge, found * scale[stretches])
            goes_on = rarities[:, -1] * scale[stretches] < least[edge]
            stretches = stretches[goes_on]
            rarity = rarities[goes_on, -1]
            points = points[-1] + 1 + np.arange(min(2 * len(points), _MOST_POINTS_AT_ONCE))
        return least


def _uniform(key: int, edges: Ints, number: int | Ints) -> Floats:
    """Return each edge's `number`th even number from 0 to 1."""
    position = (edges.astype(np.uint64) << np.uint64(32)) + np.asarray(number + 1, np.uint64)
    return uniform_at(key, position)


def uniform_at(key: int, position: NDArray[np.uint64]) -> Floats:
    """Return the numbers at some positions of the SplitMix64 stream that starts at `key`.

    No generator has to pass through the numbers before them, which are seldom needed.
    """
    bits = np.uint64(key) + position * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.asarray(((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2.0**53)
