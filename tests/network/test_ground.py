"""Only walkable ground is walked, from whichever source. The towns here are synthetic."""

import gzip
import json

import geopandas as gpd
import networkx as nx
import numpy as np
import osmium
import osmnx as ox
import pyogrio
import pytest
import shapely

import evacgis as eg
from evacgis.network.model import provenance
from evacgis.readers.access import node_closure
from tests.conftest import ROOT
from tests.readers.stand_in import server  # noqa: F401

pytestmark = pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")

M_PER_DEGREE = np.array([111_319.5, 110_574.3])
ORIGIN = np.array([0.0005, 0])  # GDAL takes a node at 0, 0 for a missing one
STREET = {"highway": "residential"}
PATH = {"highway": "footway"}
DRIVE = {"highway": "service"}
LOCKED = {"barrier": "gate", "locked": "yes"}
# From node 1 to node 2 it is 600 m by the street, and 200 m through node 5.
NODES = {1: (0, 0), 2: (200, 0), 3: (0, 200), 4: (200, 200), 5: (100, 0)}
ROUND = {10: ([1, 3, 4, 2], STREET)}
WAYS = ROUND | {11: ([1, 5, 2], PATH)}


def lon_lat(xy):
    return tuple((ORIGIN + np.array(xy) / M_PER_DEGREE).round(7).tolist())


def tags_xml(tags):
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())


def node_xml(osmid, xy, tags=(), more='version="1"'):
    lon, lat = lon_lat(xy)
    return (
        f'<node id="{osmid}" {more} lon="{lon:.7f}" lat="{lat:.7f}">{tags_xml(dict(tags))}</node>'
    )


def way_xml(osmid, nodes, tags, more='version="1"'):
    refs = "".join(f'<nd ref="{node}"/>' for node in nodes)
    return f'<way id="{osmid}" {more}>{refs}{tags_xml(tags)}</way>'


def relation_xml(roles, tags, more='version="1"'):
    members = "".join(f'<member type="way" ref="{w}" role="{role}"/>' for w, role in roles.items())
    tagged = tags_xml({"type": "multipolygon"} | tags)
    return f'<relation id="30" {more}>{members}{tagged}</relation>'


@pytest.fixture
def town(tmp_path):
    def write(ways=WAYS, nodes=(), tags=(), first="", last=""):
        body = [node_xml(n, xy, dict(tags).get(n, {})) for n, xy in (NODES | dict(nodes)).items()]
        body += [way_xml(osmid, *way) for osmid, way in ways.items()]
        path = tmp_path / "town.osm"
        path.write_text(f'<osm version="0.6">{first}{"".join(body)}{last}</osm>')
        return path

    return write


def walk_m(network, start=(0, 0), end=(200, 0)):
    """Return the whole metres between the junctions nearest to two places, or None."""
    nodes = network.nodes.to_crs(4326).get_coordinates().to_numpy()
    ends = [np.hypot(*(nodes - lon_lat(xy)).T).argmin() for xy in (start, end)]
    try:
        return round(nx.shortest_path_length(network.to_networkx(), *ends, weight="length"))
    except nx.NetworkXNoPath:
        return None


def issue(network, kind):
    return network.issues[network.issues["kind"] == kind]


def layer(*rows):
    shapes = [shapely.transform(shape, lambda xy: ORIGIN + xy / M_PER_DEGREE) for shape, _ in rows]
    return gpd.GeoDataFrame([tags for _, tags in rows], geometry=shapes, crs=4326)


def line(*nodes):
    return shapely.LineString([NODES[node] for node in nodes])


@pytest.mark.parametrize(
    ("tags", "length_m", "private_lines"),
    [
        ({"barrier": "bollard"}, 200, 0),
        ({"barrier": "gate"}, 200, 0),
        ({"barrier": "wall"}, 600, 0),
        (LOCKED, 600, 1),
        ({"access": "private"}, 600, 1),
    ],
)
def test_a_closed_node_cuts_its_way(town, tags, length_m, private_lines):
    network = eg.read_network(town(tags={5: tags}))
    assert walk_m(network) == length_m
    assert len(issue(network, "closed_node")) == (length_m == 600)
    assert len(provenance(network).private) == private_lines


