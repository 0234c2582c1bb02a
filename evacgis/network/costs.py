"""What it costs to make each edge safe."""

import numpy as np

from evacgis.core.arrays import Floats
from evacgis.core.text import Text
from evacgis.network.model import Network, provenance
from evacgis.readers.numbers import to_numbers


def edge_costs(network: Network, column: str | None) -> Floats:
    """Return each edge's share, by length, of its road's cost. With no column, its length."""
    length_m = network.edges["length_m"].to_numpy()
    if column is None:
        return np.asarray(length_m)
    source = provenance(network)
    values = source.features.column(column, "reinforce.cost_column")
    road_cost = to_numbers(source.features, values, counts=True)
    no_cost = Text("{column} = '{value}' is no cost. Give every road one, of 0 or more.")
    source.features.refuse(values, ~(road_cost >= 0), no_cost)
    row = source.first_row
    return np.asarray(road_cost[row] * length_m / source.feature_length_m[row])
