"""The chance that debris leaves a street too narrow.

Call a building's *room* the free width from the centre line towards it, less half the passable
width. It is least where the debris reaches farthest, and at most the road's own edge allows. A
street is open if every two rooms that face each other add up to zero or more.

Facing buildings form chains, since one may overlap several across the street. Going along a
chain, the distribution of the newest building's room, given that all is open so far, is all that
the next step needs. That makes the result exact, but for rooms being rounded down to 5 cm.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from evacgis.blockage.estimate.frontages import find_frontages
from evacgis.blockage.estimate.stations import NO_BUILDING, Stations
from evacgis.blockage.estimate.threats import Threats, Throws
from evacgis.core.arrays import Flags, Floats, Ints

# Rooms are counted in cells of this size.
_CELL_M = 0.05
# A whole number of cells must not be rounded down for being a hair short.
_HAIR_CELLS = 1e-3
# Wider roads count as this wide, which bounds the work.
_WIDEST_M = 40.0
_CELLS_AT_ONCE = 4_000_000
# This keeps the logarithm and the division finite.
_LEAST_CHANCE = 1e-300
_ROUNDING_RISK = 1e-13


class _Fronts(NamedTuple):
    """By frontage, what decides its room."""

    most_cells: Ints  # the room that the road's own edge allows
    standing_m: Floats  # the room while the building stands
    throws: Throws

    def only(self, kept: Ints) -> "_Fronts":
        return _Fronts(self.most_cells[kept], self.standing_m[kept], self.throws.only(kept))


class DebrisRisk(NamedTuple):
    """What the debris does to the edges."""

    risk: Floats  # by edge
    pairs: pd.DataFrame  # each `edge` and `building` that it rests on
    blame: pd.DataFrame  # the `risk` that each `building` puts on each `edge`


class _Added(NamedTuple):
    """By frontage, the risk that it adds to those before it."""

    risk: Floats
    standing_risk: Floats  # the part that it adds by merely standing in the way of other debris
    faced: Ints  # the frontage that this other debris is from


def debris_risk(
    stations: Stations, threat: Threats, width_m: Floats, passable_m: float
) -> DebrisRisk:
    """Return each edge's risk, and the buildings that it comes from."""
    side, station = np.nonzero(stations.building != NO_BUILDING)
    edge = stations.edge[station]
    pairs = pd.DataFrame({"edge": edge, "building": stations.building[side, station]})
    if pairs.empty:
        return DebrisRisk(np.zeros(len(width_m)), pairs, pairs.assign(risk=0.0))
    frontages, frontage = find_frontages(stations, width_m)
    spare_m = np.clip(frontages.width_m - passable_m, 0, _WIDEST_M)
    middle_station = (frontages.first_station + frontages.last_station) // 2
    fronts = _Fronts(
        most_cells=_whole_cells(spare_m / 2).astype(np.int64),
        standing_m=frontages.distance_m - passable_m / 2,
        throws=threat.towards(frontages.building, stations.heading_at(middle_station)),
    )
    added = _chain_risks(fronts, frontages.first_station, frontages.last_station)
    # A building's risk is spread along its frontage, and so over the edges that share it.
    risk_per_station = added.risk / np.bincount(frontage)
    risk = np.bincount(edge, risk_per_station[frontage], len(width_m))
    blame = _blame(added, frontages.building, frontage, edge)
    return DebrisRisk(risk.astype(float), pairs.drop_duplicates(), blame)


def _blame(added: _Added, building: Ints, frontage: Ints, edge: Ints) -> pd.DataFrame:
    """Divide the edges' risks among buildings, given the frontage and edge of each sighting."""
    parts = pd.DataFrame({"frontage": frontage, "edge": edge}).value_counts(sort=False)
    front = parts.index.get_level_values("frontage").to_numpy()
    share = parts.to_numpy() / np.bincount(frontage)[front]
    of_other = np.minimum(added.standing_risk, added.risk)[front]
    blame = pd.DataFrame(
        {
            "building": np.r_[building[front], building[added.faced[front]]],
            "edge": np.tile(parts.index.get_level_values("edge"), 2),
            "risk": np.r_[added.risk[front] - of_other, of_other] * np.tile(share, 2),
        }
    )
    return blame.groupby(["building", "edge"], as_index=False).sum()