def test_a_gate_that_stands_on_a_way_need_not_be_its_node(town):
    assert walk_m(eg.read_network(town(ROUND | {11: ([1, 2], PATH)}, tags={5: LOCKED}))) == 600


def test_a_gap_is_reported_and_its_line_joins_the_cut_ends(town):
    network = eg.read_network(town(tags={5: LOCKED}))
    (gap,) = provenance(network).private
    assert gap.length == pytest.approx(0.2)
    assert all(end in set(network.nodes.geometry) for end in gap.boundary.geoms)
    (found,) = issue(network, "closed_node").itertuples()
    assert "(locked=yes: 1)" in found.message
    assert found.geometry.coords[0] == pytest.approx(lon_lat((100, 0)))


@pytest.mark.parametrize("snap_m", [0, 0.5, 50])
@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("as_layer", [False, True])
def test_no_repair_opens_a_gate(town, tmp_path, snap_m, split, as_layer):
    # Two ways meet at the gate, and a spur either side of it ends near the other.
    nodes = {6: (95, 0), 7: (105, 0), 8: (99.9, 0.3), 9: (100.1, 0.3)}
    ways = ROUND | {11: ([1, 6, 5], PATH), 12: ([5, 7, 2], PATH)}
    ways |= {13: ([6, 8], PATH), 14: ([7, 9], PATH)}
    source = town(ways, nodes, {5: LOCKED})
    if as_layer:
        places = NODES | nodes
        rows = [(shapely.LineString([places[n] for n in ns]), tags) for ns, tags in ways.values()]
        source = layer(*rows, (shapely.Point(100, 0), LOCKED))
    network = eg.read_network(source, snap_m=snap_m, split_crossings=split)
    assert walk_m(network) == 600
    network.edges.to_crs(4326).to_file(tmp_path / "edges.geojson", RFC7946="YES")
    assert walk_m(eg.read_network(tmp_path / "edges.geojson", snap_m=0)) == 600


@pytest.mark.parametrize(
    ("through", "side"),
    [(STREET, DRIVE), (STREET, PATH), (STREET, STREET), (PATH, DRIVE), (PATH, PATH)],
)
@pytest.mark.parametrize("split", [False, True])
def test_a_gate_on_a_junction_closes_the_side_way(town, through, side, split):
    ways = {11: ([1, 5], through), 12: ([5, 2], through)} if split else {11: ([1, 5, 2], through)}
    network = eg.read_network(town(ways | {13: ([5, 6], side)}, {6: (100, 50)}, {5: LOCKED}))
    assert walk_m(network) == 200
    assert walk_m(network, end=(100, 50)) is None
    (gap,) = provenance(network).private
    assert all(end in set(network.nodes.geometry) for end in gap.boundary.geoms)
    assert len(issue(network, "near_miss")) == 0


@pytest.mark.parametrize(("access", "where"), [("private", None), ("yes", STREET)])
def test_a_gate_for_a_drive_that_is_left_out_spares_the_street(town, access, where):
    ways = {11: ([1, 5, 2], STREET), 13: ([5, 6], DRIVE | {"access": access})}
    assert walk_m(eg.read_network(town(ways, {6: (100, 50)}, {5: LOCKED}), where=where)) == 200


def test_a_gate_where_a_drive_crosses_a_sidewalk_closes_the_drive(town):
    ways = WAYS | {13: ([6, 5, 7], DRIVE)}
    network = eg.read_network(town(ways, {6: (100, 50), 7: (100, -50)}, {5: LOCKED}))
    assert walk_m(network) == 200
    assert walk_m(network, (100, 50), (100, -50)) is None


def test_a_gate_at_a_fork_closes_every_way(town):
    ways = WAYS | {13: ([5, 6], PATH)}
    network = eg.read_network(town(ways, {6: (190, 5)}, {5: LOCKED}))
    assert walk_m(network) == 600
    assert walk_m(eg.read_network(network.edges, snap_m=0), end=(190, 5)) is None


