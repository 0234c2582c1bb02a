"""CityGML: its geometries, its containers, and what it must never do."""

import gc
import io
import os
import random
import re
import tracemalloc
import zipfile

import geopandas as gpd
import pytest
import shapely

import evacgis as eg
from evacgis.core import limits
from evacgis.core.journal import Journal
from evacgis.readers.files import files_of
from evacgis.readers.formats.citygml import stream
from evacgis.readers.formats.citygml.documents import is_citygml
from evacgis.readers.formats.citygml.reading import read_citygml
from evacgis.readers.sources import POINT, POLYGON, read_layer
from evacgis.settings import Layer
from tests.citygml import at, building, cells, details, face, flat, model, part, solid, square
from tests.conftest import contents
from tests.readers.test_confinement import link

HOUSE = square(35.2, 136.9)
NEXT_DOOR = square(35.2, 136.9001)
OUTLINE = shapely.box(136.9, 35.2, 136.9001, 35.2001)
COURT = square(35.20004, 136.90004, 2e-5)
PLAIN = building(cells(measuredHeight=7), flat(HOUSE), gml_id="a")
OTHER = building(cells(measuredHeight=8), flat(NEXT_DOOR), gml_id="b")
FAR = building(cells(measuredHeight=9), flat(square(35.9, 136.1)), gml_id="far")
AREA = gpd.GeoSeries([OUTLINE.buffer(0.01)], crs=4326)
LINKED = (
    '<bldg:lod1Solid><gml:Solid>{}<gml:surfaceMember xlink:href="#x"/></gml:Solid></bldg:lod1Solid>'
)


def load(path, journal=None, **options):
    spec = Layer(path=path, **options)
    return read_layer(spec, "blockage", [POLYGON], journal or Journal()).frame


@pytest.fixture
def read(tmp_path):
    def written(text, journal=None, saved_as="utf-8", **options):
        (tmp_path / "town.gml").write_bytes(text.encode(saved_as))
        return load(tmp_path / "town.gml", journal, **options)

    return written


def said(journal):
    return " ".join(str(issue.message) for issue in journal.issues)


def assert_shape(frame, expected=OUTLINE):
    assert frame.geometry.item().symmetric_difference(expected).area < 1e-6 * expected.area


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def surface(kind, *faces):
    inner = f"<bldg:lod2MultiSurface>{''.join(faces)}</bldg:lod2MultiSurface>"
    return f"<bldg:boundedBy><bldg:{kind}>{inner}</bldg:{kind}></bldg:boundedBy>"


@pytest.mark.parametrize(
    "geometry",
    [
        flat(HOUSE),
        flat(HOUSE, kind="lod0RoofEdge"),
        flat(square(35.2, 136.9, 2e-4), kind="lod0RoofEdge") + flat(HOUSE),
        solid(HOUSE, 7),
        solid(HOUSE, 7, kind="lod2Solid"),
        surface("RoofSurface", face(at(7, NEXT_DOOR)))
        + surface("GroundSurface", face(at(0, HOUSE))),
        surface("RoofSurface", face(at(7, HOUSE[:3])), face(at(7, [HOUSE[0], *HOUSE[2:]]))),
        LINKED.format(face(at(0, HOUSE[:3]))) + surface("GroundSurface", face(at(0, HOUSE))),
        flat(HOUSE).replace("35.2 ", "x ", 1) + solid(HOUSE, 7),
        f"<bldg:lod0FootPrint>{face(HOUSE)}</bldg:lod0FootPrint>",
        re.sub(r"(\S+ \S+ 0) ", r"\1</gml:pos><gml:pos>", flat(HOUSE).replace("posList", "pos")),
        flat([(lon, lat) for lat, lon in HOUSE]),
    ],
    ids=range(12),
)
def test_every_geometry_gives_the_plan(read, geometry):
    frame = read(model(building(geometry)))
    assert_shape(frame)
    assert frame.crs.to_epsg() == 6668


def test_a_courtyard_stays_open(read):
    court = shapely.Polygon([(lon, lat) for lat, lon in COURT])
    assert_shape(read(model(building(flat(HOUSE, COURT)))), OUTLINE.difference(court))


@pytest.mark.parametrize(
    ("srs_name", "corner", "west_south"),
    [
        ("urn:ogc:def:crs:EPSG::6675", (-90000, -24000), (-24000, -90000)),
        ("http://www.opengis.net/def/crs/EPSG/0/10168", (-90000, -24000), (-24000, -90000)),
        ("urn:ogc:def:crs,crs:EPSG::25832,crs:EPSG::5783", (5e5, 55e5), (5e5, 55e5)),
        ("urn:adv:crs:ETRS89_UTM32*DE_DHHN2016_NH", (5e5, 55e5), (5e5, 55e5)),
        ("EPSG:4979", (48, 11), (11, 48)),
    ],
)
def test_axes_are_in_the_order_of_the_crs(read, srs_name, corner, west_south):
    frame = read(model(building(flat(square(*corner, 10))), srs_name=srs_name))
    assert tuple(frame.total_bounds[:2]) == west_south


