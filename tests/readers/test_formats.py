"""One town saved in every way that a municipality might."""

import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import osmnx as ox
import pandas as pd
import pyogrio
import pytest
import shapely

import evacgis as eg
from evacgis.core import limits
from tests.towns import PLANE, points, two_ways

pytestmark = pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")
FEET = "+proj=lcc +lat_1=34 +lat_2=36 +lat_0=35 +lon_0=137 +ellps=GRS80 +units=us-ft"


def shapefile(frame, folder, encoding="cp932", cpg="CP932"):
    frame.to_file(folder / "r.shp", encoding=encoding)
    (folder / "r.cpg").write_text(cpg, "ascii") if cpg else (folder / "r.cpg").unlink()
    return folder / "r.shp"


def zipped(frame, folder):
    shapefile(frame, folder, cpg=None)
    with zipfile.ZipFile(folder / "r.zip", "w") as archive:
        for part in ("shp", "dbf", "prj"):
            archive.write(folder / f"r.{part}", f"データ/2026/道路.{part.upper()}")
        archive.writestr("__MACOSX/._道路.shp", b"")
        archive.writestr("metadata.json", b"{}")
    return folder / "r.zip"


def upper_case(frame, folder):
    shapefile(frame, folder)
    for file in list(folder.iterdir()):
        file.rename(folder / file.name.upper())
    return folder / "R.SHP"


def no_index(frame, folder):
    shapefile(frame, folder)
    (folder / "r.shx").unlink()
    return folder / "r.shp"


def saved(name, crs=None, **options):
    def save(frame, folder):
        frame.to_crs(crs or frame.crs).to_file(folder / name, **options)
        return folder / name

    return save


def several_layers(frame, folder):
    frame.set_geometry(frame.centroid if frame.crs.is_projected else frame.boundary).to_file(
        folder / "r.gpkg", layer="points"
    )
    return saved("r.gpkg", layer="lines")(frame, folder)


def with_heights(frame, folder):
    return saved("r.shp")(frame.set_geometry(frame.force_3d(12.5)), folder)


def recoded_geojson(encoding):
    def save(frame, folder):
        path = saved("r.geojson", 4326)(frame, folder)
        path.write_text(path.read_text("utf-8"), encoding)
        return path

    return save


def wkt_table(frame, folder):
    frame.to_crs(4326).to_wkt(rounding_precision=-1).to_csv(
        folder / "r.csv", sep=";", encoding="cp932", index=False
    )
    return folder / "r.csv"


FORMS = {
    "zip": zipped,
    "upper case": upper_case,
    "no shx": no_index,
    "no cpg": lambda frame, folder: shapefile(frame, folder, cpg=None),
    "cp932 called UTF-8": lambda frame, folder: shapefile(frame, folder, cpg="UTF-8"),
    "cp932 called 1252": lambda frame, folder: shapefile(frame, folder, cpg="1252"),
    "cp932 called Shift_JIS": lambda frame, folder: shapefile(frame, folder, cpg="Shift_JIS"),
    "UTF-8 called 932": lambda frame, folder: shapefile(frame, folder, "utf-8", "932"),
    "heights": with_heights,
    "GeoPackage": several_layers,
    "GeoJSON": saved("r.geojson", 4326),
    "GeoJSON in cp932": recoded_geojson("cp932"),
    "GeoJSON in UTF-16": recoded_geojson("utf-16"),
    "KML": saved("r.kml", 4326, driver="LIBKML"),
    "FlatGeobuf": saved("r.fgb", 3857),
    "feet with no EPSG code": saved("r.shp", FEET),
    "WKT": wkt_table,
}


@pytest.fixture(scope="module")
def sources(data):
    roads = pyogrio.read_dataframe(data / "nagoya/roads.shp")
    roads["路線名"] = roads["路線名"].replace("伏見通", "髙岳①伏見通")  # not in plain Shift_JIS
    return roads, pyogrio.read_dataframe(data / "nagoya/blockage.shp")


def described(network):
    """Return the edges in an order that depends on no file."""
    edges = network.edges.to_crs(6675)
    x, y = edges.interpolate(0.5, normalized=True).get_coordinates().to_numpy().T
    return edges.iloc[np.argsort(x + np.pi * y)]