def _whole_cells(length_m: Floats) -> Floats:
    return np.floor(length_m / _CELL_M + _HAIR_CELLS)


def _chain_risks(fronts: _Fronts, first_station: Ints, last_station: Ints) -> _Added:
    """Return the risk that each frontage adds to those before it."""
    # A frontage faces at most one earlier one: that which reaches farthest.
    reached = np.r_[-1, np.maximum.accumulate(last_station)[:-1]]
    takes_over = last_station > reached
    starts = np.flatnonzero(first_station > reached)
    sizes = np.diff(starts, append=len(first_station))
    chain_cells = np.maximum.reduceat(fronts.most_cells, starts)
    order = np.arange(len(first_station))
    faced = np.r_[0, np.maximum.accumulate(order * takes_over)[:-1]]
    added = _Added(np.zeros(len(order)), np.zeros(len(order)), faced)
    for cells in np.unique(chain_cells):
        alike = np.flatnonzero(chain_cells == cells)
        batches = 1 + len(alike) * (2 * cells + 1) // _CELLS_AT_ONCE
        for chains in np.array_split(alike, batches):
            _follow_chains(fronts, takes_over, starts[chains], sizes[chains], cells, added)
    added.risk[added.risk < _ROUNDING_RISK] = 0
    added.standing_risk[added.standing_risk < _ROUNDING_RISK] = 0
    return added


def _follow_chains(
    fronts: _Fronts, takes_over: Flags, starts: Ints, sizes: Ints, cells: int, added: _Added
) -> None:
    """Go along several chains in step, and fill in what their frontages have `added`."""
    # By chain, the chance of each room for the building that the next one will face.
    held = np.zeros((len(starts), 2 * cells + 1))
    held[:, -1] = 1  # at first, nothing stands across the street
    for step in range(sizes.max()):
        going = sizes > step
        starts = starts[going]
        sizes = sizes[going]
        held = held[going]
        front = starts + step
        own_fronts = fronts.only(front)
        own = _room(own_fronts, cells)
        made_up = _leaves_enough(held)
        open_if_standing = made_up[np.arange(len(front)), cells + _standing_cells(own_fronts)]
        added.standing_risk[front] = -np.log(open_if_standing.clip(_LEAST_CHANCE, 1))
        own_open = own * made_up
        held_open = held * _leaves_enough(own)
        still_open = own_open.sum(axis=1).clip(_LEAST_CHANCE, 1)
        added.risk[front] = -np.log(still_open)
        held = np.where(takes_over[front, None], own_open, held_open)
        held /= still_open[:, None]


def _leaves_enough(room: Floats) -> Floats:
    """Return, for each room across the street, the chance that this one makes up for it."""
    return np.cumsum(room[:, ::-1], axis=1)


def _standing_cells(fronts: _Fronts) -> Ints:
    # A building mapped within the passable width does not block the road while it stands.
    return np.clip(_whole_cells(fronts.standing_m), 0, fronts.most_cells).astype(np.int64)


def _room(fronts: _Fronts, cells: int) -> Floats:
    """Return the chance of each room from -`cells` to `cells`. Any less blocks the road alone."""
    room_cells = np.arange(-cells, cells + 2)
    standing_m = fronts.standing_m
    standing_cells = _standing_cells(fronts)
    is_overhead = np.isinf(standing_m)
    wall_m = np.where(is_overhead, standing_m, standing_m.clip(0))
    stays_clear = 1 - fronts.throws.chance_beyond(wall_m[:, None] - room_cells * _CELL_M)
    at_least = (room_cells <= standing_cells[:, None]) * stays_clear
    can_be_made_up = room_cells[:-1] >= -fronts.most_cells[:, None]
    return np.asarray(-np.diff(at_least, axis=1) * can_be_made_up)
