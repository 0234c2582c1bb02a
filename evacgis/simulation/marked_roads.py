"""The roads that `simulation.blocked_column` blocks in every run."""

import numpy as np

from evacgis.core.arrays import Flags
from evacgis.core.journal import Journal
from evacgis.core.text import Text, some
from evacgis.network.attach import Streets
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
    """Flag the pieces of the marked edges."""
    return np.asarray(marked[streets.parent] & ~streets.is_drive)


def report_sealed(streets: Streets, blocked: Flags, journal: Journal) -> None:
    """Report the refuges whose every road is among the `blocked` pieces."""
    is_open = ~blocked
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
