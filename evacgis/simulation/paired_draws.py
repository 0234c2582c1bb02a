"""A scenario's people, drawn so that as many as can be are those of another scenario.

A *site* is a point or an area, however many rows of a layer stand for it. The number of people at
each site is drawn as in a run of the scenario's own. As many of them as the first scenario has
there are the same people: they come first, in its order, and keep its random numbers.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from evacgis.core.arrays import Floats, Ints
from evacgis.kernels.routing.graph import NONE
from evacgis.simulation.draws import PAIRING, Draws, by_weight, ranks_within


class Sites(NamedTuple):
    """By site."""

    weight: Floats
    first_share: Floats  # of the first scenario's people


class Doors(NamedTuple):
    """The distinct spots of each site, in order of `site`."""

    site: Ints
    spot: Ints
    part: Floats  # of its site's people
    added_part: Floats  # by how much that is more than in the first scenario


class Counterparts(NamedTuple):
    """By spot of the first scenario."""

    site: Ints  # or NONE
    spot: Ints  # or NONE
    stay_chance: Floats  # that someone who keeps the site keeps the spot too


class _Cast(NamedTuple):
    """The people of one run."""

    in_first: Ints  # of those in common
    spots: Ints


@dataclass(frozen=True, kw_only=True)
class PairedDraws(Draws):
    """Draws whose people are the `first` scenario's, as far as their own distribution allows."""

    first: Draws
    sites: Sites
    doors: Doors
    counterparts: Counterparts

    def places(self, run: int) -> Ints:
        """Return the origin of each evacuee, as a position in `origins`."""
        return self.origins.spots.place[self._cast(run).spots]

    def spots(self, run: int, places: Ints) -> Ints:
        """Return each evacuee's spot."""
        return self._cast(run).spots

    def in_first(self, run: int) -> Ints:
        """Return the numbers that the people in common have in the first scenario."""
        return self._cast(run).in_first

    def _lots(self, run: int) -> Ints:
        common = self.in_first(run)
        others = np.arange(self.origins.people - len(common))
        return np.concatenate([common, self.first.origins.people + others])

    def _turns(self, run: int, lots: Ints) -> Ints:
        """Draw turns, and deal those of the people in common out in the order that they had."""
        first_turns = self.first.turns(run)
        turns = self.turns(run)
        common = np.flatnonzero(lots < len(first_turns))
        turns[common[np.argsort(first_turns[lots[common]])]] = np.sort(turns[common])
        return turns

    def _cast(self, run: int) -> _Cast:
        stream = self._stream(run, PAIRING)
        first_spots = self.first.spots(run, self.first.places(run))
        first_sites = self.counterparts.site[first_spots]
        people = self._people_by_site(first_sites, stream)
        # Where a site has fewer people than it had, any of them is as likely to be kept.
        shuffled = stream.permutation(np.flatnonzero(first_sites != NONE))
        sites = first_sites[shuffled]
        kept = np.sort(shuffled[ranks_within(sites) < people[sites]])
        others = people - np.bincount(first_sites[kept], minlength=len(people))
        spots = [self._kept_spots(first_spots[kept], stream), self._spread(others, stream)]
        return _Cast(kept, np.concatenate(spots))

    def _people_by_site(self, first_sites: Ints, stream: np.random.Generator) -> Ints:
        weight, first_share = self.sites
        people = self.origins.drawn
        if people is None:
            return weight.astype(np.int64)
        sites = by_weight(weight, stream.random(people))
        share = weight / weight.sum()
        if self.first.origins.drawn:
            # A maximal coupling: only a site's surplus leaves, for the sites that have gained.
            were_at = first_sites[:people]
            stays = stream.random(len(were_at)) * first_share[were_at] < share[were_at]
            stays &= were_at != NONE
            gained = (share - first_share).clip(0)
            moved_to = by_weight(gained if gained.any() else share, stream.random(len(were_at)))
            sites[: len(were_at)] = np.where(stays, were_at, moved_to)
        return np.bincount(sites, minlength=len(weight))

    def _kept_spots(self, first_spots: Ints, stream: np.random.Generator) -> Ints:
        """Move people within an area only as far as its streets have changed."""
        sites = self.counterparts.site[first_spots]
        spots = self.counterparts.spot[first_spots]
        moves = stream.random(len(spots)) >= self.counterparts.stay_chance[first_spots]
        chance = stream.random(moves.sum())
        spots[moves] = self._spots_at(sites[moves], chance, self.doors.added_part)
        return spots

    def _spread(self, people: Ints, stream: np.random.Generator) -> Ints:
        """Space each site's people evenly, from a random start."""
        sites = np.repeat(np.arange(len(people)), people)
        chance = (ranks_within(sites) + stream.random(len(people))[sites]) / people[sites]
        return self._spots_at(sites, chance, self.doors.part)

    def _spots_at(self, sites: Ints, chance: Floats, weight: Floats) -> Ints:
        """Choose a spot within each of the sites, by the doors' weights."""
        total = np.r_[0, np.cumsum(weight)]
        first, stop = np.searchsorted(self.doors.site, [sites, sites + 1])
        position = total[first] + chance * (total[stop] - total[first])
        door = np.searchsorted(total, position, side="right") - 1
        return np.asarray(self.doors.spot[door.clip(first, stop - 1)])
