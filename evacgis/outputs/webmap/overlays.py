"""What the interactive map shows. map.js draws it."""

import json
import re
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import folium
import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import Transformer

from evacgis.blockage.edits import snapshot
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import WGS84, count
from evacgis.core.tables import finding, study_finding
from evacgis.network.model import Network, covered_share, provenance, road_names
from evacgis.outputs import styles
from evacgis.outputs.styles import Style
from evacgis.outputs.themes import Theme, result_themes, study_themes
from evacgis.outputs.webmap.page import Overlay, Script, add_basemaps, blank_map
from evacgis.results.replay import Replay, tracks
from evacgis.results.result import Result
from evacgis.studies.compare import Comparison
from evacgis.studies.reinforce import Reinforcement

# Beyond these, a page would be too heavy to use. It then says what it leaves out.
MOST_ORIGINS, MOST_REPLAYED, MOST_ISSUES_OF_A_KIND = 1000, 500, 5000


def explore(result: Result | Network | Comparison | Reinforcement) -> folium.Map:
    """Return an interactive map, which works with no network connection.

    Parameters
    ----------
    result
        From `simulate`: routes, the encounter heatmap, roads by probability and a replay.
        Or a `Network`: its roads, and the places where input was repaired or doubted.
        Or what `compare` or `reinforce` returns.
    """
    if isinstance(result, Comparison | Reinforcement):
        return study_map(result)
    if isinstance(result, Network):
        network = snapshot(result)
        return check_map(network, network.issues, None)
    if not isinstance(result, Result):
        raise EvacgisError(
            f"A {type(result).__name__} cannot be mapped. Give a Result or a Network."
        )
    return result_map(result, result.replay())


def result_map(result: Result, replay: Replay) -> folium.Map:
    """Return the map of a simulation. It opens on where people walk and where they are stopped."""
    summary, roads, cells, left_out = result.summary, result.roads, result.heatmap, list[str]()
    people = summary["evacuees"]
    met = [[f"{value:,.3g} blockages met here in a run"] for value in cells["encounters"]]
    layers = [
        _shapes("Encounter heatmap", cells, styles.encounters(cells, "area"), met),
        *(_theme(theme, show=False) for theme in result_themes(result) if theme.table != "at_risk"),
        _roads("Blockage probability", roads, styles.probability(), show=False),
        _roads("Shortest routes, by use", roads, styles.use(people, shortest=True), show=False),
        _roads("Recommended routes, by use", roads, styles.use(people)),
        _shapes("Access points", result.access_points, styles.ACCESS_POINTS, None, show=False),
        _issues(result.issues, left_out, show=False),
        _origins(result, left_out),
        _replay(replay, left_out),
        _refuges(result.refuges),
    ]
    lines = [finding(summary)]
    if (coverage := summary["network"]["blockage_coverage"]) < 0.9995:
        lines.append(f"{1 - coverage:.1%} of the roads' length has no probability.")
    small = f"{count(summary['runs'], 'run')} of {count(people, 'evacuee')}; {summary['guidance']}."
    if summary["warnings"]:
        small += f" The report lists {count(len(summary['warnings']), 'warning')}."
    text = {"heading": "Simulated evacuation", "lines": lines, "small": [small, *left_out]}
    return _page(result._setup.network, roads, layers, text)


def study_map(study: Comparison | Reinforcement) -> folium.Map:
    """Return the map of who gains and loses, or of the roads to make safe."""
    setups = study._setups if isinstance(study, Comparison) else [study._setup]
    network, layers = (
        setups[0].network,
        [_theme(theme, show=not n) for n, theme in enumerate(study_themes(study))],
    )
    roads, refuges = (
        network.edges.to_crs(WGS84),
        pd.concat(setup.streets.refuges for setup in setups),
    )
    layers.insert(0, _roads("Blockage probability", roads, styles.probability(), show=False))
    layers.append(_refuges(refuges.drop_duplicates("geometry").to_crs(WGS84)))
    heading = "Who gains and loses" if isinstance(study, Comparison) else "Roads to make safe"
    lines = [study_finding(study.table.to_dict("records"), study.summary)]
    return _page(network, roads, layers, {"heading": heading, "lines": lines, "small": []})


