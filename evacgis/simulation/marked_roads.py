"""The roads that `simulation.blocked_column` blocks in every run."""

import numpy as np

from evacgis.core.arrays import Flags
from evacgis.core.journal import Journal
from evacgis.core.text import Text, plural, some
from evacgis.network.attach import Streets
from evacgis.network.groups import least_of_each
from evacgis.network.model import Network, provenance
from evacgis.readers.numbers import to_flags


def marked_edges(network: Network, column: str) -> Flags:
    """Flag the edges that any feature drawing them marks as blocked."""
    source = provenance(network)
    values = source.features.column(column, "simulation.blocked_column")
    marks = to_flags(source.features, values)[source.drawn_row]
    return np.asarray(np.bincount(source.drawn_edge, marks) > 0)


def read_marks(network: Network, column: str, journal: Journal) -> Flags:
    """Return the marked edges, and report what would make replaying them pointless."""
    blocked = marked_edges(network, column)
    if not blocked.any():
        message = Text("'{column}' marks no road as blocked, so none is.", column=column)
        journal.report("nothing_blocked", message)
    if network.edges["p_block"].isna().all():
        message = Text(
            "The roads have no blockage probabilities, so phones recommend the shortest route."
        )
        journal.report("no_probability", message)
    return blocked


def marked_pieces(streets: Streets, marked: Flags) -> Flags:
    """Block each marked edge at its middle, so that those on it leave by the nearer end.

    Nothing says on which side of a refuge's gate the blockage is, so each side has one.
    """
    is_first = np.diff(streets.parent, prepend=-1) != 0
    stretch = np.cumsum(is_first | np.isin(streets.u, np.concatenate(streets.refuge_nodes))) - 1
    length_m = np.where(streets.is_drive, 0, streets.length_m)
    stretch_m = np.bincount(stretch, length_m)
    middle_m = (np.cumsum(stretch_m) - stretch_m / 2)[stretch]
    is_past = np.cumsum(length_m) >= middle_m
    blocked = np.zeros(len(stretch), bool)
    blocked[least_of_each(stretch, (~is_past).astype(int))] = True
    return np.asarray(blocked & marked[streets.parent] & ~streets.is_drive)


def report_ways_beside(network: Network, marked: Flags, journal: Journal) -> None:
    """Report the marked streets that have ways beside them, of which none is marked."""
    blocks = provenance(network).blocks
    spans = blocks.spans.only(blocks.is_side[blocks.spans.edge])
    block = blocks.block[spans.beside]
    is_passed = marked & np.isin(np.arange(len(marked)), spans.beside)
    is_passed &= ~np.isin(blocks.block, block[marked[spans.edge]])
    if is_passed.any():
        message = plural(
            "{n:,} stretch of street is marked as blocked, and no way beside it is. People pass "
            "on the sidewalk. If they could not, mark that too.",
            "{n:,} stretches of street are marked as blocked, and no way beside them is. People "
            "pass on the sidewalks. If they could not, mark those too.",
            is_passed.sum(),
        )
        journal.report("side_way_open", message, network.edges.geometry[is_passed])


def report_sealed(streets: Streets, marked: Flags, journal: Journal) -> None:
    """Report the refuges whose every road is marked."""
    is_open = ~marked[streets.parent] | streets.is_drive
    reachable = np.zeros(len(streets.node_xy), bool)
    reachable[np.r_[streets.u[is_open], streets.v[is_open]]] = True
    sealed = [not reachable[gates].any() for gates in streets.refuge_nodes]
    if any(sealed):
        message = Text(
            "Every road into {refuges} is marked as blocked, so no one can reach it. If it has "
            "another entrance, give the refuge as a polygon.",
            refuges=some(streets.refuges["name"][sealed]),
        )
        journal.report("refuge_sealed", message, streets.refuges.geometry[sealed])
