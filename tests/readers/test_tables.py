"""Tables of places, as people save them."""

import openpyxl
import pandas as pd
import pytest

import evacgis as eg
from evacgis import EvacgisError
from evacgis.core.journal import Journal
from evacgis.readers.encodings import file_text
from evacgis.readers.numbers import to_numbers
from evacgis.readers.sources import POINT, read_layer
from evacgis.readers.table import Table
from evacgis.settings import Layer
from tests.towns import lon_lat, points, two_ways

CLEAN = "name,lon,lat\n大須小学校,136.9,35.16\n"


def read(tmp_path, raw, **spec):
    (tmp_path / "sites.csv").write_bytes(raw)
    journal = Journal()
    table = read_layer(Layer(path=tmp_path / "sites.csv", **spec), "refuges", [POINT], journal)
    return table, [issue.kind for issue in journal.issues]


@pytest.mark.parametrize(
    ("text", "encoding", "reported"),
    [
        (CLEAN, "utf-8", []),
        (CLEAN.replace("\n", "\r\n"), "utf-8-sig", []),
        (CLEAN.replace(",", "\t"), "utf-16", []),
        (CLEAN, "cp932", ["encoding_assumed"]),
        ("name;lon;lat\n大須小学校;136,9;35,16\n", "utf-8", []),
        ("sep=;\nname;lon;lat\n大須小学校;136.9;35.16\n", "utf-8", []),
        ("避難所一覧,,\n\n" + CLEAN + ",,\n", "utf-8", ["title_skipped"]),
        (" Name ,緯度,経度\n大須小学校,３５．１６,１３６．９\n", "utf-8", []),
        ("name,X,Y\n大須小学校,136.9,35.16\n", "utf-8", ["crs_assumed"]),
        ("name,place\n大須小学校,POINT Z (136.9 35.16 4)\n", "utf-16-le", ["crs_assumed"]),
        ("name,緯度（世界測地系）,経度（世界測地系）\n大須小学校,35.16,136.9\n", "utf-8", []),
        (",name,lon,lat\n0,大須小学校,136.9,35.16\n", "utf-8", []),
        ("Survey,Date:,2024-04-01\n" + CLEAN, "utf-8", ["title_skipped"]),
        ("name,位置,\n" + CLEAN, "utf-8", ["header_joined"]),
        (
            "Sites, city\nMay, 2024\nname;lon;lat\n大須小学校;136,9;35,16\n",
            "utf-8",
            ["title_skipped"],
        ),
        ("name,lon,lat,備考,備考\n大須小学校,136.9,35.16,a,b\n", "utf-8", []),
        (CLEAN + "Unplaced,-,-\n", "utf-8", ["no_geometry"]),
        (CLEAN + "Unplaced,,\n", "utf-8", ["no_geometry"]),
    ],
)
def test_forms_of_one_table(tmp_path, text, encoding, reported):
    table, kinds = read(tmp_path, text.encode(encoding))
    assert table.column("name", "").tolist() == ["大須小学校"]
    assert table.frame.get_coordinates().to_numpy().tolist() == [[136.9, 35.16]]
    assert kinds == reported


def test_western_text_is_not_taken_for_japanese(tmp_path):
    table, _ = read(tmp_path, "name,lon,lat\nTöölö l’école,24.9,60.1\n".encode("cp1252"))
    assert table.frame["name"].tolist() == ["Töölö l’école"]


