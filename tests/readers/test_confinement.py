"""An input reads nothing but itself, and writes nothing beside itself. All files are synthetic."""

import json
import os
import socket
import sqlite3
import stat
import zipfile
from contextlib import closing, suppress

import numpy as np
import pyogrio
import pytest

import evacgis as eg
from evacgis.core.journal import Journal
from evacgis.readers.formats.confining import gdal_confined
from evacgis.readers.sources import LINE, read_layer
from evacgis.settings import Layer
from tests.conftest import contents
from tests.towns import two_ways

ROADS = two_ways().to_crs(4326)
REFERS = "refers to other files or to a server"


def read(path, journal=None, **options):
    return read_layer(Layer(path=path, **options), "roads", [LINE], journal or Journal()).frame


class Listener:
    """Counts calls to a port of 127.0.0.1. It never answers: GDAL holds Python's lock."""

    def __init__(self, listening):
        self.listening = listening
        self.url = f"http://127.0.0.1:{listening.getsockname()[1]}"

    def calls(self):
        count = 0
        with suppress(BlockingIOError):
            while True:
                self.listening.accept()[0].close()
                count += 1
        return count


@pytest.fixture
def listener(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")  # which also gets round the last guard
    monkeypatch.setenv("GDAL_HTTP_TIMEOUT", "1")
    with socket.create_server(("127.0.0.1", 0)) as listening:
        listening.setblocking(False)
        yield Listener(listening)


def link(path, target):
    try:
        path.symlink_to(target)
    except OSError:
        pytest.skip("This account may not make links.")


def vrt(source):
    return (
        f'<OGRVRTDataSource><OGRVRTLayer name="other"><SrcDataSource>{source}</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    )


def with_crs(path, crs, key='"crs"', frame=ROADS):
    body = json.dumps({"type": "FeatureCollection", "features": list(frame.iterfeatures())})
    path.write_text(f"{body[:-1]}, {key}: {crs}}}", "utf-8")
    return path


def linked_crs(url, kind="link"):
    return json.dumps({"type": kind, "properties": {"href": url, "type": "proj4"}})


@pytest.mark.parametrize(
    "suffix", ["vrt", "geojson", "json", "shp", "gpkg", "gml", "kml", "fgb", "tab", "dat"]
)
@pytest.mark.parametrize("packing", ["file", "zip", "folder"])
def test_a_vrt_is_refused_under_any_name(tmp_path, listener, suffix, packing):
    (tmp_path / "in").mkdir()
    path = tmp_path / "in" / f"r.{suffix}"
    path.write_text(vrt(f"{listener.url}/other.geojson"), "utf-8")
    with zipfile.ZipFile(tmp_path / "r.zip", "w") as archive:
        archive.write(path, path.name)
    source = {"file": path, "zip": tmp_path / "r.zip", "folder": path.parent}[packing]
    with pytest.raises(
        eg.EvacgisError, match=REFERS if packing == "file" else f"{REFERS}|holds no"
    ):
        read(source)
    assert listener.calls() == 0


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("before", ["", "{}", "<?xml version='1.0'?><!-- <kml> -->", " " * 5000])
def test_a_vrt_does_not_bring_in_a_local_file(tmp_path, before, encoding):
    ROADS.to_file(tmp_path / "other.geojson")
    (tmp_path / "r.geojson").write_text(before + vrt(tmp_path / "other.geojson"), encoding)
    with pytest.raises(eg.EvacgisError, match=r"r\.geojson"):
        read(tmp_path / "r.geojson")


@pytest.mark.parametrize(
    "text",
    [
        "<OGRWFSDataSource><URL>ADDRESS</URL></OGRWFSDataSource>",
        '{"type": "gdal_streamed_alg", "command_line": "gdal vector pipeline ! read ADDRESS"}',
    ],
)
def test_other_indirect_formats_are_refused(tmp_path, listener, text):
    (tmp_path / "r.json").write_text(text.replace("ADDRESS", listener.url), "utf-8")
    with pytest.raises(eg.EvacgisError, match=REFERS):
        read(tmp_path / "r.json")
    assert listener.calls() == 0


def test_a_mapinfo_view_is_refused(tmp_path):
    view = '!Table\n!Version 100\nOpen Table "../other" Hide\nCreate View r As\nSelect * From other'
    (tmp_path / "r.tab").write_text(view, "ascii")
    with pytest.raises(eg.EvacgisError, match=REFERS):
        read(tmp_path / "r.tab")


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_gdal_alone_calls_the_listener_and_the_last_guard_stops_it(listener, monkeypatch):
    path = f"GeoJSON:{listener.url}/r.geojson"
    with suppress(pyogrio.errors.DataSourceError):
        pyogrio.list_layers(path)
    assert listener.calls() > 0
    monkeypatch.delenv("no_proxy")
    monkeypatch.delenv("NO_PROXY", raising=False)
    before = pyogrio.get_gdal_config_option("GDAL_HTTP_PROXY")
    with gdal_confined(), suppress(pyogrio.errors.DataSourceError):
        pyogrio.list_layers(path)
    assert listener.calls() == 0
    assert pyogrio.get_gdal_config_option("GDAL_HTTP_PROXY") == before


@pytest.mark.parametrize(
    ("name", "key", "kind"),
    [
        ("r.geojson", '"crs"', "link"),
        ("r.geojson", '"CRS"', "URL"),
        ("r.geojson", '"\\u0063rs"', "link"),
        ("r.data", '"crs"', "link"),
        ("r.dbf", '"crs"', "link"),
    ],
)
def test_a_linked_crs_is_not_fetched(tmp_path, listener, name, key, kind):
    path = with_crs(tmp_path / name, linked_crs(listener.url, kind), key, ROADS.to_crs(6675))
    with pytest.raises(eg.EvacgisError, match=r"only as a link.*Set roads\.crs"):
        read(path)
    assert read(path, crs="EPSG:6675").crs.to_epsg() == 6675
    assert listener.calls() == 0


def test_a_linked_crs_is_taken_from_its_address(tmp_path, listener):
    crs = linked_crs(f"{listener.url}/ref/epsg/6675/proj4/")
    journal = Journal()
    roads = read(with_crs(tmp_path / "r.geojson", crs, frame=ROADS.to_crs(6675)), journal)
    assert roads.to_crs(4326).total_bounds == pytest.approx(ROADS.total_bounds)
    assert "It was taken to be EPSG:6675" in str(journal.issues[0].message)
    assert listener.calls() == 0


def test_a_link_on_a_geometry_or_behind_a_comment_is_not_fetched(tmp_path, listener):
    crs = linked_crs(listener.url)
    on_shape = ROADS.to_json().replace('"coordinates"', f'"crs": {crs}, "coordinates"')
    (tmp_path / "a.geojson").write_text(on_shape, "utf-8")
    for path in (tmp_path / "a.geojson", with_crs(tmp_path / "b.geojson", f"/**/ {crs}")):
        with pytest.raises(eg.EvacgisError, match="crs"):
            read(path)
    assert listener.calls() == 0


def test_a_column_called_crs_is_only_a_column(tmp_path):
    ROADS.assign(crs=["link", "see 'crs': here"]).to_file(tmp_path / "r.geojson")
    assert read(tmp_path / "r.geojson")["crs"].tolist() == ["link", "see 'crs': here"]


@pytest.mark.parametrize("schema", ["on a server", "includes another"])
def test_gml_fetches_no_schema_and_leaves_no_gfs(tmp_path, listener, schema):
    ROADS.to_file(tmp_path / "r.gml", driver="GML")
    xsd = tmp_path / "r.xsd"
    if schema == "on a server":
        xsd.unlink()
        query = "SERVICE=WFS&amp;VERSION=1.1.0&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=r"
        text = (tmp_path / "r.gml").read_text("utf-8").replace("r.xsd", f"{listener.url}/?{query}")
        (tmp_path / "r.gml").write_text(text.replace("ogr:FeatureC", "wfs:FeatureC"), "utf-8")
    else:
        include = f'<xs:include schemaLocation="/vsicurl/{listener.url}/a.xsd"/><xs:import'
        xsd.write_text(xsd.read_text("utf-8").replace("<xs:import", include, 1), "utf-8")
    before = contents(tmp_path)
    assert read(tmp_path / "r.gml")["p"].tolist() == pytest.approx([0.5, 0.1])
    assert contents(tmp_path) == before
    assert listener.calls() == 0


def test_gml_keeps_the_types_of_its_own_schema(tmp_path):
    ROADS.assign(code=["007", "010"]).to_file(tmp_path / "r.gml", driver="GML")
    assert read(tmp_path / "r.gml")["code"].tolist() == ["007", "010"]


def test_kml_follows_no_link(tmp_path, listener):
    ROADS.to_file(tmp_path / "r.kml", driver="LIBKML")
    links = f"<NetworkLink><Link><href>{listener.url}/a.kml</href></Link></NetworkLink><Placemark"
    text = (tmp_path / "r.kml").read_text("utf-8").replace("<Placemark", links, 1)
    styled = f"<styleUrl>{listener.url}/a.kml#a</styleUrl><LineString"
    (tmp_path / "r.kml").write_text(text.replace("<LineString", styled), "utf-8")
    assert len(read(tmp_path / "r.kml")) == 2
    assert listener.calls() == 0


@pytest.mark.parametrize("name", ["r.gml", "r.kml", "r.graphml"])
def test_entities_are_not_expanded(tmp_path, name):
    (tmp_path / name).write_text('<!DOCTYPE a [<!ENTITY e SYSTEM "other.txt">]><a>&e;</a>', "utf-8")
    with pytest.raises(eg.EvacgisError, match="defines XML entities"):
        read(tmp_path / name)


def test_a_geopackage_that_qgis_has_edited_is_read_with_its_edits_and_left_alone(tmp_path):
    folder = tmp_path / "in"
    folder.mkdir()
    ROADS.to_file(folder / "r.gpkg", SPATIAL_INDEX="NO")
    with closing(sqlite3.connect(folder / "r.gpkg")) as qgis:
        qgis.execute("PRAGMA journal_mode = WAL")
        qgis.execute("UPDATE r SET p = 0.25")
        qgis.commit()
        with zipfile.ZipFile(tmp_path / "r.zip", "w") as archive:
            for name in ("r.gpkg", "r.gpkg-wal"):
                archive.write(folder / name, name)
        before = contents(folder)
        assert read(folder / "r.gpkg")["p"].tolist() == [0.25, 0.25]
        assert contents(folder) == before
    assert read(tmp_path / "r.zip")["p"].tolist() == [0.25, 0.25]
    os.utime(folder, (0, 0))  # even a file that comes and goes would change this
    assert read(folder / "r.gpkg")["p"].tolist() == [0.25, 0.25]
    assert folder.stat().st_mtime == 0


def test_a_database_with_a_table_from_another_file_is_refused(tmp_path):
    ROADS.to_file(tmp_path / "r.sqlite", driver="SQLite")
    with closing(sqlite3.connect(tmp_path / "r.sqlite")) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        table = "CREATE VIRTUAL TABLE v USING VirtualOGR('other.shp')"
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'v', 'v', 0, ?)", [table])
    with pytest.raises(eg.EvacgisError, match=REFERS):
        read(tmp_path / "r.sqlite")


def test_a_link_in_a_zip_is_refused(tmp_path):
    ROADS.to_file(tmp_path / "other.geojson")
    member = zipfile.ZipInfo("r.geojson")
    member.external_attr = (stat.S_IFLNK | 0o777) << 16
    with zipfile.ZipFile(tmp_path / "r.zip", "w") as archive:
        archive.writestr(member, str(tmp_path / "other.geojson"))
    with pytest.raises(eg.EvacgisError, match=r"r\.geojson in r\.zip is a link"):
        read(tmp_path / "r.zip")


def test_only_a_link_that_the_user_names_is_followed(tmp_path):
    ROADS.to_file(tmp_path / "r.shp")
    folder = tmp_path / "in"
    folder.mkdir()
    for part in tmp_path.glob("r.*"):
        link(folder / part.name, part)
    assert len(read(folder / "r.shp")) == 2
    with pytest.raises(eg.EvacgisError, match=r"r\.shp in in is a link"):
        read(folder)
    (tmp_path / "r.shp").replace(folder / "r.shp")
    with pytest.raises(eg.EvacgisError, match=r"r\.\w+ is a link"):
        read(folder / "r.shp")


FORMATS = {
    "r.shp": None,
    "r.gpkg": None,
    "r.geojson": None,
    "r.geojsonl": "GeoJSONSeq",
    "r.fgb": None,
    "r.gml": "GML",
    "r.kml": "LIBKML",
    "r.kmz": "LIBKML",
    "r.tab": "MapInfo File",
    "r.mif": "MapInfo File",
    "r.sqlite": "SQLite",
    "r.gdb": "OpenFileGDB",
    "r.shp.zip": "ESRI Shapefile",
}


@pytest.mark.parametrize(("name", "driver"), FORMATS.items())
def test_every_format_is_read_from_any_path_and_leaves_no_trace(tmp_path, name, driver):
    folder = tmp_path / "plain"
    folder.mkdir()
    ROADS.to_file(folder / name, driver=driver)
    for awkward in ("a%20b #1 [道路] (x)" + "?" * (os.name != "nt"), "!data;x"):
        folder = folder.rename(tmp_path / awkward)
        for file in list(folder.iterdir()):
            file.rename(folder / f"{awkward}.{file.name.split('.', 1)[1]}")
        before = contents(tmp_path)
        roads = read(folder / f"{awkward}{name[1:]}")
        np.testing.assert_allclose(roads.total_bounds, ROADS.total_bounds, atol=1e-5)
        assert sorted(roads["p"]) == pytest.approx([0.1, 0.5])
        assert contents(tmp_path) == before


def test_a_bang_does_not_lead_to_another_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder, roads in (("data", ROADS[:1]), ("!data", ROADS)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "r.geojson").write_text(roads.to_json(), "utf-8")
    assert len(eg.read_network("!data/r.geojson").edges) == 2


def test_a_temporary_folder_with_a_bang_is_avoided(tmp_path, monkeypatch):
    (tmp_path / "a!b").mkdir()
    ROADS.to_file(tmp_path / "r.geojson")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "a!b"))
    monkeypatch.setattr("evacgis.readers.formats.scratch.user_cache_path", lambda _: tmp_path / "c")
    assert len(read(tmp_path / "r.geojson")) == 2


