"""Tables of places, as people save them."""

import pandas as pd
import pytest

from evacgis import EvacgisError
from evacgis.issues import Journal
from evacgis.readers.layers import POINT, read_layer
from evacgis.readers.numbers import to_numbers
from evacgis.readers.table import Table
from evacgis.settings import Layer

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
        ("name,lon,lat\n", "has no rows"),
        ("name,lon,lat\nA,35.16,136.9\n", "not swapped"),
        ("name,x,y\nA,136.9,35.16\n", "has no CRS"),
        ("name,e,n\nA,136.9,35.16\n", "Set refuges.x_column"),
        (CLEAN + "\nB,136.9,north\n", "row 4: lat = 'north' is not a number"),
        (CLEAN + "B,136.9,3²\n", "is not a number"),
        (CLEAN + "B, annex,136.9,35.16\n", "row 3: there are more cells"),
        (CLEAN + '"B,136.9,35.16\nC,136.9,35.16\n', "quote in row 3 is not closed"),
        ("name,lon,lon\nA,1,2\n", "two columns named 'lon'"),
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
