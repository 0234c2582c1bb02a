"""Hazards and terrains as they are given: what is read, refused and reported."""

import numpy as np
import pytest

import evacgis as eg
from evacgis.core.journal import Journal
from evacgis.hazard.reading import read_hazards
from evacgis.settings.validation import hazards_of
from tests.hazard.layers import band, write_raster, zones
from tests.hazard.test_on_paper import REFUGE, ROAD, network, simulate
from tests.readers.test_confinement import link
from tests.towns import lines, points

pytestmark = pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")

NEVER = np.inf


def read(hazard, duration_s=None):
    """Return the times at 50, 250, 450 and 950 m along the road, and what was reported."""
    town = network()
    journal = Journal()
    strikes = read_hazards(town, hazards_of(hazard), journal, margin_m=50, duration_s=duration_s)
    places = points((50, 0), (250, 0), (450, 0), (950, 0)).to_crs(town.edges.crs)
    times = strikes.struck_s(places.get_coordinates().to_numpy())
    return times.tolist(), {issue.kind: str(issue.message) for issue in journal.issues}


def write_series(folder, name="{}.tif", times=(0, 300, 600, 900)):
    """A wave that is 0.7 m deep as far as 100 m, then as far as 300 m, and then is gone."""
    for time, reach_m in zip(times, (-100, 100, 300, -100), strict=True):
        path = folder / name.format(time)
        write_raster(path, lambda x, y, reach_m=reach_m: np.where(x < reach_m, 0.7, 0.1))
    return folder


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("{}.tif", (0, 300, 600, 900)),
        ("case2_depth_{:05}.TIF", (0, 300, 600, 900)),
        ("{}min.tif", (0, 5, 10, 15)),
    ],
)
def test_a_place_is_struck_by_the_first_frame_that_is_deep_enough(tmp_path, name, times):
    folder = write_series(tmp_path / "depth", name, times)
    assert read(folder) == ([300, 600, NEVER, NEVER], {})
    assert read({"path": folder, "depth_m": 0.7})[0] == [300, 600, NEVER, NEVER]
    assert "strikes none of the roads" in read({"path": folder, "depth_m": 1})[1]["hazard_misses"]
    assert "from its very start" in read({"path": folder, "depth_m": 0.1})[1]["struck_at_once"]


def test_a_series_that_ends_early_or_lacks_frames_is_reported(tmp_path):
    _, said = read(write_series(tmp_path / "depth", times=(0, 300, 600, 1500)), duration_s=5000)
    assert "ends at 1,500 s, and a run at 5,000 s" in said["hazard_ends"]
    assert "none between 600 s and 1,500 s" in said["hazard_gap"]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("max.tif", {}, "The name of max.tif does not give its time"),
        ("0300.tif", {}, "named for the same time"),
        ("1200.tif", {"cell_m": 20}, "1200.tif has other cells than 0.tif"),
    ],
)
def test_a_stray_frame_is_refused(tmp_path, name, options, message):
    folder = write_series(tmp_path / "depth")
    write_raster(folder / name, lambda x, y: 1, **options)
    with pytest.raises(eg.EvacgisError, match=message):
        read(folder)