def test_projected_columns_and_wkt(tmp_path):
    named, _ = read(tmp_path, b"e,n\n-24000,-93000\n", x_column="e", y_column="n", crs="EPSG:6675")
    wkt, _ = read(tmp_path, b"id,geometry\n1,POINT (-24000 -93000)\n", crs="EPSG:6675")
    assert named.frame.geometry.iloc[0] == wkt.frame.geometry.iloc[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ('"', "is empty"),
        ("name,lon,lat\n", "has no rows"),
        ("name,lon,lat\nA,35.16,136.9\n", "not swapped"),
        ("name,x,y\nA,-24000,-93000\n", "has no CRS"),
        ("name,e,n\nA,136.9,35.16\n", "Set refuges.x_column"),
        (CLEAN + "\nB,136.9,north\n", "row 4: lat = 'north' is not a number"),
        (CLEAN + "B,136.9,3²\n", "is not a number"),
        (CLEAN + "B, annex,136.9,35.16\n", "row 3: there are more cells"),
        (CLEAN + '"B,136.9,35.16\nC,136.9,35.16\n', "quote in row 3 is not closed"),
        ("name,lon,lon,lat\nA,1,2,3\n", r"lon \(1\), lon \(2\)"),
        ("名称,緯度(日本測地系),経度(日本測地系)\nA,35.16,136.9\n", "EPSG:4301"),
    ],
)
def test_what_is_refused(tmp_path, text, cause):
    with pytest.raises(EvacgisError, match=cause):
        read(tmp_path, text.encode())


def numbers(*texts, **options):
    values = pd.Series(texts, name="n")
    return to_numbers(Table(values.to_frame(), "t"), values, **options).tolist()


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["1,234.5", "2,000"], [1234.5, 2000]),
        (["1.234,5", "2.000"], [1234.5, 2000]),
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1 234", "1e-3", "−2", ".5"], [1234, 0.001, -2, 0.5]),
        (["35.160", "7"], [35.16, 7]),
    ],
)
def test_one_decimal_mark_holds_for_a_column(texts, expected):
    assert numbers(*texts) == expected


@pytest.mark.parametrize("texts", [["1,234", "12"], ["1.234", "12"], ["0,5", "0.5"]])
def test_counts_that_could_be_read_two_ways_are_refused(texts):
    with pytest.raises(EvacgisError, match="decimal"):
        numbers(*texts, counts=True)


@pytest.mark.parametrize(
    ("text", "setting", "people"),
    [
        ('lon,lat,n\n136.9,35.16,"1,200"\n', None, 1200),
        ("lon;lat;n\n136,9;35,16;1.200\n", None, 1200),
        ("lon;lat;n\n136,9;35,16;1,200人\n", None, 1200),
        ("lon;lat;n\n136;35;1.200E+03\n", None, 1200),
        ("lon;lat;n\n136;35;1.200\n", ",", 1200),
        ("lon;lat;n\n136;35;1.200\n", ".", 1.2),
    ],
)
def test_the_files_other_numbers_or_a_setting_settle_a_separator(tmp_path, text, setting, people):
    table, _ = read(tmp_path, text.encode(), decimal=setting)
    assert to_numbers(table, table.frame["n"], counts=True).tolist() == [people]


@pytest.mark.parametrize(
    "raw", [CLEAN.encode() + b"\xff,1,1\n", "name,lon,lat\nШкола номер,30,59\n".encode("cp1251")]
)
def test_text_that_fits_no_guess_is_not_garbled(tmp_path, raw):
    with pytest.raises(EvacgisError, match=r"Set refuges\.encoding"):
        read(tmp_path, raw)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for (cell,) in sheet["B2:B9"] if title == "percent" else ():
            cell.number_format = "0%"
    book.save(path)
    return path


def test_a_workbook_with_a_title_and_mixed_cells(tmp_path):
    rows = [
        ["避難所"],
        [],
        ["Name", "経度", "緯度", "n"],
        ["A", 136.9, "３５.１６", 1.234],
        [],
        [7, "136.8", 35, "2"],
    ]
    path = workbook(tmp_path / "sites.xlsx", sites=rows)
    table = read_layer(Layer(path=path), "refuges", [POINT], Journal())
    assert table.frame.index.tolist() == [4, 6]
    assert table.frame.get_coordinates().to_numpy().tolist() == [[136.9, 35.16], [136.8, 35]]
    assert to_numbers(table, table.frame["n"], counts=True).tolist() == [1.234, 2]


