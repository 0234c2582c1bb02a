"""Faulty polygons, the antimeridian, odd paths and control characters. All towns are synthetic."""

import json
import re

import geopandas as gpd
import numpy as np
import pyogrio
import pytest
import shapely

import evacgis as eg
from evacgis.core.antimeridian import joined_at_antimeridian
from evacgis.core.journal import Journal
from evacgis.core.text import Text, printable
from evacgis.outputs.files.geojson import to_geojson
from evacgis.outputs.terminal.headline import headline_text
from evacgis.presentation.document import Headline, TextTable
from evacgis.readers.sources import POINT, POLYGON, read_layer
from evacgis.settings import Layer
from tests.towns import PLANE, points, two_ways

pytestmark = pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")

SPIKED = "POLYGON ((0 0, 40 0, 40 40, 80 80, 40 40, 0 40, 0 0))"
BOW_TIE = "POLYGON ((0 0, 40 40, 40 0, 0 40, 0 0))"
FLAT = "POLYGON ((0 0, 20 0, 40 0, 0 0))"
NASTY = "\x1b[2J\x9b31m\u202e\r\x07[bold]避難所[/x]"
SPELT_OUT = r"\x1b[2J\x9b31m\u202e\r\x07[bold]避難所[/x]"
OBEYED = re.compile("[\x1b\x9b\u202e\r\x07]")


def layer(*wkt, crs=PLANE):
    return gpd.GeoDataFrame(geometry=gpd.GeoSeries.from_wkt(wkt), crs=crs)


def read(frame, shapes):
    journal = Journal()
    table = read_layer(Layer(path=frame), "refuges", shapes, journal)
    return table.frame.geometry, " ".join(str(issue.message) for issue in journal.issues)


@pytest.mark.parametrize(
    ("wkt", "area_m2"),
    [
        (SPIKED, 1600),
        (BOW_TIE, 800),
        ("MULTIPOLYGON (((0 0, 20 0, 20 20, 0 20, 0 0)), ((10 0, 30 0, 30 20, 10 20, 10 0)))", 600),
        (f"GEOMETRYCOLLECTION ({BOW_TIE}, {SPIKED})", 1600),
    ],
)
def test_a_faulty_polygon_becomes_the_area_that_it_encloses(wkt, area_m2):
    (shape,), said = read(layer(wkt), [POLYGON])
    assert shape.is_valid
    assert shape.geom_type.endswith("Polygon")
    assert shape.area == pytest.approx(area_m2)
    assert "(row 1)" in said


def test_a_polygon_with_no_area_is_a_point_or_is_left_out():
    shapes, said = read(layer(SPIKED, FLAT), [POINT, POLYGON])
    assert shapes.geom_type.tolist() == ["Polygon", "Point"]
    assert "taken as a point (row 2)" in said
    shapes, said = read(layer(SPIKED, FLAT), [POLYGON])
    assert shapes.index.tolist() == [1]
    assert "left out (row 2)" in said
    with pytest.raises(eg.EvacgisError, match="no polygon encloses any area"):
        read(layer(FLAT), [POLYGON])


def test_a_polygon_across_the_antimeridian_is_not_taken_for_a_faulty_one():
    wkt = "POLYGON ((179.9 0, -179.9 0, -179.9 1, 179.9 1, 179.95 0.5, 179.9 0))"
    (shape,), said = read(layer(wkt, crs=4326), [POLYGON])
    assert (shape.wkt, said) == (wkt, "")


def test_a_spiked_refuge_is_a_polygon_in_a_folder_of_any_name(tmp_path):
    network = eg.join_blockage(eg.read_network(two_ways()), column="p")
    people = {"path": points((300, 0))}
    result = eg.simulate(
        network, layer(SPIKED).to_crs(4326), evacuees=people, runs=1, progress=False
    )
    out = eg.export(result, tmp_path / "a!b;c%20 #[結果]")
    assert list(tmp_path.iterdir()) == [out]
    (tmp_path / "copy.gpkg").write_bytes((out / "evacuation.gpkg").read_bytes())
    refuges = pyogrio.read_dataframe(tmp_path / "copy.gpkg", layer="refuges")
    assert refuges.geom_type.tolist() == ["MultiPolygon"]
    assert refuges.to_crs(PLANE).area.item() == pytest.approx(1600, rel=0.01)
    assert len(eg.load(out).roads) == len(result.roads)


