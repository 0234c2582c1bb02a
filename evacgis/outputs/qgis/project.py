"""The GeoPackage, the project and the style files for QGIS. Writing them needs no QGIS."""

import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from evacgis.core.tables import finding
from evacgis.outputs import styles
from evacgis.outputs.files.geopackage import add_styles, write_layer
from evacgis.outputs.qgis.qml import QgisLayer, project, qml
from evacgis.outputs.themes import result_themes
from evacgis.results.replay import Replay
from evacgis.results.result import Result

GEOPACKAGE, PROJECT = "evacuation.gpkg", "evacuation.qgz"
# The GeoJSON files that get a style beside them.
SIDECARS = (
    "roads",
    "routes",
    "shortest_routes",
    "origins",
    "encounters",
    "heatmap",
    "refuges",
    "access_points",
)
_REPLAY = "Replay of the first run"
_ISSUE_TABLES = {"points": "MultiPoint", "lines": "MultiLineString", "areas": "MultiPolygon"}


def write_qgis(result: Result, replay: Replay, folder: Path) -> None:
    """Write all three into a folder."""
    layers, default_styles = _layers(result, replay), {}
    for layer in reversed(layers):  # a table's lowest layer gives its default style
        if layer.table not in default_styles:
            write_layer(layer.frame, folder / GEOPACKAGE, layer.table, layer.geometry_type)
            default_styles[layer.table] = qml(layer)
    if result.groups is not None:
        write_layer(result.groups, folder / GEOPACKAGE, "groups")
    add_styles(folder / GEOPACKAGE, default_styles)
    for name in SIDECARS:
        (folder / f"{name}.qml").write_text(default_styles[name], "utf-8", newline="\n")

    crs, summary = result.roads.estimate_utm_crs(), result.summary
    west, south, east, north = result.roads.geometry.to_crs(crs).total_bounds
    margin = 0.04 * max(east - west, north - south)
    about = {
        "title": "Simulated evacuation",
        "abstract": "\n".join(
            filter(None, (finding(summary), summary["blockage_note"], summary["credit"]))
        ),
        "end": replay.trajectories["until"].max(),
    }
    bounds = west - margin, south - margin, east + margin, north + margin
    with zipfile.ZipFile(folder / PROJECT, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("evacuation.qgs", project(layers, GEOPACKAGE, crs, bounds, about))


def _layers(result: Result, replay: Replay) -> list[QgisLayer]:
    """Return the project's layers, from the top down."""
    roads, people, line = result.roads, result.summary["evacuees"], "LineString"
    # A layer has one kind of shape, so if only some refuges are polygons, all show as points.
    refuges, areas = result.refuges, shapely.get_dimensions(result.refuges.geometry.to_numpy()) == 2
    if not areas.all():
        refuges = refuges.set_geometry(refuges.representative_point())
    return [
        QgisLayer(
            "refuges",
            "Refuges",
            refuges,
            "MultiPolygon" if areas.all() else "Point",
            styles.REFUGES,
            True,
            label="name",
        ),
        QgisLayer(
            "trajectories",
            "Evacuees",
            replay.trajectories,
            "Point",
            styles.EVACUEES,
            True,
            _REPLAY,
            timed=True,
        ),
        QgisLayer(
            "events", "Events", replay.events, "Point", styles.EVENTS, False, _REPLAY, timed=True
        ),
        QgisLayer(
            "discoveries",
            "Blockages met",
            replay.blockages.dropna(subset="time"),
            line,
            styles.DISCOVERED,
            True,
            _REPLAY,
            timed=True,
        ),
        QgisLayer(
            "blockages", "Blockages", replay.blockages, line, styles.BLOCKAGES, True, _REPLAY
        ),
        *_issues(result),
        *(
            QgisLayer(theme.table, theme.style.title, theme.frame, theme.geometry_type, theme.style)
            for theme in reversed(result_themes(result))
        ),
        QgisLayer(
            "access_points", "Access points", result.access_points, "Point", styles.ACCESS_POINTS
        ),
        QgisLayer("origins", "Origins", result.origins, "Point", styles.ORIGINS),
        _titled(
            "encounters", result.encounters, "Point", styles.encounters(result.encounters, "dot")
        ),
        QgisLayer(
            "shortest_routes",
            "Shortest route from each origin",
            result.shortest_routes,
            line,
            styles.SHORTEST_ROUTES,
        ),
        QgisLayer(
            "routes", "Recommended route from each origin", result.routes, line, styles.ROUTES
        ),
        _titled("roads", roads, line, styles.use(people), visible=True),
        _titled("roads", roads, line, styles.use(people, shortest=True)),
        _titled("roads", roads, line, styles.probability(), visible=True),
        _titled(
            "heatmap",
            result.heatmap,
            "Polygon",
            styles.encounters(result.heatmap, "area"),
            visible=True,
        ),
    ]


def _titled(
    table: str, frame: Any, shape: str, style: styles.Style, *, visible: bool = False
) -> QgisLayer:
    return QgisLayer(table, style.title, frame, shape, style, visible)


def _issues(result: Result) -> list[QgisLayer]:
    dimensions, layers = shapely.get_dimensions(result.issues.geometry.to_numpy()), []
    for dimension, (name, kind) in enumerate(_ISSUE_TABLES.items()):
        # A finding with no place goes with the points. A collection becomes its own largest parts.
        own = result.issues[np.maximum(dimensions, 0) == dimension]
        mixed = own.geom_type == "GeometryCollection"
        own = own.set_geometry(own.geometry.mask(mixed, own.geometry[mixed].map(_largest_parts)))
        if len(own):
            style = styles.issues(own, "line" if dimension == 1 else "dot")
            layers.append(
                QgisLayer(
                    f"issue_{name}", name.capitalize(), own, kind, style, True, "Input issues"
                )
            )
    return layers


def _largest_parts(collection: shapely.Geometry) -> shapely.Geometry:
    parts = shapely.get_parts(collection)
    return shapely.union_all(
        parts[shapely.get_dimensions(parts) == shapely.get_dimensions(collection)]
    )
