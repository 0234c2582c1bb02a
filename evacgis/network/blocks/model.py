"""The blocks of a network."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from evacgis.core.arrays import Flags, Floats, Ints

# The part that an edge plays.
STREET = 0  # the line of a block
SIDE = 1  # it runs beside a street, or cuts a corner, and meets the same debris
LINK = 2  # a driveway, a crossing or another scrap, which is no block
ROLE_NAMES = np.array(["street", "side", "link"])


class Spans(NamedTuple):
    """Stretches that together cover every edge, in order, each beside one edge of a street.

    A street's own edge, and a link, is one span beside itself.
    """

    edge: Ints
    start: Floats  # shares of that edge, from its `u`
    end: Floats
    beside: Ints
    beside_start: Floats  # shares of the edge beside: these are level with `start` and `end`
    beside_end: Floats

    @property
    def beside_share(self) -> Floats:
        """How much of the edge beside each span covers."""
        return np.abs(self.beside_end - self.beside_start)

    def only(self, keep: Flags | Ints) -> "Spans":
        """Return some of the spans."""
        return Spans._make(part[keep] for part in self)


@dataclass(frozen=True)
class Blocks:
    """All arrays are by edge, but for the last two. A link counts as a block of its own here."""

    role: Ints
    beside: Ints  # the edge that a side way runs beside most; for any other, itself
    block: Ints  # that edge's
    u_m: Floats  # how far along its block each end lies; for a side way, unused
    v_m: Floats
    risk_share: Floats  # of a whole block's risk
    is_junction: Flags  # by node: streets meet, end or make a corner there
    spans: Spans

    @property
    def is_side(self) -> Flags:
        """Flag the side ways."""
        return np.asarray(self.role == SIDE)

    def alongside(self, risk: Floats) -> Floats:
        """Return, for each edge, the risk of the stretch of street that it runs beside."""
        spans = self.spans
        beside = risk[spans.beside] * spans.beside_share
        return np.bincount(spans.edge, beside, len(risk)).astype(float)

    def following(self, before: Floats, after: Floats) -> Floats:
        """Return changed risks, with each unchanged side way changed as its street was."""
        street_before = self.alongside(before)
        street_after = self.alongside(after)
        follows = self.is_side & (after == before) & (street_after != street_before)
        with np.errstate(invalid="ignore", divide="ignore"):
            scaled = before * (street_after / street_before)
        has_ratio = (street_before > 0) & np.isfinite(street_before) & ~np.isnan(scaled)
        return np.where(follows, np.where(has_ratio, scaled, street_after), after)
