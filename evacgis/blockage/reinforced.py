"""Taking the risk off roads that have been made safe."""

from dataclasses import replace

import numpy as np

from evacgis.blockage.join.line_layer import match_lines
from evacgis.core.arrays import Flags
from evacgis.core.journal import Journal, count
from evacgis.network.model import Network, provenance
from evacgis.readers.sources import LINE, read_layer
from evacgis.settings import Layer

_TOLERANCE_M = 5.0


def make_safe(network: Network, spec: Layer, journal: Journal) -> tuple[Network, Flags]:
    """Return the network with p = 0 on each edge that the layer's lines cover, and those edges."""
    source, edges = provenance(network), network.edges.copy()
    table = read_layer(spec, "simulation.reinforced", [LINE], journal, source.crs)
    shares = match_lines(network, table, np.zeros(len(table.frame)), _TOLERANCE_M, journal)
    covered = np.bincount(shares.edge, shares.of_edge, len(edges))
    safe = covered > 0.99
    if (partly := (covered > 0) & ~safe).any():
        journal.report(
            "partly_reinforced",
            f"{table.name} covers only part of {count(partly.sum(), 'edge')}. An edge keeps all "
            "its risk unless it is covered from end to end.",
            edges.geometry[partly],
        )
    if edges["p_block"].notna().any():
        edges.loc[safe, ["p_block", "p_source"]] = 0.0, "reinforced"
    if source.joined_p is not None:  # this is no edit by hand
        source = replace(source, joined_p=np.where(safe, 0.0, source.joined_p))
    return Network(network.nodes, edges, source), safe
