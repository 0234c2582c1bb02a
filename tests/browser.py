"""Pages in headless Chromium, with every outside request blocked."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.conftest import unavailable

MAP = "window[document.querySelector('.folium-map').id]"


@contextmanager
def chromium():
    """Yield a function that opens a file. It returns the page, its errors and its requests."""
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        unavailable("Chromium is not installed.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)

        def open_page(path, width=1280, height=800):
            page, errors, requests = (
                browser.new_page(viewport={"width": width, "height": height}),
                [],
                [],
            )
            page.set_default_timeout(10_000)
            page.route(
                lambda url: not url.startswith("file:"),
                lambda route: (requests.append(route.request.url), route.abort()),
            )
            page.on("console", lambda m: errors.append(m.text) if m.type == "error" else None)
            page.on("pageerror", lambda error: errors.append(error))
            page.goto(path.as_uri())
            return page, errors, requests

        yield open_page


def painted(page, colour=None):
    """Count the map's pixels of a colour, or of any."""
    return page.evaluate(
        """async colour => {
            for (const wait of [setTimeout, requestAnimationFrame, requestAnimationFrame]) {
                await new Promise(done => wait(done));
            }
            const c = document.querySelector('canvas');
            const data = c.getContext('2d').getImageData(0, 0, c.width, c.height).data;
            let count = 0;
            for (let at = 0; at < data.length; at += 4) {
                const alike = !colour || colour.every((v, i) => Math.abs(v - data[at + i]) < 6);
                count += data[at + 3] > 0 && alike;
            }
            return count;
        }""",
        colour and list(bytes.fromhex(colour[1:])),
    )


def pixel(page, lon, lat):
    point = page.evaluate(f"{MAP}.latLngToContainerPoint([{lat}, {lon}])")
    return point["x"], point["y"]
