"""Estimating from 200,000 synthetic buildings along 50,000 roads, as `evacgis check` times it."""

import json
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

import evacgis as eg
from tests.benchmarks.common import command
from tests.towns import street_grid


def measure():
    rng, roads = np.random.default_rng(0), street_grid(159, 70)
    roads["width"] = rng.choice([3, 4, 6, 8, 12, 20], len(roads))
    edges = eg.read_network(roads).edges.to_crs(roads.crs)
    ends = shapely.get_coordinates(edges.geometry.to_numpy()).reshape(-1, 2, 2).repeat(4, axis=0)
    run = ends[:, 1] - ends[:, 0]
    out = (
        np.tile([1, 1, -1, -1], len(edges))[:, None]
        * run[:, ::-1]
        * (-1, 1)
        / np.hypot(*run.T)[:, None]
    )
    start = (
        ends[:, 0]
        + run * (np.tile([0.24, 0.52], 2 * len(edges)) + rng.uniform(0, 0.05, len(run)))[:, None]
    )
    near = (
        start
        + out * (edges["width"].to_numpy().repeat(4) / 2 + rng.uniform(0, 2, len(run)))[:, None]
    )
    corners = np.stack(
        [near, near + 0.22 * run, near + 0.22 * run + 8 * out, near + 8 * out], axis=1
    )
    columns = {"height": rng.uniform(4, 15, len(run)), "year": rng.integers(1940, 2020, len(run))}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        roads.to_file(folder / "roads.gpkg")
        gpd.GeoDataFrame(columns, geometry=shapely.polygons(corners), crs=roads.crs).to_file(
            folder / "b.gpkg"
        )
        layers = "--roads", folder / "roads.gpkg", "--blockage", folder / "b.gpkg"
        for curves in ("japan", "hazus"):
            settings = "--set", "blockage.intensity=6.3", "--set", f"blockage.fragility={curves}"
            out = folder / curves
            _, peak_gb = command("check", *layers, *settings, "--out", out)
            seconds = json.loads((out / "summary.json").read_text("utf-8"))["seconds"]["load"]
            label = f"{curves}: {len(run):,} buildings, {len(edges):,} edges"
            yield label, f"{seconds:.1f} s", "under 60 s", seconds < 60
            yield f"{curves}: peak memory", f"{peak_gb:.2f} GB", "under 3 GB", peak_gb < 3
