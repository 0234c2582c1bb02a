"""Buildings and refuges from OpenStreetMap files, however they are ordered, numbered or named."""

import bz2
import gzip
import random
from pathlib import Path

import osmium
import pytest

import evacgis as eg
from evacgis.core import limits
from evacgis.core.journal import Journal
from evacgis.readers.formats import osm_file
from evacgis.readers.formats.osm_buildings import read_osm_buildings
from evacgis.readers.formats.osm_objects import read_objects
from evacgis.readers.sources import POINT, POLYGON, read_layer
from evacgis.settings import Refuges
from tests.readers.test_osm import write_osm

pytestmark = pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")
UNIT = 1e-5  # degrees, or about a metre
ASSEMBLY = {"emergency": "assembly_point"}


def tagged(tags):
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in (tags or {}).items())


def node(osmid, x, y, tags=None, more=""):
    place = f'lon="{x * UNIT:.7f}" lat="{y * UNIT:.7f}"'
    return f'<node id="{osmid}" {place} {more}>{tagged(tags)}</node>'


def way(osmid, nodes, tags=None, more=""):
    refs = "".join(f'<nd ref="{ref}"/>' for ref in nodes)
    return f'<way id="{osmid}" {more}>{refs}{tagged(tags)}</way>'


def relation(osmid, roles, tags):
    members = "".join(f'<member type="way" ref="{n}" role="{role}"/>' for n, role in roles.items())
    return f'<relation id="{osmid}">{members}{tagged(tags | {"type": "multipolygon"})}</relation>'


def box(osmid, x, y, side, tags=None, more=""):
    """A way, after its nodes, which are numbered from ten times its id."""
    ids = [10 * osmid + n for n in range(4)]
    corners = (x, y), (x + side, y), (x + side, y + side), (x, y + side)
    nodes = [node(n, *corner) for n, corner in zip(ids, corners, strict=True)]
    return [*nodes, way(osmid, [*ids, ids[0]], tags, more)]


def write(path, things):
    path.write_text(f'<osm version="0.6">{"".join(things)}</osm>', "utf-8")
    return path


def said(journal):
    return " ".join(str(issue.message) for issue in journal.issues)


TOWN = [
    *(node(1, 0, 0), node(2, 100, 0), way(1, [1, 2], {"highway": "residential"})),
    *box(-2, 0, 2, 10, {"building": "house", "height": "5"}),
    *box(3, 20, 2, 10, {"building": "house", "height": "99"}, 'version="1"'),
    way(3, [30, 31, 32, 33, 30], {"building": "house", "height": "6"}, 'version="2"'),
    *box(4, 40, 2, 10, {"building": "house"}, 'action="delete"'),
    *box(5, 40, 20, 10, {"building": "house"}, 'version="1"'),
    way(5, [], more='version="2" visible="false"'),
    *box(6, 40, 40, 10, {"building": "house"}, 'version="1"'),
    way(6, [60, 61, 62, 63, 60], {"leisure": "garden"}, 'version="2"'),
    *box(7, 60, 2, 20)[:4],
    *(way(-70, [70, 71, 72]), way(71, [70, 73, 72]), *box(8, 65, 7, 10)),
    relation(-1, {-70: "outer", 8: "inner", 71: "outer"}, {"building": "yes", "height": "7"}),
    *box(9, 90, 2, 10, {"building": "house"})[1:],
    way(-2, [-20, -19, -18, -17, -20]),  # as Overpass repeats it for `out skel`
]


@pytest.mark.parametrize("seed", range(5))
def test_buildings_in_any_order(tmp_path, seed):
    path = write(tmp_path / "town.osm", random.Random(seed).sample(TOWN, len(TOWN)))
    journal = Journal()
    frame = read_osm_buildings(path, [], journal)
    assert frame["height"].tolist() == ["7", "5", "6"]
    assert [shape.area / UNIT**2 for shape in frame.geometry] == pytest.approx([300, 100, 100])
    assert "left out 1 building whose outline is open, or cut short" in said(journal)
    edges = eg.estimate_blockage(eg.read_network(path), intensity=7).edges
    assert edges["est_buildings"].tolist() == [3]


