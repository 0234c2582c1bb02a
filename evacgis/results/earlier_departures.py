"""The departures of results from release 6e2b931, which stored none."""

from contextlib import suppress
from pathlib import Path

import geopandas as gpd
import numpy as np

from evacgis.core.errors import EvacgisError
from evacgis.core.text import Text
from evacgis.results.assumptions import Departure, departures, road_departures
from evacgis.results.reproducing import PROBABILITY, has_saved_edges
from evacgis.results.stored import StoredFolder
from evacgis.settings import Scenario


def earlier_departures(
    folder: StoredFolder, scenario: Scenario | None, roads: gpd.GeoDataFrame | None
) -> list[Departure]:
    """List what the folder shows of them, and say so where it cannot tell."""
    if scenario is None and roads is not None:
        found = road_departures(roads)
        return [Departure(kind=kind, message=message) for kind, message in found.items()]
    if scenario is None:
        message = Text(
            "These results do not record whether they are of a plan, of probabilities edited by "
            "hand, or of one given earthquake."
        )
        return [Departure(kind="unknown", message=message)]
    if roads is not None or not has_saved_edges(scenario):
        return departures(scenario, roads)
    # That release saved the edges if they were edited, but also if they came from a graph.
    roads = _same_roads_of_a_run(folder, scenario)
    if roads is not None:
        return departures(scenario, roads)
    message = Text(
        "The probabilities may have been edited by hand. These results do not record whether "
        "they were."
    )
    return [*departures(scenario, None), Departure(kind="unknown", message=message)]


def _same_roads_of_a_run(folder: StoredFolder, scenario: Scenario) -> gpd.GeoDataFrame | None:
    """Return the roads of a run in the folder, if they have the scenario's probabilities."""
    file = Path(scenario.roads.path)
    with suppress(EvacgisError, LookupError, ValueError):
        saved = StoredFolder(file.parent).geopackage_table(file.name, "roads")[PROBABILITY]
        roads = StoredFolder(folder.path).layer("roads.geojson")
        has_data = saved.notna().to_numpy()
        is_same = len(roads) == len(saved) and np.allclose(
            roads["p_block"][has_data], saved[has_data], rtol=1e-9, atol=0
        )
        if is_same and "reinforced" not in road_departures(roads):
            return roads
    return None
