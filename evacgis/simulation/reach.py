"""Who can reach a refuge at all, whatever they know."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evacgis.core.arrays import Flags, Floats, Ints
from evacgis.kernels.routing.graph import NONE, Graph
from evacgis.network.segments import label_components


class CutOff(NamedTuple):
    """By junction."""

    is_cut_off: Flags  # no open road leads to any refuge
    # Cut off, though joined to most of its town: so it is the refuges that are shut in.
    is_sealed_out: Flags


@dataclass(frozen=True)
class Reach:
    """The roads, as what joins what."""

    graph: Graph

    def islands(self, blocked: Flags) -> Ints:
        """Label each junction with the piece of the open roads that it is in."""
        ends = self.graph.head.reshape(-1, 2)[~blocked]
        return label_components(len(self.graph.refuge_at), ends[:, 0], ends[:, 1])

    def cut_off(self, blocked: Flags) -> CutOff:
        """Find the junctions that a disaster cuts off."""
        island = self.islands(blocked)
        is_cut_off = ~self._has_refuge(island)
        is_most = self._island_m(island, blocked) > self._town_m / 2
        return CutOff(is_cut_off, is_cut_off & is_most)

    @cached_property
    def _town_m(self) -> Floats:
        """By junction: the length of the roads joined to it; infinite if they reach no refuge."""
        nothing = np.zeros(len(self.graph.length_m), bool)
        island = self.islands(nothing)
        return np.where(self._has_refuge(island), self._island_m(island, nothing), np.inf)

    def _has_refuge(self, island: Ints) -> Flags:
        flags = np.zeros(island.max() + 1, bool)
        flags[island[self.graph.refuge_at != NONE]] = True
        return flags[island]

    def _island_m(self, island: Ints, blocked: Flags) -> Floats:
        open_m = np.where(blocked, 0, self.graph.length_m)
        by_island_m = np.bincount(island[self.graph.head[::2]], open_m, island.max() + 1)
        return by_island_m[island].astype(float)
