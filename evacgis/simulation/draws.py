"""The disaster and the origins of each run, which depend on the seed and the run's number alone."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from evacgis.core.arrays import Flags, Floats, Ints
from evacgis.hazard.doorsteps import Doorsteps
from evacgis.kernels.routing.graph import NONE
from evacgis.settings import Clustering, Gait
from evacgis.simulation.allocation import Traits
from evacgis.simulation.clustering import Neighbourhood, Streams, clustered
from evacgis.simulation.debris import Exposure, SharedExposure
from evacgis.simulation.origins import Origins

# Each purpose has a stream of its own, so that a change to one leaves the others as they were.
_EDGES, _PIECES, _ORIGINS, _GROUPS, _APPS, _TURNS, _SPREAD, _SPEEDS, _DELAYS, PAIRING = range(10)
_CLUSTERING = range(10, 13)
# Speeds are cut off this far from their mean, on both sides so that the mean holds.
_SPEED_RANGE = 0.9


@dataclass(frozen=True)
class Draws:
    """All that is random. Runs are numbered from 1."""

    seed: int
    edges: int
    risk: Floats  # by piece: an edge, or a part of one
    exposure: Exposure
    marked: Flags | None  # by piece: blocked in every run
    origins: Origins
    groups: tuple[Gait, ...] = ()
    has_groups: bool = False  # or just one, of everyone
    no_app_share: float = 0.0
    doorsteps: Doorsteps | None = None  # where there is a hazard
    shared: SharedExposure | None = None  # in place of `exposure`, beside a town with other roads
    clustering: Clustering | None = None
    neighbourhood: Neighbourhood | None = None  # with clustering

    @property
    def people_differ(self) -> bool:
        """Whether anyone is unlike the paper's evacuees, who set out at once at one speed."""
        gait = self.groups[0]
        is_uneven = gait.speed_spread_kmh or gait.delay_s or gait.delay_spread_s
        has_approach = self.origins.spots.approach_m.any()
        return bool(self.has_groups or self.no_app_share or is_uneven or has_approach)

    def blocked(self, run: int) -> Flags:
        """Flag the pieces that are blocked, each with its own probability."""
        if self.marked is not None:
            return self.marked.copy()
        key = int(self._stream(run, _PIECES).integers(2**63))
        if self.shared is None:
            return self.exposure.blocked(self.risk, self._first_rarities(run), key)
        rarity = self._independent_rarities(run, self.shared.edges)
        risk = self.risk
        if self.neighbourhood:
            # The debris is shared, but it goes together by this scenario's own blocks.
            own = self.shared.own_rarities(self.edges, rarity, key)
            risk = self.exposure.offset(risk, self._clustered(run, own) - own)
        return self.shared.blocked(risk, rarity, key)

    def _first_rarities(self, run: int) -> Floats:
        return self._clustered(run, self._independent_rarities(run, self.edges))

    def _independent_rarities(self, run: int, edges: int) -> Floats:
        """Draw each edge's least rarity. More edges leave the earlier ones' as they were."""
        return self._stream(run, _EDGES).standard_exponential(edges)

    def _clustered(self, run: int, rarity: Floats) -> Floats:
        if self.clustering is None or self.neighbourhood is None:
            return rarity
        streams = Streams._make(self._stream(run, purpose) for purpose in _CLUSTERING)
        return clustered(rarity, self.neighbourhood, self.clustering, streams)

    def places(self, run: int) -> Ints:
        """Return the origin of each evacuee, as a position in `origins`."""
        weight = self.origins.weight
        people = self.origins.drawn
        if people is None:
            return np.repeat(np.arange(len(weight)), weight.astype(np.int64))
        return by_weight(weight, self._stream(run, _ORIGINS).random(people))

    def spots(self, run: int, places: Ints) -> Ints:
        """Return each evacuee's spot. Those of an area are evenly spaced, from a random start."""
        spots = self.origins.spots
        count = len(self.origins.weight)
        if len(spots.place) == count:
            return places
        stream = self._stream(run, _SPREAD)
        people = np.bincount(places, minlength=count)
        rank = ranks_within(places)
        position = places + (rank + stream.random(count)[places]) / people[places]
        found = np.searchsorted(np.cumsum(spots.part), position, side="right")
        # Rounding must not tip anyone into the next place.
        first, stop = np.searchsorted(spots.place, [places, places + 1])
        return np.asarray(found.clip(first, stop - 1))

    def in_first(self, run: int) -> Ints:
        """Return the numbers that people have in the first of the scenarios that are compared.

        Those whom it lacks come last, and have none.
        """
        return np.arange(self.origins.people)

    def turns(self, run: int) -> Ints:
        """Draw an order of all the people."""
        return self._stream(run, _TURNS).permutation(self.origins.people)

    def traits(self, run: int, spots: Ints) -> Traits:
        """Draw each evacuee's group, speed and delay, whether they have the app, and their turn."""
        people = self.origins.people
        lots = self._lots(run)
        shares = np.array([gait.share for gait in self.groups])
        group = by_weight(shares, self._chances(run, _GROUPS, lots))
        speed_m_s = self._speeds_kmh(run, group, lots) / 3.6
        delay_s = self._delays_s(run, group, lots)
        return Traits(
            group=group,
            speed_m_s=speed_m_s,
            start_s=delay_s + self.origins.spots.approach_m[spots] / speed_m_s,
            has_app=self._chances(run, _APPS, lots) >= self.no_app_share,
            target=np.full(people, NONE),
            turn=self._turns(run, lots),
            caught_s=self.doorsteps.caught_s(spots, delay_s, speed_m_s) if self.doorsteps else None,
        )

    def _lots(self, run: int) -> Ints:
        """Return which of each stream's numbers is each person's."""
        return np.arange(self.origins.people)

    def _turns(self, run: int, lots: Ints) -> Ints:
        return self.turns(run)

    def _chances(self, run: int, purpose: int, lots: Ints) -> Floats:
        return np.asarray(self._stream(run, purpose).random(lots.max() + 1)[lots])

    def _speeds_kmh(self, run: int, group: Ints, lots: Ints) -> Floats:
        mean_kmh = np.array([gait.speed_kmh for gait in self.groups])[group]
        spread_kmh = np.array([gait.speed_spread_kmh for gait in self.groups])[group]
        if not spread_kmh.any():
            return np.asarray(mean_kmh)
        with np.errstate(divide="ignore"):
            tail = ndtr(-_SPEED_RANGE * mean_kmh / spread_kmh)
        chance = tail + (1 - 2 * tail) * self._chances(run, _SPEEDS, lots)
        return np.asarray(mean_kmh + np.where(spread_kmh > 0, ndtri(chance), 0) * spread_kmh)

    def _delays_s(self, run: int, group: Ints, lots: Ints) -> Floats:
        delay_s = np.array([gait.delay_s for gait in self.groups])[group]
        spread_s = np.array([gait.delay_spread_s for gait in self.groups])[group]
        if spread_s.any():
            scaled = self._stream(run, _DELAYS).rayleigh(size=lots.max() + 1)
            delay_s = delay_s + spread_s * scaled[lots]
        return np.asarray(delay_s)

    def _stream(self, run: int, purpose: int) -> np.random.Generator:
        seeds = np.random.SeedSequence(self.seed, spawn_key=(run, purpose))
        return np.random.Generator(np.random.PCG64(seeds))


def ranks_within(group: Ints) -> Ints:
    """Return, for each item, how many earlier ones are of its group."""
    order = np.argsort(group, kind="stable")
    sizes = np.bincount(group)
    rank = np.empty(len(group), np.int64)
    rank[order] = np.arange(len(group)) - (np.cumsum(sizes) - sizes)[group[order]]
    return rank


def by_weight(weight: Floats, chance: Floats) -> Ints:
    """Turn even chances from 0 to 1 into positions, each as likely as its weight."""
    total = np.cumsum(weight)
    return np.searchsorted(total / total[-1], chance, side="right")