def test_courtyards_that_touch_and_an_outer_way_that_is_a_building_too(tmp_path):
    things = [
        *box(1, 0, 0, 40, {"building": "yes", "height": "9"}),
        *(*box(2, 10, 10, 10), *box(3, 20, 10, 10)),
        relation(1, {1: "outer", 2: "inner", 3: "inner"}, {"building": "school"}),
    ]
    frame = read_osm_buildings(write(tmp_path / "town.osm", things), [], Journal())
    assert frame.geometry.item().area / UNIT**2 == pytest.approx(1400)
    assert frame["height"].item() == "9"


def test_places_written_on_the_way(tmp_path):
    corners = [(1, 0, 0), (2, 1, 0), (3, 1, 1), (1, 0, 0)]
    refs = "".join(f'<nd ref="{n}" lon="{x}" lat="{y}"/>' for n, x, y in corners)
    path = write(tmp_path / "geom.osm", [f'<way id="1">{refs}{tagged({"building": "yes"})}</way>'])
    assert read_osm_buildings(path, [], Journal()).geometry.item().area == 0.5


def test_a_facade_is_no_structure_and_any_tag_can_be_named(tmp_path):
    tags = {"building": "house", "building:material": "concrete", "frame": "wood"}
    network = eg.read_network(write(tmp_path / "town.osm", TOWN[:3] + box(2, 0, 2, 10, tags)))
    assert "structure" in eg.estimate_blockage(network, intensity=7).edges["est_assumed"][0]
    named = eg.estimate_blockage(network, intensity=7, buildings={"structure_column": "frame"})
    assert "structure" not in named.edges["est_assumed"][0]


def test_entities_are_never_expanded(tmp_path):
    path = write(tmp_path / "town.osm", TOWN)
    path.write_bytes(b'<!DOCTYPE osm [<!ENTITY e "x">]>' + path.read_bytes())
    with pytest.raises(eg.EvacgisError, match="declares XML entities"):
        eg.read_network(path)


def refuges(tmp_path, things, **options):
    journal = Journal()
    spec = Refuges(path=write(tmp_path / "town.osm", things), **options)
    return read_layer(spec, "refuges", [POINT, POLYGON], journal).frame, said(journal)


NO_REFUGES = [
    node(-11, 0, 9, {"amenity": "shelter", "shelter_type": "public_transport", "name": "Bus"}),
    node(-12, 0, 9, {"amenity": "shelter", "name": "Hut"}),
    node(-13, 0, 9, {"amenity": "social_facility", "social_facility": "shelter"}),
    node(-14, 0, 9, ASSEMBLY | {"assembly_point:earthquake": "no"}),
    node(-15, 0, 9, ASSEMBLY | {"assembly_point:flood": "yes", "name": "Levee"}),
    node(-16, 0, 9, ASSEMBLY | {"access": "private"}),
    node(-17, 0, 9, ASSEMBLY, 'action="delete"'),
    node(-18, 0, 9, {"emergency": "fire_hydrant"}),
]


def test_refuges_are_taken_on_evidence(tmp_path):
    things = [
        *NO_REFUGES,
        node(-1, 0, 0, ASSEMBLY | {"name": "Corner"}),
        *box(2, 20, 2, 10, ASSEMBLY | {"name": "Park", "assembly_point:earthquake": "yes"}),
        node(1, 25, 5, ASSEMBLY | {"name": "Park", "capacity": "300"}),
        *box(3, 40, 2, 10),
        relation(1, {3: "outer"}, {"emergency:social_facility": "shelter", "name": "School"}),
        *box(4, 60, 2, 10, ASSEMBLY | {"name": "Cut"})[1:],
    ]
    frame, message = refuges(tmp_path, things[::-1])
    assert frame["name"].tolist() == ["Corner", "Park", "Cut", "School"]
    assert frame.geom_type.tolist() == ["Point", "Polygon", "Point", "Polygon"]
    assert frame["capacity"][2] == "300"
    assert "took 4 refuges, by emergency=assembly_point (3), emergency:social_facility" in message
    for reason in ("not for earthquakes", "only for other hazards", "private", "its area"):
        assert f"{reason} (1)" in message
    assert "1 refuge has no whole outline" in message


