"""Letting each stretch of road meet the debris that it met in an earlier scenario."""

from dataclasses import dataclass, field
from itertools import product

import numpy as np

from evacgis.network.blocks.model import Spans
from evacgis.network.model import Network, provenance
from evacgis.simulation.debris import Exposure, SharedExposure
from evacgis.studies.compare.common_roads import common_stretches
from evacgis.studies.compare.stretches import gaps, in_order, joined, one_to_one, through, turned


@dataclass
class DebrisPool:
    """The edges of several networks, numbered on from each other. Each draws its own debris."""

    edges: int = 0
    # For each network: the pool's edges whose debris its streets meet, and then its side ways.
    _met: list[tuple[Network, tuple[Spans, ...]]] = field(default_factory=list)

    def add(self, network: Network, exposure: Exposure) -> SharedExposure:
        """Take a network in, and return how its pieces lie along the pool's edges."""
        edges = len(network.edges)
        borrowed = self._borrowed(network)
        own = gaps(borrowed, edges)
        sources = in_order(joined([borrowed, own._replace(beside=own.beside + self.edges)]))
        met = tuple(in_order(through(spans, sources)) for spans in _streets_and_sides(network))
        self._met.append((network, met))
        self.edges += edges

        zeros = np.zeros(len(exposure.beside))
        piece = np.arange(len(zeros))
        pieces = Spans(piece, zeros, zeros + 1, exposure.beside, exposure.low, exposure.high)
        parts = through(pieces, sources)
        low, high = np.sort([parts.beside_start, parts.beside_end], axis=0)
        return SharedExposure(
            edges=self.edges,
            piece=parts.edge,
            share=parts.end - parts.start,
            parts=Exposure(parts.beside, low, high),
            sources=sources,
        )

    def _borrowed(self, network: Network) -> Spans:
        """Return the stretches of the pool whose debris a network's streets take over.

        A street in both comes first. But a way may be a street in one and a side way in the other,
        if the road beside it is new or gone. No stretch is lent twice, so streets that are apart
        are blocked independently, as in a run of their own.
        """
        ways = _streets_and_sides(network)
        offers = [ways[0].only(np.zeros(0, np.int64))]
        for earlier, met in self._met:
            common = common_stretches(network, earlier)
            for ours, theirs in product(ways, met):
                offers.append(through(through(turned(ours), common), theirs))
        return one_to_one(joined(offers))


def _streets_and_sides(network: Network) -> tuple[Spans, Spans]:
    spans = provenance(network).blocks.spans
    is_side = spans.edge != spans.beside
    return spans.only(~is_side), spans.only(is_side)
