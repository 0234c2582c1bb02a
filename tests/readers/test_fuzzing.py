"""Seeded damage to what our own parsers read ends only in a result or an EvacgisError.

EVACGIS_FUZZ_S gives each test that many seconds of further seeds.
"""

import io
import os
import random
import time
import zipfile
from contextlib import suppress
from itertools import count

import pandas as pd
import pytest
import shapely

from evacgis import EvacgisError
from evacgis.core.journal import Journal
from evacgis.network.refuges import read_capacities
from evacgis.readers.encodings import file_text
from evacgis.readers.numbers import to_flags, to_numbers
from evacgis.readers.sources import LINE, POINT, POLYGON, read_layer
from evacgis.settings import Layer, Refuges
from tests.readers.test_mesh_codes import ESTAT
from tests.readers.test_published_tables import EWKB, SITES, TWO_ROWS, sheet_of
from tests.towns import points

SEEDS_IN_CI = 60
TABLES = [
    TWO_ROWS,
    ESTAT,
    SITES + "合計,273.7,70.3,1215\n",
    "#\n# VER. = 1.0\n# CODE, SI\n5236578211N, 6.3e+00\n5236578212N, 6.4\n",
    f"id,geom\n1,{EWKB}\n2,{EWKB}\n",
    'sep=;\nid;wkt;n\n1;"SRID=4326;POLYGON ((0 0, 1 0, 1 1, 0 0))";1.200,5\n',
]
PIECES = [
    *'\n\r\t,;|"#*-+.%()eEN 019○×人計²٣１\0\ufeff\x1a',
    *[
        "1e999",
        "nan",
        "inf",
        "9" * 400,
        "9" * 5000,
        "Total",
        "sep=",
        "geometry",
        "lon",
        "mesh",
        "約",
    ],
]
ENCODINGS = ["utf-8", "utf-8-sig", "cp932", "utf-16", "utf-16-be", "utf-32", "cp1252", "euc_jp"]
SHAPES = shapely.from_wkt(
    [
        "POINT Z (136.9 35.1 3)",
        "MULTILINESTRING ((136 35, 137 35), (1 2, 3 4))",
        "GEOMETRYCOLLECTION (POINT (1 1), POLYGON ((0 0, 2 0, 2 2, 0 0)), LINESTRING (0 1, 3 1))",
    ]
)


def damaged(rng, whole, pieces):
    """Insert, replace, cut out or repeat a few stretches of a text or of bytes."""
    for _ in range(rng.randint(1, 4)):
        start = rng.randint(0, len(whole))
        end = start + rng.choice([0, 0, 1, 1, 3, 20])
        other = rng.randint(0, len(whole))
        new = rng.choice([rng.choice(pieces), rng.choice(pieces), whole[:0], whole[other:][:30]])
        whole = whole[:start] + new + whole[end:]
    return whole


def flipped(rng, raw):
    raw = bytearray(raw)
    for _ in range(rng.randint(1, 4)):
        raw[rng.randrange(len(raw))] = rng.choice([0, 1, 7, 127, 255, rng.randrange(256)])
    return bytes(raw)


def use(source, **spec):
    journal = Journal()
    table = read_layer(Layer(path=source, **spec), "refuges", [POINT, LINE, POLYGON], journal)
    assert len(table.frame) > 0
    assert all(str(issue.message) for issue in journal.issues)
    for column in table.columns:
        with suppress(EvacgisError):
            assert len(to_numbers(table, table.frame[column], counts=True)) == len(table.frame)
    return table


def tables(rng, folder):
    raw = damaged(rng, rng.choice(TABLES), PIECES).encode(rng.choice(ENCODINGS), "replace")
    (folder / "t.csv").write_bytes(flipped(rng, raw) if raw and rng.random() < 0.2 else raw)
    where = rng.choice([None, None, None, {"地震": "○"}, {"n": 15}])
    use(folder / "t.csv", header_row=rng.choice([None, None, None, 1, 2]), where=where)


