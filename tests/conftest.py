import os
import warnings
from pathlib import Path

import matplotlib as mpl
import pytest
from typer.testing import CliRunner

import evacgis as eg
from evacgis.cli.app import app
from tests.towns import points, street_grid

mpl.use("Agg")

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("EVACGIS_TEST_DATA", ROOT.parent / "shared" / "data"))


def unavailable(reason):
    """Skip on a developer's machine, and fail in CI."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def data():
    if not DATA.is_dir():
        unavailable(f"The real test data is not in {DATA}: set EVACGIS_TEST_DATA.")
    return DATA


@pytest.fixture(scope="session")
def nagoya(data):
    with warnings.catch_warnings(action="ignore", category=eg.EvacgisWarning):
        roads = eg.read_network(data / "nagoya/roads.shp", id_column="road_id")
        return eg.join_blockage(roads, data / "nagoya/blockage.shp", column="p_block")


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A working folder with a small town's files and scenario."""
    folder = tmp_path / "project"
    folder.mkdir()
    street_grid().to_file(folder / "roads.shp")
    street_grid().to_crs(4326).to_file(folder / "blockage.geojson")
    points((210, 250), name=["School"]).to_crs(4326).to_file(folder / "refuges.geojson")
    (folder / "town.toml").write_text(
        '[roads]\npath = "roads.shp"\nid_column = "road_id"\n'
        '[blockage]\npath = "blockage.geojson"\ncolumn = "p"\n'
        '[refuges]\npath = "refuges.geojson"\n'
        "[evacuees]\ncount = 20\n[simulation]\nruns = 12\n",
        encoding="utf-8",
    )
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture
def cli():
    def invoke(*arguments, status=0):
        result = CliRunner().invoke(app, [str(a) for a in arguments], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}
