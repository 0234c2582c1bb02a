"""OpenStreetMap files."""

import osmium
import pytest

import evacgis as eg
from evacgis.readers.walkable import barred_by

# Synthetic: eight nodes 0.001 degrees apart along the equator, and one beside the second.
NODES = {n: (n / 1000, 0) for n in range(1, 9)} | {9: (0.002, 0.001)}
WAYS = {
    1: ([1, 2, 3, 4], {"highway": "residential", "name": "本町通", "oneway": "yes"}),
    2: ([2, 9], {"highway": "cycleway", "foot": "yes"}),
    3: ([4, 5], {"highway": "motorway"}),
    4: ([5, 6], {"highway": "service", "access": "no"}),
    5: ([6, 7, 8, 6], {"building": "yes"}),
}
STEP_M, SIDE_M = 111.3195, 110.5743
BBOX = (0, -0.001, 0.01, 0.002)


def write_osm(path, nodes=NODES, ways=WAYS):
    with osmium.SimpleWriter(str(path)) as writer:
        for number, place in nodes.items():
            writer.add_node(osmium.osm.mutable.Node(id=number, location=place))
        for number, (refs, tags) in ways.items():
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=refs, tags=tags))
    return path


def assert_walkable_ways(read):
    with pytest.warns(eg.EvacgisWarning, match="2 roads closed to walkers"):
        edges = read().edges.sort_values("length_m")
    assert edges["source_id"].tolist() == [2, 1, 1]
    assert edges["length_m"].tolist() == pytest.approx([SIDE_M, STEP_M, 2 * STEP_M], abs=1e-3)
    assert edges["name"].iloc[-1] == "本町通"


@pytest.mark.parametrize("name", ["town.osm", "town.osm.pbf", "town.osm.bz2"])
def test_files_give_walkable_ways_only(tmp_path, name):
    path = write_osm(tmp_path / name).rename(tmp_path / name.upper())
    assert_walkable_ways(lambda: eg.read_network(path))


def test_a_clipped_way_keeps_its_parts_and_bridges_no_gap(tmp_path):
    nodes = {-n: place for n, place in NODES.items() if n != 4}
    ways = {1: ([-1, -2, -3, -4, -5, -6], {"highway": "path"}), 2: ([-4, -99], {"highway": "path"})}
    with pytest.warns(eg.EvacgisWarning) as caught:
        network = eg.read_network(write_osm(tmp_path / "cut.osm", nodes, ways))
    assert "cuts 2 ways short" in str(caught[0].message)
    assert network.edges["length_m"].tolist() == pytest.approx([2 * STEP_M, STEP_M])


def test_files_with_no_roads_are_refused(tmp_path):
    with pytest.raises(eg.EvacgisError, match="lacks ways"):
        eg.read_network(write_osm(tmp_path / "nodes.osm.pbf", ways={}))
    with pytest.raises(eg.EvacgisError, match="lacks the nodes"):
        eg.read_network(write_osm(tmp_path / "ways.osm.pbf", nodes={}))
    (tmp_path / "broken.osm.pbf").write_bytes(b"no such format")
    with pytest.raises(eg.EvacgisError, match="cannot be read as OpenStreetMap"):
        eg.read_network(tmp_path / "broken.osm.pbf")


@pytest.mark.parametrize(
    ("tags", "reason"),
    [
        (("steps", "", "", ""), ""),
        (("service", "yes", "private", ""), ""),
        (("service", "", "private", ""), "access=private"),
        (("primary", "no", "", ""), "foot=no"),
        (("trunk", "", "", "yes"), "motorroad=yes"),
        (("construction", "yes", "", ""), "highway=construction"),
    ],
)
def test_the_walkability_rule(tags, reason):
    assert barred_by(*tags) == reason
