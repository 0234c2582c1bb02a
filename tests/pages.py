"""What a stored report and a stored map say, without a browser."""

import html
import json
import re
from pathlib import Path


def report_text(path):
    body = Path(path).read_text(encoding="utf-8").split("<body>")[1]
    cells_apart = re.sub(r"</t[dh]><t[dh][^>]*>", " | ", body)
    return html.unescape(re.sub(r"<[^>]+>", "", re.sub(r"</(li|p|h2)>", "\n", cells_apart)))


def report_section(path, heading):
    body = Path(path).read_text(encoding="utf-8").split(f"<h2>{heading}</h2>")[1].split("<h2>")[0]
    return [html.unescape(item) for item in re.findall("<li>(.*?)</li>", body)]


def script_data(page, function):
    """What each call of a function of map.js is given. `page` is a file or a folium map."""
    text = page.get_root().render() if hasattr(page, "get_root") else Path(page).read_text("utf-8")
    calls = re.finditer(rf"evacgis\.{function}\(map_\w+, ", text)
    return [json.JSONDecoder().raw_decode(text, call.end())[0] for call in calls]


def drawn_shapes(page, title):
    """The symbol and the tooltip of each shape of one layer."""
    (layer,) = (data for data in script_data(page, "shapes") if data["title"] == title)
    return [(layer["symbols"][symbol], tip) for symbol, _, tip in layer["shapes"]]
