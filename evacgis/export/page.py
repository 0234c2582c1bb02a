"""folium parts for a page that needs no network and keeps users' text as text.

All data reaches the page through `script_value`, and the page shows it through `textContent`.
"""

import base64
import json
import re
from importlib.resources import files
from pathlib import Path
from typing import Any

import folium
from branca.element import Element, MacroElement
from folium.map import Layer
from folium.template import Template
from xstatic.pkg import jquery, leaflet

# What HTML or folium's second pass through Jinja could act on. Outside a string, JSON has a
# brace only before a quote or another brace that closes it, so only strings are changed.
_ACTIVE = re.compile(r'[<>&\u2028\u2029]|\{(?!["}])')


def script_value(value: Any) -> str:
    """Return a JavaScript literal that is inert inside a script element and inside Jinja."""
    text = json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    return _ACTIVE.sub(lambda match: f"\\u{ord(match[0]):04x}", text)


def blank_map(bounds: list[list[float]]) -> folium.Map:
    """Return a map with no tiles, and with Leaflet and our own script inside the page."""
    page = folium.Map(
        tiles=None, control_scale=False, prefer_canvas=True, zoom_snap=0.25, font_size="13px"
    )
    page.default_js, page.default_css = [], []
    leaflet_folder, ours = Path(leaflet.BASE_DIR), files("evacgis.export")
    icon = base64.b64encode((leaflet_folder / "images/layers-2x.png").read_bytes()).decode()
    style = re.sub(
        r"url\(images/layers(-2x)?\.png\)",
        f"url(data:image/png;base64,{icon})",
        (leaflet_folder / "leaflet.css").read_text(encoding="utf-8"),
    )
    style += ".leaflet-control-layers-toggle{background-size:26px 26px}"
    # jQuery is for the popups that a user may add to the map with folium.
    scripts = (
        leaflet_folder / "leaflet.js",
        Path(jquery.BASE_DIR) / "jquery.min.js",
        ours / "map.js",
    )
    figure = page.get_root()
    figure.title = "evacgis map"
    figure.header.add_child(
        _Verbatim("style", style + (ours / "map.css").read_text(encoding="utf-8"))
    )
    for script in scripts:
        code = script.read_text(encoding="utf-8").split("//# sourceMappingURL")[0]
        figure.header.add_child(_Verbatim("script", code))
    page.fit_bounds(bounds)
    return page


class _Verbatim(Element):  # type: ignore[misc]
    _template = Template("<{{ this.tag }}>{{ this.text }}</{{ this.tag }}>")

    def __init__(self, tag: str, text: str) -> None:
        super().__init__()
        self.tag, self.text = tag, text


class Shapes(Layer):  # type: ignore[misc]
    """An overlay of shapes, each with a style and the lines of its tooltip. See map.js."""

    _template = Template(
        "{% macro script(this, kwargs) %}"
        "var {{ this.get_name() }} = "
        "evacgis.overlay({{ this._parent.get_name() }}, {{ this.data }});"
        "{% endmacro %}"
    )

    def __init__(self, name: str, data: dict[str, Any], *, show: bool) -> None:
        super().__init__(name=name, overlay=True, show=show)
        self._name, self.data = "Shapes", script_value(data)


class Panels(MacroElement):  # type: ignore[misc]
    """The heading, the legend, the scale bar and the credit. See map.js."""

    _template = Template(
        "{% macro script(this, kwargs) %}"
        "evacgis.panels({{ this._parent.get_name() }}, {{ this.data }});"
        "{% endmacro %}"
    )

    def __init__(self, data: dict[str, Any]) -> None:
        super().__init__()
        self._name, self.data = "Panels", script_value(data)
