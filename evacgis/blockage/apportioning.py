"""Giving each edge its part of a block's risk, so that the way a street is drawn adds none."""

import numpy as np

from evacgis.blockage.causes import Cause
from evacgis.core.arrays import Flags, Floats
from evacgis.network.blocks.model import Blocks
from evacgis.network.model import Network, provenance
from evacgis.settings import Per

# These give the probability of a road in some place, and say nothing of where a road ends.
_BY_PLACE = ("polygon", "raster", "estimate:width")


def risk_shares(network: Network, per: Per) -> Floats:
    """Return how many times each edge takes a risk that is given `per` block, edge or length."""
    blocks = provenance(network).blocks
    if per == "block":
        return blocks.risk_share
    if per == "edge":
        return np.ones(len(network.edges))
    return blocks.alongside(network.edges["length_m"].to_numpy()) / per


def apportioned(network: Network, cause: Cause, per: Per) -> Cause:
    """Return a cause with its risk shared out, and with one risk for the ways of one street."""
    if per == "edge":
        return cause
    blocks = provenance(network).blocks
    if cause.method in _BY_PLACE:
        cause = cause._replace(risk=cause.risk * risk_shares(network, per))
    if cause.columns is not None:
        return _estimated_for_streets(blocks, cause)
    length_m = network.edges["length_m"].to_numpy()
    return _sides_from_streets(blocks, _streets_from_sides(blocks, cause, length_m))


def _estimated_for_streets(blocks: Blocks, cause: Cause) -> Cause:
    """Let side ways take the street's estimate: debris on a sidewalk alone stops no one."""
    assert cause.columns is not None
    takes = blocks.is_side & (cause.covered[blocks.beside] > 0)
    source = np.where(takes, blocks.beside, np.arange(len(takes)))
    return cause._replace(
        risk=np.where(takes, blocks.alongside(cause.risk), cause.risk),
        covered=np.where(takes, _street_coverage(blocks, cause), cause.covered),
        columns=cause.columns.iloc[source].reset_index(drop=True),
        collapses=cause.collapses.on_edges(~takes) if cause.collapses else None,
    )


def _street_coverage(blocks: Blocks, cause: Cause) -> Floats:
    return blocks.alongside(cause.covered) / blocks.alongside(np.ones(len(cause.covered)))


def _sides_from_streets(blocks: Blocks, cause: Cause) -> Cause:
    """Fill the gaps in side ways, which routes would else take for safe."""
    gap = np.where(blocks.is_side, 1 - cause.covered, 0).clip(0)
    gained = gap * _street_coverage(blocks, cause)
    fills = gained > 0
    risk = cause.risk.copy()
    risk[fills] += gap[fills] * blocks.alongside(cause.risk)[fills]
    borrowed = _borrowed(cause, fills & (cause.covered == 0))
    return cause._replace(risk=risk, covered=cause.covered + gained, borrowed=borrowed)


def _streets_from_sides(blocks: Blocks, cause: Cause, length_m: Floats) -> Cause:
    """Fill the streets whose data were drawn on a way beside them."""
    spans = blocks.spans
    has_data = blocks.is_side & (cause.covered > 0)
    spans = spans.only(has_data[spans.edge] & (cause.covered[spans.beside] == 0))
    known_m = (blocks.alongside(length_m) * cause.covered)[spans.edge]
    span_m = spans.beside_share * length_m[spans.beside]
    beside_m = np.bincount(spans.beside, span_m * cause.covered[spans.edge], len(length_m))
    risks = cause.risk[spans.edge] * span_m * cause.covered[spans.edge] / known_m
    fills = beside_m > length_m / 2
    risk = cause.risk.copy()
    risk[fills] = (np.bincount(spans.beside, risks, len(risk)) * length_m)[fills] / beside_m[fills]
    covered = np.where(fills, 1.0, cause.covered)
    return cause._replace(risk=risk, covered=covered, borrowed=_borrowed(cause, fills))


def _borrowed(cause: Cause, more: Flags) -> Flags:
    return more if cause.borrowed is None else cause.borrowed | more
