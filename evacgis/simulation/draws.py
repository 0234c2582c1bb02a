"""The disaster and the origins of each run, which depend on the seed and the run's number alone."""

from dataclasses import dataclass

import numpy as np

from evacgis.core.arrays import Flags, Floats, Ints
from evacgis.kernels.routing.graph import NONE
from evacgis.settings import Group
from evacgis.simulation.allocation import Traits
from evacgis.simulation.origins import Origins

# Each purpose has a stream of its own, so that a change to one leaves the others as they were.
_EDGES, _PIECES, _ORIGINS, _GROUPS, _APPS, _TURNS = range(6)


@dataclass(frozen=True)
class Draws:
    """All that is random. Runs are numbered from 1."""

    seed: int
    risk: Floats  # by piece: an edge, or a part of one that a refuge has cut
    parent: Ints  # by piece: its edge
    marked: Flags | None  # by edge: blocked in every run
    origins: Origins
    groups: tuple[Group, ...] = ()  # each with its speed
    has_groups: bool = False  # or just one, of everyone
    no_app_share: float = 0.0

    def blocked(self, run: int) -> Flags:
        """Flag the pieces that are blocked, each with its own probability, independently.

        An edge draws an exponential hazard, and its pieces use that up in turn. Whether an edge
        is blocked somewhere therefore does not depend on where refuges cut it.
        """
        if self.marked is not None:
            return self.marked[self.parent]
        edges = self.parent[-1] + 1
        hazard = self._stream(run, _EDGES).standard_exponential(edges)[self.parent]
        later = np.flatnonzero(self.parent[1:] == self.parent[:-1]) + 1
        # Each cut has a place of its own in the stream, whichever other edges are cut.
        rank = later - np.searchsorted(self.parent, self.parent[later]) - 1
        slot = rank * edges + self.parent[later]
        spares = self._stream(run, _PIECES).standard_exponential(slot.max(initial=-1) + 1)[slot]
        for piece, spare in zip(later, spares, strict=True):
            left = hazard[piece - 1] - self.risk[piece - 1]
            hazard[piece] = left if left >= 0 else spare
        return np.asarray(hazard < self.risk)

    def places(self, run: int) -> Ints:
        """Return the origin of each evacuee, as a position in `origins`."""
        weight = self.origins.weight
        if self.origins.drawn is None:
            return np.repeat(np.arange(len(weight)), weight.astype(np.int64))
        total = np.cumsum(weight)
        chance = self._stream(run, _ORIGINS).random(self.origins.drawn)
        return np.searchsorted(total / total[-1], chance, side="right")

    def traits(self, run: int) -> Traits:
        """Draw each evacuee's group, whether they have the app, and their turn."""
        people = self.origins.people
        total = np.cumsum([group.share for group in self.groups])
        chance = self._stream(run, _GROUPS).random(people)
        group = np.searchsorted(total / total[-1], chance, side="right")
        speeds_kmh = np.array([own.speed_kmh for own in self.groups], float)
        delays_s = np.array([own.delay_s for own in self.groups], float)
        return Traits(
            group=group,
            speed_m_s=speeds_kmh[group] / 3.6,
            start_s=delays_s[group],
            has_app=self._stream(run, _APPS).random(people) >= self.no_app_share,
            target=np.full(people, NONE),
            turn=self._stream(run, _TURNS).permutation(people),
        )

    def _stream(self, run: int, purpose: int) -> np.random.Generator:
        seeds = np.random.SeedSequence(self.seed, spawn_key=(run, purpose))
        return np.random.Generator(np.random.PCG64(seeds))
