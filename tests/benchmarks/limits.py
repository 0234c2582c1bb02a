"""Each limit's refusal, by the whole command under a cap of 3 GB. All inputs are synthetic."""

import os
import sqlite3
import subprocess
import sys
import tempfile
import time
import zipfile
from contextlib import chdir, closing
from pathlib import Path

import numpy as np
import openpyxl
import pyogrio
import rasterio
import shapely

from evacgis.core import limits
from tests.conftest import ROOT
from tests.towns import PLANE, lon_lat, points, street_grid

CAP_BYTES = 3_000_000_000
TARGET_S = 5
# The command caps itself, and notes its own peak: a child's usage starts from its parent's.
CAPPED = f"""
import atexit, pathlib, resource
resource.setrlimit(resource.RLIMIT_AS, ({CAP_BYTES}, {CAP_BYTES}))
status = pathlib.Path("/proc/self/status")
atexit.register(lambda: pathlib.Path("status").write_bytes(status.read_bytes()))
from evacgis.cli.app import main
main()
"""
TOWN = "--roads roads.gpkg --refuges refuge.gpkg --set blockage.column=p"
CITY = "--roads city.gpkg --set blockage.column=p"
CROWD = "--set evacuees.count=2000000 --runs 26"
AT_RISK = f"{CROWD} --set simulation.at_risk=true"
AUTO_WEIGHT = "--set guidance.policy=risk-weighted --set guidance.risk_weight_m=auto"
HOMES = "--set evacuees.path=homes.gpkg --set evacuees.weight_column"

# The command, and the limit that its message must name.
CASES = {
    "Rows of a CSV file": ("check town.toml --refuges rows.csv", limits.MAX_FEATURES),
    "Features of a GeoPackage": ("check town.toml --refuges rows.gpkg", limits.MAX_FEATURES),
    "A zip file, unpacked": ("check --roads large.zip", limits.MAX_UNPACKED_BYTES),
    "A workbook, unpacked": ("check town.toml --refuges large.xlsx", limits.MAX_UNPACKED_BYTES),
    "Raster cells": ("check --roads roads.gpkg --blockage fine.tif", limits.MAX_RASTER_CELLS),
    "A download": ("check --set roads.bbox=[136,35,137,36]", limits.MAX_DOWNLOAD_KM2),
    "Refuges x junctions": (f"run {CITY} --refuges many.gpkg", limits.MAX_REFUGE_JUNCTIONS),
    "Risk weights x refuges x junctions": (
        f"run {CITY} --refuges some.gpkg {AUTO_WEIGHT}",
        limits.MAX_REFUGE_JUNCTIONS,
    ),
    "Evacuees, as a count": (f"run {TOWN} --set evacuees.count=2000001", limits.MAX_EVACUEES),
    "Evacuees, by weight": (f"run {TOWN} {HOMES}=too_many", limits.MAX_EVACUEES),
    "Runs": (f"run {TOWN} --runs 1000001", limits.MAX_RUNS),
    "Runs of a sweep": (f"sweep {TOWN} --runs 100001", limits.MAX_CASE_RUNS),
    "Runs to choose k": (f"run {TOWN} --k auto --runs 100001", limits.MAX_CASE_RUNS),
    "Evacuees x runs: run": (f"run {TOWN} {AT_RISK}", limits.MAX_PERSON_RUNS),
    "Evacuees x runs: sweep": (f"sweep {TOWN} {AT_RISK}", limits.MAX_PERSON_RUNS),
    "Evacuees x runs: compare": (f"compare town.toml town.toml {AT_RISK}", limits.MAX_PERSON_RUNS),
    "Evacuees x runs: reinforce": (
        f"reinforce {TOWN} --budget-m 100 {HOMES}=many",
        limits.MAX_PERSON_RUNS,
    ),
    "k": (f"run {TOWN} --k 100001", limits.MAX_K),
    "Time steps": (f"run {TOWN} --set simulation.step_s=0.0001", limits.MAX_STEPS),
}
STRAY_CELLS = {"stray_row.xlsx": "A1048576", "stray_corner.xlsx": "XFD1048576"}


