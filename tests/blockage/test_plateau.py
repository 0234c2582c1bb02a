"""PLATEAU's buildings in an estimate: from CityGML, and as converters leave them."""

import json

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
import shapely

import evacgis as eg
from tests import citygml
from tests.blockage.test_estimate import STREET, alone, estimate, houses
from tests.blockage.test_join_areas import cells
from tests.towns import PLANE, lines, lon_lat

pytestmark = pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")
BOX = (10, 2, 20, 12)
KNOWN = {"measuredHeight": 6.0, "yearOfConstruction": 1970, "buildingStructureType": 601.0}


@pytest.fixture(scope="module")
def road():
    return eg.read_network(lines(STREET, width=4))


def assert_the_wooden_house(edges):
    assert edges["p_block"][0] == pytest.approx(alone(3), rel=1e-3)
    assert edges["est_assumed"][0] == ""


def write_house(path, east_m=0):
    corners = [lon_lat(x + east_m, y)[::-1] for x, y in shapely.box(*BOX).exterior.coords[:-1]]
    own = citygml.cells(measuredHeight=6, yearOfConstruction=1970) + citygml.flat(corners)
    path.parent.mkdir(parents=True, exist_ok=True)
    house = citygml.building(own, citygml.details(buildingStructureType=601))
    path.write_text(citygml.model(house), "utf-8")
    return path


def test_citygml(road, tmp_path):
    assert_the_wooden_house(estimate(road, write_house(tmp_path / "bldg.gml")))
    with pytest.raises(eg.EvacgisError, match=r"does not overlap.*longitude 136\.999"):
        estimate(road, write_house(tmp_path / "far.gml", east_m=9000))


def test_a_change_deep_in_the_folder_is_noticed(road, tmp_path):
    house = write_house(tmp_path / "city/udx/bldg/1_bldg_6697_op.gml")
    network = eg.estimate_blockage(road, intensity=6.4, buildings=tmp_path / "city")
    result = eg.simulate(network, network.nodes[:1], runs=1, progress=False)
    saved = eg.export(result, tmp_path / "out") / "scenario.toml"
    write_house(house, east_m=1)
    with pytest.warns(eg.EvacgisWarning, match="city has changed"):
        eg.run(saved, progress=False)


@pytest.mark.parametrize(
    "columns",
    [
        KNOWN,
        {"measurHgt": 6, "yrConstrtn": "1970", "StructreTy": "木造・土蔵造"},
        {"strysAbvG": 2, "yrConstrtn": "1970", "detail": '[{"buildingStructureType":"601","sur'},
        {"計測高さ": 6, "建築年": 1970, "構造種別": "木造・土蔵造"},
        {"measured_height": 6, "year_of_construction": 1970, "building_structure_type": 601},
        {
            "bldg:measuredHeight": 6,
            "bldg:yearOfConstruction": "1970",
            "uro:BuildingDetailAttribute_uro:buildingStructureType": "601",
        },
        {
            "measuredHeight": -9999,
            "storeysAboveGround": 2,
            "yearOfConstruction": 1970,
            "buildingDetailAttribute": [[{"buildingStructureType": "木造・土蔵造"}]],
        },
        {"attributes": json.dumps({f"bldg:{key}": value for key, value in KNOWN.items()})},
    ],
    ids=range(8),
)
def test_the_names_that_converters_give(road, columns):
    assert_the_wooden_house(estimate(road, cells(BOX, **columns)))


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
@pytest.mark.parametrize("name", ["b.shp", "b.geojson", "b.gpkg"])
def test_a_converted_solid(road, tmp_path, name):
    plan = shapely.box(*BOX)
    wall = shapely.Polygon([(10, 2, 0), (20, 2, 0), (20, 2, 6), (10, 2, 6)])
    faces = [shapely.force_3d(plan.reverse(), 0), wall, shapely.force_3d(plan, 6)]
    frame = gpd.GeoDataFrame([KNOWN], geometry=[shapely.MultiPolygon(faces)], crs=PLANE)
    frame.to_crs(6668).to_file(tmp_path / name)
    assert_the_wooden_house(estimate(road, tmp_path / name))


