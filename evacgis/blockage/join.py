"""Putting a layer's probabilities on the edges, with risk conserved."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from evacgis.arrays import Floats
from evacgis.blockage.line_layer import match_lines, read_lines
from evacgis.blockage.risk import probability_of, read_probabilities, risk_of
from evacgis.blockage.shares import Shares, by_id, by_own_row
from evacgis.errors import EvacgisError
from evacgis.issues import Journal
from evacgis.network.model import Network, covered_share, edited_p, provenance
from evacgis.readers.layers import read_table
from evacgis.settings import Blockage, Source, Unit, with_values

_WHOLE = 1 - 1e-9


def join_blockage(
    network: Network,
    source: Source = None,
    *,
    column: str | None = None,
    unit: Unit | None = None,
    join_on: str | None = None,
    tolerance_m: float | None = None,
    default: float | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    crs: Any = None,
    where: Mapping[str, Any] | None = None,
    note: str | None = None,
) -> Network:
    """Return a copy of the network with `p_block` on every edge, in place of any that it had.

    A probability belongs to its whole line. An edge that covers the share s of the line takes
    s times its risk, -ln(1 - p), so splitting a road changes no route's availability.

    Parameters
    ----------
    network
        From `read_network`.
    source
        A layer of lines, or with `join_on` any table. Left out: `column` is on the roads.
    column, unit
        The column of probabilities, and whether it holds a "fraction" or a "percent".
    join_on
        A column of ids that the roads have too. Left out: lines are matched by geometry.
    tolerance_m
        How far a line may lie from its road.
    default
        The probability, as a fraction, of an edge that nothing covers.
    layer, encoding, crs, where
        Which layer of the file, its text encoding, its true CRS, and which rows to keep.
    note
        A sentence on where the probabilities come from, shown with the results.
    """
    reading = {"path": source, "layer": layer, "encoding": encoding, "crs": crs, "where": where}
    values = {"column": column, "unit": unit, "default": default, "note": note}
    spec = with_values(Blockage, reading, join_on=join_on, tolerance_m=tolerance_m, **values)
    joined = join_layer(network, spec)
    provenance(joined).blockage_journal.warn()
    return joined


def join_layer(network: Network, spec: Blockage) -> Network:
    """Do the work of `join_blockage`, without raising its warnings."""
    source, journal = provenance(network), Journal()
    edges = network.edges.copy()
    risk, covered, method = _joined_risk(network, spec, journal)
    covered[covered > _WHOLE] = 1.0
    bare = covered < 1
    risk[bare] += (1 - covered[bare]) * risk_of(np.array(spec.default))
    edges["p_block"] = p_block = probability_of(risk)
    edges["p_source"] = np.select([covered == 0, bare], ["default", "partial"], method)
    _report_bare(edges, covered, spec.default, journal)
    source = replace(
        source,
        blockage=spec,
        blockage_journal=journal,
        joined_p=p_block.copy(),
        covered_share=covered,
    )
    return Network(network.nodes.copy(), edges, source)


def snapshot(network: Network) -> Network:
    """Return a copy that later edits cannot reach, with any edits so far accounted for."""
    source, edges, edited = provenance(network), network.edges.copy(), edited_p(network)
    if edited.any():
        edges["p_source"] = np.where(edited, "edited", edges["p_source"])
        old = source.blockage_journal
        journal = Journal([i for i in old.issues if i.kind != "no_probability"], old.checksums)
        if source.blockage:
            _report_bare(edges, covered_share(network), source.blockage.default, journal)
        source = replace(source, blockage_journal=journal)
    return Network(network.nodes, edges, source)


def _report_bare(edges: pd.DataFrame, covered: Floats, default: float, journal: Journal) -> None:
    if (covered < 1).any():
        bare_m = ((1 - covered) * edges["length_m"]).sum()
        journal.report(
            "no_probability",
            f"{bare_m:,.0f} m of road ({bare_m / edges['length_m'].sum():.1%}) has no blockage "
            f"probability and takes blockage.default = {default:g}. Routes favour such roads "
            "if that is lower than the truth.",
            edges.geometry[covered < 1],
        )


def _joined_risk(network: Network, spec: Blockage, journal: Journal) -> tuple[Floats, Floats, str]:
    """Return each edge's risk, the share of it that has data, and how that was joined."""
    edges = len(network.edges)
    if spec.path is None and (keys := spec.given("join_on", "where", "layer", "encoding", "crs")):
        raise EvacgisError(f"blockage.{keys[0]} needs blockage.path, the layer that it refers to.")
    if spec.path is None and spec.column is None and "default" in spec.model_fields_set:
        return np.zeros(edges), np.zeros(edges), "default"
    if spec.path is None:
        table, method = provenance(network).features, "column"
        probability = read_probabilities(table, spec, journal)
        shares = by_own_row(network, probability)
    elif spec.join_on:
        table, method = read_table(spec, "blockage", journal), "id"
        probability = read_probabilities(table, spec, journal)
        shares = by_id(network, table, spec.join_on, probability, journal)
    else:
        table, method = read_lines(spec, journal), "geometry"
        probability = read_probabilities(table, spec, journal)
        shares = match_lines(network, table, probability, spec.tolerance_m, journal)
    has_data = ~np.isnan(probability[shares.row])
    edge, row, of_row, of_edge = Shares._make(part[has_data] for part in shares)
    if len(edge) == 0:
        raise EvacgisError(
            f"{table.name} gives no road a probability: '{spec.column}' is empty wherever it "
            "meets the roads. Fill it in, or set blockage.column to another column."
        )
    risk = np.bincount(edge, of_row * risk_of(probability)[row], edges)
    return risk.astype(float), np.bincount(edge, of_edge, edges).astype(float), method
