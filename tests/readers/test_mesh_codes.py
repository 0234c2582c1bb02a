"""Tables keyed by JIS X 0410 mesh codes. All values are synthetic."""

import zipfile

import numpy as np
import pandas as pd
import pytest

from evacgis import EvacgisError
from evacgis.readers.sources import POLYGON
from tests.readers.test_published_tables import read

ESTAT = """\
KEY_CODE,HTKSYORI,HTKSAKI,GASSAN,T000000001,T000000002
,,,,　人口（総数）,　世帯総数
5236578211,1,,5236578212,100,43
5236578212,2,5236578211,,5,*
"""


def bounds(*codes, column="mesh_code", **spec):
    return read(pd.DataFrame({column: codes}), **spec)[0].frame.bounds.to_numpy()


def codes_at(lon, lat):
    """Work out a place's code and cell size at each level, in seconds of arc."""
    p, north = divmod(lat * 3600, 2400)
    u, east = divmod((lon - 100) * 3600, 3600)
    first = f"{p:.0f}{u:.0f}"
    q, north = divmod(north, 300)
    v, east = divmod(east, 450)
    second = f"{first}{q:.0f}{v:.0f}"
    found = {first: 2400, second: 300}
    found[f"{second}{1 + 2 * (north // 150) + east // 225:.0f}"] = 150
    found[f"{second}{north // 60 * 2:.0f}{east // 90 * 2:.0f}5"] = 60
    code = f"{second}{north // 30:.0f}{east // 45:.0f}"
    for height in (30, 15, 7.5, 3.75):
        found[code] = height
        is_north = north % height >= height / 2
        is_east = east % (1.5 * height) >= 0.75 * height
        code += str(1 + 2 * is_north + is_east)
    return found


def test_a_cell_at_any_level_holds_its_place():
    rng = np.random.default_rng(0)
    places = rng.uniform((123, 21), (153, 45), (100, 2))
    rows = [(*place, *level) for place in places for level in codes_at(*place).items()]
    lon, lat, codes, height_s = zip(*rows, strict=True)
    west, south, east, north = bounds(*codes).T
    assert ((west <= lon) & (lon < east) & (south <= lat) & (lat < north)).all()
    assert (north - south) * 3600 == pytest.approx(height_s)
    assert (east - west) * 2400 == pytest.approx(height_s)


@pytest.mark.parametrize(
    "code",
    [
        5238337032,
        5238337032.0,
        "5238337032.00",
        "5.238337032E+09",
        "5,238,337,032",
        "5238-33-70-3-2",
        "５２３８３３７０３２",
    ],
)
def test_a_code_however_it_is_written(code):
    # The corners that J-SHIS gives for this cell.
    expected = [138.37813, 34.97917, 138.38125, 34.98125]
    assert bounds(code, column="CODE")[0] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(("code", "crs"), [("5339461111N", None), ("5339461111", "EPSG:4301")])
def test_the_tokyo_datum(code, crs):
    old, _ = read(pd.DataFrame({"CODE": [code]}), crs=crs)
    new, said = read(pd.DataFrame({"CODE": [code[:10]]}))
    shift_m = old.frame.to_crs(6677).total_bounds - new.frame.to_crs(6677).total_bounds
    assert shift_m[:2] == pytest.approx([-293, 359], abs=10)
    assert "about 250 m, in today's datum" in said["mesh_codes"]


@pytest.mark.parametrize(
    ("codes", "cause"),
    [
        (["5.23658E+09"], "row 1: .* has lost its last digits"),
        (np.float32([52365784]), "has lost its last digits"),
        (["5236578211", "5236578212", "5236578290"], "row 3: .* Cells of 100 m"),
        (["52365782", "52365783", "52368782"], "row 3: .* is no mesh code"),
        (["5236578211N", "5236578212"], "row 2: .* Use one datum"),
    ],
)
def test_codes_that_are_refused(codes, cause):
    with pytest.raises(EvacgisError, match=cause):
        bounds(*codes)


@pytest.mark.parametrize(
    ("column", "codes"),
    [
        ("id", ["52365782"]),
        ("code", ["402311", "402214"]),  # municipalities
        ("KEY_CODE", ["40231", "402310010", "40231001001", "40231001002"]),  # districts
        ("mesh", [250, 250]),
    ],
)
def test_ids_that_only_look_like_codes(column, codes):
    with pytest.raises(EvacgisError, match="rename it mesh_code"):
        bounds(*codes, column=column)


def test_coordinates_come_first_unless_areas_are_needed():
    frame = pd.DataFrame(
        {"1次メッシュ": [5236], "3次メッシュ": [52365782], "lon": 136.9, "lat": 35.1}
    )
    assert read(frame)[0].frame.geom_type.tolist() == ["Point"]
    assert read(frame, [POLYGON])[0].frame.total_bounds[2] == pytest.approx(136.9125)


@pytest.mark.parametrize("second", ["52365782", "523657821"])
def test_cells_that_would_count_twice_are_reported(second):
    _, said = read(pd.DataFrame({"mesh": ["52365782", second, "523657831"]}))
    assert "(row 2)" in said["cells_repeated"]


@pytest.mark.parametrize("name", ["T000000001", "人口(総数)"])
def test_e_stats_zip(tmp_path, name):
    with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        archive.writestr("tblT000000Q5236.txt", ESTAT.encode("cp932"))
    table, said = read(tmp_path / "t.zip")
    assert table.column(name, "").tolist() == ["100", "5"]
    assert set(said) == {"encoding_assumed", "header_joined", "mesh_codes"}