def _theme(theme: Theme, *, show: bool) -> Overlay:
    # Leaflet's layer switch takes HTML, and folium passes it through Jinja again.
    name = re.sub(r"[^\w ,.:-]", lambda match: f"&#{ord(match[0])};", theme.style.title)
    return _shapes(name, theme.frame, theme.style, theme.tips, show=show)


def check_map(
    network: Network, issues: gpd.GeoDataFrame, refuges: gpd.GeoDataFrame | None
) -> folium.Map:
    """Return the map of the roads as imported, with every repair and doubt."""
    roads, summary, left_out = network.edges.to_crs(WGS84), network.summary, list[str]()
    layers = [
        _roads("Blockage probability", roads, styles.probability()),
        _issues(issues, left_out, show=True),
    ]
    if refuges is not None:
        layers.append(_refuges(refuges.to_crs(WGS84)))
    line = (
        f"{summary['length_m'] / 1000:,.1f} km of road in {count(summary['components'], 'piece')}; "
        f"{summary['blockage_coverage']:.1%} has a blockage probability."
    )
    return _page(
        network, roads, layers, {"heading": "Road network", "lines": [line], "small": left_out}
    )


def _page(
    network: Network, roads: gpd.GeoDataFrame, layers: list[Overlay], text: dict[str, Any]
) -> folium.Map:
    west, south, east, north = roads.total_bounds.tolist()
    page, source = blank_map([[south, west], [north, east]]), provenance(network)
    add_basemaps(page)
    name_of, names = pd.factorize(road_names(network))
    figures = {"length_m": 0, "p_block": 4, "walkers": 2, "shortest_walkers": 2, "encounters": 3}
    streets = {
        "symbol": asdict(styles.STREETS.symbols[0]),
        "courses": _courses(roads.geometry),
        "names": names.tolist(),
        "name": name_of.tolist(),
        "covered": _numbers(covered_share(network), 2),
        **{
            column: _numbers(roads[column], places)
            for column, places in figures.items()
            if column in roads
        },
    }
    if "est_remark" in roads:
        remark_of, remarks = pd.factorize(roads["est_remark"])
        streets |= {"remarks": remarks.tolist(), "remark": remark_of.tolist()}
    Script("streets", streets).add_to(page)
    for layer in layers:
        layer.add_to(page)
    folium.LayerControl(collapsed=False).add_to(page)
    Script("panels", text | {"note": source.note, "credit": source.credit}).add_to(page)
    return page


def _numbers(values: Any, decimals: int) -> list[float | None]:
    rounded = np.round(np.asarray(values, float), decimals).tolist()
    return [
        None if value != value else int(value) if value.is_integer() else value for value in rounded
    ]


def _courses(lines: gpd.GeoSeries) -> list[list[int]]:
    """Return each line as steps of longitude and latitude, in millionths of a degree."""
    xy, line = shapely.get_coordinates(lines.to_numpy(), return_index=True)
    ends = np.searchsorted(line, np.arange(1, len(lines)))
    return [_steps(own) for own in np.split(xy, ends)] if len(lines) else []


def _steps(lon_lat: np.ndarray) -> list[int]:
    whole = np.round(lon_lat * 1e6).astype(np.int64)
    whole[1:] -= whole[:-1].copy()
    return list(whole.ravel().tolist())


def _overlay(name: str, kind: str, style: Style, data: dict[str, Any], *, show: bool) -> Overlay:
    legend = {"title": style.title, "symbols": [asdict(symbol) for symbol in style.symbols]}
    return Overlay(name, kind, legend | data, show=show)


def _roads(name: str, roads: gpd.GeoDataFrame, style: Style, *, show: bool = True) -> Overlay:
    return _overlay(name, "roads", style, {"symbol_of": style.classify(roads).tolist()}, show=show)


def _shapes(
    name: str,
    layer: gpd.GeoDataFrame,
    style: Style,
    tips: Sequence[Sequence[str]] | None,
    *,
    show: bool = True,
) -> Overlay:
    texts = shapely.to_geojson(shapely.transform(layer.geometry.to_numpy(), lambda xy: xy.round(6)))
    tips = [[style.symbols[0].label]] * len(layer) if tips is None else tips
    shapes = sorted(
        zip(style.classify(layer).tolist(), texts, tips, strict=True), key=lambda shape: shape[0]
    )
    data = {
        "shapes": [[symbol, json.loads(text), tip] for symbol, text, tip in shapes if symbol >= 0]
    }
    return _overlay(name, "shapes", style, data, show=show)