def test_a_crs_on_the_geometry_or_in_the_settings(read):
    unnamed = model(PLAIN, srs_name="")
    with pytest.raises(eg.EvacgisError, match=r"names no CRS.*blockage\.crs"):
        read(unnamed)
    assert_shape(read(unnamed, crs="EPSG:6697"))
    assert_shape(
        read(unnamed.replace("<gml:MultiSurface", '<gml:MultiSurface srsName="EPSG:6697"'))
    )


@pytest.mark.parametrize("version", [1, 2, 3])
def test_attributes_in_each_version_of_i_ur(read, version):
    own = cells(measuredHeight=7.5, storeysAboveGround=2, yearOfConstruction=1965)
    more = details(version, buildingStructureType=601, fireproofStructureType=1003)
    row = read(model(building(own, flat(HOUSE), more), version=version)).iloc[0]
    assert row["measuredHeight":"buildingStructureType"].tolist() == ["7.5", "2", "1965", "601"]
    assert row["fireproofStructureType"] == "1003"


def test_parts_have_their_own_heights_and_their_buildings_year(read):
    parts = part(cells(measuredHeight=4), flat(HOUSE)) + part(solid(NEXT_DOOR, 12))
    whole = cells(measuredHeight=20, yearOfConstruction=1950) + flat(square(35.2, 136.9, 2e-4))
    frame = read(model(building(whole, parts)))
    assert frame["measuredHeight"].astype(float).tolist() == [4, 12]
    assert frame["yearOfConstruction"].tolist() == ["1950", "1950"]
    main = solid(square(35.2001, 136.9), 20)
    assert len(read(model(building(main, parts)))) == 3


def test_a_solid_gives_a_missing_height_unless_it_is_a_placeholder(read):
    journal = Journal()
    members = solid(HOUSE, 8), solid(HOUSE, 3), cells(measuredHeight=-9999) + solid(HOUSE, 5)
    frame = read(model(*map(building, members)), journal)
    assert frame["measuredHeight"].fillna("").tolist() == ["8.00", "", "-9999"]
    assert "1 building states no height" in said(journal)


def test_a_height_keeps_its_unit(read):
    in_feet = PLAIN.replace("<bldg:measuredHeight>", '<bldg:measuredHeight uom="ft">')
    assert read(model(in_feet))["measuredHeight"].item() == "7 ft"


def test_what_is_left_out_is_reported(read):
    journal = Journal()
    frame = read(model(PLAIN, PLAIN, building(cells(measuredHeight=7), gml_id="ghost")), journal)
    assert len(frame) == 1
    assert "1 building with no outline that can be read (ghost)" in said(journal)
    assert "1 building is there twice" in said(journal)


@pytest.mark.parametrize(
    ("declared", "saved_as"), [("UTF-8", "utf-8-sig"), ("UTF-16", "utf-16"), ("Shift_JIS", "cp932")]
)
def test_encodings(read, declared, saved_as):
    text = model(building(cells("gml", name="髙山①"), flat(HOUSE))).replace("UTF-8", declared)
    assert read(text, saved_as=saved_as)["name"].item() == "髙山①"


@pytest.mark.parametrize("chunk_bytes", [7, 61, 500])
def test_it_does_not_matter_where_a_chunk_ends(read, monkeypatch, chunk_bytes):
    room = f"<bldg:interiorRoom>{solid(NEXT_DOOR, 50)}</bldg:interiorRoom>"
    text = model(PLAIN, building(room, solid(HOUSE, 5), room, part(flat(COURT))), OTHER)
    whole = read(text)
    monkeypatch.setattr(stream, "_CHUNK_BYTES", chunk_bytes)
    assert len(whole) == 4
    assert read(text).equals(whole)


def test_memory_does_not_grow_with_the_file():
    textures = "<app:target>1 2 3 4</app:target>" * 100_000
    source = io.BytesIO(model(f"<app:appearanceMember>{textures}</app:appearanceMember>").encode())
    tracemalloc.start()
    found = list(stream.elements(source, "town.gml", None))
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(found) == 1
    assert peak_bytes < 4e6  # the whole tree takes 14 MB