def write_towns():
    street_grid().to_file("roads.gpkg")
    points((210, 250)).to_file("refuge.gpkg")
    points((0, 0), many=[1_000_000], too_many=[2_000_001]).to_file("homes.gpkg")
    Path("town.toml").write_text(
        '[roads]\npath = "roads.gpkg"\n[blockage]\ncolumn = "p"\n[refuges]\npath = "refuge.gpkg"\n',
        encoding="utf-8",
    )
    street_grid(100).to_file("city.gpkg")
    places = np.random.default_rng(0).uniform(0, 9900, (31_000, 2))
    points(*places).to_file("many.gpkg")
    points(*places[:2000]).to_file("some.gpkg")


def write_repeated(name, rows):
    """Write a GeoPackage of one point many times over."""
    pyogrio.write_dataframe(points((210, 250)), name, "rows", layer_options={"SPATIAL_INDEX": "NO"})
    with closing(sqlite3.connect(name)) as database, database:
        database.execute(
            "WITH RECURSIVE n(i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n WHERE i < ?) "
            "INSERT INTO rows (geom) SELECT (SELECT geom FROM rows WHERE fid = 1) FROM n",
            [rows],
        )


def write_large_files():
    lon, lat = lon_lat(210, 250)
    rows = f"School,{lon:.6f},{lat:.6f}\n" * (limits.MAX_FEATURES + 1000)  # some may be titles
    Path("rows.csv").write_text(f"name,lon,lat\n{rows}", encoding="utf-8")
    write_repeated("rows.gpkg", limits.MAX_FEATURES + 1)
    for name, cell in STRAY_CELLS.items():
        book = openpyxl.Workbook()
        book.active.append(["name", "lon", "lat"])
        book.active.append(["School", lon, lat])
        book.active[cell] = " "
        book.save(name)
    with (
        zipfile.ZipFile("large.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("roads.geojson", "w", force_zip64=True) as member,
    ):
        for _ in range(limits.MAX_UNPACKED_BYTES // 10**7 + 1):
            member.write(b" " * 10**7)
    Path("large.xlsx").write_bytes(Path("large.zip").read_bytes())
    west, _, _, north = shapely.total_bounds(street_grid().geometry)
    centimetres = rasterio.Affine(0.01, 0, west - 1, 0, -0.01, north + 1)
    size = {"width": 45_000, "height": 45_000, "count": 1, "dtype": "float32"}
    rasterio.open(
        "fine.tif", "w", crs=PLANE, transform=centimetres, tiled=True, sparse_ok=True, **size
    ).close()


def capped(arguments):
    """Run evacgis. Return how it ended, its seconds, and a line with its CPU time and memory."""
    # Should the limit on downloads ever fail, no public server is asked.
    nowhere = {"EVACGIS_OVERPASS_URL": "none:", "EVACGIS_NOMINATIM_URL": "none:"}
    before = os.times()
    started = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, *arguments.split()],
        env=os.environ | nowhere | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        encoding="utf-8",
        timeout=300,
        check=False,
    )
    seconds = time.perf_counter() - started
    cpu_s = sum(os.times()[2:4]) - sum(before[2:4])
    peak_kb = int(Path("status").read_text(encoding="utf-8").split("VmHWM:")[1].split()[0])
    return done, seconds, f"{seconds:.1f} s, CPU {cpu_s:.1f} s, {peak_kb / 1e6:.2f} GB"


def measure():
    if sys.platform != "linux":
        yield "Skipped", "the cap needs Linux"
        return
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        write_towns()
        write_large_files()
        for label, (arguments, limit) in CASES.items():
            done, seconds, figures = capped(arguments)
            is_refused = done.returncode == 2 and str(limit) in done.stderr.replace(",", "")
            if not is_refused:
                print(done.stderr[-500:], file=sys.stderr)
            yield label, figures, f"refused in {TARGET_S} s", is_refused and seconds < TARGET_S
        for name, cell in STRAY_CELLS.items():
            done, seconds, figures = capped(f"check town.toml --refuges {name}")
            is_met = done.returncode == 0 and seconds < TARGET_S
            yield (
                f"A workbook with a stray cell at {cell}",
                figures,
                f"read in {TARGET_S} s",
                is_met,
            )
