import os
import warnings
from pathlib import Path

import matplotlib as mpl
import pytest
from typer.testing import CliRunner

import evacgis as eg
from evacgis.cli.app import app
from tests.towns import TYPED, lines, points, street_grid

mpl.use("Agg")

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("EVACGIS_TEST_DATA", ROOT.parent / "shared" / "data"))


def pytest_collection_modifyitems(items):
    """Start with the file that compiles the kernels afresh, so that no worker ends on it alone."""
    items.sort(key=lambda item: item.path.name != "test_project.py")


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


@pytest.fixture(scope="session")
def typed(tmp_path_factory):
    """A replay with awkward text in every name, and its output folder.

    From (0, 0) to (300, 0) is 300 m straight, or 500 m round by y = 100, which is closed.
    """
    folder = tmp_path_factory.mktemp("typed")
    courses = [(0, 0), (300, 0)], [(0, 0), (0, 100)], [(0, 100), (300, 100), (300, 0)]
    courses += ([(0, 100), (-60, 100)],)  # makes a junction, before which the closure is not seen
    roads = lines(*courses, name=TYPED, p=[0.5, None, 0.1, 0], closed=[0, 0, 1, 0])
    roads.assign(**{TYPED: TYPED}).to_file(
        file := folder / "={{ 1+1 }} `${x}` {% '&.gpkg", layer="r"
    )
    with warnings.catch_warnings(action="ignore", category=eg.EvacgisWarning):
        network = eg.join_blockage(eg.read_network(file, credit=TYPED), column="p", note=TYPED)
        network.edges["fid"], network.edges["NAME"] = 1, "other"
        result = eg.simulate(
            network,
            points((300, 0), (330, -30), name=[TYPED, "Annex"]),
            evacuees={"path": points((0, 0)), "speed_kmh": 3.6},
            simulation={"blocked_column": "closed", "detection": "instant"},
            runs=1,
            progress=False,
        )
    return result, eg.export(result, folder / "out")
