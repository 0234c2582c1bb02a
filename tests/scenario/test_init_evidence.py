"""`init` gives a role only on evidence, and says what it did. All the files here are synthetic."""

import shutil
import tomllib
from functools import cache
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely

import evacgis as eg
from evacgis.cli import questions
from evacgis.scenario.proposing import first_scenario
from tests.towns import PLANE, lines, lon_lat, points, street_grid

PLACES = [(0, 0), (200, 200), (400, 400)]
ZONES = [(-50, -50, 200, 450), (200, -50, 450, 450)]
PLOTS = [(20, 20, 80, 80), (220, 220, 280, 280)]
HOUSES = [(20 + 15 * n, 12, 30 + 15 * n, 22) for n in range(4)]
QUICK = {"simulation.runs": 1, "evacuees.count": 1}
JSHIS = {"T30_I45_PS": 0.91, "T30_I60_PS": 0.21, "T30_P06_SI": 5.9, "T30_P03_SI": 6.3}

CITYGML = """<CityModel xmlns="http://www.opengis.net/citygml/2.0"
 xmlns:gml="http://www.opengis.net/gml" xmlns:bldg="http://www.opengis.net/citygml/building/2.0">
<gml:boundedBy><gml:Envelope srsName="http://www.opengis.net/def/crs/EPSG/0/6697"/></gml:boundedBy>
<cityObjectMember><bldg:Building><bldg:lod0FootPrint><gml:MultiSurface><gml:surfaceMember>
<gml:Polygon><gml:exterior><gml:LinearRing><gml:posList>{ring}</gml:posList></gml:LinearRing>
</gml:exterior></gml:Polygon></gml:surfaceMember></gml:MultiSurface></bldg:lod0FootPrint>
</bldg:Building></cityObjectMember></CityModel>"""


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("town")
    grid().to_file(folder / "roads.shp")
    grid().to_file(folder / "blockage.geojson")
    grid().drop(columns="p").to_file(folder / "streets.shp")
    points((210, 250), name=["School"]).to_crs(4326).to_file(folder / "refuges.geojson")
    return folder


@pytest.fixture
def init(town, tmp_path, monkeypatch, cli):
    """Run `init` with roads that have no probabilities, and return the scenario and the words."""
    monkeypatch.chdir(shutil.copytree(town, tmp_path / "town"))

    def run(*arguments, roads="streets.shp", status=0):
        Path("scenario.toml").unlink(missing_ok=True)
        done = cli("init", *filter(None, [roads]), *arguments, status=status)
        scenario = None if status else tomllib.loads(Path("scenario.toml").read_text("utf-8"))
        return scenario, done.stdout + done.stderr

    return run


@pytest.fixture
def untried(monkeypatch):
    """Skip the trial of the scenario, which takes most of the time, where only roles are tested."""
    monkeypatch.setattr(first_scenario, "check", lambda *_: None)


@cache
def grid():
    """Return six streets, 200 m apart."""
    return street_grid(side=3, block_m=200).to_crs(4326)


def areas(name, boxes, /, **columns):
    frame = gpd.GeoDataFrame(geometry=[shapely.box(*box) for box in boxes], crs=PLANE)
    frame.assign(**columns).to_crs(4326).to_file(name)
    return name


def listing(name, header, *rows):
    """Write a table whose last two columns are the longitudes and latitudes of `PLACES`."""
    body = ["{},{},{}".format(row, *lon_lat(*xy)) for row, xy in zip(rows, PLACES, strict=False)]
    Path(name).write_text("\n".join([f"{header},lon,lat", *body]), "utf-8")
    return name


def raster(name, value):
    grid = {"width": 6, "height": 6, "count": 1, "dtype": "float32", "crs": PLANE}
    with rasterio.open(
        name, "w", transform=rasterio.Affine(100, 0, -100, 0, -100, 500), **grid
    ) as f:
        f.write(np.full((1, 6, 6), value, "float32"))
    return name


