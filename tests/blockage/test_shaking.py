"""Shaking on any scale, and ShakeMaps. All the grids but Serbia's are synthetic."""

import zipfile

import numpy as np
import pytest

import evacgis as eg
from evacgis.blockage.estimate.scales import converted
from evacgis.readers.formats.shakemap import read_shakemap
from tests.blockage.test_estimate import STREET, estimate, houses
from tests.blockage.test_join_areas import cells, raster
from tests.towns import lines

pytestmark = pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")
VERSION_3 = {"LON": "dd", "LAT": "dd", "PGA": "pctg", "PGV": "cms", "MMI": "intensity"}
VERSION_4 = {"LON": "dd", "LAT": "dd", "MMI": "intensity", "PGA": "%g", "PGV": "cm/s"}
HOUSE = houses((10, 2, 20, 12))


def grid_text(fields=VERSION_4, lons=(136.8, 137.0), lats=(35.3, 35.1)):
    """PGA rises from 30% of g in the west to 50% in the east."""
    rows = [
        {"LON": lon, "LAT": lat, "PGA": pga, "PGV": 100, "MMI": 8.5}
        for lat in lats
        for lon, pga in zip(lons, (30, 50), strict=True)
    ]
    tags = [
        f'<grid_field index="{index}" name="{name}" units="{unit}"/>'
        for index, (name, unit) in enumerate(fields.items(), 1)
    ]
    data = "\n".join(" ".join(str(row.get(name, 1)) for name in fields) for row in rows)
    return (
        '<shakemap_grid xmlns="http://earthquake.usgs.gov/eqcenter/shakemap">'
        f'<grid_specification nlon="2" nlat="2"/>{"".join(reversed(tags))}'
        f"<grid_data>\n{data}\n</grid_data></shakemap_grid>"
    )


def written(folder, text):
    (folder / "grid.xml").write_text(text, encoding="utf-8")
    return folder / "grid.xml"


@pytest.fixture(scope="module")
def street():
    return eg.read_network(lines(STREET, width=4))


def said(network, kind):
    return " ".join(network.issues.query("kind == @kind")["message"].unique())


@pytest.mark.parametrize(
    ("value", "given", "wanted", "on_paper"),
    [
        (100, "pgv", "jma", 6.356),  # 2.002 + 2 x 2.603 - 4 x 0.213
        (1, "pgv", "jma", 2.165),
        (100, "pgv", "mmi", 9.21),  # 2.89 + 2 x 3.16
        (1, "pgv", "mmi", 3.78),
        (1000 / 980.665, "pga", "mmi", 9.5),  # -1.60 + 3 x 3.70
        (10 / 980.665, "pga", "mmi", 3.33),
        (9.21, "mmi", "jma", 6.356),
        (6.356, "jma", "pga", 0.85133),  # MMI 9.21, so 10 ^ (10.81 / 3.70) cm/s²
    ],
)
def test_conversions_on_paper(value, given, wanted, on_paper):
    found = converted(np.array([value], float), given, wanted)
    assert found[0] == pytest.approx(on_paper, rel=1e-4)
    assert converted(found, wanted, given)[0] == pytest.approx(value)


def test_no_motion_and_no_data_are_converted_too():
    jma = converted(np.array([0, np.nan, *np.geomspace(0.05, 5, 500)]), "pga", "jma")
    assert jma[0] == -np.inf
    assert np.isnan(jma[1])
    assert (np.diff(jma[2:]) >= 0).all()


def test_one_shaking_in_every_form(tmp_path):
    street = eg.read_network(lines([(0, 20), (100, 20)], width=4))
    everywhere = (-9, -9, 200, 99)
    forms = [
        (100, "pgv"),
        ("9.21", "mmi"),
        (cells(everywhere, PGA=0.85133), "pga"),
        (raster(tmp_path / "v.tif", [100] * 6), "pgv"),
        (written(tmp_path, grid_text()), None),
    ]
    expected = estimate(street, HOUSE, intensity=6.356)["p_block"][0]
    for intensity, scale in forms:
        edges = estimate(street, HOUSE, intensity=intensity, intensity_scale=scale)
        assert edges["p_block"][0] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(("given", "value"), [("7", 7), ("ix", 9), ("Ⅷ", 8), ("10.5", 10.5)])
def test_mercalli_has_its_own_classes(street, given, value):
    for intensity in (given, cells((-9, -9, 200, 9), mmi=given)):
        edges = estimate(street, method="width", intensity=intensity, intensity_scale="mmi")
        assert edges["est_intensity"][0] == value