def test_only_what_an_owner_may_open_is_private(town):
    own = {"access": "private"}
    ways = ROUND | {11: ([1, 5, 2], DRIVE | own), 12: ([1, 4], {"highway": "motorway"} | own)}
    (drive,) = provenance(eg.read_network(town(ways))).private
    assert drive.length == pytest.approx(200, abs=0.1)
    (walled,) = provenance(eg.read_network(town(ways, tags={5: {"barrier": "wall"}}))).private
    assert len(walled.geoms) == 2


def gated_graph():
    graph = nx.MultiDiGraph(crs="EPSG:4326")
    for node, xy in NODES.items():
        x, y = lon_lat(xy)
        graph.add_node(node, x=x, y=y, **(LOCKED if node == 5 else {}))
    for osmid, (nodes, tags) in WAYS.items():
        nx.add_path(graph, nodes, osmid=osmid, **tags)
    return graph


def test_gates_in_osmnx_graphs(tmp_path):
    ox.save_graphml(gated_graph(), tmp_path / "town.graphml")
    ox.save_graph_geopackage(gated_graph(), tmp_path / "town.gpkg", directed=True)
    for source in (gated_graph(), tmp_path / "town.graphml", tmp_path / "town.gpkg"):
        assert walk_m(eg.read_network(source)) == 600


def test_a_gate_in_a_layer_needs_no_vertex_and_outlasts_where():
    roads = layer((line(1, 3, 4, 2), STREET), (line(1, 2), PATH), (shapely.Point(100, 0), LOCKED))
    network = eg.read_network(roads, where={"highway": ["residential", "footway"]})
    assert walk_m(network) == 600


SQUARE_NODES = {20: (50, 0), 21: (50, 50), 22: (150, 50), 23: (150, 0), 24: (150, -50)}
SQUARE_NODES |= {25: (50, -50)}
RING = [20, 21, 22, 23, 24, 25, 20]
TO_SQUARE = ROUND | {12: ([1, 20], PATH), 13: ([23, 2], PATH)}
HALVES = {14: (RING[:4], {}), 15: (RING[3:], {})}
OUTER = {14: "outer", 15: "outer"}
PLAZA = {"highway": "pedestrian"}


@pytest.mark.parametrize(
    ("tags", "length_m"),
    [(PLAZA, 300), (PLAZA | {"access": "private"}, 600), ({"highway": "services"}, 600)],
)
def test_a_square_is_walked_by_its_edge(town, tags, length_m):
    as_way = town(TO_SQUARE | {14: (RING, tags | {"area": "yes"})}, SQUARE_NODES)
    assert walk_m(eg.read_network(as_way)) == length_m
    as_relation = town(TO_SQUARE | HALVES, SQUARE_NODES, last=relation_xml(OUTER, tags))
    assert walk_m(eg.read_network(as_relation)) == length_m


def test_a_clipped_square_keeps_the_edge_that_is_there(town):
    path = town(TO_SQUARE | {14: HALVES[14]}, SQUARE_NODES, last=relation_xml(OUTER, PLAZA))
    network = eg.read_network(path)
    assert walk_m(network) == 300
    assert len(issue(network, "clipped_way")) == 1


@pytest.mark.parametrize(("tags", "length_m"), [(PLAZA, 300), ({"building": "yes"}, 600)])
def test_a_polygon_joins_the_ways_that_end_on_it_or_run_into_it(tags, length_m):
    roads = layer(
        (line(1, 3, 4, 2), STREET),
        (shapely.LineString([(0, 0), (50, 0)]), PATH),
        (shapely.LineString([(140, 0), (200, 0)]), PATH),
        (shapely.box(50, -50, 150, 50), tags),
    )
    assert walk_m(eg.read_network(roads)) == length_m


def test_only_a_hole_that_a_way_meets_is_walked():
    square = shapely.box(0, 0, 100, 100) - shapely.box(30, 40, 60, 60) - shapely.box(80, 80, 90, 90)
    network = eg.read_network(
        layer((square, PLAZA), (shapely.LineString([(30, 40), (40, 50)]), PATH))
    )
    assert network.summary["components"] == 1
    assert walk_m(network, end=(30, 40)) == 50