def assert_same_town(network, expected):
    assert network.summary == pytest.approx(expected.summary)
    ours, theirs = described(network), described(expected)
    for column in ("路線名", "road_id"):
        assert ours[column].fillna("").tolist() == theirs[column].fillna("").tolist()
    np.testing.assert_allclose(ours["length_m"], theirs["length_m"], atol=0.001)
    np.testing.assert_allclose(ours["p_block"], theirs["p_block"], atol=1e-6)


@pytest.fixture(scope="module")
def expected(sources):
    return eg.join_blockage(eg.read_network(sources[0]), sources[1], column="p_block")


@pytest.mark.parametrize("save", FORMS.values(), ids=FORMS)
def test_nagoya_is_the_same_in_every_form(sources, expected, tmp_path, save):
    paths = []
    for number, frame in enumerate(sources):
        (tmp_path / str(number)).mkdir()
        paths.append(save(frame, tmp_path / str(number)))
    before = sorted(tmp_path.rglob("*"))
    assert_same_town(
        eg.join_blockage(eg.read_network(paths[0]), paths[1], column="p_block"), expected
    )
    assert sorted(tmp_path.rglob("*")) == before


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("g.graphml", ox.save_graphml),
        ("g.gpkg", ox.save_graph_geopackage),
        ("g.gpkg", lambda graph, path: ox.save_graph_geopackage(graph, path, directed=True)),
    ],
)
@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
def test_nagoya_saved_by_osmnx(expected, tmp_path, name, save):
    save(expected.to_networkx(), tmp_path / name)
    assert_same_town(eg.join_blockage(eg.read_network(tmp_path / name), column="p_block"), expected)


@pytest.mark.parametrize("cpg", [None, "UTF-8", "CP932", "ISO-8859-1"])
def test_western_names_whatever_the_cpg_says(tmp_path, cpg):
    names = ["Rua São João – Œuvre", "Töölönkatu"]
    path = shapefile(two_ways().assign(name=names), tmp_path, "cp1252", cpg)
    assert eg.read_network(path).edges["name"].tolist() == names


def test_another_script_is_believed_or_asked_about(tmp_path):
    roads = two_ways().assign(name=["Невский проспект", "Садовая"])
    assert (
        eg.read_network(shapefile(roads, tmp_path, "cp1251", "1251")).edges["name"][1] == "Садовая"
    )
    with pytest.raises(eg.EvacgisError, match=r"Set roads\.encoding"):
        eg.read_network(shapefile(roads, tmp_path, "cp1251", None))
    assert eg.read_network(tmp_path / "r.shp", encoding="cp1251").edges["name"][1] == "Садовая"


@pytest.mark.parametrize("column", ["blockage_probability", "道路閉塞確率"])
@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")
def test_a_column_that_the_shapefile_cut_short(tmp_path, column):
    two_ways().rename(columns={"p": column}).to_file(tmp_path / "r.shp")
    network = eg.join_blockage(eg.read_network(tmp_path / "r.shp"), column=column)
    assert network.edges["p_block"].tolist() == pytest.approx([0.5, 0.1])


def write_wkb(path, shapes, kind, **columns):
    values = [np.array(column, object) for column in columns.values()]
    options = {"geometry_type": kind, "crs": PLANE, "driver": "GPKG"}
    pyogrio.raw.write(path, np.array(shapes, object), values, list(columns), **options)
    return path


def test_curves_measures_and_a_column_called_geometry(tmp_path):
    def wkb(kind, count, *numbers):
        return (
            b"\x01" + np.array([kind, count], "<u4").tobytes() + np.array(numbers, "<f8").tobytes()
        )

    half_circle, measured = wkb(8, 3, 0, 0, 50, 50, 100, 0), wkb(2002, 2, 100, 0, 7, 130, 40, 9)
    path = write_wkb(tmp_path / "r.gpkg", [half_circle, measured], "Unknown", geometry=["a", "b"])
    edges = eg.read_network(path).edges
    assert edges["length_m"].tolist() == pytest.approx([50 * np.pi, 50], rel=1e-3)
    assert edges["geometry_input"].tolist() == ["a", "b"]


def test_dates_lists_and_gaps_reach_the_output(tmp_path):
    roads = (
        two_ways()
        .to_crs(4326)
        .assign(built=["2020-01-02", None], tags=[["a", "b"], []], n=[1, None])
    )
    (tmp_path / "r.geojson").write_text(roads.to_json(), "utf-8")
    eg.export(eg.read_network(tmp_path / "r.geojson"), tmp_path / "out")
    text = (tmp_path / "out/roads.geojson").read_text("utf-8")
    assert '"built":"2020-01-02","tags":"[\\"a\\",\\"b\\"]","n":1' in text


