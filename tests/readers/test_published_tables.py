"""Headers, marks, totals and shapes, in synthetic tables laid out as published ones are."""

import zipfile

import openpyxl
import pandas as pd
import pytest
import shapely

from evacgis import EvacgisError
from evacgis.core import limits
from evacgis.core.journal import Journal
from evacgis.readers.formats import delimited
from evacgis.readers.sources import POINT, POLYGON, read_layer
from evacgis.settings import Layer

TWO_ROWS = """\
名称,緯度,経度,災害の種類,
,,,地震,津波
甲,35.1,136.9,○,×
乙,35.2,136.8,×,○
"""
SITES = "name,lon,lat,n\nA,136.9,35.1,1200\nB,136.8,35.2,15\n"


def read(source, shapes=(POINT, POLYGON), **spec):
    journal = Journal()
    table = read_layer(Layer(path=source, **spec), "refuges", shapes, journal)
    return table, {issue.kind: str(issue.message) for issue in journal.issues}


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return tmp_path / "t.csv"

    return save


def sheet_of(tmp_path, text, merges=(), **cells):
    book = openpyxl.Workbook()
    for line in text.splitlines():
        book.active.append([cell or None for cell in line.split(",")])
    for merge in merges:
        book.active.merge_cells(merge)
    for place, value in cells.items():
        book.active[place] = value
        book.active[place].number_format = "0.0"
    book.save(tmp_path / "t.xlsx")
    return tmp_path / "t.xlsx"


@pytest.mark.parametrize("name", ["地震", "災害の種類 地震"])
@pytest.mark.parametrize("merges", [None, [], ["A1:A2", "B1:B2", "C1:C2", "D1:E1"]])
def test_a_header_of_two_rows(tmp_path, saved, merges, name):
    path = saved(TWO_ROWS) if merges is None else sheet_of(tmp_path, TWO_ROWS, merges)
    table, said = read(path, where={name: "○"})
    assert table.columns == ["名称", "緯度", "経度", "災害の種類 地震", "災害の種類 津波"]
    assert table.frame["名称"].to_dict() == {3: "甲"}
    assert list(said) == ["header_joined"]
    assert "rows 1 to 2" in said["header_joined"]


@pytest.mark.parametrize(
    "text",
    [
        "一覧,,,,,,,\n名称,位置,,種別,,,,\n,緯度,経度,洪水,地震,津波,火事,高潮\n甲,35.1,136.9,1,1,1,1,1\n",
        "名称,緯度,経度,種別,,\n,,,屋外,,屋内\n,,,地震,津波,洪水\n甲,35.1,136.9,1,,1\n",
        "名称,緯度,経度,地震\n,(度),(度),(有無)\n甲,35.1,136.9,1\n",
        "名称,緯度,経度,種別,,,\n,,,洪水,地震,津波,火事\n甲,35.1,136.9,1,1,1,1\n",
        "#\n# VER. = 1.0\n# 1, 2, 3, 4\n# 名称, 緯度, 経度, 地震\n#\n甲, 35.1, 136.9, 1\n",
        "# made by the town, in May\n#\n名称,緯度,経度,地震\n甲,35.1,136.9,1\n",
        "T001,名称,緯度,経度\n地震,,,\n1,甲,35.1,136.9\n",
        "#,名称,緯度,経度,地震\n#1,甲,35.1,136.9,1\n",
    ],
)
def test_other_headers(saved, text):
    table, _ = read(saved(text), where={"地震": 1})
    assert table.column("名称", "").tolist() == ["甲"]
    assert table.frame.get_coordinates().to_numpy().tolist() == [[136.9, 35.1]]


def test_the_name_of_a_group_picks_none_of_its_columns(saved):
    with pytest.raises(EvacgisError, match=r"heads several columns.*種類 地震, 災害の種類 津波"):
        read(saved(TWO_ROWS), where={"災害の種類": "○"})


@pytest.mark.parametrize("first", ["Unplaced,,,unknown", "Unplaced,,,", ",,,12"])
def test_a_first_row_with_gaps_is_no_header(saved, first):
    table, said = read(saved(SITES.replace("A,", f"{first}\nA,")))
    assert table.columns == ["name", "lon", "lat", "n"]
    assert list(said) == ["no_geometry"]