def test_where_chooses_instead_but_a_bus_shelter_is_no_refuge(tmp_path):
    frame, message = refuges(tmp_path, NO_REFUGES, where={"amenity": "shelter"})
    assert frame["name"].tolist() == ["Hut"]
    assert "Left out: a bus shelter (1)" in message
    frame, _ = refuges(tmp_path, NO_REFUGES, where={"assembly_point:flood": "yes"})
    assert frame["name"].tolist() == ["Levee"]


def test_a_file_with_no_refuge_says_how_to_choose(tmp_path):
    with pytest.raises(eg.EvacgisError, match=r"has no refuge.*private \(1\).*refuges\.where"):
        refuges(tmp_path, NO_REFUGES)
    with pytest.raises(eg.EvacgisError, match="has no refuge with the tags leisure"):
        refuges(tmp_path, NO_REFUGES, where={"leisure": "park"})


def test_one_file_gives_roads_buildings_and_refuges(tmp_path, cli):
    path = write(tmp_path / "town.osm", [node(-1, 100, 0, ASSEMBLY | {"name": "East"}), *TOWN])
    layers = "--roads", path, "--refuges", path, "--set", "blockage.intensity=7"
    assert "took 1 refuge" in cli("check", *layers, "--out", tmp_path / "out").output


@pytest.fixture
def ansi_paths(monkeypatch):
    """Imitate libosmium on Windows, which finds no file whose path is outside the code page."""
    real = osmium.FileProcessor.__init__
    real_file = osmium.io.File

    def as_windows_sees(source):
        is_path = isinstance(source, str | Path)
        return str(source).encode().decode("cp1252", "replace") if is_path else source

    def opened(self, source, *more):
        real(self, as_windows_sees(source), *more)

    monkeypatch.setattr(osmium.FileProcessor, "__init__", opened)
    monkeypatch.setattr(
        osmium.io, "File", lambda path, form: real_file(as_windows_sees(path), form)
    )


@pytest.mark.parametrize("suffix", [".osm", ".osm.pbf", ".osm.gz", ".osm.bz2"])
def test_a_japanese_path_on_windows(tmp_path, monkeypatch, request, suffix):
    plain = write_osm(tmp_path / f"town{suffix}")
    request.getfixturevalue("ansi_paths")
    monkeypatch.setattr(osm_file, "_PIECE_BYTES", 1)
    expected = read_objects(plain)
    path = plain.rename(tmp_path / f"名古屋{suffix}")
    with pytest.raises(RuntimeError, match="Open failed"):
        list(osmium.FileProcessor(path))
    assert len(expected.ways) == 4
    assert read_objects(path) == expected
    assert len(read_osm_buildings(path, [], Journal())) == 1
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(eg.EvacgisError, match="cannot be read as OpenStreetMap"):
        read_objects(path)


def test_bytes_of_several_streams_or_too_many(tmp_path, monkeypatch):
    xml = write_osm(tmp_path / "town.osm").read_bytes()
    (tmp_path / "町.osm.bz2").write_bytes(bz2.compress(xml[:300]) + bz2.compress(xml[300:]))
    assert len(read_objects(tmp_path / "町.osm.bz2").ways) == 4
    (tmp_path / "町.osm.gz").write_bytes(gzip.compress(xml))
    monkeypatch.setattr(limits, "MAX_OSM_XML_IN_MEMORY_BYTES", len(xml) - 1)
    with pytest.raises(eg.EvacgisError, match=r"Convert it to \.osm\.pbf"):
        read_objects(tmp_path / "町.osm.gz")
