"""The counts of all runs, as the layers that every result has."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from evacgis.core.arrays import Ints
from evacgis.core.journal import WGS84
from evacgis.kernels.evacuation.state import CAUGHT
from evacgis.results.hexagons import hexagon_sums
from evacgis.simulation.counting import TIME_STEPS, Counts
from evacgis.simulation.runner import Fates, Persons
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


def arrival_curve(
    setup: Setup, guided: Counts, baseline: Counts, persons: Sequence[Persons]
) -> pd.DataFrame:
    """Return the shares who have arrived and are caught by each time, up to just after the last."""
    simulation = setup.scenario.simulation
    people = simulation.runs * setup.draws.origins.people
    counts = {"arrived_share": guided.arrived_at, "baseline_arrived_share": baseline.arrived_at}
    if setup.strikes:
        with_guidance = [Fates(run.status, run.time_s) for run in persons]
        on_shortest = [run.on_shortest for run in persons if run.on_shortest]
        counts["caught_share"] = _caught_at(with_guidance, simulation.duration_s)
        counts["baseline_caught_share"] = _caught_at(on_shortest, simulation.duration_s)
    steps = pd.DataFrame(counts)
    table = steps.cumsum() / people
    table.insert(0, "time_s", np.linspace(0, simulation.duration_s, TIME_STEPS + 1))
    busy = np.flatnonzero(steps.any(axis=1))
    return table.head(busy[-1] + 2) if len(busy) else table


def _caught_at(runs: Sequence[Fates], duration_s: float) -> Ints:
    caught_s = np.concatenate([run.time_s[run.status == CAUGHT] for run in runs])
    time_step = np.ceil(caught_s / duration_s * TIME_STEPS).astype(np.int64)
    return np.bincount(time_step, minlength=TIME_STEPS + 1)
