"""Parquet and GeoParquet, and the settings that some sources have no use for."""

import sys
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely

from evacgis import EvacgisError
from evacgis.core import limits
from evacgis.core.journal import Journal
from evacgis.readers.sources import LINE, read_table
from evacgis.settings import Layer
from tests.readers.test_published_tables import read
from tests.towns import points

SITES = points((0, 0), (300, 0), name=["甲", "乙"]).to_crs(6675).set_axis([7, 3])


@pytest.mark.parametrize(
    "options", [{}, {"geometry_encoding": "geoarrow"}, {"write_covering_bbox": True}]
)
def test_geoparquet(tmp_path, options):
    path = tmp_path / "避難所 a=1%20!.parquet"
    SITES.rename_geometry("shape").assign(other=SITES.buffer(1)).to_parquet(path, **options)
    table, said = read(path)
    assert table.frame["name"].to_dict() == {1: "甲", 2: "乙"}
    assert table.frame.geometry.tolist() == SITES.geometry.tolist()
    assert (table.frame.crs.to_epsg(), said) == (6675, {})


@pytest.mark.parametrize(
    "place",
    [
        {"lon": [Decimal("136.900")] * 2, "lat": [35.1] * 2},
        {"geometry": [shapely.Point(136.9, 35.1).wkb] * 2},
    ],
)
def test_plain_parquet_keeps_its_values(tmp_path, place):
    columns = {"id": [2**53 + 1, None], "names": [{"primary": "甲"}, None]}
    pq.write_table(pa.table(columns | place), tmp_path / "t.parquet")
    table, _ = read(tmp_path / "t.parquet", where={"id": 2**53 + 1})
    assert table.frame["names"].tolist() == ['{"primary": "甲"}']
    assert table.frame.geometry.tolist() == [shapely.Point(136.9, 35.1)]


def test_what_is_refused(tmp_path, monkeypatch):
    path = tmp_path / "t.parquet"
    SITES.set_crs(None, allow_override=True).to_parquet(path)
    with pytest.raises(EvacgisError, match="has no CRS"):
        read(path)
    monkeypatch.setattr(limits, "MAX_FEATURES", 1)
    with pytest.raises(EvacgisError, match="over the limit of 1"):
        read(path)
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(EvacgisError, match=r"t\.parquet cannot be read as Parquet"):
        read(path)
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(EvacgisError, match=r'pip install "\.\[parquet\]"'):
        read(path)


ROAD = """<osm version="0.6">
<node id="1" lon="136.9" lat="35.1"/><node id="2" lon="136.9" lat="35.2"/>
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="path"/></way></osm>"""


@pytest.mark.parametrize("in_memory", [True, False])
def test_settings_for_a_file_are_not_ignored_in_silence(tmp_path, in_memory):
    (tmp_path / "r.osm").write_text(ROAD, encoding="utf-8")
    source = pd.DataFrame({"a": [1]}) if in_memory else tmp_path / "r.osm"
    spec = Layer(path=source, layer="a", encoding="cp932", header_row=2)
    read_table(spec, "roads", [LINE], journal := Journal())
    (issue,) = journal.issues
    assert "roads.layer, roads.encoding, roads.header_row are not used" in str(issue.message)