@pytest.mark.parametrize(
    ("name", "boxes", "columns", "reason"),
    [
        ("flood_area", PLOTS, {"depth": "0.5-3m"}, "its name has 'flood' in it"),
        ("浸水想定区域", PLOTS, {"名称": "甲公園"}, "its name has '浸水' in it"),
        ("A31-12_23", PLOTS, {"A31_001": 11}, "nothing shows what its polygons are"),
        ("flood_hazard", PLOTS, {"prob": 0.01}, "its name has 'flood' in it"),
        ("areas", ZONES, {"name": "East School"}, "hold 100% of the roads"),
        ("shelters", ZONES, {"name": "East"}, "hold 100% of the roads"),
        ("避難所区域", PLOTS, {"名称": "東"}, "so it may hold zones"),
        ("census", ZONES, {"name": "East"}, "named like a count of people"),
        ("destroyed_buildings", HOUSES, {"height": 6}, "may not be all buildings"),
        ("map", ZONES, {"T30_I60_PS": 0.2}, "the chance that the ground shakes"),
        ("map", ZONES, {"震度6弱以上の確率": 26}, "the chance that the ground shakes"),
        ("shakemap", ZONES, {"intensity": 7.2}, "no jma intensity"),
    ],
)
@pytest.mark.usefixtures("untried")
def test_other_polygons_are_left_out_with_the_reason(init, name, boxes, columns, reason):
    scenario, said = init(areas(f"{name}.geojson", boxes, **columns))
    assert "refuges" not in scenario
    assert set(scenario["blockage"]) == {"default", "note"}
    assert f"Warning: {name}.geojson is left out." in said
    assert reason.lower() in said.lower()
    assert "--refuges" in said


@pytest.mark.parametrize(
    ("name", "header", "row"),
    [
        ("hydrants.csv", "name", "H1"),
        ("AED設置箇所.csv", "名称", "甲小学校"),
        ("data.csv", "name,value", "A,3"),
        ("bus_shelters.csv", "name", "Park Road"),
    ],
)
@pytest.mark.usefixtures("untried")
def test_other_points_are_left_out(init, name, header, row):
    scenario, said = init(listing(name, header, row))
    assert "refuges" not in scenario
    assert f"{name} is left out" in said


@pytest.mark.usefixtures("untried")
def test_a_flag_settles_the_role(init):
    file = areas("A31.geojson", PLOTS, population=[10, 20])
    assert init("--refuges", file)[0]["refuges"] == {"path": file}
    scenario, said = init(file, "--evacuees", file)
    assert scenario["evacuees"] == {"path": file, "weight_column": "population", "count": 100}
    assert "A31.geojson: the evacuees. You said so." in said


def test_zones_that_are_named_as_refuges_are_used_with_a_warning(init):
    scenario, said = init("--refuges", areas("A31.geojson", ZONES))
    assert scenario["refuges"] == {"path": "A31.geojson"}
    assert "Warning: A31.geojson: Its polygons hold 100% of the roads" in said


@pytest.mark.usefixtures("untried")
def test_weak_evidence_is_warned_of_and_yields_to_better(init):
    scenario, said = init(listing("b.csv", "name", "A"))
    assert scenario["refuges"]["path"] == "b.csv"
    assert "Warning: b.csv is taken for the refuges on weak evidence. It has named points" in said
    scenario, said = init("b.csv", "refuges.geojson")
    assert scenario["refuges"]["path"] == "refuges.geojson"
    assert "b.csv is left out" in said
    assert "refuges" not in init("b.csv", listing("c.csv", "name", "B"))[0]


def test_parks_are_still_refuges(init):
    scenario, _ = init(areas("parks.geojson", PLOTS, name=["North", "South"]))
    assert scenario["refuges"] == {"path": "parks.geojson", "name_column": "name"}


def test_of_two_lists_of_refuges_neither_is_picked_unasked(init):
    _, said = init("refuges.geojson", listing("shelters.csv", "name", "A"), status=2)
    assert "Each of refuges.geojson, shelters.csv could be the refuges" in said


