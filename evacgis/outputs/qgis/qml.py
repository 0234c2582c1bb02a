"""A layer's style in QGIS's XML. ElementTree escapes every text."""

import re
from xml.etree.ElementTree import Element, SubElement, tostring

from evacgis.presentation.maps import GisLayer
from evacgis.presentation.styles import Symbol

QGIS_VERSION = "3.22.0"
_MM_PER_PX = 25.4 / 96
_DOCTYPE = "<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>\n"
# XML cannot hold these, however they are escaped.
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
# QGIS's modes of time.
_ONE_FIELDS_INSTANT = "1"
_BETWEEN_TWO_FIELDS = "2"


def qml(layer: GisLayer) -> str:
    """Return a layer's style."""
    root = Element("qgis", version=QGIS_VERSION)
    add_style(root, layer)
    return document(root)


def document(root: Element) -> str:
    """Return an element as a whole file."""
    return _DOCTYPE + _CONTROL_CHARACTERS.sub(" ", tostring(root, encoding="unicode"))


def add_style(node: Element, layer: GisLayer) -> None:
    """Add a layer's symbols, labels and times to its element."""
    _add_renderer(node, layer)
    if layer.label:
        _add_labels(node, layer.label)
    if layer.timed:
        has_end = "until" in layer.frame
        SubElement(
            node,
            "temporal",
            startField="time",
            endField="until" if has_end else "",
            accumulate=str(int(not has_end)),
            enabled="1",
            mode=_BETWEEN_TWO_FIELDS if has_end else _ONE_FIELDS_INSTANT,
            limitMode="1",
        )


def _add_renderer(node: Element, layer: GisLayer) -> None:
    symbols = layer.style.symbols
    ruled = any(symbol.rule for symbol in symbols)
    kind = "RuleRenderer" if ruled else "singleSymbol"
    renderer = SubElement(node, "renderer-v2", type=kind, symbollevels=str(int(ruled)))
    if ruled:
        rules = SubElement(renderer, "rules", key="all")
        for number, symbol in enumerate(symbols):
            rule = {"key": f"rule{number}", "symbol": str(number), "filter": symbol.rule}
            SubElement(rules, "rule", rule, label=symbol.label)
    listed = SubElement(renderer, "symbols")
    for number, symbol in enumerate(symbols):
        _add_symbol(listed, number, symbol, layer.geometry_type)


def _add_labels(node: Element, column: str) -> None:
    node.set("labelsEnabled", "1")
    settings = SubElement(SubElement(node, "labeling", type="simple"), "settings")
    letters = {"fontSize": "9", "textColor": "11,61,34,255"}
    text = SubElement(settings, "text-style", letters, fieldName=column, isExpression="0")
    SubElement(text, "text-buffer", bufferDraw="1", bufferSize="0.9", bufferColor="255,255,255,255")
    SubElement(settings, "placement", placement="0", dist="2.5")
    SubElement(settings, "rendering", drawLabels="1")


def _add_symbol(parent: Element, number: int, symbol: Symbol, geometry_type: str) -> None:
    size_mm = f"{symbol.size_px * _MM_PER_PX:.2f}"
    filled = {"color": symbol.colour, "outline_color": symbol.outline, "outline_width": "0.3"}
    if geometry_type.endswith("LineString"):
        kind = "line"
        values = {
            "line_color": symbol.colour,
            "line_width": size_mm,
            "line_style": "dot" if symbol.dashed else "solid",
            "capstyle": "round",
            "joinstyle": "round",
        }
    elif geometry_type.endswith("Polygon"):
        kind = "fill"
        is_bare = symbol.shape == "area" and not symbol.is_outlined
        values = filled | {"outline_style": "no" if is_bare else "solid"}
    else:
        kind = "marker"
        values = filled | {"name": "circle", "size": size_mm}
    node = SubElement(parent, "symbol", name=str(number), type=kind, alpha=str(symbol.opacity))
    painter = {"class": f"Simple{kind.title()}", "pass": str(number), "enabled": "1"}
    options = SubElement(SubElement(node, "layer", painter), "Option", type="Map")
    for name, value in values.items():
        SubElement(options, "Option", name=name, value=value, type="QString")
