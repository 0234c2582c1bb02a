"""The chance that each building comes down: by its curves, or as a survey found it."""

from typing import NamedTuple

import numpy as np

from evacgis.blockage.estimate import hazus
from evacgis.blockage.estimate.evidence import Evidence
from evacgis.core.arrays import Floats
from evacgis.settings import Blockage


class Falls(NamedTuple):
    """By building."""

    collapse: Floats  # NaN where nothing tells
    as_wood: Floats  # the chance that it falls, and spreads as a wooden house does
    as_rubble: Floats


def chances_of_falling(evidence: Evidence, spec: Blockage) -> Falls:
    """Blend the classes that each building may be of."""
    stock = evidence.stock
    assert stock is not None
    fragility = evidence.fragility
    shaking = evidence.building_intensity
    if fragility.is_hazus:
        collapse = hazus.collapse_by_class(fragility.classes, stock.storeys, shaking)
        fallen_share = np.ones(len(shaking))  # Hazus's collapses are those that fall
    else:
        collapse = fragility.total_by_class(shaking)
        fallen_share = np.full(len(shaking), spec.storey_lost_share)
    if stock.collapsed is not None:
        found = np.nan_to_num(stock.collapsed) if spec.intensity is None else stock.collapsed
        is_surveyed = ~np.isnan(found)
        collapse[is_surveyed] = found[is_surveyed, None]
        fallen_share[is_surveyed] = 1
    collapse *= stock.weights
    is_rubble = ~fragility.is_wood & spec.has_rubble
    return Falls(
        collapse=collapse.sum(axis=1).clip(max=1),
        as_wood=np.nan_to_num(collapse[:, ~is_rubble].sum(axis=1)) * fallen_share,
        as_rubble=np.nan_to_num(collapse[:, is_rubble].sum(axis=1)) * fallen_share,
    )
