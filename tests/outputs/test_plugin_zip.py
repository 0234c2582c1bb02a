"""The plugin's zip, and the wheel in it."""

import filecmp
import io
import os
import subprocess
import sys
import tomllib
import zipfile
from email import message_from_bytes

import pytest
from packaging.requirements import Requirement

import evacgis as eg
from tests.conftest import ROOT

INFO = f"evacgis-{eg.__version__}.dist-info"
WHEEL = f"evacgis_qgis/evacgis-{eg.__version__}-py3-none-any.whl"


@pytest.fixture
def packed(cli, tmp_path):
    assert "Install from ZIP" in cli("qgis-plugin", "--out", tmp_path / "new/plugin.zip").stdout
    return tmp_path / "new/plugin.zip"


def test_the_wheel_has_the_demo_and_every_dependency(packed):
    with (
        zipfile.ZipFile(packed) as plugin,
        zipfile.ZipFile(io.BytesIO(plugin.read(WHEEL))) as wheel,
    ):
        assert {name.split("/")[0] for name in plugin.namelist()} == {"evacgis_qgis"}
        names = wheel.namelist()
        about = message_from_bytes(wheel.read(f"{INFO}/METADATA"))
    assert {"evacgis/data/helsinki/Helsinki.osm.pbf", "evacgis/outputs/webmap/map.js"} < set(names)
    assert not any("__pycache__" in name for name in names)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    wanted = [
        f"{line.name}{line.specifier}"
        for line in map(Requirement, about.get_all("Requires-Dist"))
        if not line.marker or line.marker.evaluate({"extra": "raster"})
    ]
    declared = project["dependencies"] + project["optional-dependencies"]["raster"]
    assert wanted == [f"{line.name}{line.specifier}" for line in map(Requirement, declared)]


def test_an_installed_copy_packs_the_same_zip(packed, tmp_path):
    with zipfile.ZipFile(packed) as plugin:
        wheel = plugin.extract(WHEEL, tmp_path)
    site = tmp_path / "site"
    elsewhere = {"PYTHONPATH": str(site), "TZ": "XST-9:17"}  # where the clock shows another time
    options = {"cwd": tmp_path, "env": os.environ | elsewhere, "check": True}
    pip = ["-m", "pip", "install", "--no-deps", "--no-index", "--no-compile", "--target", site]
    subprocess.run([sys.executable, *pip, wheel], **options)
    subprocess.run([sys.executable, site / "bin/evacgis", "qgis-plugin"], **options)
    assert filecmp.cmp(tmp_path / "evacgis-qgis.zip", packed, shallow=False)


def test_it_replaces_only_an_earlier_plugin(packed, cli, tmp_path):
    cli("qgis-plugin", "--out", packed)
    (tmp_path / "roads.zip").write_bytes(b"mine")
    assert (
        "is not the plugin" in cli("qgis-plugin", "--out", tmp_path / "roads.zip", status=2).stderr
    )
    assert (tmp_path / "roads.zip").read_bytes() == b"mine"
    assert "with .zip" in cli("qgis-plugin", "--out", tmp_path / "plugin", status=2).stderr
