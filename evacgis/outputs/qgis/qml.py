"""Styles and projects in QGIS's XML. ElementTree escapes every text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import geopandas as gpd
from pyproj import CRS

from evacgis.outputs.styles import Style, Symbol
from evacgis.results.replay import QUAKE_TIME

_VERSION = "3.22.0"
_MM_PER_PX = 25.4 / 96
_DOCTYPE = "<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>\n"
# QGIS's modes of time: a span between two fields, or one field's instant.
_SPAN, _INSTANT = "2", "1"


@dataclass(frozen=True)
class QgisLayer:
    """One layer of the project."""

    table: str
    title: str
    frame: gpd.GeoDataFrame
    geometry_type: str
    style: Style
    visible: bool = False
    group: str = ""
    label: str = ""  # the column to label by
    timed: bool = False  # by its `time`, and `until` if it has one


def qml(layer: QgisLayer) -> str:
    """Return a layer's style."""
    return _document(_styled(Element("qgis", version=_VERSION), layer))


def project(
    layers: Sequence[QgisLayer],
    source: str,
    crs: CRS,
    bounds: Sequence[float],
    about: dict[str, Any],
) -> str:
    """Return a project of layers in the GeoPackage `source`, listed from the top down."""
    root = Element("qgis", version=_VERSION, projectname=about["title"])
    SubElement(root, "title").text = about["title"]
    _crs(SubElement(root, "projectCrs"), crs)
    groups = {"": SubElement(root, "layer-tree-group")}
    canvas = SubElement(root, "mapcanvas", name="theMapCanvas")
    SubElement(canvas, "units").text = "meters"
    corners = dict(zip(("xmin", "ymin", "xmax", "ymax"), map(str, bounds), strict=True))
    _texts(SubElement(canvas, "extent"), corners)
    _crs(SubElement(canvas, "destinationsrs"), crs)
    listed = SubElement(root, "projectlayers")
    for number, layer in enumerate(layers):
        if layer.group not in groups:
            folded = {"name": layer.group, "checked": "Qt::Unchecked", "expanded": "0"}
            groups[layer.group] = SubElement(groups[""], "layer-tree-group", folded)
        key, address = f"evacgis_{number}_{layer.table}", f"./{source}|layername={layer.table}"
        checked = "Qt::Checked" if layer.visible else "Qt::Unchecked"
        entry = {"id": key, "name": layer.title, "source": address, "providerKey": "ogr"}
        SubElement(
            groups[layer.group],
            "layer-tree-layer",
            entry,
            checked=checked,
            expanded=str(int(layer.visible)),
        )
        node = SubElement(listed, "maplayer", type="vector")
        _texts(node, {"id": key, "datasource": address, "layername": layer.title})
        _crs(SubElement(node, "srs"), layer.frame.crs)
        SubElement(node, "provider", encoding="UTF-8").text = "ogr"
        _styled(node, layer)
    properties = SubElement(root, "properties")
    SubElement(SubElement(properties, "Paths"), "Absolute", type="bool").text = "false"
    SubElement(SubElement(properties, "SpatialRefSys"), "ProjectionsEnabled", type="int").text = "1"
    _texts(
        SubElement(root, "projectMetadata"),
        {"title": about["title"], "abstract": about["abstract"]},
    )
    _crs(SubElement(SubElement(root, "ProjectViewSettings"), "DefaultViewExtent", corners), crs)
    clock = SubElement(root, "ProjectTimeSettings", timeStepUnit="s", timeStep="10", frameRate="10")
    _texts(
        SubElement(clock, "TemporalRange"),
        {"start": QUAKE_TIME.isoformat(), "end": about["end"].isoformat(timespec="seconds")},
    )
    return _document(root)


def _document(root: Element) -> str:
    # XML cannot hold control characters, however they are escaped.
    return _DOCTYPE + re.sub(
        r"[\x00-\x08\x0b\x0c\x0e-\x1f]", " ", tostring(root, encoding="unicode")
    )


def _texts(parent: Element, texts: dict[str, str]) -> None:
    for tag, text in texts.items():
        SubElement(parent, tag).text = text


def _crs(parent: Element, crs: CRS) -> None:
    _texts(
        SubElement(parent, "spatialrefsys"),
        {"wkt": crs.to_wkt(), "authid": ":".join(crs.to_authority())},
    )


def _styled(node: Element, layer: QgisLayer) -> Element:
    symbols, ruled = layer.style.symbols, any(symbol.rule for symbol in layer.style.symbols)
    renderer = SubElement(
        node,
        "renderer-v2",
        type="RuleRenderer" if ruled else "singleSymbol",
        symbollevels=str(int(ruled)),
    )
    if ruled:
        rules = SubElement(renderer, "rules", key="all")
        for number, symbol in enumerate(symbols):
            SubElement(
                rules,
                "rule",
                key=f"rule{number}",
                symbol=str(number),
                label=symbol.label,
                filter=symbol.rule,
            )
    listed = SubElement(renderer, "symbols")
    for number, symbol in enumerate(symbols):
        _symbol(listed, number, symbol, layer.geometry_type)
    if layer.label:
        node.set("labelsEnabled", "1")
        settings = SubElement(SubElement(node, "labeling", type="simple"), "settings")
        text = SubElement(
            settings,
            "text-style",
            fieldName=layer.label,
            isExpression="0",
            fontSize="9",
            textColor="11,61,34,255",
        )
        SubElement(
            text, "text-buffer", bufferDraw="1", bufferSize="0.9", bufferColor="255,255,255,255"
        )
        SubElement(settings, "placement", placement="0", dist="2.5")
        SubElement(settings, "rendering", drawLabels="1")
    if layer.timed:
        spans = "until" in layer.frame
        fields = {
            "startField": "time",
            "endField": "until" if spans else "",
            "accumulate": str(int(not spans)),
        }
        SubElement(
            node, "temporal", fields, enabled="1", mode=_SPAN if spans else _INSTANT, limitMode="1"
        )
    return node


def _symbol(parent: Element, number: int, symbol: Symbol, geometry_type: str) -> None:
    size_mm = f"{symbol.size_px * _MM_PER_PX:.2f}"
    outline = {"outline_color": symbol.outline, "outline_width": "0.3"}
    if geometry_type.endswith("LineString"):
        dash = "dot" if symbol.dashed else "solid"
        kind, painter = "line", "SimpleLine"
        values = {
            "line_color": symbol.colour,
            "line_width": size_mm,
            "line_style": dash,
            "capstyle": "round",
            "joinstyle": "round",
        }
    elif geometry_type.endswith("Polygon"):
        kind, painter = "fill", "SimpleFill"
        values = {
            "color": symbol.colour,
            "outline_style": "no" if symbol.shape == "area" else "solid",
            **outline,
        }
    else:
        kind, painter = "marker", "SimpleMarker"
        values = {"name": "circle", "color": symbol.colour, "size": size_mm, **outline}
    node = SubElement(parent, "symbol", name=str(number), type=kind, alpha=str(symbol.opacity))
    options = SubElement(
        SubElement(node, "layer", {"class": painter, "pass": str(number), "enabled": "1"}),
        "Option",
        type="Map",
    )
    for name, value in values.items():
        SubElement(options, "Option", name=name, value=value, type="QString")
