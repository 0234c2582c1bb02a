"""Clustered blockages: Nagoya's cut-off beside exact draws, and the cost of a draw on Porto."""

import tracemalloc
import warnings

import numpy as np
import pyogrio

import evacgis as eg
from tests.benchmarks.common import DATA, mean_seconds
from tests.towns import setup_of

# By share and distance: the percentage of junctions cut off, and the same in the worst run of
# twenty. From 3,000 draws with the whole matrix of correlations, in a separate calculation.
REFERENCE = {
    (0, 100): (0.53, 0.83),
    (0.25, 40): (0.57, 0.87),
    (0.5, 100): (0.72, 1.22),
    (0.9, 500): (1.71, 5.28),
}


def nagoya_draws(network, data, share, distance_m):
    """Put each earthquake site at its nearest junction within 250 m, as the reference does."""
    sites = pyogrio.read_dataframe(data / "nagoya/sites.geojson").to_crs(network.nodes.crs)
    sites = sites[sites["地震"].astype(str) == "1"]
    _, nodes = network.nodes.sindex.nearest(sites.geometry, max_distance=250, return_all=False)
    clustering = {"share": share, "distance_m": distance_m}
    refuges = network.nodes.iloc[np.unique(nodes)]
    return setup_of(network, refuges, simulation={"clustering": clustering})


def cut_off_percent(setup, runs):
    reach = setup.runner.reach
    disasters = map(setup.draws.blocked, range(1, runs + 1))
    cut_off = np.array([reach.cut_off(blocked).is_cut_off for blocked in disasters])
    joined = np.isfinite(setup.town.graph.shortest.to_go[-1])
    percent = 100 * cut_off[:, joined].mean(axis=1)
    return percent.mean(), np.quantile(percent, 0.95)


def measure():
    with warnings.catch_warnings(action="ignore", category=eg.EvacgisWarning):
        nagoya = eg.read_network(DATA / "nagoya/scenario.toml")
        porto = eg.join_blockage(eg.read_network(DATA / "osm/porto_portugal.osm.pbf"), default=0.03)
    for (share, distance_m), theirs in REFERENCE.items():
        ours = cut_off_percent(nagoya_draws(nagoya, DATA, share, distance_m), runs=3000)
        for label, own, exact in zip(("cut off", "in a bad run"), ours, theirs, strict=True):
            target = f"within 10% of {exact}%", abs(own / exact - 1) <= 0.1
            yield f"Nagoya, {share} and {distance_m} m: {label}", f"{own:.2f}%", *target
    clustering = {"clustering": {"share": 0.5, "distance_m": 100}}
    draws = setup_of(porto, porto.nodes.sample(20, random_state=0), simulation=clustering).draws
    seconds = mean_seconds(draws.blocked, range(1, 11))
    yield "Porto: a draw", f"{seconds:.3f} s", "under 0.2 s", seconds < 0.2
    tracemalloc.start()
    draws.blocked(1)
    used_gb = tracemalloc.get_traced_memory()[1] / 1e9
    tracemalloc.stop()
    yield "Porto: the memory that a draw takes", f"{used_gb:.3f} GB", "under 1 GB", used_gb < 1
