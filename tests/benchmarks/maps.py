"""The size of map.html, and the time from opening it in Chromium until it has drawn."""

import tempfile
import time
import warnings
from pathlib import Path

import evacgis as eg
from tests.benchmarks.common import DATA, SCENARIO
from tests.browser import chromium, painted


def porto():
    """Synthetic: p = 0.03 on every edge, 200 refuges at random junctions, 5,000 evacuees."""
    network = eg.read_network(DATA / "osm/porto_portugal.osm.pbf")
    network.edges["p_block"] = 0.03
    refuges = network.nodes.sample(200, random_state=0)
    return eg.simulate(network, refuges, evacuees=5000, runs=3, progress=False)


def measure():
    with warnings.catch_warnings(action="ignore", category=eg.EvacgisWarning):
        results = {"Nagoya": (eg.run(SCENARIO, progress=False), 5, 3), "Porto": (porto(), 40, 10)}
    with tempfile.TemporaryDirectory() as folder, chromium() as open_page:
        for name, (result, most_mb, most_s) in results.items():
            path = eg.export(result, Path(folder, name)) / "map.html"
            size_mb, started = path.stat().st_size / 1e6, time.perf_counter()
            page, errors, _ = open_page(path)
            assert painted(page) > 10_000
            assert errors == []
            seconds = time.perf_counter() - started
            yield f"{name}: size", f"{size_mb:.1f} MB", f"under {most_mb} MB", size_mb < most_mb
            yield f"{name}: drawn in", f"{seconds:.1f} s", f"under {most_s} s", seconds < most_s
