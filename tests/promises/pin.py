"""Record what a release promises. Run it once, with that release's evacgis on the path.

    PYTHONPATH=CHECKOUT python -P tests/promises/pin.py tests/promises/COMMIT

It stores a synthetic town's inputs and results, and lists the release's public names.
"""

import dataclasses
import inspect
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import get_args

import geopandas as gpd
import numpy as np
import shapely
import typer
from pydantic import BaseModel

import evacgis as eg
from evacgis import settings
from evacgis.cli.app import app

PLANE = "+proj=tmerc +lat_0=35.2 +lon_0=136.9 +k=1 +datum=WGS84 +units=m"
DATA_SUFFIXES = {".csv", ".geojson", ".gpkg", ".json", ".toml"}
TOWN = """\
[roads]
path = "roads.geojson"
id_column = "road_id"
name_column = "label"
width_column = "width"
credit = "Synthetic streets"

[blockage]
column = "p"
default = 0.02
note = "Synthetic probabilities."

[refuges]
path = "refuges.geojson"
capacity_column = "capacity"

[evacuees]
path = "homes.geojson"
weight_column = "people"
id_column = "home"
no_app_share = 0.25
groups = [
    { name = "adults", share = 0.75 },
    { name = "高齢者", share = 0.25, speed_kmh = 2.5, delay_s = 60 },
]

[guidance]
k = "auto"
max_k = 4
time_budget = 0.5

[communication]
access_points = "access_points.geojson"

[simulation]
runs = 40
seed = 3
duration_s = 1500
crowding = true
at_risk = true
"""
COMMANDS = [
    "run safer.toml",
    "sweep town.toml --k 1-3 --modes mobile,offline --policies all",
    "reinforce town.toml --budget 60 --cost-column cost",
    "compare town.toml safer.toml",
]
# Each edge is a block, the one refuge is at a junction, and no phone guesses.
PLAIN = "run town.toml --set refuges.where.name=School --set simulation.detection=instant"


def public_interface():
    """List the names that programs and scenario files may rely on."""
    members = {name: getattr(eg, name) for name in eg.__all__}
    commands = typer.main.get_command(app).commands
    return {
        "functions": {
            name: parameters(member)
            for name, member in members.items()
            if inspect.isfunction(member)
        },
        "classes": {
            name: attributes(member) for name, member in members.items() if inspect.isclass(member)
        },
        "commands": {
            name: sorted(flag for option in command.params for flag in option.opts)
            for name, command in commands.items()
        },
        "scenario_keys": scenario_keys(settings.Scenario),
    }


def parameters(function):
    return [
        {
            "name": parameter.name,
            "positional": parameter.kind is parameter.POSITIONAL_OR_KEYWORD,
            "required": parameter.default is parameter.empty,
            "default": None if parameter.default is parameter.empty else parameter.default,
        }
        for parameter in inspect.signature(function).parameters.values()
    ]


def attributes(kind):
    names = set(vars(kind))
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    return sorted(name for name in names if not name.startswith("_"))


def scenario_keys(section, prefix=""):
    """Return the default of every key, by its dotted name."""
    keys = {}
    for name, field in section.model_fields.items():
        inner = settings.Intensity if name == "intensity" else section_in(field.annotation)
        if inner:
            keys |= scenario_keys(inner, f"{prefix}{name}.")
        else:
            keys[prefix + name] = None if field.is_required() else field.default
    return keys


def section_in(annotation):
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(section_in, get_args(annotation))), None)


def write_layer(stem, shapes, **columns):
    frame = gpd.GeoDataFrame(columns, geometry=list(shapes), crs=PLANE)
    frame.to_crs(4326).to_file(f"{stem}.geojson", RFC7946="YES")


def write_town():
    rng = np.random.default_rng(0)
    xy = np.stack(np.meshgrid(range(4), range(4)), axis=-1) * 100.0
    xy += rng.uniform(-10, 10, xy.shape)
    streets = shapely.linestrings([*xy, *xy.transpose(1, 0, 2)])
    write_layer(
        "roads",
        streets,
        road_id=[f"{number:03}" for number in range(8)],
        label=["本町通", "Second", None, "Fourth", "West", "Mill", "Lane", "East"],
        p=[0.1, 0.6, 0.5, None, 0.05, 0.7, 0.4, 0.1],
        width=[4, 0.5, 1, 4, 6, 0.5, 1, 6],
        cost=[30, 60, 30, 30, 30, 45, 30, 30],
    )
    write_layer("safe", streets[1:2])
    school = shapely.Point(xy[1, 1])
    park = shapely.Point(xy[3, 3]).buffer(20, cap_style="square")
    write_layer("refuges", [school, park], name=["School", "Park"], capacity=[14, 8])
    homes = shapely.points([xy[0, 0], xy[0, 3], xy[3, 0], xy[2, 2], (5000, 0)])
    write_layer("homes", homes, home=list("abcde"), people=[8, 6, 6, 4, 1])
    write_layer("access_points", shapely.points([xy[2, 1]]))
    Path("town.toml").write_text(TOWN, encoding="utf-8")
    Path("safer.toml").write_text(TOWN + 'reinforced = "safe.geojson"\n', encoding="utf-8")


def main():
    folder = Path(sys.argv[1])
    folder.mkdir(exist_ok=True)
    os.chdir(folder)
    interface = json.dumps(public_interface(), indent=1)
    Path("interface.json").write_text(interface + "\n", encoding="utf-8")
    write_town()
    for command in COMMANDS:
        arguments = [*command.split(), "--out", "results", "--quiet"]
        subprocess.run([sys.executable, "-P", "-m", "evacgis", *arguments], check=True)
    with tempfile.TemporaryDirectory() as out:
        arguments = [*PLAIN.split(), "--out", out, "--quiet"]
        subprocess.run([sys.executable, "-P", "-m", "evacgis", *arguments], check=True)
        shutil.copy(Path(out, "runs.csv"), "plain_runs.csv")
    for path in Path("results").iterdir():
        if path.suffix not in DATA_SUFFIXES:
            path.unlink()


if __name__ == "__main__":
    main()
