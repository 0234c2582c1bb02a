"""Seaside's 4,502 people and its tsunami: the time of a run, and what changes the share caught."""

import time
import warnings

import evacgis as eg
from evacgis.scenario.networks import network_of
from evacgis.scenario.reading import read_scenario
from evacgis.simulation.engine import Engine
from evacgis.simulation.setup import compile_kernels, set_up
from tests.benchmarks.common import DATA

FOLDER = DATA / "seaside"
SCENARIO = {
    "roads": {"path": FOLDER / "road_network.shp"},
    "refuges": {"path": FOLDER / "shelter_locations.shp"},
    "evacuees": {
        "path": FOLDER / "population_distribution.shp",
        "max_distance_m": 1000,
        "walk_to_road": True,
        "speed_kmh": 3.6,
        "delay_s": 600,
    },
    "hazard": {"path": FOLDER / "depth"},
    "simulation": {"runs": 1, "duration_s": 12_000},
}
BLOCKAGES = {"blockage.default": 0.03, "simulation.runs": 30}
CROWDING = {"simulation.crowding": True}


def caught(overrides):
    """Return the percentages caught on shortest paths and with guidance."""
    summary = eg.run(SCENARIO, overrides=overrides, progress=False).summary
    shares = [summary[case]["caught_share"]["mean"] for case in ("baseline", "results")]
    return " and ".join(f"{share:.1%}" for share in shares)


def run_seconds(overrides):
    """Return the mean time of a guided run on one core, with no route remembered."""
    loaded = read_scenario(SCENARIO, overrides)
    setup = set_up(network_of(loaded), loaded.scenario)
    compile_kernels(setup, announce=False)
    started = time.perf_counter()
    for run in (1, 2, 3):
        start = setup.runner.start(run)
        Engine(setup.town).run(setup.case, start.blocked, start.origins, traits=start.traits)
    return (time.perf_counter() - started) / 3


def measure():
    with warnings.catch_warnings(action="ignore", category=eg.EvacgisWarning):
        for label, overrides in (("nothing blocked", {}), ("p = 0.03", BLOCKAGES)):
            seconds = run_seconds(overrides)
            yield f"A guided run, {label}", f"{seconds:.2f} s", "under 2 s", seconds < 2
        yield "Caught, on shortest paths and with guidance", ""
        for speed_m_s in (0.5, 1):
            for delay_min in (0, 10, 15):
                people = {"evacuees.speed_kmh": 3.6 * speed_m_s, "evacuees.delay_s": 60 * delay_min}
                yield f"  {speed_m_s} m/s after {delay_min} min", caught(people)
        yield "  1 m/s after 10 min, with crowding", caught(CROWDING)
        yield "  1 m/s after 10 min, with p = 0.03", caught(BLOCKAGES)
        yield "  1 m/s after 10 min, with both", caught(BLOCKAGES | CROWDING)