def workbooks(rng, folder):
    if not (folder / "t.xlsx").exists():
        sheet_of(folder, TWO_ROWS, ["A1:A2", "D1:E1", "D3:D4"], B3=35.1)
    copy = io.BytesIO()
    with zipfile.ZipFile(folder / "t.xlsx") as source, zipfile.ZipFile(copy, "w") as target:
        victim = rng.choice(source.namelist() + ["xl/worksheets/sheet1.xml"] * 20)
        for name in source.namelist():
            raw = bytearray(source.read(name))
            if name == victim:  # digits and capitals, so that it mostly stays XML
                places = [at for at, byte in enumerate(raw) if chr(byte) in "0123456789ABCDE"]
                for at in rng.choices(places or [0], k=2):
                    raw[at] = rng.choice(b"0129AZ:-e ")
            target.writestr(name, bytes(raw))
    (folder / "damaged.xlsx").write_bytes(copy.getvalue())
    use(folder / "damaged.xlsx")


def parquet_files(rng, folder):
    if not (folder / "t.parquet").exists():
        points((0, 0), (9, 9), n=[1, 2], name=["a", None]).to_parquet(folder / "t.parquet")
    (folder / "damaged.parquet").write_bytes(flipped(rng, (folder / "t.parquet").read_bytes()))
    use(folder / "damaged.parquet")


def numbers(rng, _):
    forms = ["1,200人", "1.234,5", "-3e2", "12%", "１２", "約5人(1人あたり2㎡)"]
    cells = [damaged(rng, rng.choice(forms), PIECES), rng.choice([*forms, 7, None, 10**400])]
    table = use(pd.DataFrame({"lon": 136.9, "lat": 35.1, "n": pd.Series(cells, dtype=object)}))
    with suppress(EvacgisError):
        assert len(to_flags(table, table.frame["n"])) == len(table.frame)
    spec = Refuges(path="unread", capacity_column="n", default_capacity=1)
    assert (read_capacities(table, None, spec, "refuges", Journal()) >= 0).all()


def encodings(rng, _):
    raw = flipped(rng, rng.choice([*TABLES, "Töölö"]).encode(rng.choice(ENCODINGS), "replace"))
    assert "\0" not in file_text(raw[: rng.randint(0, len(raw))], None, "t", Journal())


def mesh_codes(rng, _):
    code = rng.choice(["5236", "5236571", "523657825", "52365782114", "5.23657821E+09"])
    cells = use(pd.DataFrame({"mesh": [code, damaged(rng, code, PIECES), code]})).frame
    assert cells.within(shapely.box(122, 20, 155, 46)).all()


def binary_shapes(rng, _):
    shape = shapely.set_srid(rng.choice(SHAPES), 4326)
    raw = shapely.to_wkb(shape, byte_order=rng.randint(0, 1), include_srid=rng.random() < 0.5)
    use(pd.DataFrame({"g": [raw.hex(), flipped(rng, raw).hex()]}))


def text_shapes(rng, _):
    use(pd.DataFrame({"g": ["POINT (1 1)", damaged(rng, rng.choice(SHAPES).wkt, PIECES)]}))


@pytest.mark.parametrize(
    "attempt",
    [tables, workbooks, parquet_files, numbers, encodings, mesh_codes, binary_shapes, text_shapes],
)
def test_damage_ends_in_a_result_or_a_message(tmp_path, attempt):
    deadline = time.monotonic() + float(os.environ.get("EVACGIS_FUZZ_S", 0))
    faults = {}
    for seed in count():
        if seed >= SEEDS_IN_CI and time.monotonic() > deadline:
            break
        try:
            attempt(random.Random(seed), tmp_path)
        except EvacgisError as error:
            str(error)  # its template must fit its values
        except Exception as error:
            faults.setdefault(f"{type(error).__name__}: {str(error)[:60]}", seed)
    print(f"{attempt.__name__}: {seed} seeds")
    assert faults == {}