@pytest.mark.parametrize("packed", ['"{}"=>"{}"', None])
def test_gdals_lines_layer(packed):
    def pack(**tags):
        text = ",".join(packed.format(*pair) for pair in tags.items()) if packed else None
        return {"other_tags": text or json.dumps(tags)}

    kept = {"bridge": "yes", "layer": "1", "width": "6", "lanes": "2", "cycleway": "lane"}
    kept |= {"footway": "sidewalk", "service": "driveway"}
    network = eg.read_network(
        layer(
            (line(1, 3, 4, 2), STREET | pack(**kept)),
            (line(1, 2), {"waterway": "river"}),
            (line(1, 4), {"highway": "", "railway": "rail"}),
            (line(3, 2), DRIVE | pack(access="private")),
        )
    )
    assert walk_m(network) == 600
    assert network.edges[list(kept)].to_dict("records") == [kept]
    assert provenance(network).edge_level.tolist() == [1]
    tally = "(waterway=river: 1, railway=rail: 1, access=private: 1)"
    assert tally in issue(network, "not_walkable")["message"].iloc[0]


@pytest.mark.parametrize(("tags", "length_m"), [({}, 300), ({23: LOCKED}, 600)])
def test_an_osm_file_that_gdal_has_converted(town, tmp_path, tags, length_m):
    path = town(TO_SQUARE | HALVES, SQUARE_NODES, tags, last=relation_xml(OUTER, PLAZA))
    for name in ("points", "lines", "multipolygons"):
        pyogrio.read_dataframe(path, layer=name).to_file(tmp_path / "town.gpkg", layer=name)
    assert walk_m(eg.read_network(tmp_path / "town.gpkg", layer="lines")) == length_m


GONE = 'version="2" visible="false"'
NEWER = 'version="2"'


@pytest.mark.parametrize("position", ["first", "last"])
@pytest.mark.parametrize(
    ("version", "length_m"),
    [
        (way_xml(11, [], {}, GONE), 600),
        (way_xml(11, [1, 5, 2], {"highway": "construction"}, NEWER), 600),
        (way_xml(11, [1, 5, 2], {"waterway": "ditch"}, NEWER), 600),
        (way_xml(11, [1, 5, 2], PATH, 'version="1" action="delete"'), 600),
        (way_xml(11, [], {}, 'version="0" visible="false"'), 200),
        (f'<node id="5" {GONE}/>', 600),
        (node_xml(5, (100, 0), more='version="1" action="delete"'), 600),
        (node_xml(5, (100, 0), LOCKED, NEWER), 600),
        (node_xml(5, (100, 0), LOCKED, 'version="0"'), 200),
        (node_xml(5, (100, -75), more=NEWER), 250),
    ],
)
def test_only_the_last_version_counts(town, position, version, length_m):
    assert walk_m(eg.read_network(town(**{position: version}))) == length_m


@pytest.mark.parametrize("more", [GONE, NEWER, 'version="1" action="delete"'])
def test_a_square_that_is_no_more(town, tmp_path, more):
    versions = relation_xml(OUTER, {}, more) + relation_xml(OUTER, PLAZA)
    packed = tmp_path / "town.osm.gz"
    path = town(TO_SQUARE | HALVES, SQUARE_NODES, last=versions)
    packed.write_bytes(gzip.compress(path.read_bytes()))
    assert walk_m(eg.read_network(packed)) == 600


MILITARY = {"landuse": "military"}


@pytest.mark.parametrize(("tags", "length_m"), [({}, 600), ({"foot": "yes"}, 200)])
def test_military_land(town, tags, length_m):
    ways = ROUND | {11: ([1, 5, 2], PATH | tags)}
    rows = [(line(1, 3, 4, 2), STREET), (line(1, 2), PATH | tags)]
    networks = [
        eg.read_network(town(ways | {14: (RING, MILITARY)}, SQUARE_NODES)),
        eg.read_network(town(ways | HALVES, SQUARE_NODES, last=relation_xml(OUTER, MILITARY))),
        eg.read_network(layer(*rows, (shapely.box(90, -50, 110, 50), MILITARY)), snap_m=50),
    ]
    for network in networks:
        assert walk_m(network) == length_m
        assert len(issue(network, "not_walkable")) == (length_m == 600)
        assert len(provenance(network).private) == 0


