"""OpenStreetMap files, and downloads from a stand-in server on this machine."""

import contextlib
import json
import socket
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import osmium
import osmnx as ox
import pytest

import evacgis as eg
from evacgis.readers.formats import download
from evacgis.readers.walkable import barred_by
from tests.conftest import ROOT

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


@pytest.fixture
def server(monkeypatch, tmp_path):
    elements = [{"type": "node", "id": n, "lon": x, "lat": y} for n, (x, y) in NODES.items()]
    elements += [
        {"type": "way", "id": n, "nodes": refs, "tags": tags}
        for n, (refs, tags) in WAYS.items()
        if "highway" in tags
    ]
    west, south, east, north = BBOX
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    place = {
        "geojson": {"type": "Polygon", "coordinates": [ring]},
        "boundingbox": [south, north, west, east],
        **{"lat": 0, "lon": 0, "importance": 1, "osm_id": 1, "display_name": "Testville"},
    }
    state = {"status": 200, "POST": {"elements": elements}, "GET": [place], "requests": 0}

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.rfile.read(int(self.headers.get("Content-Length", 0)))
            state["requests"] += 1
            busy = state["requests"] <= state.get("busy_for", 0)
            time.sleep(state.get("delay_s", 0))
            self.send_response(504 if busy else state["status"])
            self.end_headers()
            with contextlib.suppress(OSError):  # the client may have given up
                self.wfile.write(json.dumps(state[self.command]).encode()[: state.get("cut")])

        do_POST = do_GET

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as http:
        url = f"http://127.0.0.1:{http.server_port}"
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("EVACGIS_OVERPASS_URL", url)
        monkeypatch.setenv("EVACGIS_NOMINATIM_URL", url)
        monkeypatch.setattr(download, "RETRY_WAITS_S", (0, 0))
        state["stop"] = lambda: (http.shutdown(), http.server_close())
        monkeypatch.setattr(socket, "getaddrinfo", socket.getaddrinfo)  # osmnx replaces it
        monkeypatch.setattr(download, "user_cache_path", lambda _: tmp_path / "cache")
        Thread(target=http.serve_forever, kwargs={"poll_interval": 0.01}).start()
        yield state
        http.shutdown()


@pytest.mark.parametrize("area", [{"bbox": BBOX}, {"place": "Testville"}])
def test_a_download_equals_the_file_and_is_cached(server, area):
    before = dict(vars(ox.settings))
    assert_walkable_ways(lambda: eg.read_network(**area))
    asked = server["requests"]
    assert_walkable_ways(lambda: eg.read_network(**area))
    assert server["requests"] == asked
    assert vars(ox.settings) == before


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        ({"status": 400}, "answered 400"),
        ({"cut": 200}, "cut short"),
        ({"POST": {"elements": [{"type": "way", "id": 1, "nodes": [1, 2]}]}}, "nodes are missing"),
        ({"POST": {"elements": []}}, "gave no roads"),
        ({"POST": {"elements": [], "remark": "runtime error: timed out"}}, "only part of the area"),
    ],
)
def test_a_bad_reply_is_an_error_at_once(server, reply, cause):
    good = dict(server)
    server.update(reply)
    with pytest.raises(eg.EvacgisError, match=cause):
        eg.read_network(bbox=BBOX)
    assert server["requests"] == 1
    server.update(good, cut=None)  # and it was not cached
    assert_walkable_ways(lambda: eg.read_network(bbox=BBOX))


def test_a_busy_server_is_asked_three_times(server):
    server["status"] = 429
    with pytest.raises(eg.EvacgisError, match="answered 429"):
        eg.read_network(bbox=BBOX)
    assert server["requests"] == 3
    server.update(status=200, busy_for=5)
    assert_walkable_ways(lambda: eg.read_network(bbox=BBOX))


def test_a_silent_server_and_no_server(server, monkeypatch):
    server["delay_s"] = 1
    monkeypatch.setattr(download, "CONNECT_S", 0.2)
    monkeypatch.setattr(download, "ANSWER_S", 0)
    with pytest.raises(eg.EvacgisError, match="did not answer in time"):
        eg.read_network(bbox=BBOX)
    server["stop"]()
    with pytest.raises(eg.EvacgisError, match="no connection"):
        eg.read_network(place="Testville")


def test_a_whole_region_is_refused_before_asking(server):
    with pytest.raises(eg.EvacgisError, match="over the limit of 2,500"):
        eg.read_network(bbox=(136, 35, 137, 36))
    assert server["requests"] == 0


def test_the_example_scenario_runs(server, cli, tmp_path):
    for node in server["POST"]["elements"][:9]:
        node["lon"], node["lat"] = node["lon"] + 136.863, node["lat"] + 35.16
    result = cli(
        "run", ROOT / "data/nagoya-download/scenario.toml", "--runs", 2, "--out", tmp_path / "o"
    )
    assert "Illustrative" in result.stdout
    assert server["requests"] == 1


def test_an_unknown_place(server):
    server["GET"] = []
    with pytest.raises(eg.EvacgisError, match="Check the name of the place"):
        eg.read_network(place="Nowhere")


def test_buildings_come_from_the_same_download(server):
    corners = {
        20: (0.0012, 0.00002),
        21: (0.0013, 0.00002),
        22: (0.0013, 0.0001),
        23: (0.0012, 0.0001),
    }
    with pytest.warns(eg.EvacgisWarning):
        network = eg.read_network(bbox=BBOX)
    elements = [{"type": "node", "id": n, "lon": x, "lat": y} for n, (x, y) in corners.items()]
    tags = {
        "building": "house",
        "building:levels": "2",
        "building:structure": "wood",
        "start_date": "1950",
    }
    server["POST"] = {
        "elements": [*elements, {"type": "way", "id": 9, "nodes": [*corners, 20], "tags": tags}]
    }
    with pytest.warns(eg.EvacgisWarning):
        fronted = eg.estimate_blockage(network, intensity=6.4).edges.query("est_buildings > 0")
    assert fronted["est_assumed"].tolist() == ["width"]
    assert fronted["p_block"].item() > 0.1