@pytest.mark.parametrize("name", ["r.tab", "r.geojson"])
def test_a_folder_of_another_format(tmp_path, name):
    ROADS.to_file(tmp_path / name, driver=FORMATS[name])
    assert len(read(tmp_path)) == 2


@pytest.mark.parametrize(("name", "driver"), FORMATS.items())
def test_no_part_that_is_cut_short_passes_in_silence(tmp_path, name, driver):
    ROADS.iloc[[0, 1] * 10].to_file(tmp_path / name, driver=driver, index=False)
    whole = read(tmp_path / name).to_wkt()
    refused = 0
    # A geodatabase's own table is its ninth. GML's columns can do without their schema.
    parts = [*tmp_path.glob("r.gdb/*9.gdbtab*"), *filter(os.path.isfile, tmp_path.glob("r.*"))]
    for part in (part for part in parts if part.suffix != ".xsd"):
        raw = part.read_bytes()
        for size in (len(raw) // 20, int(len(raw) * 0.53), len(raw) - 3):
            part.write_bytes(raw[:size])
            journal = Journal()
            try:
                rest = read(tmp_path / name, journal).to_wkt()
            except eg.EvacgisError:
                refused += 1
            else:
                assert rest.equals(whole) or "cut short" in str(journal.issues), (part, size)
        part.write_bytes(raw)
    assert refused >= 2


@pytest.mark.parametrize(
    ("suffix", "has_index"),
    [(".shp", True), (".shp", False), (".shx", True), (".dbf", True), (".prj", True)],
)
def test_the_part_that_is_cut_short_is_named(tmp_path, suffix, has_index):
    ROADS.to_file(tmp_path / "r.shp")
    part = tmp_path / f"r{suffix}"
    raw = part.read_bytes()
    if not has_index:
        (tmp_path / "r.shx").unlink()
    part.write_bytes(raw[:-8])
    with pytest.raises(eg.EvacgisError, match=rf"The \{suffix} part of r\.shp is cut short"):
        read(tmp_path / "r.shp")


def test_parts_of_two_shapefiles_are_refused_and_spoil_no_other_layer(tmp_path):
    ROADS.to_file(tmp_path / "r.shp")
    ROADS[:1].to_file(tmp_path / "old.shp")
    (tmp_path / "r.dbf").write_bytes((tmp_path / "old.dbf").read_bytes())
    with pytest.raises(eg.EvacgisError, match=r"shapes is 2, and that of rows in the \.dbf is 1"):
        read(tmp_path / "r.shp")
    assert len(read(tmp_path, layer="old")) == 1


def test_a_server_s_first_page_is_not_taken_for_the_layer(tmp_path):
    path = with_crs(tmp_path / "r.geojson", "true", key='"exceededTransferLimit"')
    with pytest.raises(eg.EvacgisError, match="sent only some of the features"):
        read(path)