@pytest.mark.parametrize(
    ("header", "rows", "where", "words"),
    [
        ("施設・場所名,洪水,地震", ["甲,1,", "乙,,1", "丙,1,"], {"地震": "1"}, "GSI's"),
        ("名称,災害種別_地震", ["甲,1.0", "乙,", "丙,"], {"災害種別_地震": "1"}, "自治体標準"),
        ("P20_002,P20_007", ["甲,0", "乙,1", "丙,0"], {"P20_007": "1"}, "(P20)"),
        (
            "P20_002,P20_007,P20_012",
            ["甲,0,1", "乙,1,0", "丙,0,0"],
            {"P20_007": "1"},
            "no hazard for 1",
        ),
        ("名称,地震時収容人数,地震", ["甲,1,×", "乙,0,可", "丙,0,×"], {"地震": "可"}, "marks"),
        ("名称,地震", ["甲,○(校庭)", "乙,△", "丙,×"], {"地震": "○(校庭)"}, "neither yes nor no: △"),
        ("名称,地震", ["甲,×", "乙,", "丙,×"], {"地震": ""}, "those with no mark are kept"),
        ("name,Earthquake", ["A,Yes", "B,No", "C,No"], {"Earthquake": "Yes"}, "marks"),
        (
            "名称,対象災害",
            ["甲,洪水", "乙,洪水・地震", "丙,地震以外"],
            {"対象災害": "洪水・地震"},
            "",
        ),
    ],
)
@pytest.mark.usefixtures("untried")
def test_a_list_is_known_by_its_columns_and_filtered(init, header, rows, where, words):
    scenario, said = init(listing("23100.csv", header, *rows))
    assert scenario["refuges"]["where"] == where
    assert scenario["refuges"]["name_column"] == header.split(",")[0]
    assert f"the filter on {next(iter(where))} keeps 1 of 3." in said
    assert words in said


@pytest.mark.parametrize(
    ("column", "values", "words"),
    [
        ("Town (Earthquake Shelters)", "123", ""),
        ("Town (Earthquake Shelters)", "01", ""),
        ("地震時避難所一覧", "1", ""),
        ("earthquake_id", "101", ""),
        ("地震", "121", "do not show how, so all are kept"),
        ("地震時使用不可", "○××", "do not show how, so all are kept"),
        ("災害種別_3", "101", "none is named for earthquakes"),
        ("地震", "000", "marks none of the refuges as one for earthquakes"),
    ],
)
@pytest.mark.usefixtures("untried")
def test_what_is_no_flag_filters_nothing(init, column, values, words):
    rows = [f"{value},Park" for value in values]
    scenario, said = init(listing("shelters.csv", f"{column},Name", *rows))
    assert scenario["refuges"] == {"path": "shelters.csv", "name_column": "Name"}
    assert "shelters.csv: there is no filter" in said
    assert words in said


def test_a_flag_under_a_header_of_two_rows(init):
    places = ["{1},{0}".format(*lon_lat(*xy)) for xy in PLACES]
    Path("list.csv").write_text(
        "名称,緯度,経度,災害ごとの注意事項,\n,,,地震・大火事,津波\n"
        f"甲,{places[0]},○,×\n乙,{places[1]},×,○\n",
        "utf-8",
    )
    scenario, said = init("list.csv")
    [(column, mark)] = scenario["refuges"]["where"].items()
    assert ("地震・大火事" in column, mark) == (True, "○")
    assert "keeps 1 of 2" in said


def test_the_user_s_own_filter_is_counted(init):
    _, said = init("--set", 'roads.where={ road_id = ["s0", "s1", "s5"] }')
    assert "streets.shp: the filter on road_id keeps 3 of 6." in said


@pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")
def test_jshis_gives_the_intensity_and_never_the_probability(init):
    file = areas("hazard_map.geojson", ZONES, **JSHIS)
    scenario, said = init(file)
    intensity = {"path": file, "column": "T30_P03_SI"}
    assert scenario["blockage"] == {"estimate": "width", "intensity": intensity}
    assert "a 3% chance of being reached or passed within 30 years" in said
    assert set(eg.read_network("scenario.toml").edges["est_intensity"].round(6)) == {6.3}
    scenario, said = init("--intensity", file, "--set", "blockage.intensity.column=T30_P06_SI")
    assert scenario["blockage"]["intensity"]["column"] == "T30_P06_SI"
    assert "a 6% chance" in said
    for chosen in ([], ["--set", "blockage.column=T30_I60_PS"]):
        assert "not that a road is blocked" in init("--blockage", file, *chosen, status=2)[1]


def test_buildings_bring_an_estimate(init):
    file = areas("layer1.geojson", HOUSES, height=7, structure="wood")
    estimate = {"path": file, "estimate": "buildings", "intensity": "6+"}
    for arguments in ([file], ["--buildings", file], ["--blockage", file]):
        scenario, said = init(*arguments)
        assert "refuges" not in scenario
        assert scenario["blockage"] == estimate
        assert "Warning: No file gives the shaking, so the estimate assumes" in said
    for arguments in (
        [file, "--intensity", "6-"],
        ["--blockage", file, "--set", "blockage.intensity=6-"],
    ):
        scenario, said = init(*arguments)
        assert scenario["blockage"] == estimate | {"intensity": "6-"}
        assert "No file gives the shaking" not in said


def test_buildings_are_added_to_probabilities_only_when_asked(init):
    file = areas("buildings.geojson", HOUSES)
    scenario, said = init(file, "blockage.geojson")
    assert scenario["blockage"] == {"path": "blockage.geojson", "column": "p"}
    assert "could count the same collapses twice" in said
    scenario, _ = init("blockage.geojson", "--buildings", file, "--intensity", "7")
    assert [section["path"] for section in scenario["blockage"]] == ["blockage.geojson", file]


def osm_with_a_house(north_m):
    corners = [(0, 0), (100, 0), *shapely.box(10, north_m, 20, north_m + 10).exterior.coords[:4]]
    nodes = "".join(
        '<node id="{}" lon="{}" lat="{}"/>'.format(n, *lon_lat(*xy))
        for n, xy in enumerate(corners, 1)
    )
    ring = "".join(f'<nd ref="{n}"/>' for n in (3, 4, 5, 6, 3))
    Path("map.osm").write_text(
        f'<osm version="0.6">{nodes}'
        '<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/></way>'
        f'<way id="2">{ring}<tag k="building" v="yes"/></way></osm>',
        "utf-8",
    )
    return "map.osm"


def test_the_buildings_of_osm_roads_bring_an_estimate(init):
    osm_with_a_house(north_m=3)
    assert init(roads="map.osm")[0]["blockage"] == {"estimate": "buildings", "intensity": "6+"}
    assert init("--set", "blockage.default=0.1", roads="map.osm")[0]["blockage"] == {"default": 0.1}
    assert init("--buildings", "map.osm")[0]["blockage"]["path"] == "map.osm"


def test_a_stray_building_in_osm_roads_brings_none(init):
    scenario, said = init(roads=osm_with_a_house(north_m=500))
    assert "estimate" not in scenario["blockage"]
    assert "map.osm has too few buildings to estimate from" in said


def test_probabilities_are_not_taken_for_buildings_because_of_an_intensity(init):
    files = [areas("cells.geojson", ZONES, p=0.1), areas("buildings.geojson", HOUSES)]
    joined, estimated = init("--blockage", *files, "--intensity", "6.1")[0]["blockage"]
    assert joined == {"path": "cells.geojson", "column": "p"}
    assert estimated == {"path": "buildings.geojson", "estimate": "buildings", "intensity": 6.1}


