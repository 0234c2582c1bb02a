"""Runs on one core at k = 25 with GPS, by mode, number of evacuees and size of network."""

import warnings
from functools import partial

import evacgis as eg
from evacgis.simulation.engine import Engine
from evacgis.simulation.setup import set_up
from evacgis.studies.shared.arguments import scenario_of
from tests.benchmarks.common import DATA, mean_seconds, nagoya_setup, one_run

NETWORKS = (
    "nagoya/roads.shp",
    "nagoya/city_roads.gpkg",
    "osm/poa_osm.pbf",
    "osm/porto_portugal.osm.pbf",
)


def run_seconds(setup, runs):
    """Time one pass, as in a simulation: a later run may use routes that an earlier one found."""
    run = partial(one_run, setup, Engine(setup.town), setup.case)
    run(0)
    return mean_seconds(run, range(1, runs + 1), repeats=1, warm_up=False)


def synthetic_setup(path):
    """Give a network p = 0.03 on every edge, and a refuge for each 2,000 junctions."""
    with warnings.catch_warnings(action="ignore", category=eg.EvacgisWarning):
        network = eg.join_blockage(eg.read_network(path), default=0.03)
    refuges = network.nodes.sample(len(network.nodes) // 2000, random_state=0)
    return set_up(network, scenario_of(network, refuges))


def measure():
    for mode in ("infra+mobile", "mobile", "offline", "ideal"):
        run_s = run_seconds(nagoya_setup({"communication.mode": mode}), 300)
        yield f"Nagoya, 100 evacuees, {mode}", f"{1 / run_s:.0f} runs a second"
    for people, runs in ((1000, 20), (10_000, 3)):
        run_s = run_seconds(nagoya_setup({"evacuees.count": people}), runs)
        yield f"Nagoya, {people:,} evacuees, infra+mobile", f"{run_s * 1e3:,.0f} ms a run"
    for name in NETWORKS:
        setup = synthetic_setup(DATA / name)
        label = f"{name.split('/')[1]}, {len(setup.network.nodes):,} junctions, 100 evacuees"
        yield label, f"{run_seconds(setup, 30) * 1e3:,.1f} ms a run"
