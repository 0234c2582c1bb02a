"""The disaster and the origins of each run, which depend on the seed and the run's number alone."""

from dataclasses import dataclass

import numpy as np

from evacgis.core.arrays import Flags, Floats, Ints
from evacgis.kernels.routing.graph import NONE
from evacgis.settings import Group
from evacgis.simulation.allocation import Traits
from evacgis.simulation.debris import Exposure
from evacgis.simulation.origins import Origins

# Each purpose has a stream of its own, so that a change to one leaves the others as they were.
_EDGES, _PIECES, _ORIGINS, _GROUPS, _APPS, _TURNS, _SPREAD = range(7)


@dataclass(frozen=True)
class Draws:
    """All that is random. Runs are numbered from 1."""

    seed: int
    edges: int
    risk: Floats  # by piece: an edge, or a part of one
    exposure: Exposure
    marked: Flags | None  # by piece: blocked in every run
    origins: Origins
    groups: tuple[Group, ...] = ()  # each with its speed
    has_groups: bool = False  # or just one, of everyone
    no_app_share: float = 0.0

    def blocked(self, run: int) -> Flags:
        """Flag the pieces that are blocked, each with its own probability."""
        if self.marked is not None:
            return self.marked.copy()
        first_rarity = self._stream(run, _EDGES).standard_exponential(self.edges)
        key = int(self._stream(run, _PIECES).integers(2**63))
        return self.exposure.blocked(self.risk, first_rarity, key)

    def places(self, run: int) -> Ints:
        """Return the origin of each evacuee, as a position in `origins`."""
        weight = self.origins.weight
        people = self.origins.drawn
        if people is None:
            return np.repeat(np.arange(len(weight)), weight.astype(np.int64))
        return _by_weight(weight, self._stream(run, _ORIGINS).random(people))

    def spots(self, run: int, places: Ints) -> Ints:
        """Return each evacuee's spot. Those of an area are evenly spaced, from a random start."""
        spots = self.origins.spots
        count = len(self.origins.weight)
        if len(spots.place) == count:
            return places
        stream = self._stream(run, _SPREAD)
        people = np.bincount(places, minlength=count)
        order = np.argsort(places, kind="stable")
        rank = np.empty(len(places))
        rank[order] = np.arange(len(places)) - (np.cumsum(people) - people)[places[order]]
        position = places + (rank + stream.random(count)[places]) / people[places]
        found = np.searchsorted(np.cumsum(spots.part), position, side="right")
        # Rounding must not tip anyone into the next place.
        first, stop = np.searchsorted(spots.place, [places, places + 1])
        return np.asarray(found.clip(first, stop - 1))

    def traits(self, run: int, spots: Ints) -> Traits:
        """Draw each evacuee's group, whether they have the app, and their turn."""
        people = self.origins.people
        shares = np.array([group.share for group in self.groups], float)
        group = _by_weight(shares, self._stream(run, _GROUPS).random(people))
        speed_m_s = np.array([own.speed_kmh for own in self.groups], float)[group] / 3.6
        delays_s = np.array([own.delay_s for own in self.groups], float)
        return Traits(
            group=group,
            speed_m_s=speed_m_s,
            start_s=delays_s[group] + self.origins.spots.approach_m[spots] / speed_m_s,
            has_app=self._stream(run, _APPS).random(people) >= self.no_app_share,
            target=np.full(people, NONE),
            turn=self._stream(run, _TURNS).permutation(people),
        )

    def _stream(self, run: int, purpose: int) -> np.random.Generator:
        seeds = np.random.SeedSequence(self.seed, spawn_key=(run, purpose))
        return np.random.Generator(np.random.PCG64(seeds))


def _by_weight(weight: Floats, chance: Floats) -> Ints:
    total = np.cumsum(weight)
    return np.searchsorted(total / total[-1], chance, side="right")
