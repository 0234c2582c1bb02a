"""Downloads, from a stand-in server on this machine."""

import shutil
import ssl
import subprocess
from email.utils import formatdate
from urllib.parse import parse_qs

import osmnx as ox
import pytest
import shapely

import evacgis as eg
from evacgis.readers.formats.download import service
from evacgis.readers.formats.download.tiles import tiles_of
from tests.conftest import ROOT, unavailable
from tests.readers import stand_in
from tests.readers.stand_in import hit
from tests.readers.test_osm import BBOX, assert_walkable_ways

server = stand_in.server
quiet = pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")
TOWN = shapely.box(*BBOX)


@pytest.mark.filterwarnings("ignore:.*was taken to be")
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


def test_a_silent_server_and_no_server(server, monkeypatch):
    server["delay_s"] = 0.5
    monkeypatch.setattr(service, "CONNECT_S", 0.2)
    monkeypatch.setattr(service, "ANSWER_S", 0)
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


@quiet
def test_every_request_names_evacgis(server):
    eg.read_network(place="Testville")
    agents = [headers["User-Agent"] for headers, _ in server["asked"]]
    assert len(agents) == 2
    assert all(agent.startswith(f"evacgis/{eg.__version__} ") for agent in agents)
    assert "osmnx" not in str([dict(headers) for headers, _ in server["asked"]]).lower()


@pytest.mark.parametrize(
    ("status", "retry_after", "waits_s"),
    [
        (429, None, [30, 30]),
        (429, "5", [30, 30]),
        (429, "90", [90, 90]),
        (429, "soon", [30, 30]),
        (429, "nan", [30, 30]),
        (503, "45", [45, 45]),
        (503, formatdate(stand_in.SERVER_TIME + 70, usegmt=True), [70, 70]),
        (504, None, [2, 6]),
    ],
)
def test_a_busy_server_is_left_alone_and_asked_three_times(server, status, retry_after, waits_s):
    server.update(status=status, retry_after=retry_after)
    with pytest.raises(eg.EvacgisError, match=f"answered {status}"):
        eg.read_network(bbox=BBOX)
    assert server["requests"] == 3
    assert server["waits_s"] == waits_s


def test_a_download_goes_on_once_the_server_is_free(server):
    server["busy_for"] = 2
    assert_walkable_ways(lambda: eg.read_network(bbox=BBOX))
    assert server["requests"] == 3


def test_the_wait_after_a_429_binds_the_next_command(server, capsys):
    server["status"] = 429
    with pytest.raises(eg.EvacgisError):
        eg.read_network(bbox=BBOX)
    server.update(status=200, waits_s=[], now=server["now"] + 10)
    assert_walkable_ways(lambda: eg.read_network(bbox=BBOX))
    assert server["waits_s"] == [20]
    assert "is busy. Waiting 20 s." in capsys.readouterr().err


def test_a_long_wait_is_passed_on_to_the_user(server):
    server.update(status=429, retry_after="3600")
    for _ in range(2):
        with pytest.raises(eg.EvacgisError, match="not to be called again for 60 minutes"):
            eg.read_network(bbox=BBOX)
    assert (server["requests"], server["waits_s"]) == (1, [])


@quiet
def test_names_are_looked_up_a_second_apart(server):
    eg.read_network(place="Testville")
    eg.read_network(place="Testville, Nowhere")
    assert server["waits_s"] == [1]


def test_the_place_that_was_found_is_named(server):
    server["GET"] = [hit("Testville, East County", TOWN), hit("Another", shapely.box(5, 5, 6, 6))]
    with pytest.warns(eg.EvacgisWarning) as caught:
        eg.read_network(place="Testville")
    said = "taken to be Testville, East County (town, at longitude 0.005, latitude 0.00"
    assert any(said in str(warning.message) for warning in caught)


def test_a_lesser_hit_does_not_stand_in_for_the_best(server):
    server["GET"] = [hit("Testville", shapely.Point(2, 1)), hit("Testville Park", TOWN, "park")]
    with pytest.raises(eg.EvacgisError) as caught:
        eg.read_network(place="Testville")
    assert "is Testville (town, at longitude 2.000, latitude 1.000), which has no" in str(
        caught.value
    )
    assert "not used: Testville Park (park" in str(caught.value)
    assert "roads.bbox" in str(caught.value)
    assert server["requests"] == 1


