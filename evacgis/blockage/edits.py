"""Accounting for probabilities that a user has set by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd

from evacgis.blockage.coverage import report_bare
from evacgis.blockage.risk import with_side_ways
from evacgis.core.journal import Journal
from evacgis.network.model import Network, Provenance, covered_share, edited_p, provenance


def snapshot(network: Network) -> Network:
    """Return a copy that later edits cannot reach, with any edits so far accounted for."""
    source = provenance(network)
    edges = network.edges.copy()
    network = Network(network.nodes, edges, source)
    if edited_p(network).any():
        _carry_to_side_ways(edges, source)
        edited = edited_p(network)
        still_safe = (edges["p_source"] == "reinforced") & (edges["p_block"] == 0)
        edges["p_source"] = np.where(edited & ~still_safe, "edited", edges["p_source"])
        before = source.blockage_journal
        still_true = [issue for issue in before.issues if issue.kind != "no_probability"]
        journal = Journal(still_true, before.checksums)
        if source.blockage:
            report_bare(edges, covered_share(network), source.default_p, journal)
        source = replace(source, blockage_journal=journal)
    return Network(network.nodes, edges, source)


def _carry_to_side_ways(edges: pd.DataFrame, source: Provenance) -> None:
    """Let an edit of a street hold for its sidewalks, unless those were edited too."""
    after = pd.to_numeric(edges["p_block"], errors="coerce").to_numpy(float)
    is_valid = ((after >= 0) & (after <= 1)).all()  # else the simulation says what is wrong
    if source.joined_p is not None and is_valid:
        edges["p_block"] = with_side_ways(source.blocks, source.joined_p, after)
