"""Polygons, rasters, classes, and several layers at once."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely

import evacgis as eg
from tests.towns import PLANE, lines, two_ways

# A quarter of the first road at p = 0.9375 and the rest at 0 makes 0.5, as 1/16 is (1/2)^4.
ROADS = lines([(0, 50), (400, 50)], [(0, 50), (0, 90), (-90, 90)], name=["Long", "Bent"])


def cells(*boxes, **columns):
    return gpd.GeoDataFrame(geometry=[shapely.box(*box) for box in boxes], crs=PLANE).assign(
        **columns
    )


def p_block(layer, roads=ROADS, **options):
    return eg.join_blockage(eg.read_network(roads), layer, **options).edges["p_block"].tolist()


def mesh(**columns):
    return cells((-100, 0, 100, 100), (100, 0, 500, 100), **columns)


def test_an_edge_takes_the_mean_of_the_risks_that_it_crosses():
    assert p_block(mesh(p=[0.9375, 0]).to_crs(4326), column="p") == pytest.approx(
        [0.5, 0.9375], abs=1e-5
    )


def test_no_data_is_not_zero():
    with pytest.warns(eg.EvacgisWarning, match="300 m of road"):
        found = p_block(mesh(p=[0, None]), column="p", default=0.9375)
    assert found == pytest.approx([0.875, 0])


def test_a_road_along_a_border_counts_once():
    layer = cells((-100, 0, 500, 50), (-100, 50, 500, 100), p=[0.1, 0.3]).to_crs(6675)
    with pytest.warns(eg.EvacgisWarning, match="along their border"):
        assert p_block(layer, column="p") == pytest.approx([0.3, 0.3])


def test_a_road_that_only_touches_a_cell_takes_nothing_from_it():
    layer = cells((-100, 0, 400, 100), (400, 0, 500, 100), p=[0.2, 1]).to_crs(4326)
    assert p_block(layer, column="p") == pytest.approx([0.2, 0.2])


def test_a_hole_and_a_twisted_outline():
    holed = shapely.box(-99, 0, 500, 100).difference(shapely.box(100, 40, 400, 60))
    twisted = shapely.Polygon([(0, 200), (9, 209), (9, 200), (0, 209)])
    layer = gpd.GeoDataFrame({"p": [0.9375, 1]}, geometry=[holed, twisted], crs=PLANE)
    with pytest.warns(eg.EvacgisWarning) as caught:
        assert p_block(layer, column="p") == pytest.approx([0.5, 0.9375])
    assert "repaired 1 polygon" in str(caught[0].message)


def test_class_labels():
    classes = {"A": 0.9375, "2": 0}
    assert p_block(mesh(rank=["ａ ", 2.0]), column="rank", classes=classes) == pytest.approx(
        [0.5, 0.9375]
    )
    with pytest.raises(eg.EvacgisError, match=r"row 2: rank = 'C' is not one of blockage\.classes"):
        p_block(mesh(rank=["A", "C"]), column="rank", classes=classes)
    with pytest.raises(eg.EvacgisError, match=r"If it is a class.*blockage\.classes"):
        p_block(mesh(rank=["A", "C"]), column="rank")


def raster(path, *bands, crs=PLANE, nodata=None, dtype="float32"):
    grid = {"width": 6, "height": 1, "transform": rasterio.Affine(100, 0, -100, 0, -100, 100)}
    with rasterio.open(
        path, "w", driver="GTiff", count=len(bands), dtype=dtype, crs=crs, nodata=nodata, **grid
    ) as file:
        file.write(np.array(bands, dtype)[:, None])
    return path


def test_a_raster_equals_its_cells_as_polygons(tmp_path):
    values = [0.9375, 0.9375, 0, 0, 0, 0]
    assert p_block(raster(tmp_path / "p.tif", values)) == pytest.approx([0.5, 0.9375], abs=1e-3)


@pytest.mark.parametrize(
    ("mark", "declared", "setting"), [(999, 999, None), (np.nan, None, None), (-9.9, None, -9.9)]
)
def test_a_rasters_no_data(tmp_path, mark, declared, setting):
    layer = {
        "path": raster(tmp_path / "p.tif", [0, 0, *[mark] * 4], nodata=declared),
        "no_data": setting,
    }
    with pytest.warns(eg.EvacgisWarning, match="300 m of road"):
        assert p_block(layer, default=0.9375) == pytest.approx([0.875, 0], abs=1e-3)


def test_rasters_that_need_a_setting(tmp_path):
    two = raster(tmp_path / "two.tif", [1] * 6, [12] * 6, dtype="uint8")
    with pytest.raises(eg.EvacgisError, match="Set `band`"):
        p_block(two)
    with pytest.raises(eg.EvacgisError, match=r"two\.tif: a cell under a road = '12\.0' is over 1"):
        p_block({"path": two, "band": 2})
    assert p_block({"path": two, "band": 2}, unit="percent") == pytest.approx([0.12, 0.12])
    assert p_block({"path": two, "band": 1}, classes={"1": 0.2}) == pytest.approx([0.2, 0.2])
    with pytest.raises(eg.EvacgisError, match="has no CRS"):
        p_block(raster(tmp_path / "nowhere.tif", [0] * 6, crs=None))


def test_layers_add_their_risks_and_the_default_is_for_what_none_covers():
    roads = lines(*two_ways().geometry, [(0, 0), (-90, 0)], p=[0.5, None, None], name=list("ABC"))
    network = eg.read_network(roads)
    layers = [{"column": "p"}, {"path": cells((-1, -1, 301, 101), q=[0.2]), "column": "q"}]
    with pytest.warns(eg.EvacgisWarning) as caught:
        edges = eg.join_blockage(network, layers, default=0.2).edges
    assert edges["p_block"].tolist() == pytest.approx([0.6, 0.2, 0.2])
    assert edges["p_source"].tolist() == ["column+polygon", "polygon", "partial"]
    assert "covers 33.7% of the roads' length" in str(caught[0].message)


def test_several_layers_in_a_scenario(project, cli):
    cells((-50, -50, 500, 500), q=["high"]).to_file("zones.gpkg")
    text = Path("town.toml").read_text("utf-8").replace("[blockage]", "[[blockage]]")
    text += '[[blockage]]\npath = "zones.gpkg"\ncolumn = "q"\nclasses = { high = 0.5 }\n'
    Path("both.toml").write_text(text, "utf-8")
    one = eg.run("town.toml", progress=False).roads["p_block"]
    overrides = {"blockage.2.classes.high": 0.1, "blockage.2.per": "edge"}
    both = eg.run("both.toml", "out", overrides=overrides, progress=False)
    assert both.roads["p_block"].tolist() == pytest.approx((1 - 0.9 * (1 - one)).tolist())
    assert eg.run("out/scenario.toml", progress=False).runs.equals(both.runs)
    assert (
        "blockage.1.default"
        in cli("run", "both.toml", "--set", "blockage.default=0", status=2).stderr
    )


def test_no_data_is_the_stored_value_of_a_scaled_raster(tmp_path):
    with rasterio.open(
        raster(tmp_path / "p.tif", [100, 100, *[255] * 4], dtype="uint8"), "r+"
    ) as file:
        file.scales = [0.001]
    with pytest.warns(eg.EvacgisWarning, match="300 m of road"):
        assert p_block({"path": tmp_path / "p.tif", "no_data": 255})[1] == pytest.approx(0.1)
