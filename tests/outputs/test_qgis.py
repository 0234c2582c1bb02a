"""The outputs in real QGIS, after their folder has been moved."""

import json
import os
import shutil
import subprocess

import pytest

import evacgis as eg
from evacgis.presentation import road_styles
from evacgis.studies.run import styles
from evacgis.studies.run.reopening import LAYERS
from tests.conftest import ROOT, unavailable
from tests.towns import TYPED

SYSTEM_PYTHON = "/usr/bin/python3"


def open_in_qgis(out, place):
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen", "XDG_RUNTIME_DIR": str(place)}
    options = {"env": environment, "capture_output": True, "encoding": "utf-8", "check": False}
    if (
        not shutil.which(SYSTEM_PYTHON)
        or subprocess.run([SYSTEM_PYTHON, "-c", "import qgis.core"], **options).returncode
    ):
        unavailable("QGIS's Python is not installed.")
    moved = shutil.copytree(out, place / "moved 避難")
    done = subprocess.run(
        [SYSTEM_PYTHON, ROOT / "tests/outputs/qgis_probe.py", moved, place / "map.png"], **options
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout) | {"folder": moved}


@pytest.fixture(scope="module")
def opened(nagoya, data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("qgis")
    with pytest.warns(eg.EvacgisWarning):
        result = eg.simulate(nagoya, data / "nagoya/refuge.geojson", runs=20, progress=False)
    return result, open_in_qgis(eg.export(result, folder / "out"), folder)


def test_the_project_opens_ordered_styled_and_zoomed(opened):
    result, seen = opened
    assert seen["crs"] == "EPSG:32653"
    assert seen["view"] == pytest.approx(result.roads.total_bounds, abs=0.004)
    assert [name.split()[0] for name in seen["shown"]] == ["Refuges", "With", "Chance", "Blocked"]
    assert seen["painted"] > 50_000


def test_every_layer_loads_in_place_and_draws(opened):
    result, seen = opened
    west, south, east, north = result.roads.total_bounds
    assert set(seen["geojson"]) == set(LAYERS) < set(seen["tables"])
    for layer in (*seen["layers"], *seen["tables"].values(), *seen["geojson"].values()):
        assert layer["valid"], layer["source"]
        assert str(seen["folder"]) in layer["source"]
        left, bottom, right, top = layer["bounds"]
        assert west - 0.002 < left <= right < east + 0.002
        assert south - 0.002 < bottom <= top < north + 0.002
        assert layer["painted"] > 50, layer["source"]


def test_qgis_colours_each_feature_as_the_map_does(opened):
    result, seen = opened
    by_title = {layer["name"]: layer for layer in seen["layers"]}
    for name, style in [
        ("roads", road_styles.probability()),
        ("heatmap", styles.encounters(result.heatmap, "area")),
        ("encounters", styles.encounters(result.encounters, "dot")),
        ("refuges", road_styles.refuges()),
        ("routes", styles.routes()),
    ]:
        expected = [[style.symbols[n].colour] for n in style.classify(getattr(result, name))]
        for layer in (seen["tables"][name], seen["geojson"][name], by_title.get(style.title)):
            assert layer is None or layer["colours"] == expected
        assert seen["tables"][name]["renderer"] == (
            "RuleRenderer" if style.title else "singleSymbol"
        )
    drawn = [bool(colours) for colours in by_title[styles.guided_use(100).title]["colours"]]
    assert drawn == (result.roads["walkers"] >= 1).tolist()


def test_the_time_slider_shows_each_walker_once(opened):
    result, seen = opened
    last = result.replay().trajectories.groupby("evacuee")["time_s"].max()
    assert seen["walking_at_55_s"] == last.index[last > 55].tolist()


def test_opening_changes_nothing_that_a_later_run_minds(opened):
    result, seen = opened
    assert eg.export(result, seen["folder"]) == seen["folder"]


def test_users_text_shows_as_typed_and_no_data_is_marked(typed, tmp_path):
    seen = open_in_qgis(typed[1], tmp_path)
    assert TYPED in seen["abstract"]
    for source in ("tables", "geojson"):
        roads, refuges = seen[source]["roads"], seen[source]["refuges"]
        assert roads["texts"]["name"] == roads["texts"][TYPED] == refuges["texts"]["name"] == TYPED
        assert (refuges["label"], roads["colours"][1]) == ("name", ["#4f8f8f"])