def test_citygml_is_buildings_as_a_file_or_a_folder(init):
    folder = Path("city", "udx", "bldg")
    folder.mkdir(parents=True)
    ring = " ".join(
        "{1} {0} 0".format(*lon_lat(*xy)) for xy in shapely.box(*HOUSES[0]).exterior.coords
    )
    files = [folder / "a.gml", folder / "b.gml"]
    for file in files:
        file.write_text(CITYGML.format(ring=ring), "utf-8")
    for path in (files[0].as_posix(), "city"):
        scenario, said = init(path)
        assert scenario["blockage"] == {"path": path, "estimate": "buildings", "intensity": "6+"}
        assert "the buildings. It is CityGML" in said
    assert "Give their folder or zip instead" in init(*files, status=2)[1]


def test_tables_of_mesh_codes_give_people_and_intensity(init):
    Path("tbl.txt").write_text(
        "KEY_CODE,HTKSYORI,T001101001,T001101002\n"
        ",,　人口（総数）,　人口（総数）　男\n52366742,0,50,*\n",
        "cp932",
    )
    Path("P-Y2024.csv").write_text("# CODE, T30_I45_PS, T30_P03_SI\n52366742, 0.9, 6.3\n", "utf-8")
    scenario, _ = init("tbl.txt", "P-Y2024.csv")
    assert scenario["evacuees"]["weight_column"] == "T001101001 人口（総数）"
    assert scenario["blockage"]["intensity"] == {"path": "P-Y2024.csv", "column": "T30_P03_SI"}


@pytest.mark.usefixtures("untried")
def test_weak_probabilities_need_a_place_and_displace_no_estimate(init):
    Path("curves.csv").write_text("kind,beta\nwood,0.4\n", "utf-8")
    causes = [areas(f"{cause}.geojson", ZONES, prob=0.1) for cause in ("collapse", "fire")]
    scenario, said = init("curves.csv", *causes)
    assert [section["path"] for section in scenario["blockage"]] == causes
    assert "curves.csv is left out" in said
    scenario, _ = init(causes[0], areas("buildings.geojson", HOUSES))
    assert scenario["blockage"]["path"] == "buildings.geojson"


@pytest.mark.usefixtures("untried")
def test_a_list_of_sites_that_counts_people_is_no_population(init):
    assert init(listing("sites.csv", "name,people", "A,500"))[0]["refuges"]["path"] == "sites.csv"


@pytest.mark.usefixtures("untried")
def test_a_folder_of_rasters_is_pointed_to_the_hazard(init):
    Path("depth").mkdir()
    raster("depth/30.tif", 0.4)
    assert "depth is left out. If its rasters are depths over time" in init("depth")[1]


def test_rasters_go_by_name_and_values(init):
    scenario, said = init(raster("shindo.tif", 6.1), raster("30.tif", 0.4), raster("dem.tif", 0.5))
    assert scenario["blockage"] == {"estimate": "width", "intensity": {"path": "shindo.tif"}}
    assert "30.tif is left out. Its name does not say what it holds." in said
    assert "dem.tif is left out" in said
    assert init(raster("p_block.tif", 0.1))[0]["blockage"] == {"path": "p_block.tif"}
    assert "That is no JMA intensity" in init(raster("jshis.tif", 0.26))[1]


def test_a_raster_of_people_gives_the_evacuees(init):
    scenario, _ = init(raster("jpn_ppp_2020.tif", 12.5), "refuges.geojson")
    assert scenario["evacuees"] == {"path": "jpn_ppp_2020.tif", "count": 100}


@pytest.mark.usefixtures("untried")
def test_everyone_is_counted_rather_than_a_part_or_a_density(init):
    file = areas("cells.geojson", ZONES, 人口密度=[900, 800], 男性人口=[4, 5], 総人口=[9, 11])
    assert init(file)[0]["evacuees"]["weight_column"] == "総人口"


def test_each_layer_of_a_file_gets_its_own_role(init):
    lines([(0, 50), (400, 60)]).to_file("town.gpkg", layer="rivers")
    grid().to_file("town.gpkg", layer="lines")
    points((210, 250)).to_file("town.gpkg", layer="shelters")
    scenario, said = init(roads="town.gpkg")
    assert scenario["roads"]["layer"] == "lines"
    assert scenario["refuges"] == {"path": "town.gpkg", "layer": "shelters"}
    assert "rivers in town.gpkg is left out" in said


