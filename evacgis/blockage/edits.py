"""Accounting for probabilities that a user has set by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd

from evacgis.core.arrays import Floats
from evacgis.core.journal import Journal
from evacgis.network.model import Network, covered_share, edited_p, provenance


def snapshot(network: Network) -> Network:
    """Return a copy that later edits cannot reach, with any edits so far accounted for."""
    source, edges, edited = provenance(network), network.edges.copy(), edited_p(network)
    if edited.any():
        edges["p_source"] = np.where(edited, "edited", edges["p_source"])
        old = source.blockage_journal
        journal = Journal([i for i in old.issues if i.kind != "no_probability"], old.checksums)
        if source.blockage:
            report_bare(edges, covered_share(network), source.default_p, journal)
        source = replace(source, blockage_journal=journal)
    return Network(network.nodes, edges, source)


def report_bare(edges: pd.DataFrame, covered: Floats, default: float, journal: Journal) -> None:
    if (covered < 1).any():
        bare_m = ((1 - covered) * edges["length_m"]).sum()
        journal.report(
            "no_probability",
            f"{bare_m:,.0f} m of road ({bare_m / edges['length_m'].sum():.1%}) has no blockage "
            f"probability and takes blockage.default = {default:g}. Routes favour such roads "
            "if that is lower than the truth.",
            edges.geometry[covered < 1],
        )
