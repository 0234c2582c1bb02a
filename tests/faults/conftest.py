from pathlib import Path

import pytest

import evacgis as eg
from evacgis.outputs.files.locking import LOCK, locked
from evacgis.outputs.files.publish import publishing
from tests.towns import points, two_ways


def held(folder):
    """Every file of a folder but its lock, by its name there."""
    files = (path for path in Path(folder).rglob("*") if path.is_file() and path.name != LOCK)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def publish(out, files):
    """Write a set of small files as a study would, beside any sweep's."""
    with locked(out), publishing(out, [], lambda name: not name.startswith("sweep")) as aside:
        for name, text in files.items():
            (aside / name).parent.mkdir(exist_ok=True)
            (aside / name).write_text(text, encoding="utf-8")


@pytest.fixture(scope="session")
def network():
    return eg.join_blockage(eg.read_network(two_ways()), column="p")


@pytest.fixture(scope="session")
def stored(network, tmp_path_factory):
    """A result of two runs, and its folder. Copy that before changing it."""
    result = eg.simulate(network, points((300, 0)), evacuees=3, runs=2, progress=False)
    return result, eg.export(result, tmp_path_factory.mktemp("stored"))
