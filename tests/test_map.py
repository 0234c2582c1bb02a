"""The map in a real browser, with every outside request blocked."""

import shutil

import pytest
from playwright.sync_api import sync_playwright

import evacgis as eg
from tests.conftest import unavailable
from tests.towns import lines, points

TYPED = "</script><img src=x onerror=alert(1)> \"'`${x}` {{ 1+1 }} {% {# \\n &amp; 本町 {"
MAP = "window[document.querySelector('.folium-map').id]"


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        unavailable("Chromium is not installed.")
    courses = [(0, 0), (300, 0)], [(0, 0), (150, 200), (300, 0)], [(0, 0), (0, 200)]
    network = eg.read_network(lines(*courses, name=TYPED, p=[0.5, 0.3, None]), credit=TYPED)
    with pytest.warns(eg.EvacgisWarning, match="no blockage probability"):
        network = eg.join_blockage(network, column="p", note=TYPED)
    result = eg.simulate(network, points((300, 0), name=[TYPED]), runs=20, progress=False)
    path = eg.export(result, tmp_path_factory.mktemp("map")) / "map.html"
    faults = []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.route(lambda url: not url.startswith("file:"), lambda request: request.abort())
        page.on("console", lambda m: faults.append(m.text) if m.type == "error" else None)
        page.on("pageerror", lambda error: faults.append(error))
        page.goto(path.as_uri())
        yield page, result, faults


def pixel(page, place):
    point = page.evaluate(f"{MAP}.latLngToContainerPoint([{place.y}, {place.x}])")
    return point["x"], point["y"]


def painted_pixels(page):
    return page.evaluate(
        """async () => {
            await new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)));
            const c = document.querySelector('canvas');
            const data = c.getContext('2d').getImageData(0, 0, c.width, c.height).data;
            return data.filter((value, at) => at % 4 == 3 && value).length;
        }"""
    )


def test_it_draws_with_no_network_and_no_error(opened):
    page, _, faults = opened
    assert painted_pixels(page) > 5000
    legend = page.inner_text(".evacgis-legend")
    assert all(text in legend for text in ("no data", "20% or more", "Recommended", "Refuge"))
    assert faults == []


def test_a_layer_switches_off_with_its_legend(opened):
    page, _, _ = opened
    before = painted_pixels(page)
    page.get_by_label("Encounter heatmap").uncheck()
    assert painted_pixels(page) < before
    assert "Encounters a run" not in page.inner_text(".evacgis-legend")
    page.get_by_label("Encounter heatmap").check()
    assert "Encounters a run" in page.inner_text(".evacgis-legend")


def test_users_text_shows_as_typed(opened):
    page, result, faults = opened
    assert page.text_content(".evacgis-note") == TYPED
    assert TYPED in page.text_content(".leaflet-control-attribution")
    page.evaluate(f"void {MAP}.zoomOut(1, {{animate: false}})")
    page.mouse.move(*pixel(page, result.refuges.geometry[0]))
    assert page.text_content(".evacgis-tip strong") == TYPED
    assert page.locator("img[src=x]").count() == 0
    assert faults == []
