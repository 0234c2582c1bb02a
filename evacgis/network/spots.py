"""Risk that lies at known places along edges, and not evenly over them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evacgis.core.arrays import Floats, Ints
from evacgis.network.groups import ranges

# A place at the very end of an edge lies just within it.
_INSIDE_SHARE = 1e-9


def in_line(edge: Ints, share: Floats) -> Floats:
    """Return places on one line, along which the edges follow each other and are 1 long."""
    return np.asarray(edge + share.clip(_INSIDE_SHARE, 1 - _INSIDE_SHARE))


class Spots(NamedTuple):
    """Places along edges, each with a weight."""

    edge: Ints
    share: Floats  # of the edge, from its `u`
    weight: Floats

    def within(self, edge: Ints, from_share: Floats, to_share: Floats) -> Floats:
        """Return the weight that lies on each of some stretches of edges."""
        place = in_line(self.edge, self.share)
        order = np.argsort(place)
        ends = edge + np.sort([from_share, to_share], axis=0)
        first, stop = np.searchsorted(place[order], ends, side="right")
        stretch, spot = ranges(first, stop)
        return np.bincount(stretch, self.weight[order][spot], len(edge)).astype(float)


NO_SPOTS = Spots(np.zeros(0, np.int64), np.zeros(0), np.zeros(0))


def parts_of_risk(layers: Sequence[Spots], edge_risk: Floats) -> Spots:
    """Turn spots weighted by their risk into ones weighted by their part of their edge's."""
    edge, share, risk = map(np.concatenate, zip(NO_SPOTS, *layers, strict=True))
    whole = edge_risk[edge]
    weight = np.divide(risk, whole, out=np.zeros(len(edge)), where=(whole > 0) & (whole < np.inf))
    is_certain = np.isinf(risk)
    certain = np.bincount(edge, is_certain)[edge]
    return Spots(edge, share, np.divide(is_certain, certain, out=weight, where=certain > 0))
