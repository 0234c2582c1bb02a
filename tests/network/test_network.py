import dataclasses

import geopandas as gpd
import networkx as nx
import osmnx as ox
import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal

import evacgis as eg
from tests.towns import PLANE, lines, street_grid, two_ways


def test_lines_split_only_at_shared_vertices():
    roads = lines([(0, 0), (50, 0), (70, 0), (100, 0)], [(50, -30), (50, 0), (50, 40)])
    network = eg.read_network(roads)
    assert network.edges["length_m"].tolist() == pytest.approx([50, 50, 30, 40])
    assert network.edges["source_id"].tolist() == [1, 1, 2, 2]
    assert len(network.nodes) == 5


def test_a_crossing_with_no_vertex_is_no_junction_and_is_reported():
    with pytest.warns(eg.EvacgisWarning, match=r"1 crossing|2 pieces; 70 m \(41.2%\)"):
        network = eg.read_network(lines([(0, 0), (100, 0)], [(50, -30), (50, 40)]))
    assert network.summary["largest_component_share"] == pytest.approx(100 / 170)
    assert network.issues["kind"].tolist() == ["crossing_not_joined", "disconnected"]


def test_ends_that_differ_in_the_last_digits_meet():
    network = eg.read_network(lines([(0, 0), (100, 0)], [(100.004, 0.003), (200, 0)]))
    assert network.summary["components"] == 1


def test_parallel_roads_and_rings_stay():
    ring = lines([(0, 0), (-30, 0), (-30, -40), (0, 0)])
    edges = eg.read_network(gpd.GeoSeries([*two_ways().geometry, *ring.geometry], crs=PLANE)).edges
    assert edges[["u", "v"]].to_numpy().tolist() == [[0, 1], [0, 1], [0, 0]]
    assert edges["length_m"].tolist() == pytest.approx([300, 500, 120])


def test_a_road_drawn_twice_counts_once():
    roads = lines([(0, 0), (50, 0), (100, 0)], [(150, 0), (100, 0), (50, 0)])
    with pytest.warns(eg.EvacgisWarning, match="50.0 m of road is drawn more than once"):
        assert eg.read_network(roads).summary["length_m"] == pytest.approx(150)


@pytest.mark.parametrize("crs", [4326, 3857, 6675, 32653, PLANE.replace("units=m", "units=us-ft")])
@pytest.mark.parametrize("suffix", ["shp", "gpkg", "fgb"])
def test_true_metres_from_any_crs(tmp_path, crs, suffix):
    two_ways().to_crs(crs).to_file(tmp_path / f"roads.{suffix}")
    lengths = eg.read_network(tmp_path / f"roads.{suffix}").edges["length_m"]
    assert sorted(lengths) == pytest.approx([300, 500], abs=1e-3)


def test_a_town_on_the_antimeridian():
    courses = [[(179.999, 0), (180, 0)], [(-180, 0), (-179.999, 0)]]
    summary = eg.read_network(gpd.GeoSeries(shapely.linestrings(courses), crs=4326)).summary
    assert (summary["components"], summary["length_m"]) == (1, pytest.approx(222.639))


def test_untidy_geometry_is_used_or_reported():
    shapes = shapely.from_wkt(
        [
            "LINESTRING Z (0 0 5, 100 0 90)",
            "MULTILINESTRING ((100 0, 100 50), (100 0, 100 -20))",
            None,
            "LINESTRING EMPTY",
            "POINT (5 5)",
            "GEOMETRYCOLLECTION (POINT (9 9), LINESTRING (0 0, 0 30))",
            "LINESTRING (7 7, 7 7)",
        ]
    )
    with pytest.warns(eg.EvacgisWarning) as caught:
        network = eg.read_network(gpd.GeoSeries(shapes, crs=PLANE))
    assert network.edges["length_m"].tolist() == pytest.approx([100, 50, 20, 30])
    rows = [str(warning.message).split("(row ")[1] for warning in caught]
    assert rows == ["3, 4).", "5, 6).", "7)."]


def test_the_users_columns_are_kept_and_their_frame_is_not_changed():
    roads = two_ways().assign(length_m=["a", "b"], U=[7, 8]).set_axis(["x", "x"])
    roads = roads.rename_geometry("shape")
    before = roads.copy()
    with pytest.warns(eg.EvacgisWarning, match="length_m as length_m_input, U as U_input"):
        edges = eg.read_network(roads, id_column="name").edges
    assert edges["length_m_input"].tolist() == ["a", "b"]
    assert edges["source_id"].tolist() == edges["name"].tolist() == ["Straight", "Round"]
    assert_geodataframe_equal(roads, before)


