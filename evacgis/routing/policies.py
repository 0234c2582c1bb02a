"""A guidance setting to the arrays of its policy."""

import numpy as np

from evacgis.kernels.routing.graph import Graph
from evacgis.kernels.routing.policy import Kernel, Policy
from evacgis.routing.graphs import build_trees
from evacgis.settings import POLICIES, Guidance


def build_policy(graph: Graph, guidance: Guidance) -> Policy:
    """Prepare a policy for one graph."""
    entry = POLICIES[guidance.policy]
    weights = entry.edge_weights(guidance, graph.length_m, graph.risk)
    if weights is None:
        return Policy(
            kind=Kernel.K_SHORTEST.value, k=guidance.candidates, setting=0.0, trees=graph.shortest
        )
    entrances = np.split(graph.gates, graph.first_gate[1:-1])
    return Policy(
        kind=Kernel[entry.kernel].value,
        k=guidance.candidates,
        setting=float(getattr(guidance, entry.setting)) if entry.setting else 0.0,
        trees=build_trees(graph.head, weights, entrances),
    )
