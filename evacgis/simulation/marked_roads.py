"""The roads that `simulation.blocked_column` or `simulation.blocked` blocks in every run."""

from typing import NamedTuple

import numpy as np

from evacgis.blockage.join.closures import read_closures
from evacgis.core.arrays import Flags
from evacgis.core.journal import Journal
from evacgis.core.text import Text, plural, some
from evacgis.network.attach import NO_STOPS, Streets
from evacgis.network.blocks.model import Blocks
from evacgis.network.cutting import Stops
from evacgis.network.groups import least_of_each
from evacgis.network.model import Network, provenance
from evacgis.network.spots import Spots, in_line
from evacgis.readers.numbers import to_flags
from evacgis.settings import Simulation


class Marks(NamedTuple):
    """Where the roads are blocked."""

    edges: Flags  # those that are marked as a whole
    debris: Stops  # places along streets, where the ways beside them are blocked too

    def without(self, safe: Flags) -> "Marks":
        """Return the marks that are not on safe edges."""
        kept = ~safe[self.debris.edge]
        return Marks(self.edges & ~safe, Stops(self.debris.edge[kept], self.debris.share[kept]))


def is_same_replay(ours: Marks | None, theirs: Marks | None) -> bool:
    """Tell whether two scenarios have the same debris, or both have none."""
    places = [set(zip(*own.debris, strict=True)) if own else set() for own in (ours, theirs)]
    return places[0] == places[1]


def marked_edges(network: Network, column: str) -> Flags:
    """Flag the edges that any feature drawing them marks as blocked."""
    source = provenance(network)
    values = source.features.column(column, "simulation.blocked_column")
    marks = to_flags(source.features, values)[source.drawn_row]
    return np.asarray(np.bincount(source.drawn_edge, marks) > 0)


def read_marks(network: Network, simulation: Simulation, journal: Journal) -> Marks | None:
    """Return the marks of a replay, and report what would make it pointless."""
    if not simulation.is_replay:
        return None
    column = simulation.blocked_column
    if column is None:
        closures, _ = read_closures(network, simulation.blocked, "simulation.blocked", journal)
        whole = np.isin(np.arange(len(network.edges)), closures.edge[closures.is_whole])
        places = Stops(closures.edge, closures.share)
        marks = Marks(whole, _on_streets(provenance(network).blocks, places))
    else:
        marks = Marks(marked_edges(network, column), NO_STOPS)
        if not marks.edges.any():
            message = Text("'{column}' marks no road as blocked, so none is.", column=column)
            journal.report("nothing_blocked", message)
    if network.edges["p_block"].isna().all():
        message = Text(
            "The roads have no blockage probabilities, so phones recommend the shortest route."
        )
        journal.report("no_probability", message)
    return marks


def _on_streets(blocks: Blocks, places: Stops) -> Stops:
    """Move the places on side ways to where they are level with their street."""
    spans = blocks.spans
    place = in_line(*places)
    spans = spans.only(np.searchsorted(spans.edge + spans.start, place, side="right") - 1)
    done = (place - spans.edge - spans.start) / (spans.end - spans.start)
    return Stops(spans.beside, spans.beside_start + done * (spans.beside_end - spans.beside_start))


def marked_pieces(streets: Streets, marks: Marks) -> Flags:
    """Flag the pieces that are blocked."""
    return np.asarray(_middles(streets, marks.edges) | _level_with_debris(streets, marks))


def _level_with_debris(streets: Streets, marks: Marks) -> Flags:
    """Flag the pieces that debris lies on or beside, but for those of edges marked as a whole."""
    spots = Spots(*marks.debris, np.ones(len(marks.debris.edge)))
    is_hit = spots.within(streets.beside, streets.beside_u, streets.beside_v) > 0
    return np.asarray(is_hit & ~marks.edges[streets.parent])


def _middles(streets: Streets, marked: Flags) -> Flags:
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


def report_ways_beside(network: Network, marks: Marks, journal: Journal) -> None:
    """Report the marked streets that have ways beside them, of which none is marked."""
    if len(marks.debris.edge):
        return  # it blocks those too
    marked = marks.edges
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


def report_sealed(streets: Streets, marks: Marks, journal: Journal) -> None:
    """Report the refuges whose every road is marked."""
    is_open = ~(marks.edges[streets.parent] | _level_with_debris(streets, marks)) | streets.is_drive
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