PUBLISHED = {
    "名古屋/udx/bldg/52366701_bldg_6697_op.gml": model(PLAIN),
    "名古屋/udx/bldg/52366702_bldg_6697_op.gml": model(OTHER),
    "名古屋/udx/bldg/52366702_bldg_6697_appearance/roof.jpg": "a texture",
    "名古屋/udx/dem/523667_dem_6697_op.gml": model()[:-9],
    "名古屋/codelists/Building_usage.xml": "<gml:Dictionary/>",
    "__MACOSX/名古屋/udx/bldg/._52366701_bldg_6697_op.gml": "Finder's",
}


def unpack(folder):
    for name, content in PUBLISHED.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content, "utf-8")


@pytest.mark.parametrize("inner", ["", "名古屋", "名古屋/udx", "名古屋/udx/bldg"])
def test_a_folder_at_any_depth(tmp_path, inner):
    unpack(tmp_path)
    before = contents(tmp_path)
    assert load(tmp_path / inner)["gml_id"].tolist() == ["a", "b"]
    assert len(files_of(tmp_path / inner)) == 2
    assert contents(tmp_path) == before


@pytest.mark.parametrize("is_nested", [False, True])
def test_a_zip_is_read_in_place_whatever_its_size(tmp_path, monkeypatch, is_nested):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 100)
    path = tmp_path / "町 !;%.zip"
    path.write_bytes(zipped({"udx/bldg.zip": zipped(PUBLISHED)} if is_nested else PUBLISHED))
    assert load(path)["gml_id"].tolist() == ["a", "b"]
    assert list(tmp_path.iterdir()) == [path]


def test_a_damaged_file_among_good_ones_is_no_silent_gap(tmp_path):
    unpack(tmp_path)
    (tmp_path / "名古屋/udx/bldg/52366703_bldg_6697_op.gml").write_bytes(b"")
    with pytest.raises(eg.EvacgisError, match=r"52366703_bldg.* is damaged or cut short"):
        load(tmp_path)


def test_other_layers_are_not_taken_for_it(tmp_path):
    (tmp_path / "plain.gml").write_text("<ogr:FeatureCollection/>", "utf-8")
    (tmp_path / "mixed.zip").write_bytes(zipped({"roads.shp": "", "city.gml": model(PLAIN)}))
    assert not is_citygml(tmp_path / "plain.gml")
    assert not is_citygml(tmp_path / "mixed.zip")


def test_a_far_file_is_skipped_only_if_its_envelope_can_be_believed(tmp_path):
    far_away = {"lower": "35.8 136 0", "upper": "36 136.2 9"}
    padding = " " * 300_000
    files = {
        "near.gml": model(FAR, PLAIN),
        "never_read_to_its_end.gml": model(FAR, FAR, padding, "<broken", **far_away),
        "stale_envelope.gml": model(building(flat(square(35.5, 136.5))), OTHER, **far_away),
    }
    (tmp_path / "town.zip").write_bytes(zipped(files))
    journal = Journal()
    table = read_citygml(Layer(path=tmp_path / "town.zip"), "blockage", journal, AREA)
    assert re.search("1 file was passed over.*never_read_to_its_end", said(journal))
    assert table.frame["gml_id"].tolist() == ["a", "b"]


@pytest.mark.parametrize(
    "doctype",
    [
        '<!DOCTYPE a [<!ENTITY e "7">]>',
        '<!DOCTYPE a [<!ENTITY e SYSTEM "height.txt">]>',
        '<!DOCTYPE a SYSTEM "height.txt">',
    ],
)
@pytest.mark.parametrize("saved_as", ["utf-8", "utf-16"])
def test_entities_are_never_expanded(read, tmp_path, doctype, saved_as):
    (tmp_path / "height.txt").write_text("7", "utf-8")
    text = model(PLAIN.replace(">7<", ">&e;<")).replace("?>", f"?>{doctype}")
    with pytest.raises(eg.EvacgisError, match="has a DOCTYPE"):
        read(text, saved_as=saved_as)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (model(PLAIN, OTHER)[:-40], "damaged or cut short"),
        (model(), "no buildings.*udx/bldg"),
        (model(building()), "no building has an outline"),
        (model(PLAIN).replace("UTF-8", "zlib"), "Set `encoding`"),
        (model(building(" " * 400_000)), "one object of over 200,000 characters"),
    ],
    ids=range(5),
)
def test_what_is_refused(read, monkeypatch, text, cause):
    monkeypatch.setattr(limits, "MAX_CITY_OBJECT_CHARACTERS", 200_000)
    with pytest.raises(eg.EvacgisError, match=cause):
        read(text)
    assert gc.isenabled()


