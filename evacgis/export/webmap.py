"""What the interactive map shows."""

import json
import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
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
        network, roads = result, result.edges.to_crs(WGS84)
        layers = [_roads(roads, network), _issues(result.issues, show=True)]
        heading, lines = "Road network", _network_lines(network.summary)
    elif isinstance(result, Result):
        network, roads = result._setup.network, result.roads
        layers = [
            _heatmap(result.heatmap),
            _roads(roads, network),
            _routes(result.routes),
            _issues(result.issues, show=False),
            _refuges(result.refuges),
        ]
        heading, lines = "Simulated evacuation", _result_lines(result.summary)
    else:
        raise EvacgisError(
            f"A {type(result).__name__} cannot be mapped. Give a Result or a Network."
        )
    west, south, east, north = roads.total_bounds.tolist()
    page, source = blank_map([[south, west], [north, east]]), provenance(network)
    for layer in layers:
        layer.add_to(page)
    note = source.blockage.note if source.blockage else None
    folium.LayerControl(collapsed=False).add_to(page)
    Panels({"heading": heading, "lines": lines, "note": note, "credit": source.credit}).add_to(page)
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
    tips = [[row.name, f"{row.arrivals:,.1f} arrivals a run"] for row in refuges.itertuples()]
    classes = [_class("Refuge", "dot", radius=9, **paint)]
    return _overlay("Refuges", "", classes, (refuges.geometry, [0] * len(tips), tips))


def _issues(issues: gpd.GeoDataFrame, *, show: bool) -> Shapes:
    # The roads layer already shows which roads have no data.
    issues = issues[issues["kind"] != "no_probability"]
    paint = {"color": "#d000a0", "fillColor": "#d000a0", "weight": 3, "opacity": 0.7, "radius": 4}
    classes = [_class("Input repaired, dropped or doubted", "line", **paint)]
    places = (
        pd.DataFrame(issues)
        .groupby("message", sort=False)["geometry"]
        .agg(lambda shapes: shapely.GeometryCollection(shapes.dropna().tolist()))
    )
    places = gpd.GeoSeries(places)[lambda shapes: ~shapes.is_empty]
    tips = [["Input issue", message] for message in places.index]
    return _overlay("Input issues", "", classes, (places, [0] * len(tips), tips), show=show)
