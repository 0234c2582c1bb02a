"""How far a fallen building's debris reaches: as a wooden house's does, or as a pile of rubble."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.special import ndtr

from evacgis.core.arrays import Floats, Geometries, Ints

# Wood, after Moya et al. (2020). The chance of no debris falls off with the height.
_NO_DEBRIS_FACTOR = 1.5
_NO_DEBRIS_DECAY_PER_M = 0.43
# How far it reaches is normal, with a mean that grows with the height.
_REACH_PER_HEIGHT = 0.31
_BASE_REACH_M = 1.10
_REACH_SD_M = 1.11

# Rubble, with values attributed to Argyroudis et al. (2015).
_PILE_SHARE_OF_VOLUME = 0.5
_PILE_SLOPE = np.tan(np.radians(30))
# These two are evacgis's own assumptions. The reach is lognormal.
_PILE_DISPERSION = 0.5
_TOWARDS_ROAD_SHARE = 0.5

# A building is looked for this far beyond its usual reach, and a half-width of road beyond that.
_FARTHEST_SDS = 4
_FARTHEST_PILE_SDS = 3
_HALF_ROAD_M = 10
_LEAST_M = 1e-9


class Threats(NamedTuple):
    """By building."""

    wood_chance: Floats  # that it throws debris as a wooden house does
    rubble_chance: Floats  # that it becomes a pile of rubble
    height_m: Floats
    outlines: Geometries

    @property
    def wood_reach_m(self) -> Floats:
        """The mean, from its footprint."""
        return _REACH_PER_HEIGHT * self.height_m + _BASE_REACH_M

    @property
    def farthest_m(self) -> Floats:
        """How far from a centre line it could still narrow a road."""
        wood_m = self.wood_reach_m + _FARTHEST_SDS * _REACH_SD_M
        west, south, east, north = shapely.bounds(self.outlines).T
        pile_m = pile_reach_m(np.hypot(east - west, north - south), self.height_m)
        pile_m *= np.exp(_FARTHEST_PILE_SDS * _PILE_DISPERSION)
        return np.where(self.rubble_chance > 0, np.fmax(wood_m, pile_m), wood_m) + _HALF_ROAD_M

    def towards(self, building: Ints, street_heading: Floats) -> "Throws":
        """Return what some buildings may throw at the streets that they front."""
        rubble_chance = self.rubble_chance[building]
        piles = np.flatnonzero(rubble_chance > 0)
        depth_m = _depths_m(self.outlines[building[piles]], street_heading[piles])
        pile_m = np.ones(len(building))
        pile_m[piles] = pile_reach_m(depth_m, self.height_m[building[piles]])
        return Throws(
            self.wood_chance[building], self.wood_reach_m[building], rubble_chance, pile_m
        )


class Throws(NamedTuple):
    """By building and street."""

    wood_chance: Floats
    wood_reach_m: Floats  # the mean
    rubble_chance: Floats
    pile_reach_m: Floats  # the median

    def only(self, kept: Ints) -> "Throws":
        """Return some of them."""
        return Throws._make(field[kept] for field in self)

    def chance_beyond(self, distance_m: Floats) -> Floats:
        """Return the chance that debris passes each of a row of distances from the wall.

        Minus infinity stands for a road under the building, which any collapse reaches.
        """
        falls_short = ndtr((distance_m - self.wood_reach_m[:, None]) / _REACH_SD_M)
        chance: Floats = self.wood_chance[:, None] * (1 - falls_short)
        if self.rubble_chance.any():
            times_median = distance_m.clip(_LEAST_M) / self.pile_reach_m[:, None]
            passes = _TOWARDS_ROAD_SHARE * ndtr(-np.log(times_median) / _PILE_DISPERSION)
            chance += self.rubble_chance[:, None] * np.where(np.isinf(distance_m), 1, passes)
        return chance


def threats(as_wood: Floats, as_rubble: Floats, height_m: Floats, outlines: Geometries) -> Threats:
    """Return what each building may do, given its chances of falling in either way."""
    no_debris = np.minimum(1, _NO_DEBRIS_FACTOR * np.exp(-_NO_DEBRIS_DECAY_PER_M * height_m))
    return Threats(as_wood * (1 - no_debris), as_rubble, height_m, outlines)


def pile_reach_m(depth_m: Floats, height_m: Floats) -> Floats:
    """Return how far beyond its wall a building's rubble lies, if it all slopes one way."""
    section_m2 = _PILE_SHARE_OF_VOLUME * depth_m * height_m
    return np.asarray(np.sqrt(depth_m**2 + 2 * section_m2 / _PILE_SLOPE) - depth_m)


def _depths_m(outlines: Geometries, heading: Floats) -> Floats:
    """Return each outline's mean depth from a street: its area over its length along that."""
    if len(outlines) == 0:
        return np.zeros(0)
    xy, outline = shapely.get_coordinates(outlines, return_index=True)
    along_m = (xy * heading[outline]).sum(axis=1)
    firsts = np.searchsorted(outline, np.arange(len(outlines)))
    length_m = np.maximum.reduceat(along_m, firsts) - np.minimum.reduceat(along_m, firsts)
    return np.asarray(shapely.area(outlines) / length_m)