def test_yokosuka(data):
    frame = load(data / "plateau/52397519_bldg_6697_op.gml")
    assert len(frame) == 14  # twelve buildings, and two parts of another
    assert frame["measuredHeight"].astype(float).sum() == pytest.approx(112.1)
    assert frame["buildingStructureType"].value_counts().to_dict() == {"601": 6, "610": 6}
    assert frame.within(shapely.box(139.737, 35.258, 139.741, 35.262)).all()


WORDS = [
    *("", "nan", "inf", "-1e308", "1e308", "1e-320", "0", "-9999", "９", "1_0", "1e", "9" * 400),
    *("<", "&e;", "&#0;", "<![CDATA[1]]>", "EPSG:0", "EPSG:4978", "EPSG:5703", "EPSG:2263"),
    *("Building", "BuildingPart", "pos", "coordinates", "interior", "boundedBy", "CityModel"),
    *("utf-7", "utf-32", "idna", "punycode", "hex", "undefined", "unicode_escape", "2", "3"),
]


def mutated(text, rng):
    """Swap words, rename tags, and move or drop whole elements, which mostly leaves sound XML."""
    for _ in range(rng.randint(1, 4)):
        step = rng.random()
        pattern = r"<([\w:]+)[^<>]*>(?=(.*?</\1>))" if step < 0.4 else r"[\w.-]+"
        if not (matches := list(re.finditer(pattern, text, re.DOTALL))):
            break
        match = rng.choice(matches)
        if step < 0.4:
            element = match[0] + match[2]
            place = rng.choice(matches).start()
            moved = text[:place] + element + text[place:]
            text = moved if step < 0.2 else text.replace(element, "", 1)
        elif step < 0.7:
            text = text.replace(match[0], rng.choice(WORDS))
        else:
            text = text[: match.start()] + rng.choice(WORDS) + text[match.end() :]
    return text


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        data[rng.randrange(len(data))] = rng.randrange(256)
    return data[: rng.choice([None, None, rng.randrange(len(data))])]


def test_fuzzing_ends_in_a_result_or_a_refusal(tmp_path):
    """EVACGIS_FUZZ_ROUNDS sets a longer run."""
    own = cells(measuredHeight="7.5e0", yearOfConstruction=1965) + details(
        buildingStructureType=601
    )
    sample = model(building(own, flat(HOUSE, COURT)), building(part(solid(NEXT_DOOR[:3], 9))))
    outcomes = set()
    for seed in range(int(os.environ.get("EVACGIS_FUZZ_ROUNDS", 150))):
        rng = random.Random(seed)
        data = mutated(sample, rng).encode()
        path = tmp_path / rng.choice(["1_bldg_6697.gml"] * 4 + ["town.zip"])
        if path.suffix == ".zip":
            data = zipped({"udx/bldg/1_bldg_6697.gml": data})
        path.write_bytes(damaged(data, rng) if rng.random() < 0.2 else data)
        try:
            table = read_citygml(Layer(path=path), "blockage", Journal(), rng.choice([None, AREA]))
            assert len(table.frame) > 0
            outcomes.add("result")
        except eg.EvacgisError:
            outcomes.add("refusal")
        except Exception as error:
            error.add_note(f"Seed {seed}")
            raise
    assert outcomes == {"result", "refusal"}


def test_a_link_that_leads_out_of_the_folder_is_refused(tmp_path):
    theme = tmp_path / "city" / "udx" / "bldg"
    theme.mkdir(parents=True)
    (theme / "a.gml").write_text(model(PLAIN), "utf-8")
    (tmp_path / "other.gml").write_text(model(OTHER), "utf-8")
    link(tmp_path / "named", tmp_path / "city")
    assert load(tmp_path / "named")["gml_id"].tolist() == ["a"]
    link(theme / "b.gml", tmp_path / "other.gml")
    with pytest.raises(eg.EvacgisError, match=r"b\.gml in city is a link to a file elsewhere"):
        load(tmp_path / "city")


def test_a_list_that_is_kept_with_a_city_model_is_still_read(tmp_path):
    files = {"udx/bldg/a.gml": model(PLAIN), "sites.csv": "name,lon,lat\nPark,136.9,35.2\n"}
    (tmp_path / "town.zip").write_bytes(zipped(files))
    folder = tmp_path / "town"
    with zipfile.ZipFile(tmp_path / "town.zip") as archive:
        archive.extractall(folder)
    for spec in (Layer(path=tmp_path / "town.zip", layer="sites.csv"), Layer(path=folder)):
        sites = read_layer(spec, "refuges", [POINT, POLYGON], Journal()).frame
        assert sites["name"].tolist() == ["Park"]
    assert load(folder)["gml_id"].tolist() == ["a"]
    assert {file.name for file in files_of(folder)} == {"a.gml", "sites.csv"}