def test_a_floor_read_as_a_hole_and_an_outline_with_no_area(road):
    ring = shapely.box(*BOX).exterior
    shapes = [shapely.Polygon(ring, [ring.reverse()]), shapely.box(50, 2, 50, 12)]
    with pytest.warns(eg.EvacgisWarning, match=r"encloses no area was left out \(row 2"):
        edges = estimate(road, gpd.GeoDataFrame([KNOWN] * 2, geometry=shapes, crs=PLANE))
    assert_the_wooden_house(edges)


def test_structures_in_a_table_of_their_own(road, tmp_path):
    path = tmp_path / "city.gpkg"
    cells(BOX, id="b", measuredHeight=6, yearOfConstruction="1970").to_file(
        path, layer="bldg:Building"
    )
    details = {"parentId": ["a", "b"], "buildingStructureType": ["鉄骨造", "木造・土蔵造"]}
    pyogrio.write_dataframe(pd.DataFrame(details), path, layer="uro:BuildingDetailAttribute")
    assert_the_wooden_house(estimate(road, path))


@pytest.mark.parametrize("year", ["0001", 1.0, 9999])
def test_the_marks_for_unknown_are_no_faults(road, year):
    marks = {"measuredHeight": -9999.0, "storeysAboveGround": 9999, "buildingStructureType": 611}
    with pytest.warns(eg.EvacgisWarning) as caught:
        edges = estimate(road, cells(BOX, yearOfConstruction=year, **marks))
    assert len(caught) == 1
    assert edges["est_assumed"][0] == "height, structure, year"
    assert edges["p_block"][0] == estimate(road, cells(BOX))["p_block"][0]


@pytest.mark.parametrize("code", [602, 603, 604, 605, 610, "鉄骨鉄筋コンクリート造", "非木造"])
def test_the_codes_that_are_not_wood(road, code):
    edges = estimate(road, cells(BOX, **KNOWN | {"buildingStructureType": code}))
    assert edges["p_block"][0] == estimate(road, houses(BOX, structure="other"))["p_block"][0]


def test_masonry_is_reported_and_can_be_mapped(road):
    masonry = cells(BOX, **KNOWN | {"buildingStructureType": 606})
    with pytest.warns(eg.EvacgisWarning, match=r"fits no fragility class in 1 row \(606\)"):
        assert estimate(road, masonry)["est_assumed"][0] == "structure"
    assert_the_wooden_house(estimate(road, {"path": masonry, "structures": {"606": "wood"}}))


@pytest.mark.parametrize(
    ("stated", "fireproofing", "structure"),
    [(611, 1001, "other"), (611, "その他", "wood"), (611, 1002, None), (601, 1001, "wood")],
)
def test_fireproofing_stands_in_for_an_unknown_structure(road, stated, fireproofing, structure):
    codes = {"buildingStructureType": stated, "fireproofStructureType": fireproofing}
    with pytest.warns(eg.EvacgisWarning) as caught:
        edges = estimate(road, cells(BOX, **KNOWN | codes))
    assert edges["p_block"][0] == estimate(road, houses(BOX, structure=structure))["p_block"][0]
    assert edges["est_assumed"][0] == ("structure" if stated == 611 else "")
    is_reported = any("assumed from fireproofStructureType" in str(w.message) for w in caught)
    assert is_reported == (stated == 611 and structure is not None)


def test_a_carport_does_not_hide_the_house(road):
    columns = KNOWN | {"measuredHeight": [6, 2], "class": ["3001", "3003"]}
    with pytest.warns(eg.EvacgisWarning, match="left out 1 roof with no walls"):
        assert_the_wooden_house(estimate(road, cells(BOX, (9, 1, 21, 1.9), **columns)))
