"""Accounting for probabilities that a user has set by hand."""

from dataclasses import replace

import numpy as np

from evacgis.blockage.coverage import report_bare
from evacgis.core.journal import Journal
from evacgis.network.model import Network, covered_share, edited_p, provenance


def snapshot(network: Network) -> Network:
    """Return a copy that later edits cannot reach, with any edits so far accounted for."""
    source = provenance(network)
    edges = network.edges.copy()
    edited = edited_p(network)
    if edited.any():
        still_safe = (edges["p_source"] == "reinforced") & (edges["p_block"] == 0)
        edges["p_source"] = np.where(edited & ~still_safe, "edited", edges["p_source"])
        before = source.blockage_journal
        still_true = [issue for issue in before.issues if issue.kind != "no_probability"]
        journal = Journal(still_true, before.checksums)
        if source.blockage:
            report_bare(edges, covered_share(network), source.default_p, journal)
        source = replace(source, blockage_journal=journal)
    return Network(network.nodes, edges, source)
