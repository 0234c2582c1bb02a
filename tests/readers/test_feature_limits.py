"""The limit on features, in formats that do not state their size. The files are synthetic."""

import networkx as nx
import pytest

from evacgis.core import limits
from evacgis.core.errors import EvacgisError
from evacgis.readers.formats import graphs
from tests.readers.test_confinement import read


def osm(folder):
    nodes = [f'<node id="{n}" lon="137.00{n}" lat="35"/>' for n in range(1, 5)]
    ways = [
        f'<way id="{n}"><nd ref="{n}"/><nd ref="{n + 1}"/><tag k="highway" v="path"/></way>'
        for n in range(1, 4)
    ]
    (folder / "r.osm").write_text(f'<osm version="0.6">{"".join(nodes + ways)}</osm>', "utf-8")
    return folder / "r.osm"


def graphml(folder):
    graph = nx.MultiGraph(nx.path_graph(4), crs="EPSG:4326")
    graph.add_nodes_from((n, {"x": 137 + n / 1000, "y": 35}) for n in range(4))
    nx.write_graphml(graph, folder / "r.graphml")
    return folder / "r.graphml"


@pytest.mark.parametrize("write", [osm, graphml])
def test_one_feature_too_many_is_refused(tmp_path, monkeypatch, write):
    monkeypatch.setattr(graphs, "_CHUNK_BYTES", 7)
    monkeypatch.setattr(limits, "MAX_FEATURES", 3)
    path = write(tmp_path)
    assert len(read(path)) == 3
    monkeypatch.setattr(limits, "MAX_FEATURES", 2)
    with pytest.raises(EvacgisError, match=r"too many \w+: it is over the limit of 2\."):
        read(path)