@pytest.mark.parametrize("reply", [{"error": "x"}, [{"display_name": "x"}], [None], "text"])
def test_a_reply_that_is_no_list_of_places(server, reply):
    server["GET"] = reply
    with pytest.raises(eg.EvacgisError, match="is not data"):
        eg.read_network(place="Testville")


def asked_area(body):
    corners = [float(n) for n in parse_qs(body)["data"][0].split('poly:"')[1].split('"')[0].split()]
    return shapely.Polygon(zip(corners[1::2], corners[::2], strict=True))


@pytest.mark.filterwarnings("ignore:.*was taken to be")
def test_a_bare_island_is_no_error_and_the_sea_is_not_asked_for(server):
    islands = [shapely.box(3, 3, 3.01, 3.01), shapely.box(-3, 3, -2.99, 3.01)]
    server["GET"] = [hit("Testville", shapely.MultiPolygon([TOWN, *islands]))]
    town = server["POST"]
    server["POST"] = lambda body: town if asked_area(body).intersects(TOWN) else {"elements": []}
    for _ in range(2):
        assert_walkable_ways(lambda: eg.read_network(place="Testville"))
    asked = [asked_area(body).area for _, body in server["asked"][1:]]
    assert sorted(asked) == pytest.approx([TOWN.area, 1e-4, 1e-4])


def test_the_limit_counts_what_would_be_asked_for(server):
    coast = shapely.LineString([(0, 1), (0, 0), (1, 0)]).buffer(0.001)  # 50 km² round a bay
    server["GET"] = [hit("Bayside", coast)]
    with pytest.raises(eg.EvacgisError, match=r"Bayside .* of 6,\d{3} km², over the limit"):
        eg.read_network(place="Testville")
    assert server["requests"] == 1


def test_many_islands_make_few_tiles_that_cover_them():
    islands = shapely.MultiPolygon([shapely.box(n / 9, 0, n / 9 + 0.01, 0.01) for n in range(40)])
    tiles = tiles_of(islands)
    assert len(tiles) <= 12
    assert shapely.union_all(tiles).covers(islands)


@pytest.mark.filterwarnings("ignore:.*was taken to be")
@pytest.mark.parametrize(
    "damage",
    [
        lambda raw: raw[: len(raw) // 2],
        lambda raw: b"",
        lambda raw: b"\xff\0" * 9,
        lambda raw: b"[]",
        lambda raw: raw.replace(b"0.002", b"0.003"),
    ],
)
def test_a_damaged_cache_is_fetched_again(server, tmp_path, damage):
    assert_walkable_ways(lambda: eg.read_network(place="Testville"))
    for file in (tmp_path / "cache").rglob("*.json"):
        file.write_bytes(damage(file.read_bytes()))
    for _ in range(2):
        assert_walkable_ways(lambda: eg.read_network(place="Testville"))
        assert server["requests"] == 4


def test_a_cache_that_cannot_be_written_costs_nothing_else(server, tmp_path):
    (tmp_path / "cache").touch()
    server["busy_for"] = 1
    assert_walkable_ways(lambda: eg.read_network(bbox=BBOX))
    assert server["waits_s"] == [2]


def test_an_untrusted_certificate_is_named_and_the_remedy_works(server, tmp_path, monkeypatch):
    if not shutil.which("openssl"):
        unavailable("openssl is not installed.")
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2"
    names = "-keyout key.pem -out cert.pem -subj /CN=stand-in -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*make.split(), *names.split()], cwd=tmp_path, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "cert.pem", tmp_path / "key.pem")
    server["tls"] = context
    monkeypatch.setenv("EVACGIS_OVERPASS_URL", server["url"].replace("http", "https"))
    with pytest.raises(eg.EvacgisError, match=r"certificate of 127.* not trusted.*REQUESTS_CA_BUN"):
        eg.read_network(bbox=BBOX)
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "cert.pem"))
    assert_walkable_ways(lambda: eg.read_network(bbox=BBOX))