@pytest.mark.parametrize("unit", ["fraction", "percent"])
def test_a_cell_shown_as_a_percentage_is_one(tmp_path, unit):
    rows = [["id", "p"], [7, 0.12], ["008", 0.5]]
    path = workbook(tmp_path / "p.xlsx", notes=[["about"]], percent=rows)
    network = eg.read_network(two_ways().assign(id=["007", "8"]))
    with pytest.raises(EvacgisError, match=r"blockage\.layer .*notes, percent"):
        eg.join_blockage(network, path, column="p", join_on="id")
    joined = eg.join_blockage(network, path, column="p", join_on="id", layer="percent", unit=unit)
    assert joined.edges["p_block"].tolist() == pytest.approx([0.12, 0.5])


def test_x_and_y_in_the_roads_crs_and_swapped_axes():
    network = eg.join_blockage(eg.read_network(two_ways().to_crs(6675)), column="p")
    x, y = points((300, 0)).to_crs(6675).get_coordinates().iloc[0]
    with pytest.warns(eg.EvacgisWarning, match="like the roads"):
        routes = eg.route(network, pd.DataFrame({"X座標": [x], "Y座標": [y]}), lon_lat(0, 0))
    assert routes["length_m"][0] == pytest.approx(500)
    with pytest.raises(EvacgisError, match="would with x and y swapped"):
        eg.route(network, pd.DataFrame({"X座標": [y], "Y座標": [x]}), lon_lat(0, 0))


def test_a_cell_merged_over_rows_counts_in_each(tmp_path):
    rows = [["lon", "lat", "地震"], [136.9, 35.1, 1], [136.8, 35.1, None], [136.7, 35.1, None]]
    book = openpyxl.load_workbook(path := workbook(tmp_path / "s.xlsx", sites=rows))
    book["sites"].merge_cells("C2:C3")
    book.save(path)
    table = read_layer(
        Layer(path=path, where={"地震": 1}), "refuges", [POINT], journal := Journal()
    )
    assert (table.frame.index.tolist(), journal.issues[0].kind) == ([2, 3], "merged_cells")


def test_the_header_can_be_named_and_lone_kanji_are_japanese(tmp_path):
    raw = "lon,lat,2020\n,,\n136.9,35.1,高\n136.8,35.1,中\n".encode("cp932")
    assert read(tmp_path, raw, header_row=1)[0].frame["2020"].tolist() == ["高", "中"]


@pytest.mark.parametrize(("cell", "mark"), [("99,9", 99.9), ("-999,0", -999), ("不明", "不明")])
def test_a_mark_for_no_data_however_it_is_written(cell, mark):
    network = eg.read_network(two_ways().assign(p=["12,5", cell]))
    with pytest.warns(eg.EvacgisWarning, match="no blockage probability"):
        edges = eg.join_blockage(network, {"no_data": mark}, column="p", unit="percent").edges
    assert edges["p_block"].tolist() == pytest.approx([0.125, 0])


@pytest.mark.parametrize(
    ("spec", "setting"),
    [({"header_row": 9}, r"refuges\.header_row"), ({"encoding": "runes"}, r"refuges\.encoding")],
)
def test_a_remedy_names_the_setting_with_its_section(tmp_path, spec, setting):
    with pytest.raises(EvacgisError, match=f"Set {setting}"):
        read(tmp_path, CLEAN.encode(), **spec)


def test_a_file_with_no_settings_is_offered_none():
    journal = Journal()
    file_text(CLEAN.encode("cp932"), None, "town.toml", journal)
    assert str(journal.issues[0].message).endswith("save it again as UTF-8.")


def test_a_number_among_the_names_does_not_move_the_header(tmp_path):
    path = tmp_path / "sites.csv"
    path.write_text("name,wkt\nNorth,POINT (137 35)\n007,POINT (137.1 35)\n", encoding="utf-8")
    table = read_layer(Layer(path=path), "refuges", [POINT], Journal())
    assert table.frame["name"].tolist() == ["North", "007"]