def test_a_zip_of_several_shapefiles_asks_which(tmp_path):
    layers = {"old": two_ways().iloc[:1], "new": two_ways(), "sites": points((0, 0))}
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for name, layer in layers.items():
            layer.to_file(tmp_path / f"{name}.shp")
            for part in tmp_path.glob(f"{name}.*"):
                archive.write(part, f"../gis/{part.name}")
    with pytest.raises(eg.EvacgisError, match=r"3 layers\. Set roads\.layer"):
        eg.read_network(tmp_path / "all.zip")
    assert len(eg.read_network(tmp_path / "all.zip", layer="new").edges) == 2


@pytest.mark.parametrize(
    "name", ["r.zip", "r.xlsx", "r.graphml", "r.gpkg", "r.kml", "r.fgb", "r.xls", "r.tif"]
)
def test_a_damaged_file_is_refused_by_name(tmp_path, name):
    (tmp_path / name).write_bytes(b"PK\x03\x04 not what it seems")
    with pytest.raises(eg.EvacgisError, match=f"{name} cannot be"):
        eg.read_network(tmp_path / name)


@pytest.mark.parametrize(
    ("limit", "save"),
    [("MAX_FEATURES", shapefile), ("MAX_FEATURES", wkt_table), ("MAX_UNPACKED_BYTES", zipped)],
)
def test_limits_on_files(tmp_path, monkeypatch, limit, save):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(eg.EvacgisError, match="over the limit of 1"):
        eg.read_network(save(two_ways(), tmp_path))


@pytest.mark.parametrize(
    "setting",
    [
        "evacuees.count=9000000",
        "simulation.runs=9000000",
        "guidance.k=9000000",
        "simulation.step_s=0.00001",
    ],
)
def test_limits_on_settings(project, cli, setting):
    message = cli("run", "town.toml", "--set", setting, status=2).stderr
    assert setting.split(".")[1].split("=")[0] in message
    assert not Path("evacgis-results").exists()


def test_an_edge_that_osmnx_merged_with_a_motorway_is_left_out():
    tags = ["['primary', 'motorway_link']", ["residential", "unclassified"]]
    roads = gpd.GeoDataFrame(
        pd.DataFrame({"highway": tags}),
        geometry=shapely.force_2d(two_ways().geometry.array),
        crs=PLANE,
    )
    assert eg.read_network(roads).edges["length_m"].tolist() == pytest.approx([500])


def test_whole_numbers_with_gaps_stay_whole(tmp_path):
    ids = [23100000000000001, 23100000000000002, None]
    roads = (
        two_ways()
        .iloc[[0, 1, 1]]
        .assign(id=pd.array(ids, "Int64"), z=pd.array([0, -1, None], "Int64"))
    )
    roads.to_file(tmp_path / "r.gpkg")
    network = eg.read_network(tmp_path / "r.gpkg", id_column="id", where={"z": [0, -1.0]})
    assert network.edges["source_id"].tolist() == ids[:2]


def test_a_folder_and_a_kml_with_two_folders(tmp_path):
    roads = two_ways().assign(name=["名駅通", "本町通"])
    shapefile(roads, tmp_path, cpg=None)
    assert eg.read_network(tmp_path).edges["name"].tolist() == ["名駅通", "本町通"]
    for append, (layer, frame) in enumerate({"roads": roads, "sites": points((0, 0))}.items()):
        frame.to_crs(4326).to_file(
            tmp_path / "k.kml", layer=layer, driver="LIBKML", append=bool(append)
        )
    assert len(pyogrio.list_layers(tmp_path / "k.kml")) == 2
    assert len(eg.read_network(tmp_path / "k.kml").edges) == 2


def test_a_zip_of_two_geopackages_asks_which(tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for name, roads in (("2024.gpkg", two_ways()), ("2010.gpkg", two_ways().iloc[:1])):
            roads.to_file(tmp_path / name, layer="roads")
            points((0, 0)).to_file(tmp_path / name, layer="sites")
            archive.write(tmp_path / name, name)
    for layer in (None, "roads"):
        with pytest.raises(eg.EvacgisError, match=r"2024\.gpkg/roads.*2010\.gpkg/roads"):
            eg.read_network(tmp_path / "all.zip", layer=layer)
    assert len(eg.read_network(tmp_path / "all.zip", layer="2024.gpkg").edges) == 2