def test_where_and_layer_select(tmp_path):
    for name in ("old", "new"):
        two_ways().assign(kind=["1", "2"]).to_file(tmp_path / "roads.gpkg", layer=name)
    with pytest.raises(eg.EvacgisError, match=r"2 layers. Set roads.layer .*old, new"):
        eg.read_network(tmp_path / "roads.gpkg")
    network = eg.read_network(tmp_path / "roads.gpkg", layer="new", where={"kind": 2.0})
    assert network.edges["name"].tolist() == ["Round"]


def test_japanese_text_with_no_cpg(tmp_path):
    two_ways().assign(路線名=["髙岳線", "本町通①"]).to_file(tmp_path / "r.shp", encoding="cp932")
    (tmp_path / "r.cpg").unlink()
    with pytest.warns(eg.EvacgisWarning, match="read as cp932"):
        assert eg.read_network(tmp_path / "r.shp").edges["路線名"].tolist() == ["髙岳線", "本町通①"]


@pytest.mark.parametrize(
    ("true_crs", "label", "cause"),
    [(6675, 4326, "off the Earth"), (4326, 6675, "look like degrees"), (3857, 6675, "labelled")],
)
def test_a_crs_label_that_cannot_be_right(true_crs, label, cause):
    roads = two_ways().to_crs(true_crs).set_crs(label, allow_override=True)
    with pytest.raises(eg.EvacgisError, match=cause):
        eg.read_network(roads)
    with pytest.warns(eg.EvacgisWarning, match="as roads.crs asks"):
        assert eg.read_network(roads, crs=true_crs).summary["length_m"] == pytest.approx(800)


def test_osmnx_routes_on_and_plots_the_graph():
    network = eg.join_blockage(eg.read_network(two_ways().assign(key="k")), column="p")
    graph = network.to_networkx()
    assert graph.number_of_edges() == 4
    path = ox.shortest_path(graph, 1, 0)
    assert ox.routing.route_to_gdf(graph, path)["length"].sum() == pytest.approx(300)
    assert graph.edges[1, 0, 1]["geometry"].coords[0] == (graph.nodes[1]["x"], graph.nodes[1]["y"])
    assert graph.edges[0, 1, 1]["p_block"] == pytest.approx(0.1)
    assert len(ox.convert.graph_to_gdfs(ox.project_graph(graph), nodes=False)) == 4
    _, axes = ox.plot_graph(graph, show=False, close=True)
    assert len(axes.collections[0].get_paths()) == 4


@pytest.mark.parametrize("convert", [lambda g: g, ox.project_graph, ox.convert.to_undirected])
def test_a_graph_comes_back_with_each_street_once(convert):
    network = eg.read_network(street_grid())
    with pytest.warns(eg.EvacgisWarning, match="columns of the same name"):
        again = eg.read_network(convert(network.to_networkx()))
    assert again.summary == pytest.approx(network.summary)


def test_a_one_way_street_is_walked_both_ways():
    graph = nx.MultiDiGraph([("a", "b")], crs=PLANE)
    nx.set_node_attributes(graph, {"a": {"x": 0, "y": 0}, "b": {"x": 30, "y": 40}})
    out = eg.read_network(graph).to_networkx()
    assert nx.shortest_path_length(out, 1, 0, weight="length") == pytest.approx(50)


def test_removing_rows_of_a_network_is_refused():
    network = eg.read_network(two_ways())
    network = dataclasses.replace(network, edges=network.edges.drop(index=0))
    with pytest.raises(eg.EvacgisError, match="removed or reordered"):
        eg.join_blockage(network, column="p")


def test_a_highway_column_of_yes_and_no_bars_nothing():
    assert len(eg.read_network(two_ways().assign(Highway=["Yes", "No"])).edges) == 2


@pytest.mark.parametrize(("apart_m", "minor"), [(40, True), (60, False)])
def test_a_separate_piece_is_minor_if_it_is_small(apart_m, minor):
    roads = lines([(0, 0), (1000 - apart_m, 0)], [(0, 50), (apart_m, 50)])
    with pytest.warns(eg.EvacgisWarning, match="2 pieces") as caught:
        eg.read_network(roads)
    assert [warning.message.minor for warning in caught] == [minor]