@pytest.mark.parametrize(
    ("wanted", "kept"), [("○", 7), ("〇", 7), ("×", 6), ("✕", 6), (["◯", "×"], 13), ("x", 1)]
)
def test_marks_that_look_alike(wanted, kept):
    marks = [
        "○",
        "〇",
        "◯",
        "⭕\ufe0f",
        "Ｏ",
        "o",
        " ○ ",
        "×",
        "✕",
        "✖\ufe0f",
        "❌",
        "Ｘ",
        "x",
        None,
    ]
    frame = pd.DataFrame({"lon": 136.9, "lat": 35.1, "ok": marks})
    assert len(read(frame, where={"ok": wanted})[0].frame) == kept


def test_marks_that_may_mean_yes_are_not_dropped_in_silence():
    frame = pd.DataFrame({"lon": 136.9, "lat": 35.1, "ok": ["○", "◎", "〇※", "×"]})
    assert "2 rows whose ok is ◎, ○※" in read(frame, where={"ok": "○"})[1]["other_marks"]
    assert read(frame, where={"ok": ["○", "◎", "○※"]})[1] == {}


def test_a_mark_merged_over_columns_counts_in_each(tmp_path):
    path = sheet_of(tmp_path, TWO_ROWS.replace("○,×", "○,"), ["D3:E3"])
    assert len(read(path, where={"津波": "○"})[0].frame) == 2


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        (SITES + "Total,273.7,70.3,1215\n", "4"),
        (SITES + "Total,273.5,70.1,999\n", "4"),
        (SITES + ",273.7,70.3,1215\n", "4"),
        (SITES + '合　計,136.85,35.15,"1,215人"\n', "4"),
        (SITES + "計（2か所）,,,1215\n", "4"),
        (SITES + "中区計,136.9,35.1,1215\n総計,136.9,35.1,1215\n", "4, 5"),
        (SITES.replace("A,", "総数,136.9,35.1,1215\nA,"), "2"),
    ],
)
def test_totals_are_named_and_left_out(saved, text, rows):
    table, said = read(saved(text))
    assert table.frame["name"].tolist() == ["A", "B"]
    assert list(said) == ["total_row"]
    assert f"(row {rows})" in said["total_row"]


def test_places_that_are_only_named_like_totals_are_kept(saved):
    text = "no,name,lon,lat\n1,A,136.9,35.1\n2,B,136.8,35.1\n3,山田設計,136.7,35.1\n"
    table, said = read(saved(text))
    assert (len(table.frame), said) == (3, {})
    table, said = read(saved(SITES + "Total,136.7,35.3,40\n"))
    assert len(table.frame) == 3
    assert "row 4 is named like a total" in said["total_row"]


@pytest.mark.parametrize("label", ["体育館と校舎の合計", "Total Sports Park", "中区計"])
def test_a_place_that_may_add_up_by_chance_is_kept(saved, label):
    def read_after(sites):
        rows = [f"S{n},136.{n},35.1,100\n" for n in range(sites)]
        return read(saved(f"name,lon,lat,n\n{''.join(rows)}{label},136.25,35.2,{sites}00\n"))

    table, said = read_after(2)
    assert table.frame["n"].tolist() == ["100", "100", "200"]
    assert "row 4 is named like a total" in said["total_row"]
    assert read_after(5)[0].frame["n"].tolist() == ["100"] * 5


def test_totals_count_once_or_are_what_was_asked_for():
    sexes = ["男", "女", "総数"] * 2
    frame = pd.DataFrame({"lon": 136.9, "lat": 35.1, "sex": sexes, "n": [4, 5, 9, 10, 20, 30]})
    assert read(frame)[0].frame["n"].tolist() == [4, 5, 10, 20]
    assert read(frame, where={"sex": "総数"})[0].frame["n"].tolist() == [9, 30]


PLACE = shapely.Point(-24000, -93000)
EWKB = shapely.to_wkb(shapely.set_srid(PLACE, 6675), hex=True, include_srid=True)