def test_a_raster_of_times(tmp_path):
    path = write_raster(tmp_path / "t.tif", lambda x, y: np.where(x < 300, x // 100 + 5, -9))
    with pytest.raises(eg.EvacgisError, match=r"set hazard\.no_data = -9"):
        read(path)
    times, said = read({"path": path, "no_data": -9, "unit": "min"})
    assert times == [300, 420, NEVER, NEVER]
    assert list(said) == ["hazard_blank"]
    assert "no data under 70.0%" in said["hazard_blank"]
    assert "If they are minutes" in read({"path": path, "no_data": -9})[1]["unit_doubted"]


def test_a_raster_of_greatest_depths_needs_a_time(tmp_path):
    path = write_raster(tmp_path / "max.tif", lambda x, y: 2 - x / 200)
    assert read({"path": path, "arrival_s": 900})[0] == [900, 900, NEVER, NEVER]
    with pytest.raises(eg.EvacgisError, match="its depths have no time"):
        read({"path": path, "depth_m": 1})
    write_raster(path, lambda x, y: 200)
    with pytest.raises(eg.EvacgisError, match="no depths in metres"):
        read({"path": path, "arrival_s": 900})


def test_a_raster_in_degrees(tmp_path):
    box = (136.895, 35.195, 136.915, 35.205)
    path = write_raster(
        tmp_path / "t.tif", lambda x, y: np.where(x < 136.903, 400, 800), box, 0.001, "EPSG:4326"
    )
    assert read(path) == ([400, 400, 800, 800], {})


def test_a_raster_over_part_of_the_town_or_none_of_it(tmp_path):
    part = write_raster(tmp_path / "part.tif", lambda x, y: 600, box=(-100, -99, 400, 101))
    times, said = read(part)
    assert times == [600, 600, NEVER, NEVER]
    assert "60.0% of the roads' length lies beyond it" in said["hazard_partial"]
    far = write_raster(tmp_path / "far.tif", lambda x, y: 600, box=(9000, 0, 9500, 500))
    with pytest.raises(eg.EvacgisError, match="does not overlap the roads"):
        read(far)


def test_polygons_with_times():
    fronts = zones((0, -9, 100, 9), (0, -9, 300, 9), (400, -9, 500, 9), arrival=["10", "20", None])
    times, said = read({"path": fronts, "column": "arrival", "unit": "min"})
    assert times == [600, 1200, NEVER, NEVER]
    assert "empty in 1 row, which is taken as never struck" in said["hazard_partial"]
    assert "70.0% of the roads' length lies outside its polygons" in said["hazard_blank"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "needs times. Set hazard.column"),
        ({"column": "到達時間(分)"}, "may mean minutes"),
        ({"column": "words"}, "soon"),
        ({"column": "words", "arrival_s": 5}, "Remove it, or column"),
    ],
)
def test_polygons_without_clear_times_are_refused(settings, message):
    layer = zones((0, -9, 100, 9), words=["soon"], **{"到達時間(分)": [5]})
    with pytest.raises(eg.EvacgisError, match=message):
        read({"path": layer, **settings})


def test_polygons_of_another_town_are_refused():
    with pytest.raises(eg.EvacgisError, match="does not overlap the roads"):
        read(band(90_000, 91_000, 600))


def test_a_terrain_with_holes_cliffs_or_marks(tmp_path):
    path = write_raster(tmp_path / "h.tif", lambda x, y: np.where(x < 500, 5, -9999))
    with pytest.raises(eg.EvacgisError, match="a height of -9999"):
        simulate(terrain=path)
    with pytest.warns(eg.EvacgisWarning, match=r"no heights for 5\d\.\d% of the roads"):
        simulate(terrain={"path": path, "no_data": -9999})
    write_raster(path, lambda x, y: np.where(x < 500, 5, 50))
    with pytest.warns(eg.EvacgisWarning, match="steeper than 1 in 2"):
        simulate(terrain=path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"refuges": {"beyond_hazard": True}}, "beyond_hazard needs a hazard"),
        ({"refuges": {"beyond_hazard": True}, "hazard": band(-9, 1009, 5)}, "strikes every road"),
        ({"simulation": {"deadline_s": 6000}}, "before the deadline"),
        ({"evacuees": {"speed_spread_kmh": 3}}, "over half of the speed"),
        ({"terrain": REFUGE}, "must be a raster"),
        ({"hazard": {"depth_m": 1}}, "names no file"),
    ],
)
def test_settings_that_cannot_work_are_refused(options, message):
    with pytest.raises(eg.EvacgisError, match=message):
        simulate(**options)


def test_a_hazard_needs_no_probabilities_and_says_so():
    with pytest.warns(eg.EvacgisWarning, match="none is ever blocked"):
        simulate(eg.read_network(lines(ROAD)), hazard=band(0, 100, 50))


@pytest.mark.parametrize("several", [False, True])
def test_saved_results_run_again(tmp_path, several):
    series = write_series(tmp_path / "depth")
    hazard = [series, band(400, 600, 700)] if several else series
    heights = write_raster(tmp_path / "h.tif", lambda x, y: x / 20)
    refuges = {"path": REFUGE, "beyond_hazard": True}
    people = {"count": 30, "delay_spread_s": 300}
    options = {"hazard": hazard, "terrain": heights, "simulation": {"deadline_s": 400}}
    result = simulate(refuges=refuges, evacuees=people, runs=3, **options)
    assert 0 < result.summary["results"]["caught_share"]["mean"] < 1
    folder = eg.export(result, tmp_path / "out")
    for again in (eg.load(folder), eg.run(folder / "scenario.toml", progress=False)):
        assert again.summary["results"] == result.summary["results"]


def test_a_series_is_only_the_frames_that_lie_in_its_folder(tmp_path):
    folder = write_series(tmp_path / "depth")
    (folder / "._300.tif").write_bytes(b"\0\5\26\7")
    assert read(folder) == ([300, 600, NEVER, NEVER], {})
    link(folder / "300.tif", (folder / "300.tif").rename(tmp_path / "other.tif"))
    with pytest.raises(eg.EvacgisError, match=r"300\.tif is a link to a file elsewhere"):
        read(folder)
