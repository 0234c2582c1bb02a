"""What the interactive map shows."""

import json
import math
from collections.abc import Iterable, Sequence
from itertools import cycle, pairwise
from typing import Any

import folium
import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from evacgis.errors import EvacgisError
from evacgis.export.page import Panels, Shapes, blank_map
from evacgis.issues import WGS84, count
from evacgis.network.model import Network, covered_share, provenance
from evacgis.readers.table import Table
from evacgis.simulation.hexagons import CELL_WIDTH_M
from evacgis.simulation.result import Result

_P_BREAKS = (0.01, 0.05, 0.1, 0.2)
# Each ramp darkens steadily, so it reads without colour vision too.
_P_COLOURS = ("#c4c4bc", "#f2c14e", "#ee8a2b", "#d1401f", "#7a0c14")
_HEAT_COLOURS = ("#d9c2ec", "#b388d6", "#8348b5", "#47126b")
_ISSUE_COLOURS = (
    "#cc0099",
    "#0072b2",
    "#000000",
    "#56b4e9",
    "#7b3294",
    "#8c6d31",
    "#e69f00",
    "#003f5c",
    "#ff6f61",
    "#6b8e23",
    "#ff9be0",
)
_ROUTE_COLOUR = "#0868c4"
_NAME_COLUMNS = ("name", "路線名", "名称", "fullname", "street")


def explore(result: Result | Network) -> folium.Map:
    """Return an interactive map, which works with no network connection.

    Parameters
    ----------
    result
        From `simulate`: roads by probability, routes, the encounter heatmap and refuges.
        Or a `Network`: its roads, and the places where input was repaired or doubted.
    """
    if isinstance(result, Network):
        return check_map(result, result.issues, None)
    if not isinstance(result, Result):
        raise EvacgisError(
            f"A {type(result).__name__} cannot be mapped. Give a Result or a Network."
        )
    network = result._setup.network
    layers = [
        _heatmap(result.heatmap),
        _roads(result.roads, network),
        _routes(result.routes),
        _issues(result.issues, show=False),
        _refuges(result.refuges),
    ]
    return _page(network, layers, "Simulated evacuation", _result_lines(result.summary))


def check_map(
    network: Network, issues: gpd.GeoDataFrame, refuges: gpd.GeoDataFrame | None
) -> folium.Map:
    """Return the map of the roads as imported, with every repair and doubt."""
    layers = [_roads(network.edges.to_crs(WGS84), network), _issues(issues, show=True)]
    if refuges is not None:
        layers.append(_refuges(refuges.to_crs(WGS84)))
    return _page(network, layers, "Road network", _network_lines(network.summary))


def _page(network: Network, layers: list[Shapes], heading: str, lines: list[str]) -> folium.Map:
    west, south, east, north = network.edges.geometry.to_crs(WGS84).total_bounds.tolist()
    page, source = blank_map([[south, west], [north, east]]), provenance(network)
    for layer in layers:
        layer.add_to(page)
    folium.LayerControl(collapsed=False).add_to(page)
    Panels(
        {"heading": heading, "lines": lines, "note": source.note, "credit": source.credit}
    ).add_to(page)
    return page


def _network_lines(summary: dict[str, Any]) -> list[str]:
    return [
        f"{summary['length_m'] / 1000:,.1f} km of road in {count(summary['components'], 'piece')}; "
        f"{summary['blockage_coverage']:.1%} has a blockage probability."
    ]


def _result_lines(summary: dict[str, Any]) -> list[str]:
    ours, theirs = summary["results"], summary["baseline"]
    lines = [
        f"{count(summary['evacuees'], 'evacuee')}, {count(summary['runs'], 'run')}. Blockages met "
        f"in a run: {ours['encounters']['mean']:,.1f} with this guidance, "
        f"{theirs['encounters']['mean']:,.1f} on shortest paths. "
        f"{ours['arrived_share']['mean']:.1%} reach a refuge."
    ]
    if summary["warnings"]:
        lines.append(f"{count(len(summary['warnings']), 'warning')}: see summary.json.")
    return lines


def _overlay(
    name: str,
    title: str,
    classes: list[dict[str, Any]],
    shapes: tuple[gpd.GeoSeries, Iterable[int], Iterable[Sequence[str]]],
    *,
    show: bool = True,
) -> Shapes:
    """Build a layer from geometries, their classes and their tooltips. Later classes lie on top."""
    geometry, kinds, tips = shapes
    texts = shapely.to_geojson(shapely.transform(geometry.to_numpy(), lambda xy: xy.round(6)))
    drawn = [
        [json.loads(text), int(kind), [line for line in tip if line]]
        for text, kind, tip in zip(texts, kinds, tips, strict=True)
        if text
    ]
    drawn.sort(key=lambda shape: shape[1])
    return Shapes(name, {"title": title, "classes": classes, "shapes": drawn}, show=show)


def _class(label: str, swatch: str, **style: Any) -> dict[str, Any]:
    return {"label": label, "swatch": swatch, "style": style}