@pytest.mark.parametrize(
    ("cell", "crs"),
    [
        (EWKB, None),
        ("\\x" + EWKB.lower(), None),
        (bytes.fromhex(EWKB), None),
        ("SRID=6675;POINT (-24000 -93000)", None),
        ("0x" + shapely.to_wkb(PLACE, hex=True, byte_order=0), "EPSG:6675"),
        (shapely.to_wkb(shapely.force_3d(PLACE), hex=True, flavor="iso"), "EPSG:6675"),
    ],
)
def test_well_known_binary(cell, crs):
    table, said = read(pd.DataFrame({"id": [1, 2], "the_geom": [None, cell]}), crs=crs)
    assert table.frame.geometry.tolist() == [PLACE]
    assert (table.frame.crs.to_epsg(), table.columns, list(said)) == (6675, ["id"], ["no_geometry"])


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ([EWKB, EWKB[:-4]], "row 2: g is not well-known binary"),
        ([EWKB, "010800000003000000" + "00" * 48], "row 2: .* hold curves"),
        (["010700000001000000" * 100_000 + EWKB], "row 1: g is not well-known binary"),
        (["POINT (1 1)", "GEOMETRYCOLLECTION (" * 100_000], "(?s)row 2: g = 'GEOM.{,99}…' is not"),
        ([EWKB, EWKB.replace("131A", "141A")], r"several CRSs \(SRID 6675, 6676\)"),
        ([EWKB.replace("131A", "0100")], r"SRID 1 .* Set refuges\.crs"),
        (["010100000012345678", "ab" * 32], "no geometry"),
    ],
)
def test_binary_that_is_refused(cells, cause):
    with pytest.raises(EvacgisError, match=cause):
        read(pd.DataFrame({"g": cells}))


@pytest.mark.parametrize("form", ["wkb", "wkt"])
def test_a_shape_of_many_parts_is_not_taken_for_a_nested_one(form):
    parts = shapely.MultiPolygon([shapely.box(x / 10, 0, x / 10 + 0.05, 1) for x in range(600)])
    table, _ = read(pd.DataFrame({"g": [getattr(shapely.force_3d(parts), form)]}))
    assert shapely.get_num_geometries(table.frame.geometry.iloc[0]) == 600


@pytest.mark.parametrize(("value", "kinds"), [(None, []), ("note", ["stray_cells"])])
def test_a_stray_cell_in_the_far_corner(tmp_path, value, kinds):
    table, said = read(sheet_of(tmp_path, SITES, XFD1048576=value))
    assert (table.frame.index.tolist(), list(said)) == ([2, 3], kinds)


def test_a_merge_of_whole_columns_makes_no_rows(tmp_path):
    small = sheet_of(tmp_path, SITES, ["D3:D4"])
    with zipfile.ZipFile(small) as source, zipfile.ZipFile(tmp_path / "m.xlsx", "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"D3:D4", b"D3:XFD1048576"))
    assert read(tmp_path / "m.xlsx")[0].frame["n"].tolist() == ["1200", "15"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_too_many_rows_are_refused_before_any_is_kept(tmp_path, monkeypatch, encoding):
    monkeypatch.setattr(limits, "MAX_FEATURES", 50)
    monkeypatch.setattr(delimited, "_CHUNK_BYTES", 64)
    path = tmp_path / "t.csv"
    row = '"上' + "\n上" * 30 + '",136.9,35.1\n' + ",,\n" * 30
    path.write_text("name,lon,lat\n" + row * 50, encoding=encoding)
    assert len(read(path)[0].frame) == 50
    path.write_text("name,lon,lat\n" + "上,136.9,35.1\n" * 2000, encoding=encoding)
    monkeypatch.delattr(delimited, "whole_text")
    with pytest.raises(EvacgisError, match="too many rows: it is over the limit of 50"):
        read(path)


@pytest.mark.parametrize("title", ["", "List of refuges\nAs of April\n"])
def test_one_row_too_many_is_refused_before_any_is_kept(tmp_path, monkeypatch, title):
    monkeypatch.setattr(limits, "MAX_FEATURES", 50)
    path = tmp_path / "t.csv"
    path.write_text(f"{title}name,lon,lat\n" + "A,136.9,35.1\n" * 50, "utf-8")
    assert len(read(path)[0].frame) == 50
    path.write_text(f"{title}name,lon,lat\n" + "A,136.9,35.1\n" * 51, "utf-8")
    monkeypatch.delattr(delimited, "whole_text")
    with pytest.raises(EvacgisError, match="too many rows: it is over the limit of 50"):
        read(path)
