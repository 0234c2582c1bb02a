"""The chance that debris leaves a street too narrow, after Moya et al. (2020).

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
from scipy.special import ndtr

from evacgis.blockage.estimate.frontages import Stations
from evacgis.core.arrays import Floats, Ints

STOREY_LOST_SHARE = 0.64  # of total collapses, in Mashiki in 2016
_REACH_SD_M = 1.11
_STEP_M = 0.05
# Wider roads count as this wide, which bounds the work.
_WIDEST_M = 40.0
_CELLS_AT_ONCE = 4_000_000


class Threats(NamedTuple):
    """By building."""

    chance: Floats  # that it throws debris
    reach_m: Floats  # the mean, from its footprint

    @property
    def farthest_m(self) -> Floats:
        """How far from a centre line it could still narrow a road."""
        return self.reach_m + 4 * _REACH_SD_M + 10


def threats(collapse: Floats, height_m: Floats) -> Threats:
    """Return what each building may do, given its chance of total collapse."""
    no_debris = np.minimum(1, 1.5 * np.exp(-0.43 * height_m))
    return Threats(collapse * STOREY_LOST_SHARE * (1 - no_debris), 0.31 * height_m + 1.10)


def debris_risk(
    stations: Stations, threat: Threats, width_m: Floats, passable_m: float
) -> tuple[Floats, pd.DataFrame]:
    """Return each edge's risk, and the pairs of `edge` and `building` that it rests on."""
    frontage, fronts = _frontages(stations, width_m)
    if fronts.empty:
        return np.zeros(len(width_m)), pd.DataFrame({"edge": [], "building": []}, dtype=np.int64)
    half_m = np.clip(fronts["width_m"] - passable_m, 0, _WIDEST_M) / 2
    fronts["most"] = np.floor(half_m / _STEP_M + 1e-3).astype(np.int64)
    fronts["standing_m"] = fronts["distance_m"] - passable_m / 2
    fronts["chance"], fronts["reach_m"] = (part[fronts["building"]] for part in threat)
    front_risk = _chain_risks(fronts)
    # A building's risk is spread along its frontage, and so over the edges that share it.
    side, station = np.nonzero(frontage >= 0)
    front, edge = frontage[side, station], stations.edge[station]
    risk = np.bincount(edge, (front_risk / np.bincount(front))[front], len(width_m))
    pairs = pd.DataFrame({"edge": edge, "building": stations.building[side, station]})
    return risk.astype(float), pairs.drop_duplicates()


def _frontages(stations: Stations, width_m: Floats) -> tuple[Ints, pd.DataFrame]:
    """Return the frontage at each side and station, or -1; and all of them, in order."""
    building = stations.building
    begins = np.ones(building.shape, bool)
    begins[:, 1:] = (building[:, 1:] != building[:, :-1]) | (np.diff(stations.street) != 0)
    side, station = np.nonzero(building >= 0)
    run = np.cumsum(begins.ravel()).reshape(building.shape)[side, station]
    seen: dict[str, np.ndarray] = {
        "side": side,
        "station": station,
        "street": stations.street[station],
    }
    seen |= {"building": building[side, station], "distance_m": stations.distance_m[side, station]}
    fronts = (
        pd.DataFrame(seen | {"width_m": width_m[stations.edge[station]]})
        .groupby(run)
        .agg(**{c: (c, "min") for c in (*seen, "width_m")}, last=("station", "max"))
    )
    # A building that shows on both sides of a shed still falls only once. It stands in the chain
    # by its longest stretch, at its least distance, and its risk is spread over all its stretches.
    whole = fronts.groupby(["street", "side", "building"])
    fronts = fronts.assign(distance_m=whole["distance_m"].transform("min"), whole=whole.ngroup())
    longest = (fronts["last"] - fronts["station"]).groupby(fronts["whole"]).idxmax()
    whole_of, fronts = (
        fronts["whole"].loc[run],
        fronts.loc[longest].sort_values(["station", "side"]),
    )
    frontage = np.full(building.shape, -1)
    frontage[side, station] = pd.Index(fronts["whole"]).get_indexer(whole_of)
    return frontage, fronts.reset_index(drop=True)


def _chain_risks(fronts: pd.DataFrame) -> Floats:
    """Return the risk that each frontage adds to those before it."""
    first, last = fronts["station"].to_numpy(), fronts["last"].to_numpy()
    reached = np.r_[-1, np.maximum.accumulate(last)[:-1]]
    # A frontage faces at most one earlier one: that which reaches farthest.
    chain = np.cumsum(first > reached) - 1
    starts, sizes = np.flatnonzero(first > reached), np.bincount(chain)
    most = np.maximum.reduceat(fronts["most"].to_numpy(), starts)
    columns = {
        name: fronts[name].to_numpy() for name in ("most", "standing_m", "chance", "reach_m")
    }
    risk = np.zeros(len(fronts))
    for cells in np.unique(most):
        alike = np.flatnonzero(most == cells)
        for chains in np.array_split(alike, 1 + len(alike) * (2 * cells + 1) // _CELLS_AT_ONCE):
            held = np.zeros((len(chains), 2 * cells + 1))
            held[:, -1] = 1  # at first, nothing stands across the street
            for step in range(sizes[chains].max()):
                going = sizes[chains] > step
                chains, held = chains[going], held[going]
                front = starts[chains] + step
                own = _room(cells, **{name: values[front] for name, values in columns.items()})
                # The chance of a room of at least minus each cell, for the one across.
                own_open = own * np.cumsum(held[:, ::-1], axis=1)
                held_open = held * np.cumsum(own[:, ::-1], axis=1)
                still_open = own_open.sum(axis=1).clip(1e-300, 1)
                risk[front] = -np.log(still_open)
                held = np.where((last[front] > reached[front])[:, None], own_open, held_open)
                held /= still_open[:, None]
    return np.where(risk < 1e-13, 0, risk)  # what is left of rounding


def _room(cells: int, most: Ints, standing_m: Floats, chance: Floats, reach_m: Floats) -> Floats:
    """Return the chance of each room from -`cells` to `cells`. Any less blocks the road alone."""
    level = np.arange(-cells, cells + 2)
    # A building mapped within the passable width does not block the road while it stands.
    standing = np.clip(np.floor(standing_m / _STEP_M + 1e-3), 0, most)[:, None]
    wall_m = np.where(np.isinf(standing_m), standing_m, standing_m.clip(0))[:, None]
    short = ndtr((wall_m - level * _STEP_M - reach_m[:, None]) / _REACH_SD_M)
    at_least = (level <= standing) * (1 - chance[:, None] * (1 - short))
    return np.asarray(-np.diff(at_least, axis=1) * (level[:-1] >= -most[:, None]))
