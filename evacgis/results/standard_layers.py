"""The counts of all runs, as the layers that every result has."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from evacgis.core.journal import WGS84
from evacgis.results.hexagons import hexagon_sums
from evacgis.simulation.counting import TIME_STEPS, Counts
from evacgis.simulation.setup import Setup


def counted_layers(setup: Setup, guided: Counts, baseline: Counts) -> dict[str, gpd.GeoDataFrame]:
    """Return the layers of a `Result` that hold counts, by name."""
    runs = setup.scenario.simulation.runs
    roads = setup.network.edges.copy()
    after = roads.columns.get_loc("p_source") + 1
    roads.insert(after, "encounters", guided.edge_encounters / runs)
    roads.insert(after, "shortest_walkers", baseline.walkers / runs)
    roads.insert(after, "walkers", guided.walkers / runs)
    nodes = np.flatnonzero(guided.node_encounters)
    encounters = gpd.GeoDataFrame(
        {"node": nodes, "encounters": guided.node_encounters[nodes] / runs},
        geometry=shapely.points(setup.streets.node_xy[nodes]),
        crs=roads.crs,
    )
    refuges = setup.streets.refuges.copy()
    refuges.insert(1, "arrivals", guided.arrivals / runs)
    layers = {
        "roads": roads,
        "access_points": _working_access_points(setup),
        "encounters": encounters,
        "heatmap": hexagon_sums(encounters, "encounters"),
        "refuges": refuges,
    }
    return {name: layer.to_crs(WGS84) for name, layer in layers.items()}


def _working_access_points(setup: Setup) -> gpd.GeoDataFrame:
    radio = setup.scenario.communication
    xy = setup.access_point_xy if radio.mode == "infra+mobile" else np.empty((0, 2))
    return gpd.GeoDataFrame(
        {"range_m": np.full(len(xy), radio.access_point_range_m)},
        geometry=shapely.points(xy),
        crs=setup.network.edges.crs,
    )


def arrival_curve(setup: Setup, guided: Counts, baseline: Counts) -> pd.DataFrame:
    """Return the share who have arrived by each time, up to just after the last arrival."""
    simulation = setup.scenario.simulation
    people = simulation.runs * setup.draws.origins.people
    table = pd.DataFrame(
        {
            "time_s": np.linspace(0, simulation.duration_s, TIME_STEPS + 1),
            "arrived_share": np.cumsum(guided.arrived_at) / people,
            "baseline_arrived_share": np.cumsum(baseline.arrived_at) / people,
        }
    )
    busy = np.flatnonzero(guided.arrived_at + baseline.arrived_at)
    return table.head(busy[-1] + 2) if len(busy) else table
