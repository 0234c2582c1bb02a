"""The method "width": Tokyo's relation between a road's width, the damage nearby and blockage."""

from typing import NamedTuple

import numpy as np

from evacgis.blockage.estimate.evidence import Estimate, Evidence
from evacgis.blockage.risk import risk_of
from evacgis.core.arrays import Flags, Floats


class _Relation(NamedTuple):
    """A straight line from the percent damaged to the percent blocked."""

    under_m: float  # it holds for narrower roads
    slope: float
    intercept: float


# From Tokyo's 2022 damage estimate.
_TOKYO = (
    _Relation(under_m=3.5, slope=0.9009, intercept=19.845),
    _Relation(under_m=5.5, slope=0.3514, intercept=13.189),
    _Relation(under_m=13.0, slope=0.2229, intercept=-1.5026),
)
WIDEST_ASSESSED_M = _TOKYO[-1].under_m
# Those lines do not fall to zero. Below this damage, they are led straight down to it.
_LOW_DAMAGE = 0.05


def estimate_by_width(evidence: Evidence, damage_rate: float | None) -> Estimate:
    """Estimate from the given damage rate, or else from the buildings near each edge."""
    width_m = evidence.widths.width_m
    edges = len(width_m)
    damage = _nearby_damage(evidence) if damage_rate is None else np.full(edges, damage_rate)
    on_ground = evidence.level == 0
    unassessed = ~on_ground | (width_m >= WIDEST_ASSESSED_M)
    return Estimate(
        risk=np.where(on_ground, risk_of(_chance_blocked(width_m, damage)), 0),
        buildings=evidence.nearby.per_edge(edges),
        assumed={
            "width": evidence.widths.source != "measured",
            "structure": _is_assumed(evidence, "structure"),
            "year": _is_assumed(evidence, "year"),
        },
        extrapolated=(damage < _LOW_DAMAGE) & ~unassessed,
        unassessed=unassessed,
    )


def _chance_blocked(width_m: Floats, damage: Floats) -> Floats:
    """Return the chance that 3 m or less is left, given the damage rate nearby as a fraction."""
    percent_damaged = 100 * np.maximum(damage, _LOW_DAMAGE)
    percent_blocked = np.select(
        [width_m < relation.under_m for relation in _TOKYO],
        [relation.slope * percent_damaged + relation.intercept for relation in _TOKYO],
        0.0,
    )
    return np.asarray(np.clip(percent_blocked / 100, 0, 1) * np.minimum(1, damage / _LOW_DAMAGE))


def _nearby_damage(evidence: Evidence) -> Floats:
    """Return the share that collapse near each edge, plus half of those that half collapse."""
    collapse = evidence.fragility.collapse(_nearby_classes(evidence), evidence.edge_intensity)
    return (collapse.total + collapse.half_or_worse) / 2


def _nearby_classes(evidence: Evidence) -> Floats:
    """Return the share of each class near each edge, or the mix where no building is near."""
    edges = len(evidence.level)
    mix = np.tile(evidence.fragility.classes["share"].to_numpy(), (edges, 1))
    if evidence.stock is None:
        return mix
    edge, building = evidence.nearby
    by_class = [np.bincount(edge, weight[building], edges) for weight in evidence.stock.weights.T]
    buildings = evidence.nearby.per_edge(edges)[:, None]
    return np.where(buildings > 0, np.column_stack(by_class) / buildings.clip(1), mix)


def _is_assumed(evidence: Evidence, name: str) -> Flags:
    """Flag the edges that take the mix, or that have a building for which `name` is unknown."""
    if evidence.stock is None:
        return evidence.lonely
    unknown = evidence.stock.assumed[name]
    return evidence.nearby.edges_with(unknown, len(evidence.level)) | evidence.lonely
