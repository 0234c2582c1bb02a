"""The stretch of a street that each building fronts."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from evacgis.blockage.estimate.stations import NO_BUILDING, Stations
from evacgis.core.arrays import Floats, Ints


class Frontages(NamedTuple):
    """One for each building on each side of each street, in order along the streets."""

    building: Ints
    first_station: Ints
    last_station: Ints
    distance_m: Floats  # the least, from the centre line
    width_m: Floats  # the least, of the road


def find_frontages(stations: Stations, width_m: Floats) -> tuple[Frontages, Ints]:
    """Return the frontages; and whose each sighting of a building is, by side and then station."""
    sightings = _sightings(stations, width_m)
    stretches = sightings.groupby("stretch").min()
    stretches["last_station"] = sightings.groupby("stretch")["station"].max()
    # A building that shows on both sides of a shed still falls only once. It stands in the chain
    # by its longest stretch, at its least distance, and its risk is spread over all its stretches.
    stretches["frontage"] = stretches.groupby(["street", "side", "building"]).ngroup()
    stretches["distance_m"] = stretches.groupby("frontage")["distance_m"].transform("min")
    span = stretches["last_station"] - stretches["station"]
    longest = stretches.loc[span.groupby(stretches["frontage"]).idxmax()]
    longest = longest.sort_values(["station", "side"])
    frontages = Frontages(
        building=longest["building"].to_numpy(),
        first_station=longest["station"].to_numpy(),
        last_station=longest["last_station"].to_numpy(),
        distance_m=longest["distance_m"].to_numpy(),
        width_m=longest["width_m"].to_numpy(),
    )
    sighted = stretches["frontage"].loc[sightings["stretch"]]
    return frontages, pd.Index(longest["frontage"]).get_indexer(sighted)


def _sightings(stations: Stations, width_m: Floats) -> pd.DataFrame:
    """Return a row for each side of a station with a building. An unbroken run is a `stretch`."""
    building = stations.building
    begins = np.ones(building.shape, bool)
    begins[:, 1:] = (building[:, 1:] != building[:, :-1]) | (np.diff(stations.street) != 0)
    stretch = np.cumsum(begins.ravel()).reshape(building.shape)
    side, station = np.nonzero(building != NO_BUILDING)
    return pd.DataFrame(
        {
            "stretch": stretch[side, station],
            "side": side,
            "station": station,
            "street": stations.street[station],
            "building": building[side, station],
            "distance_m": stations.distance_m[side, station],
            "width_m": width_m[stations.edge[station]],
        }
    )
