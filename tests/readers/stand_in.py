"""A stand-in for Overpass and Nominatim on 127.0.0.1, with a clock that never sleeps."""

import contextlib
import json
import time
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import pytest
import shapely

from evacgis.readers.formats.download import cache, service
from tests.readers.test_osm import BBOX, NODES, WAYS

SERVER_TIME = 1_800_000_000


def hit(name, shape, kind="town"):
    place = {"lon": str(shape.centroid.x), "lat": str(shape.centroid.y)}
    return {"display_name": name, "type": kind, "geojson": shapely.geometry.mapping(shape), **place}


def answering(state):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
            state["asked"].append((self.headers, body))
            state["requests"] += 1
            busy = state["requests"] <= state.get("busy_for", 0)
            time.sleep(state.get("delay_s", 0))
            reply = state[self.command]
            content = json.dumps(reply(body) if callable(reply) else reply).encode()
            with contextlib.suppress(OSError):  # the client may have given up
                self.send_response_only(504 if busy else state["status"])
                self.send_header("Date", formatdate(SERVER_TIME, usegmt=True))
                if state.get("retry_after"):
                    self.send_header("Retry-After", state["retry_after"])
                self.end_headers()
                self.wfile.write(content[: state.get("cut")])

        do_POST = do_GET

    class Server(HTTPServer):
        def get_request(self):
            connection, address = super().get_request()
            if "tls" in state:
                connection = state["tls"].wrap_socket(connection, server_side=True)
            return connection, address

    return Server(("127.0.0.1", 0), Handler)


@pytest.fixture
def server(monkeypatch, tmp_path):
    elements = [{"type": "node", "id": n, "lon": x, "lat": y} for n, (x, y) in NODES.items()]
    elements += [
        {"type": "way", "id": n, "nodes": refs, "tags": tags}
        for n, (refs, tags) in WAYS.items()
        if "highway" in tags
    ]
    state = {"POST": {"elements": elements}, "GET": [hit("Testville", shapely.box(*BBOX))]}
    state |= {"status": 200, "requests": 0, "asked": [], "now": 1000.0, "waits_s": []}

    def sleep(wait_s):
        state["waits_s"].append(wait_s)
        state["now"] += wait_s

    with answering(state) as http:
        state["url"] = f"http://127.0.0.1:{http.server_port}"
        state["stop"] = lambda: (http.shutdown(), http.server_close())
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("EVACGIS_OVERPASS_URL", state["url"])
        monkeypatch.setenv("EVACGIS_NOMINATIM_URL", state["url"])
        monkeypatch.setattr(service, "CLOCK", service.Clock(lambda: state["now"], sleep))
        monkeypatch.setattr(cache, "user_cache_path", lambda _: tmp_path / "cache")
        Thread(target=http.serve_forever, kwargs={"poll_interval": 0.01}).start()
        yield state
        http.shutdown()
