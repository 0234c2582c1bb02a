"""A run's layers for QGIS."""

from collections.abc import Iterator

import geopandas as gpd
import numpy as np
import shapely

from evacgis.core.text import Text, tr
from evacgis.presentation import road_styles
from evacgis.presentation.maps import GisLayer
from evacgis.presentation.styles import Shape, Style
from evacgis.results.optional import OPTIONAL_LAYERS
from evacgis.results.replay import Replay
from evacgis.results.result import Result
from evacgis.studies.run import styles
from evacgis.studies.shared import showing

_LINE = "LineString"
# By the dimension of the shapes: the table, the title, the geometry and the symbol.
_ISSUE_LAYERS: tuple[tuple[str, Text, str, Shape], ...] = (
    ("issue_points", Text("Points"), "MultiPoint", "dot"),
    ("issue_lines", Text("Lines"), "MultiLineString", "line"),
    ("issue_areas", Text("Areas"), "MultiPolygon", "dot"),
)


def gis_layers(result: Result, replay: Replay) -> list[GisLayer]:
    """Return the project's layers, from the top down."""

    def layer(
        table: str, shape: str, style: Style, title: str = "", *, visible: bool = False
    ) -> GisLayer:
        return GisLayer(table, title or style.title, getattr(result, table), shape, style, visible)

    people = result.facts.evacuees
    shortest_title = tr("Shortest route from each origin")
    return [
        showing.gis_refuges(result.refuges),
        *_replay(replay),
        *_issues(result.issues),
        *reversed(list(_optional(result))),
        layer("access_points", "Point", styles.access_points(), tr("Access points")),
        layer("origins", "Point", styles.origins(tr("Origin")), tr("Origins")),
        layer("encounters", "Point", styles.encounters(result.encounters, "dot")),
        layer("shortest_routes", _LINE, styles.shortest_routes(), shortest_title),
        layer("routes", _LINE, styles.routes(), tr("Recommended route from each origin")),
        layer("roads", _LINE, styles.guided_use(people), visible=True),
        layer("roads", _LINE, styles.shortest_use(people)),
        layer("roads", _LINE, road_styles.probability(), visible=True),
        layer("heatmap", "Polygon", styles.encounters(result.heatmap, "area"), visible=True),
    ]


def _replay(replay: Replay) -> list[GisLayer]:
    def layer(table: str, title: str, frame: gpd.GeoDataFrame, style: Style) -> GisLayer:
        return GisLayer(
            table,
            title,
            frame,
            _LINE if style.symbols[0].shape == "line" else "Point",
            style,
            visible=table != "events",
            group=tr("Replay of the first run"),
            timed=table != "blockages",
        )

    met = replay.blockages.dropna(subset="time")
    return [
        layer("trajectories", tr("Evacuees"), replay.trajectories, styles.evacuees()),
        layer("events", tr("Events"), replay.events, styles.events()),
        layer("discoveries", tr("Blockages met"), met, styles.discovered()),
        layer("blockages", tr("Blockages"), replay.blockages, styles.blockages()),
    ]


def _optional(result: Result) -> Iterator[GisLayer]:
    for name, frame in result.optional.items():
        if drawing := OPTIONAL_LAYERS[name].drawing:
            for style in drawing.styles():
                yield GisLayer(name, style.title, frame, drawing.geometry_type, style)


def _issues(issues: gpd.GeoDataFrame) -> Iterator[GisLayer]:
    # An issue with no place goes with the points.
    dimensions = shapely.get_dimensions(issues.geometry.to_numpy()).clip(0)
    for dimension, (table, title, geometry_type, shape) in enumerate(_ISSUE_LAYERS):
        own = issues[dimensions == dimension]
        if own.empty:
            continue
        mixed = own.geom_type == "GeometryCollection"
        own = own.set_geometry(own.geometry.mask(mixed, own.geometry[mixed].map(_largest_parts)))
        style = road_styles.issues(own, shape)
        yield GisLayer(table, str(title), own, geometry_type, style, True, tr("Input issues"))


def _largest_parts(collection: shapely.Geometry) -> shapely.Geometry:
    parts = shapely.get_parts(collection)
    is_largest = np.equal(shapely.get_dimensions(parts), shapely.get_dimensions(collection))
    return shapely.union_all(parts[is_largest])
