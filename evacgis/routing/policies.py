"""A guidance setting to the arrays of its policy."""

import numpy as np

from evacgis.kernels.routing.graph import Graph
from evacgis.kernels.routing.policy import BOUNDED_DETOUR, K_SHORTEST, RISK_WEIGHTED, Policy
from evacgis.routing.graphs import build_trees
from evacgis.settings import Guidance

# Adding this much risk for each metre makes ties in risk go to the shorter route.
_TIE_RISK_PER_M = 1e-12


def build_policy(graph: Graph, guidance: Guidance) -> Policy:
    """Prepare a policy for one graph."""
    if guidance.policy == "bounded-detour":
        kind, setting = BOUNDED_DETOUR, guidance.max_detour
        weight = graph.risk + _TIE_RISK_PER_M * graph.length_m
    elif guidance.policy == "risk-weighted" and guidance.risk_weight_m > 0:
        kind, setting = RISK_WEIGHTED, guidance.risk_weight_m
        weight = graph.length_m + setting * graph.risk
    else:
        return Policy(K_SHORTEST, guidance.candidates, 0.0, graph.shortest)
    gates = [np.flatnonzero(to_go_m == 0) for to_go_m in graph.shortest.to_go[:-1]]
    return Policy(kind, 1, float(setting), build_trees(graph.head, weight, gates))
