"""The buildings behind an estimate's probabilities, so that one collapse can block two streets."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evacgis.core.arrays import Flags, Floats, Ints


class CollapseSources(NamedTuple):
    """Buildings that may collapse, and the edges that each may then block.

    Each pair of a building and an edge is listed once. Over the pairs of one edge,

        1 - p_block = (1 - rest) x product of (1 - p_collapse[building] x p_blocks)

    where `rest`, from 0 to 1, is the chance of a blockage that no building here accounts for.
    With an estimate alone it is 0, but for the excess where a `p_blocks` had to be cut to 1.
    Other layers and the default add to it. A side way that takes its street's estimate has no
    pairs, so all of its risk is `rest`.

    Where it takes the debris of two facing buildings to block a street, one of them stands for
    both. A building that fronts two edges of one street has its risk divided between them.

    This describes `p_block` as it was joined. An edge that has since been edited or made safe
    may have less than its pairs add up to.
    """

    p_collapse: Floats  # by building
    xy: Floats  # by building: its centroid, in the CRS of the edges
    building: Ints  # by pair
    edge: Ints  # by pair
    p_blocks: Floats  # by pair: the chance that it blocks the edge, given that it has collapsed

    def on_edges(self, kept: Flags) -> "CollapseSources":
        """Return only the pairs of the flagged edges."""
        pairs = kept[self.edge]
        return self._replace(
            building=self.building[pairs], edge=self.edge[pairs], p_blocks=self.p_blocks[pairs]
        )


def all_collapses(parts: Sequence[CollapseSources]) -> CollapseSources | None:
    """Return the buildings of several estimates as one list, or None if there are none."""
    if not parts:
        return None
    firsts = np.cumsum([0, *(len(part.p_collapse) for part in parts[:-1])])
    renumbered = [
        part._replace(building=part.building + first)
        for part, first in zip(parts, firsts, strict=True)
    ]
    return CollapseSources._make(map(np.concatenate, zip(*renumbered, strict=True)))