def written(wkt):
    (feature,) = json.loads(to_geojson(layer(wkt, crs=4326)))["features"]
    return shapely.geometry.shape(feature["geometry"])


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("LINESTRING (179.998 1, -180 1)", "LINESTRING (179.998 1, 180 1)"),
        ("LINESTRING (179.998 1, -179.9999999999 1)", "LINESTRING (179.998 1, 180 1)"),
        ("LINESTRING (180 1, 180 2, -179 2)", "LINESTRING (-180 1, -180 2, -179 2)"),
        ("LINESTRING (179 0, -179 2)", "MULTILINESTRING ((179 0, 180 1), (-180 1, -179 2))"),
        (
            "LINESTRING (179 0, -179 0, 179 0)",
            "MULTILINESTRING ((179 0, 180 0), (-180 0, -179 0, -180 0), (180 0, 179 0))",
        ),
        ("POINT (181 5)", "POINT (-179 5)"),
        ("LINESTRING (-1 0, 1 0)", "LINESTRING (-1 0, 1 0)"),
        ("POLYGON ((-180 -80, 180 -80, 180 80, -180 80, -180 -80))", None),
    ],
)
def test_geojson_does_not_leap_round_the_world(given, expected):
    assert written(given).wkt == (expected or given)


def test_a_polygon_is_cut_in_two_and_joined_again():
    cut = written("POLYGON ((179 0, -178 0, -178 1, 179 1, 179 0))")
    assert [part.bounds for part in cut.geoms] == [(179, 0, 180, 1), (-180, 0, -178, 1)]
    assert all(part.exterior.is_ccw for part in cut.geoms)
    (whole,) = joined_at_antimeridian(np.array([cut]))
    assert whole.geom_type == "Polygon"
    assert written(whole.wkt).equals(cut)


def test_a_town_on_the_antimeridian_is_written_and_opened_again(tmp_path):
    plane = "+proj=tmerc +lat_0=-16.8 +lon_0=179.999 +datum=WGS84"
    roads = two_ways().set_crs(plane, allow_override=True)
    start, refuge = (points(xy).set_crs(plane, allow_override=True) for xy in [(0, 0), (300, 0)])
    network = eg.join_blockage(eg.read_network(roads), column="p")
    result = eg.simulate(network, refuge, evacuees={"path": start}, runs=4, progress=False)
    first = eg.export(result, tmp_path / "first")
    loaded = eg.load(first)
    assert set(loaded.roads.geom_type) == {"LineString"}
    for folder in (first, eg.export(loaded, tmp_path / "second")):
        shapes = [gpd.read_file(file).explode().bounds for file in folder.glob("*.geojson")]
        assert max((box.maxx - box.minx).max() for box in shapes if len(box.dropna())) < 0.01
        length_m = gpd.read_file(folder / "roads.geojson").to_crs(plane).length.sum()
        assert length_m == pytest.approx(800, abs=0.01)


def test_control_characters_are_spelt_out_and_scripts_are_left_alone():
    assert str(Text("{name}", name=[NASTY])) == SPELT_OUT
    assert eg.EvacgisError(NASTY).args == (SPELT_OUT,)
    for words in (SPELT_OUT, "שלום\u200f", "می\u200cرود", "名駅\u3000通", "a\nb"):
        assert printable(words) == words


def test_a_headline_keeps_its_table_straight():
    table = TextTable(header=("a", "b"), rows=[(NASTY, "1"), ("two\nlines", "2")])
    text = headline_text(
        Headline(title="", finding=NASTY, table=table, notes=[NASTY], cautions=[NASTY])
    )
    assert text.count(SPELT_OUT) == 4
    assert "two lines" in text


def test_no_command_prints_what_a_terminal_would_obey(project, cli):
    far = points((210, 250), (9000, 9000), name=[NASTY, NASTY], **{NASTY: [1, 2]})
    far.to_crs(4326).to_file("refuges.geojson")
    route = cli("route", "town.toml", "--from", "136.9,35.2", "--quiet")
    error = cli("check", "town.toml", "--set", "refuges.name_column=zzz", status=2)
    run = cli("run", "town.toml", "--runs", 1, "--set", f"blockage.note={json.dumps(NASTY)}")
    for result in (route, error, run):
        assert not OBEYED.search(result.stdout)
        assert not OBEYED.search(re.sub(r"\r[\w ]+: +\d+%", "", result.stderr))  # but progress
    assert NASTY in json.loads(route.stdout)["features"][0]["properties"].values()
    assert SPELT_OUT in error.stderr
    assert SPELT_OUT in run.stdout