def _refuges(refuges: gpd.GeoDataFrame) -> Overlay:
    tips = [
        [
            row.name,
            *([f"{row.arrivals:,.1f} arrive here in a run"] if "arrivals" in refuges else []),
        ]
        for row in refuges.itertuples()
    ]
    return _shapes("Refuges", refuges, styles.REFUGES, tips)


def _issues(issues: gpd.GeoDataFrame, left_out: list[str], *, show: bool) -> Overlay:
    # The probability layer already shows which roads have no data.
    placed = issues[(issues["kind"] != "no_probability") & ~issues.geometry.isna()]
    shown = placed.groupby("message", sort=False).head(MOST_ISSUES_OF_A_KIND)
    if len(shown) < len(placed):
        left_out.append(
            f"{len(placed) - len(shown):,} places with issues are only in issues.geojson."
        )
    rows = [
        (kind, message, shapely.GeometryCollection(shapes.tolist()))
        for (kind, message), shapes in shown.groupby(["kind", "message"], sort=False).geometry
    ]
    layer = gpd.GeoDataFrame(rows, columns=["kind", "message", "geometry"])
    tips = [[kind.replace("_", " ").capitalize(), message] for kind, message, _ in rows]
    return _shapes("Input issues", layer, styles.issues(layer, "dot"), tips, show=show)


def _origins(result: Result, left_out: list[str]) -> Overlay:
    placed = np.flatnonzero(~result.origins.geometry.isna())
    shown = placed[np.unique(np.linspace(0, len(placed) - 1, MOST_ORIGINS).astype(int))]
    if len(shown) < len(placed):
        left_out.append(f"The map shows {len(shown):,} of {len(placed):,} origins.")
    routes = result.routes.iloc[shown]
    ideal = result._case.communication.mode == "ideal"
    when = ", with the first run's blockages" if ideal else ""
    tips = [
        [
            f"Origin {row.origin_id}, to {row.refuge}{when}",
            f"Recommended: {row.length_m:,.0f} m, {row.availability:.0%} chance of being open",
            f"Shortest: {row.shortest_length_m:,.0f} m, {row.shortest_availability:.0%} chance of "
            "being open",
        ]
        if row.status == "ok"
        else [f"Origin {row.origin_id}", f"No road leads to a refuge{when}."]
        for row in routes.itertuples()
    ]
    lines = result.origins.iloc[shown], routes, result.shortest_routes.iloc[shown]
    origins = list(zip(*(_courses(layer.geometry) for layer in lines), tips, strict=True))
    data = {"origins": origins, "colours": [styles.GUIDED, styles.SHORTEST]}
    style = Style("", [replace(styles.ORIGINS.symbols[0], label="Origin: click for its routes")])
    return _overlay("Origins", "origins", style, data, show=True)


def _replay(replay: Replay, left_out: list[str]) -> Overlay:
    setup, outcome = replay._setup, replay._outcome
    # Origins from a layer come in its order, so the first few would all be in one district.
    people = np.unique(np.linspace(0, len(outcome.status) - 1, MOST_REPLAYED).astype(int))
    if len(people) < len(outcome.status):
        left_out.append(f"The replay shows {len(people):,} of {len(outcome.status):,} evacuees.")
    to_degrees = Transformer.from_crs(setup.network.edges.crs, WGS84, always_xy=True)
    statuses = [symbol.rule.split("'")[1] for symbol in styles.EVACUEES.symbols]
    walks = [
        [
            _numbers(walk.time_s, 1),
            _steps(np.array(list(to_degrees.itransform(walk.xy.tolist())))),
            statuses.index(walk.status),
        ]
        for walk in tracks(setup, outcome, people)
    ]
    symbols = [*styles.EVACUEES.symbols, *styles.BLOCKAGES.symbols, *styles.DISCOVERED.symbols]
    data = {
        "walks": walks,
        "walking": statuses.index("walking"),
        "arrived": statuses.index("arrived"),
        "blockages": _courses(replay.blockages.geometry),
        "discovered_s": _numbers(replay.blockages["discovered_s"], 1),
        "end_s": int(np.ceil(outcome.stopped_s.max() + 0.1)),
    }
    return _overlay("Replay", "replay", Style(styles.EVACUEES.title, symbols), data, show=False)