def test_a_street_along_military_land_is_open_and_a_broken_outline_is_reported(town):
    assert walk_m(eg.read_network(town(WAYS | {14: ([1, 2, 4, 3, 1], MILITARY)}))) == 200
    network = eg.read_network(town(WAYS | {14: ([1, 2, 99, 3, 1], MILITARY)}))
    assert len(issue(network, "layer_incomplete")) == 1


@pytest.mark.parametrize(
    ("node_tags", "area_tags", "length_m"),
    [({}, PLAZA, 300), (LOCKED, PLAZA, 600), ({}, PLAZA | MILITARY, 300)],
)
def test_a_download_has_gates_and_squares(server, node_tags, area_tags, length_m):  # noqa: F811
    elements = [
        {"type": "node", "id": n, "lon": lon_lat(xy)[0], "lat": lon_lat(xy)[1]}
        | {"tags": node_tags if n == 23 else {}}
        for n, xy in (NODES | SQUARE_NODES | {6: (0, 900), 7: (0, 999)}).items()
    ]
    ways = TO_SQUARE | HALVES | {16: ([3, 6, 7], PATH | {"footway": "sidewalk"})}
    elements += [{"type": "way", "id": n, "nodes": ns, "tags": t} for n, (ns, t) in ways.items()]
    members = [{"type": "way", "ref": way, "role": role} for way, role in OUTER.items()]
    tags = {"type": "multipolygon"} | area_tags
    elements.append({"type": "relation", "id": 30, "members": members, "tags": tags})
    server["POST"] = {"elements": elements}
    network = eg.read_network(bbox=(-0.001, -0.001, 0.003, 0.003))
    assert walk_m(network) == length_m
    # Of a way that leaves the area, the stretch that crosses its edge is the last.
    (sidewalk_m,) = network.edges.query("footway == 'sidewalk'")["length_m"]
    assert sidewalk_m == pytest.approx(700, abs=0.1)


@pytest.mark.parametrize("options", [{}, {"snap_m": 50, "split_crossings": True}])
def test_no_edge_of_the_demo_passes_a_closed_gate(options):
    path = ROOT / "data/helsinki/Helsinki.osm.pbf"
    nodes = osmium.FileProcessor(path, osmium.osm.NODE).with_filter(osmium.filter.EmptyTagFilter())
    places = [
        shapely.Point(node.lon, node.lat)
        for node in nodes
        if "barrier" in node.tags and node_closure(dict(node.tags))
    ]
    assert len(places) == 16
    edges = eg.read_network(path, **options).edges
    gates = gpd.GeoSeries(places, crs=4326).to_crs(edges.crs)
    _, touching = edges.sindex.query(gates, predicate="dwithin", distance=0.04)
    assert edges["source_id"].iloc[touching].tolist() == []


PRIVATE_GATE = {"barrier": "gate", "access": "private"}


@pytest.mark.parametrize("gate", [1, 6, 7])
@pytest.mark.parametrize("tags", [LOCKED, PRIVATE_GATE])
def test_a_school_behind_its_own_gate_is_reached_also_from_saved_roads(town, tmp_path, gate, tags):
    nodes = {6: (-10, 0), 7: (-200, 0), 8: (-400, 0)}
    roads = eg.read_network(town(ROUND | {11: ([1, 6, 7, 8], DRIVE)}, nodes, {gate: tags}))
    network = eg.join_blockage(roads, default=0)
    network.edges["p_block"] = 1e-9
    school, home = (
        gpd.GeoDataFrame(geometry=[shapely.Point(lon_lat(xy))], crs=4326)
        for xy in [(-400, 5), (0, 200)]
    )
    result = eg.simulate(network, school, evacuees=home, runs=1, progress=False)
    again = eg.run(eg.export(result, tmp_path / "out") / "scenario.toml", progress=False)
    for found in (result, again):
        assert found.routes["length_m"][0] == pytest.approx(600, abs=1)
        assert "drive_opened" in set(found.issues["kind"])