@pytest.mark.parametrize(
    ("intensity", "scale", "cause"),
    [
        (35, "pga", "Divide percent of g by 100"),
        (13, "mmi", "up to 12"),
        ("6+", "mmi", "Modified Mercalli"),
        (9, None, "set intensity_scale"),
        (cells((-9, -9, 200, 9), pga=350), "pga", "'350' is no peak ground acceleration in g"),
    ],
)
def test_a_value_off_its_scale_is_refused(street, intensity, scale, cause):
    with pytest.raises(eg.EvacgisError, match=cause):
        estimate(street, HOUSE, intensity=intensity, intensity_scale=scale)


@pytest.mark.parametrize(
    ("options", "doubt"),
    [
        ({"intensity": 0.4}, "highest value, 0.4"),
        ({"intensity": 0.6, "intensity_scale": "pgv"}, "highest value, 0.6"),
        ({"intensity": 3.5, "intensity_scale": "pga"}, "highest value, 3.5"),
        ({"intensity": {"path": cells((-9, -9, 200, 9), MMI=7), "column": "MMI"}}, "name MMI"),
        ({"intensity": 7, "fragility": "hazus"}, "Hazus is seldom"),
    ],
)
def test_a_value_that_suits_another_scale_is_doubted(street, options, doubt):
    assert doubt in said(eg.estimate_blockage(street, buildings=HOUSE, **options), "unit_doubted")


@pytest.mark.parametrize("fields", [VERSION_3, VERSION_4])
def test_a_shakemap_of_either_version_zipped_or_not(street, tmp_path, fields):
    path = written(tmp_path, grid_text(fields))
    with zipfile.ZipFile(tmp_path / "grid.xml.zip", "w") as archive:
        archive.write(path, "grid.xml")
    for source in (path, tmp_path / "grid.xml.zip"):
        edges = estimate(street, HOUSE, intensity=source, fragility="hazus")
        assert edges["est_intensity"][0] == pytest.approx(0.4, abs=1e-3)
    assert estimate(street, HOUSE, intensity=path, intensity_scale="mmi")["est_intensity"][0] == 8.5


@pytest.mark.parametrize("lons", [(179, -179), (179, 181), (-181, -179)])
def test_a_shakemap_across_the_date_line(tmp_path, lons):
    shakemap = read_shakemap(written(tmp_path, grid_text(lons=lons)), ["pga"])
    found = shakemap.at(np.array([179.5, -179.5, 0]), np.full(3, 35.2))
    assert found.tolist() == pytest.approx([0.35, 0.45, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<!DOCTYPE a [<!ENTITY b "30">]>' + grid_text().replace(" 30 ", " &b; "), "DOCTYPE"),
        (grid_text()[:-40], "cannot be read as a ShakeMap"),
        (grid_text().replace(" 50 ", " "), "one value for each field"),
        (grid_text().replace(" 50 ", " x "), "cannot be read as a ShakeMap"),
        (grid_text().replace('nlat="2"', 'nlat="3"'), "4 rows do not fill"),
        (grid_text({"LON": "dd", "LAT": "dd", "STDPGA": "ln(g)"}), "uncertainty.xml"),
        (grid_text(VERSION_4 | {"PGA": "ln(g)"}), r"PGA in 'ln\(g\)'"),
        (grid_text(VERSION_4 | {"PGA": "g"}), "no peak ground acceleration"),
        (grid_text(lons=(20, 21)), "covers longitudes 20 to 21"),
    ],
    ids=range(9),
)
def test_a_faulty_shakemap_is_refused(street, tmp_path, text, cause):
    with pytest.raises(eg.EvacgisError, match=cause):
        estimate(street, HOUSE, intensity=written(tmp_path, text), fragility="hazus")


def test_a_shakemap_saved_again_as_utf_16(street, tmp_path):
    (tmp_path / "grid.xml").write_text(grid_text(), encoding="utf-16")
    assert estimate(street, HOUSE, intensity=tmp_path / "grid.xml")["est_intensity"][0] == 100


def test_serbias_shakemap(data):
    shakemap = read_shakemap(data / "hazard/serbia_2010_grid.xml", ["pga"])
    assert shakemap.values.shape == (299, 217)
    assert shakemap.at(np.array([19.5083]), np.array([44.65]))[0] == pytest.approx(0.005383)


@pytest.mark.parametrize(
    ("column", "is_doubted"),
    [("T30_I60_PS", True), ("30年超過確率", True), ("震度6強の閉塞確率", False), ("prob", False)],
)
def test_the_chance_of_shaking_is_not_passed_off_as_blockage(street, column, is_doubted):
    joined = eg.join_blockage(street, cells((-9, -9, 200, 9), **{column: 0.3}), column=column)
    assert ("not that a road is blocked" in said(joined, "shaking_not_blockage")) == is_doubted
