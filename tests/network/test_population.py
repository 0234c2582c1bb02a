"""People from synthetic rasters, mesh tables and Parquet files."""

import warnings

import numpy as np
import pandas as pd
import pytest
import rasterio
from rasterio.transform import Affine

import evacgis as eg
from evacgis.core import limits
from evacgis.core.journal import Journal
from evacgis.network.ground import Ground
from evacgis.settings import Evacuees
from evacgis.simulation.origins import read_evacuees
from tests.readers.test_mesh_codes import codes_at
from tests.towns import PLANE, lon_lat, points, street_grid


@pytest.fixture(scope="module")
def network():
    return eg.join_blockage(eg.read_network(street_grid()), column="p")


def raster(folder, values, *, crs=PLANE, transform=None, **profile):
    values = np.array(values, np.float32, ndmin=3)
    bands, height, width = values.shape
    transform = transform or Affine(400 / width, 0, 0, 0, -400 / height, 400)
    with rasterio.open(
        folder / "people.tif",
        "w",
        "GTiff",
        width,
        height,
        bands,
        crs,
        transform,
        "float32",
        **profile,
    ) as file:
        file.write(values)
    return folder / "people.tif"


def people(network, path, **spec):
    journal = Journal()
    listed = read_evacuees(Ground(network), Evacuees(path=path, **spec), journal)
    return listed, {issue.kind: str(issue.message) for issue in journal.issues}


def test_a_cells_people_start_on_the_roads_in_it(network, tmp_path):
    listed, said = people(network, raster(tmp_path, [[0, 30], [-99, np.nan]], nodata=-99))
    assert (listed.table.frame.index.tolist(), listed.weight.tolist()) == ([2], [30])
    at = points(*listed.homes.xy).set_crs(network.edges.crs, allow_override=True).to_crs(PLANE)
    assert len(at) > 10
    assert at.total_bounds == pytest.approx([200, 200, 400, 400], abs=15)
    assert "people per cell: 30.0 near the roads" in said["people_from_raster"]


def test_thinly_spread_people_are_all_kept_where_they_live(network, tmp_path):
    path = raster(tmp_path, np.full((10, 10), 0.3))
    listed, said = people(network, path)
    assert listed.weight.reshape(10, 10).sum(axis=1).tolist() == [3] * 10
    assert "the total is kept" in said["people_from_raster"]
    assert people(network, path, count=5)[0].weight == pytest.approx(0.3)


def test_only_the_cells_round_the_roads_are_read(network, tmp_path):
    lon, lat = lon_lat(200, 200)
    degrees = Affine(0.1, 0, lon - 0.25, 0, -0.1, lat + 0.25)
    path = raster(tmp_path, np.arange(25).reshape(5, 5), crs="EPSG:4326", transform=degrees)
    listed, said = people(network, path)
    assert listed.weight.tolist() == [12]
    assert "area_beyond_roads" in said


def test_a_band_and_a_mark_for_no_data(network, tmp_path):
    path = raster(tmp_path, [[[1, 1]], [[5, -3.4e38]]])
    assert people(network, path, band=2, no_data=-3.4e38)[0].weight.tolist() == [5]


@pytest.mark.parametrize(
    ("values", "spec", "cause"),
    [
        ([[5, -9999]], {}, r"holds -9999, .* evacuees\.no_data"),
        ([[[1]], [[2]]], {}, r"Set `band` under \[evacuees\]"),
        ([[0, 0]], {}, "no people in any cell"),
        ([[0.1, 0.1]], {}, "rounds to no one"),
        ([[1]], {"weight_column": "n"}, r"Remove evacuees\.weight_column"),
        (np.ones((3, 3)), {}, "over the limit of 8"),
    ],
)
def test_a_raster_that_is_refused(network, tmp_path, monkeypatch, values, spec, cause):
    monkeypatch.setattr(limits, "MAX_POPULATED_CELLS", 8)
    with pytest.raises(eg.EvacgisError, match=cause):
        people(network, raster(tmp_path, values), **spec)


def mesh_code(x, y):
    return list(codes_at(*lon_lat(x, y)))[-1]


def test_withheld_numbers_count_once_and_far_cells_not_towards_the_limit(network):
    codes = [mesh_code(50, 50), mesh_code(350, 350), mesh_code(50, 350), mesh_code(30_000, 0)]
    table = pd.DataFrame(
        {"KEY_CODE": codes, "HTKSAKI": [None, codes[0], None, None], "n": [43, "*", "-", 3e6]}
    )
    listed, said = people(network, table, weight_column="n")
    assert listed.weight.tolist() == [43, 0, 0, 0]
    assert "(row 2). The census counts those people" in said["people_withheld"]
    assert "(row 3)" in said["no_weight"]
    assert "people_left_out" in said


def test_results_run_again_from_their_folder(tmp_path):
    street_grid().to_parquet(tmp_path / "roads.parquet")
    chances = pd.DataFrame({"mesh": [mesh_code(200, 200)[:6]], "p": [0.2]})
    refuges = {"path": points((210, 250)), "default_capacity": 30, "layer": "unused"}
    evacuees = {"path": raster(tmp_path, [[10.4, 20.4]])}
    with warnings.catch_warnings(action="ignore", category=eg.EvacgisWarning):
        network = eg.join_blockage(eg.read_network(tmp_path / "roads.parquet"), chances, column="p")
        first = eg.simulate(network, refuges, evacuees=evacuees, runs=3, progress=False)
        again = eg.run(eg.export(first, tmp_path / "out") / "scenario.toml", progress=False)
    assert first.summary["evacuees"] == 31
    assert network.edges["p_block"].max() == pytest.approx(0.2)
    pd.testing.assert_frame_equal(first.runs, again.runs)


def test_of_very_many_far_places_only_the_nearest_are_marked(network, monkeypatch):
    monkeypatch.setattr("evacgis.network.points._MOST_MARKED", 2)
    places = points((0, 0), (9000, 0), (2000, 0), (7000, 0), (3000, 0))
    journal = Journal()
    read_evacuees(Ground(network), Evacuees(path=places), journal)
    (issue,) = (issue for issue in journal.issues if issue.kind == "off_network")
    assert issue.places.to_crs(PLANE).x.tolist() == pytest.approx([2000, 3000], abs=0.1)
    assert "left out 4 places" in str(issue.message)
    assert "Only the nearest 2 are marked" in str(issue.message)