def test_a_file_can_be_both_listed_and_named(init):
    grid().to_file("town.gpkg", layer="lines")
    points((210, 250)).to_file("town.gpkg", layer="shelters")
    scenario, said = init("--refuges", "town.gpkg", roads="town.gpkg")
    assert scenario["roads"]["layer"] == "lines"
    assert "is left out" not in said
    assert init("--blockage", "roads.shp", roads="roads.shp")[0]["blockage"]["column"] == "p"


def test_rivers_are_not_roads(init):
    lines([(0, 50), (400, 60)]).to_file("rivers.gpkg")
    assert "seem to be something else" in init(roads="rivers.gpkg", status=2)[1]


def test_a_whole_folder_can_be_listed(init):
    Path("notes.md").write_text("About these files", "utf-8")
    files = [file.name for file in Path().iterdir() if file.stem != "streets"]
    scenario, said = init(*files, roads=None)
    assert scenario["roads"]["path"] == "roads.shp"
    assert said.count("Warning:") == said.count("Warning: notes.md is left out") == 1


@pytest.mark.usefixtures("untried")
def test_every_setting_that_is_given_is_written(init):
    assert init("--set", "output.name=Now")[0]["output"] == {"name": "Now"}


def test_a_column_s_name_cannot_break_the_scenario_or_the_terminal(init):
    points((0, 0), **{"name\x1b[2J\x7f\n[x]": ["A"]}).to_file("refuges.gpkg")
    scenario, said = init("refuges.gpkg")
    assert scenario["refuges"]["name_column"] == "name\x1b[2J\x7f\n[x]"
    assert "\x1b" not in said


@pytest.fixture
def typing(monkeypatch):
    """Act as a user at a terminal, who types some lines and then ends the input."""

    def type_lines(*answers):
        left = list(answers)

        def typed(_):
            if not left:
                raise EOFError
            return left.pop(0)

        monkeypatch.setattr(questions, "is_at_terminal", lambda: True)
        monkeypatch.setattr("builtins.input", typed)

    return type_lines


@pytest.mark.usefixtures("untried")
def test_what_is_unclear_is_asked_at_a_terminal(init, typing):
    file = areas("layer1.geojson", HOUSES, code=1)
    typing("what?", "２", "3")
    scenario, said = init(file)
    assert "What does layer1.geojson hold? Nothing shows what its polygons are." in said
    assert "2. the buildings" in said
    assert scenario["blockage"] == {"path": file, "estimate": "buildings", "intensity": "6-"}
    for answers in ([""], []):
        typing(*answers)
        assert "layer1.geojson is left out" in init(file)[1]


@pytest.mark.usefixtures("untried")
def test_a_choice_of_file_or_column_is_asked_and_what_is_clear_is_not(init, typing):
    grid().assign(p_block_night=0.2).to_file("blockage.gpkg")
    typing("2", "2")
    scenario, _ = init("refuges.geojson", listing("shelters.csv", "name", "A"), "blockage.gpkg")
    assert scenario["refuges"]["path"] == "shelters.csv"
    assert scenario["blockage"]["column"] == "p_block_night"
    assert "?" not in init("refuges.geojson", "blockage.geojson")[1]


@pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")
def test_the_placeholder_s_note_ends_with_the_placeholder(init):
    init("refuges.geojson")

    def note(**blockage):
        overrides = {f"blockage.{key}": value for key, value in blockage.items()}
        return eg.run("scenario.toml", overrides=overrides | QUICK, progress=False).summary[
            "blockage_note"
        ]

    assert note(default=0.1) == "Placeholder: every road has the same made-up probability."
    assert (
        note(damage_rate=0.2) == "The probabilities are screening estimates, not official figures."
    )
    assert note(path="blockage.geojson", column="p") is None
