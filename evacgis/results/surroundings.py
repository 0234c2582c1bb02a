"""What a check finds of the hazard, the terrain and the districts."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np

from evacgis.core.journal import WGS84, Journal
from evacgis.hazard.bands import struck_bands
from evacgis.hazard.reading import Strikes, read_hazards
from evacgis.kernels.routing.land import Land
from evacgis.network.attach import NO_STOPS, Streets, lay_streets
from evacgis.network.districts import read_districts
from evacgis.network.entrances import NO_FRONTAGE
from evacgis.network.model import Network
from evacgis.network.sites import Sites
from evacgis.results.records import Record
from evacgis.routing.land import street_land
from evacgis.settings import Scenario
from evacgis.simulation.setup import Setup


class HazardReach(Record):
    """How much of the roads' length is struck, and when. With none, there are no times."""

    struck_share: float
    first_s: float | None
    last_s: float | None


class TerrainPace(Record):
    """How slopes and steps change the walk, against that on the flat."""

    time_ratio: float  # to walk every road both ways
    slowest_pace: float  # the speed on the slowest stretch, as a share


class Surroundings(NamedTuple):
    """Each is None unless the scenario has it. The layers are in longitude and latitude."""

    reach: HazardReach | None = None
    pace: TerrainPace | None = None
    hazard: gpd.GeoDataFrame | None = None
    districts: gpd.GeoDataFrame | None = None


def surroundings_of(setup: Setup) -> Surroundings:
    """Describe those of a scenario that has been set up."""
    districts = setup.residents.areas if setup.residents else None
    return _described(setup.network, setup.streets, setup.town.land, setup.strikes, districts)


def read_surroundings(network: Network, scenario: Scenario, journal: Journal) -> Surroundings:
    """Read and describe those of a scenario that has no refuges yet."""
    if not (scenario.hazard or scenario.terrain or scenario.districts):
        return Surroundings()
    strikes = read_hazards(
        network,
        scenario.hazard,
        journal,
        margin_m=scenario.evacuees.max_distance_m,
        duration_s=scenario.simulation.duration_s,
    )
    no_refuges = gpd.GeoDataFrame({"name": []}, geometry=[], crs=network.edges.crs)
    sites = Sites("", no_refuges, np.zeros(0, object), [NO_FRONTAGE], [])
    streets, _ = lay_streets(network, sites, NO_STOPS, journal)
    land = street_land(network, streets, strikes, scenario.terrain, journal)
    districts = None
    if scenario.districts:
        districts = read_districts(network, scenario.districts, journal).areas
    return _described(network, streets, land, strikes, districts)


def _described(
    network: Network,
    streets: Streets,
    land: Land,
    strikes: Strikes | None,
    districts: gpd.GeoDataFrame | None,
) -> Surroundings:
    return Surroundings(
        reach=_reach(streets, land) if strikes else None,
        pace=_pace(streets, land) if len(land.pace) else None,
        hazard=struck_bands(network, strikes).to_crs(WGS84) if strikes else None,
        districts=None if districts is None else districts.to_crs(WGS84),
    )


def _reach(streets: Streets, land: Land) -> HazardReach:
    struck = land.stretches
    if len(struck) == 0:
        return HazardReach(struck_share=0, first_s=None, last_s=None)
    return HazardReach(
        struck_share=(struck["end_m"] - struck["start_m"]).sum() / streets.length_m.sum(),
        first_s=struck["struck_s"].min(),
        last_s=struck["struck_s"].max(),
    )


def _pace(streets: Streets, land: Land) -> TerrainPace:
    time_ratio = float(np.average(1 / land.pace, weights=np.repeat(streets.length_m, 2)))
    return TerrainPace(time_ratio=time_ratio, slowest_pace=land.pace.min())