def _ranges(breaks: Sequence[float], unit: str = "") -> list[str]:
    between = (f"{low:g} to {high:g}{unit}" for low, high in pairwise(breaks))
    return [f"under {breaks[0]:g}{unit}", *between, f"{breaks[-1]:g}{unit} or more"]


def _roads(roads: gpd.GeoDataFrame, network: Network) -> Shapes:
    labels = _ranges([100 * limit for limit in _P_BREAKS], "%")
    classes = [_class("no data", "line", color="#4f8f8f", weight=1.5, dashArray="2 4")]
    classes += [
        _class(label, "line", color=colour, weight=1.2 + 0.35 * rank)
        for rank, (label, colour) in enumerate(zip(labels, _P_COLOURS, strict=True))
    ]
    p_block, covered = roads["p_block"].to_numpy(float), covered_share(network)
    kinds = np.where(covered > 0, 1 + np.digitize(p_block, _P_BREAKS), 0)
    name_column = Table(roads, "").find(_NAME_COLUMNS)
    names = roads[name_column].astype(object).fillna("") if name_column else [""] * len(roads)
    tips = [
        [str(name) or f"Road {source_id}", f"{length_m:,.0f} m; {_chance(p, share)}"]
        for name, source_id, length_m, p, share in zip(
            names, roads["source_id"], roads["length_m"], p_block, covered, strict=True
        )
    ]
    if "walkers" in roads:
        for tip, walkers, met in zip(tips, roads["walkers"], roads["encounters"], strict=True):
            tip.append(f"In a run, {walkers:,.2f} walk it and {met:,.2f} find it blocked")
    title = "Chance that a road is blocked"
    return _overlay("Roads by probability", title, classes, (roads.geometry, kinds, tips))


def _chance(p_block: float, covered: float) -> str:
    if covered == 0:
        return "no data" + ("" if math.isnan(p_block) else f" ({p_block:.1%} assumed)")
    partly = f" (data for only {covered:.0%} of it)" if covered < 1 else ""
    return f"{p_block:.1%} chance of being blocked{partly}"


def _routes(routes: gpd.GeoDataFrame) -> Shapes:
    routes = routes[routes["status"] == "ok"]
    tips = [
        [
            f"From origin {row.origin_id} to {row.refuge}",
            f"Recommended: {row.length_m:,.0f} m, {row.availability:.0%} chance of being open",
            f"Shortest: {row.shortest_length_m:,.0f} m, {row.shortest_availability:.0%}",
        ]
        for row in routes.itertuples()
    ]
    # Routes that share a road darken it.
    style = _class("Recommended route", "line", color=_ROUTE_COLOUR, weight=3, opacity=0.45)
    return _overlay("Recommended routes", "", [style], (routes.geometry, [0] * len(tips), tips))


def _heatmap(cells: gpd.GeoDataFrame) -> Shapes:
    values = cells["encounters"].to_numpy()
    most = values.max() if len(values) else 1.0
    breaks = [float(f"{most * share:.1g}") for share in (1 / 20, 1 / 5, 1 / 2)]
    classes = [
        _class(label, "area", stroke=False, fillColor=colour, fillOpacity=opacity)
        for label, colour, opacity in zip(
            _ranges(breaks), _HEAT_COLOURS, (0.3, 0.55, 0.7, 0.8), strict=True
        )
    ]
    tips = [[f"{value:,.3g} encounters a run"] for value in values]
    title = f"Encounters a run, per {CELL_WIDTH_M:g} m cell"
    return _overlay(
        "Encounter heatmap", title, classes, (cells.geometry, np.digitize(values, breaks), tips)
    )


def _refuges(refuges: gpd.GeoDataFrame) -> Shapes:
    paint = {"color": "#0b3d22", "weight": 2, "fillColor": "#2fbf71", "fillOpacity": 0.9}
    tips = [
        [row.name, f"{row.arrivals:,.1f} arrivals a run" if "arrivals" in refuges else ""]
        for row in refuges.itertuples()
    ]
    classes = [_class("Refuge", "dot", radius=9, **paint)]
    return _overlay("Refuges", "", classes, (refuges.geometry, [0] * len(tips), tips))


def _issues(issues: gpd.GeoDataFrame, *, show: bool) -> Shapes:
    # The roads layer already shows which roads have no data.
    issues = issues[(issues["kind"] != "no_probability") & ~issues.geometry.isna()]
    findings = issues.groupby(["kind", "message"], sort=False).geometry
    places = gpd.GeoSeries([shapely.GeometryCollection(shapes.tolist()) for _, shapes in findings])
    kinds, labels = pd.factorize(pd.Series([kind for (kind, _), _ in findings], dtype=object))
    classes = [
        _class(
            label.replace("_", " "),
            "dot",
            color=colour,
            fillColor=colour,
            fillOpacity=0.6,
            weight=2.5,
            radius=5,
        )
        for label, colour in zip(labels, cycle(_ISSUE_COLOURS))
    ]
    tips = [[kind.replace("_", " ").capitalize(), message] for (kind, message), _ in findings]
    title = "Repaired, left out or doubted" if classes else ""
    return _overlay("Input issues", title, classes, (places, kinds, tips), show=show)
