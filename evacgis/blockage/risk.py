"""Probabilities as risks, which add up along a route."""

import numpy as np

from evacgis.core.arrays import Floats
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text
from evacgis.network.blocks.model import Blocks
from evacgis.network.model import Network
from evacgis.readers.numbers import to_numbers
from evacgis.readers.table import Table


def risk_of(probability: Floats) -> Floats:
    """Return -ln(1 - p), which is infinite for p = 1."""
    with np.errstate(divide="ignore"):
        return 0.0 - np.log1p(-probability)  # a bare minus could give -0.0


def probability_of(risk: Floats) -> Floats:
    """Return 1 - exp(-risk)."""
    return 0.0 - np.expm1(-risk)


def edge_risks(network: Network, *, needed: bool = True) -> Floats:
    """Return each edge's risk, from `p_block` as it now stands. Unless `needed`, none means 0."""
    edges = Table(network.edges, "network.edges")
    values = edges.frame["p_block"]
    probability = to_numbers(edges, values)
    if np.isnan(probability).all():
        if not needed:
            return np.zeros(len(probability))
        raise EvacgisError(
            Text(
                "The roads have no blockage probabilities. Add a [blockage] section to the "
                "scenario, or call join_blockage; `default` alone gives every road the same one."
            )
        )
    valid = (probability >= 0) & (probability <= 1)
    problem = Text("{column} = '{value}' is no probability. Give every edge a value from 0 to 1.")
    edges.refuse(values, ~valid, problem)
    return risk_of(probability)


def scenario_risks(network: Network, journal: Journal, *, needed: bool, has_hazard: bool) -> Floats:
    """Return the `edge_risks`. A study of a hazard can do without any, and says so."""
    if needed and has_hazard and network.edges["p_block"].isna().all():
        message = Text(
            "The roads have no blockage probabilities, so none is ever blocked, and fewer people "
            "are caught than after a real earthquake. Add a [blockage] section to allow for debris."
        )
        journal.report("nothing_blocked", message)
    return edge_risks(network, needed=needed and not has_hazard)


def with_side_ways(blocks: Blocks, before: Floats, after: Floats) -> Floats:
    """Return changed probabilities, with the side ways changed as their streets were."""
    risk = blocks.following(risk_of(before), risk_of(after))
    return np.where(risk == risk_of(after), after, probability_of(risk))
