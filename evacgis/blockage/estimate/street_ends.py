"""Rubble that comes at a street from beyond its end, as across the top of a T-junction.

Looking out to each side misses such buildings. A wooden house's debris seldom gets that far, but
a pile of rubble does.
"""

import numpy as np
import pandas as pd
import shapely

from evacgis.blockage.estimate.stations import NO_BUILDING, Stations
from evacgis.blockage.estimate.threats import Threats
from evacgis.blockage.risk import risk_of
from evacgis.core.arrays import Flags, Floats, Geometries, Ints

# A line of sight stops this much short, so as not to touch a neighbour that shares the corner.
_SHORT_SHARE = 0.01
# This keeps a risk finite.
_MOST_CHANCE = 1 - 1e-12


def rubble_at_ends(
    stations: Stations, threat: Threats, is_exposed: Flags, needed_m: Floats
) -> pd.DataFrame:
    """Return the `risk` that each such `building` puts on the last `edge` of a street.

    By edge, `needed_m` is how far past the centre line rubble must reach to block it.
    """
    seen = _seen_from_ends(stations, threat, is_exposed)
    building = seen["building"].to_numpy()
    across = np.column_stack([-seen["north"], seen["east"]])
    throws = threat.towards(building, across)._replace(wood_chance=np.zeros(len(seen)))
    distance_m = seen["distance_m"].to_numpy() + needed_m[seen["edge"]]
    chance = throws.chance_beyond(distance_m[:, None])[:, 0]
    return seen[["building", "edge"]].assign(risk=risk_of(chance.clip(max=_MOST_CHANCE)))


def _seen_from_ends(stations: Stations, threat: Threats, is_exposed: Flags) -> pd.DataFrame:
    """Return a row for each street and each building that only an end of it has in view."""
    leg, xy, outward = _ends(stations, is_exposed)
    piles = np.flatnonzero(threat.rubble_chance > 0)
    ends = shapely.points(xy)
    pile, end = shapely.STRtree(ends).query(
        threat.outlines[piles], predicate="dwithin", distance=threat.farthest_m[piles]
    )
    building = piles[pile]
    lines = shapely.shortest_line(ends[end], threat.outlines[building])
    sight = shapely.get_coordinates(lines)[1::2] - xy[end]
    distance_m = np.hypot(*sight.T)
    heading = np.divide(sight, distance_m[:, None], out=outward[end], where=distance_m[:, None] > 0)
    street = stations.legs.street[leg[end]]
    kept = (sight * outward[end]).sum(axis=1) >= 0
    kept &= ~_fronts(stations, street, building, len(threat.outlines))
    kept[kept] = _is_in_view(xy[end[kept]], sight[kept], building[kept], threat.outlines)
    seen = pd.DataFrame(
        {
            "street": street,
            "building": building,
            "edge": stations.legs.edge[leg[end]],
            "distance_m": distance_m,
            "east": heading[:, 0],
            "north": heading[:, 1],
        }
    )
    return seen[kept].sort_values("distance_m").drop_duplicates(["street", "building"])


def _ends(stations: Stations, is_exposed: Flags) -> tuple[Ints, Floats, Floats]:
    """Return the leg and the place of each end, and the direction that leads out of its street."""
    legs = stations.legs
    changes = np.diff(legs.street) != 0
    first = np.flatnonzero(np.r_[True, changes] & is_exposed[legs.edge])
    last = np.flatnonzero(np.r_[changes, True] & is_exposed[legs.edge])
    xy = np.r_[legs.start_xy[first], legs.end_xy[last]]
    return np.r_[first, last], xy, np.r_[-legs.heading[first], legs.heading[last]]


def _fronts(stations: Stations, street: Ints, building: Ints, buildings: int) -> Flags:
    """Flag the buildings that are counted already, from the side of that street."""
    side, station = np.nonzero(stations.building != NO_BUILDING)
    fronting = stations.street[station] * buildings + stations.building[side, station]
    return np.isin(street * buildings + building, pd.unique(fronting))


def _is_in_view(xy: Floats, sight: Floats, building: Ints, outlines: Geometries) -> Flags:
    lines = shapely.linestrings(np.stack([xy, xy + sight * (1 - _SHORT_SHARE)], axis=1))
    line, met = shapely.STRtree(outlines).query(lines, predicate="intersects")
    return ~np.isin(np.arange(len(xy)), line[met != building[line]])
