"""Drawing a map on matplotlib axes."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path

from evacgis.core.arrays import Floats, Geometries
from evacgis.core.errors import EvacgisError
from evacgis.core.text import Text, tr
from evacgis.presentation import road_styles
from evacgis.presentation.charts import PrintedMap
from evacgis.presentation.styles import Style, Symbol
from evacgis.readers.crs import local_crs

_POINTS_PER_PX = 0.6
_MANY_REFUGES = 30
_MARGIN_SHARE = 0.03


def _extent(printed: PrintedMap) -> gpd.GeoSeries:
    """Return all that is drawn, on a plane that suits it."""
    others = [frame for frame, _ in printed.layers if frame is not printed.streets]
    if printed.is_cropped:
        others = []
    shapes = pd.concat([frame.geometry for frame in (printed.streets, *others)], ignore_index=True)
    if shapes.empty:
        raise EvacgisError(Text("These results hold nothing to draw on a map."))
    return shapes.to_crs(local_crs(shapes))


def height_inches(printed: PrintedMap) -> float:
    """Return the height that suits a map 8 inches wide."""
    west, south, east, north = _extent(printed).total_bounds
    return float(np.clip(5.8 * (north - south) / max(east - west, 1) + 0.5, 3.6, 7.5))


def draw_map(printed: PrintedMap, ax: Axes) -> list[Artist]:
    """Draw the layers, the refuges and a scale. Return the legend's entries."""
    extent = _extent(printed)
    crs = extent.crs
    _draw_layer(ax, printed.streets.to_crs(crs), road_styles.streets())
    handles: list[Artist] = []
    for frame, style in printed.layers:
        layer = frame.to_crs(crs)
        if printed.is_cropped:
            layer = layer.set_geometry(layer.intersection(_surroundings(extent)))
        handles[:0] = _draw_layer(ax, layer, style)
    refuges = printed.refuges.to_crs(crs)
    is_safe_ground = road_styles.is_safe_ground(refuges)
    if is_safe_ground.any():
        border = road_styles.refuges(refuges).symbols[0]
        handles.insert(0, _draw_dots(ax, refuges.geometry[is_safe_ground].to_numpy(), border))
    refuges = refuges.geometry[~is_safe_ground]
    _draw_outlines(ax, refuges)
    refuge_xy = refuges.representative_point().get_coordinates().to_numpy()
    if len(refuge_xy):
        handles.insert(0, _draw_refuges(ax, refuge_xy))
    west, south, east, north = extent.total_bounds
    span_m = max(east - west, north - south)
    if printed.numbered is not None:
        _number(ax, printed.numbered.to_crs(crs).get_coordinates().to_numpy(), refuge_xy, span_m)
    _draw_scale(ax, west, south - 1.5 * _MARGIN_SHARE * span_m, span_m)
    # The limits give way and not the frame: one that shrank would push the legend off the page.
    ax.margins(_MARGIN_SHARE)
    ax.autoscale_view()
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    return handles


def _surroundings(extent: gpd.GeoSeries) -> shapely.Polygon:
    box = shapely.box(*extent.total_bounds)
    return box.buffer(_MARGIN_SHARE * box.length / 2, join_style="mitre")


def _draw_layer(ax: Axes, layer: gpd.GeoDataFrame, style: Style) -> list[Artist]:
    symbol_of = style.classify(layer)
    shapes = layer.geometry.to_numpy()
    handles: list[Artist] = [Patch(visible=False, label=style.title)]
    for number, symbol in enumerate(style.symbols):
        draw = {"area": _draw_areas, "line": _draw_lines, "dot": _draw_dots}[symbol.shape]
        handles.append(draw(ax, shapes[symbol_of == number], symbol))
    return handles


def _courses(shapes: Geometries) -> list[Floats]:
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    return np.split(xy, np.flatnonzero(np.diff(owner)) + 1) if len(xy) else []


def _draw_lines(ax: Axes, shapes: Geometries, symbol: Symbol) -> Artist:
    width_pt = symbol.size_px * _POINTS_PER_PX
    look: dict[str, Any] = {"color": symbol.colour, "alpha": symbol.opacity, "lw": width_pt}
    ax.add_collection(LineCollection(_courses(shapes), capstyle="round", **look))
    return Line2D([], [], label=symbol.label, **look)


def _draw_areas(ax: Axes, shapes: Geometries, symbol: Symbol) -> Artist:
    look: dict[str, Any] = {
        "facecolor": symbol.colour,
        "edgecolor": symbol.outline,
        "alpha": symbol.opacity,
        "linewidth": 0.6 if symbol.is_outlined else 0,
    }
    # matplotlib tells a hole by the way that its ring turns.
    polygons = shapely.orient_polygons(shapely.get_parts(shapes))
    paths = [
        Path.make_compound_path(*(Path(ring, closed=True) for ring in _courses(rings)))
        for rings in map(shapely.get_rings, polygons[shapely.area(polygons) > 0])
    ]
    ax.add_collection(PathCollection(paths, **look))
    return Patch(label=symbol.label, **look)


def _draw_dots(ax: Axes, shapes: Geometries, symbol: Symbol) -> Artist:
    (dots,) = ax.plot(
        *shapely.get_coordinates(shapes).T,
        "o",
        label=symbol.label,
        color=symbol.colour,
        alpha=symbol.opacity,
        markeredgecolor=symbol.outline,
        markeredgewidth=0.4 if symbol.outline != Symbol.outline else 0,
        markersize=symbol.size_px * _POINTS_PER_PX,
    )
    return dots


def _draw_outlines(ax: Axes, refuges: gpd.GeoSeries) -> None:
    """Outline the refuges that are areas: routes end at their edge."""
    rings = shapely.get_rings(shapely.get_parts(refuges.to_numpy()))
    if len(rings):
        colour = road_styles.refuges().symbols[0].colour
        courses = [shapely.get_coordinates(ring) for ring in rings]
        ax.add_collection(LineCollection(courses, color=colour, lw=1.2, zorder=4))


def _draw_refuges(ax: Axes, xy: Floats) -> Artist:
    symbol = road_styles.refuges().symbols[0]
    (dots,) = ax.plot(
        *xy.T,
        "o",
        label=symbol.label,
        zorder=5,
        color=symbol.colour,
        markeredgecolor=symbol.outline,
        markersize=9 if len(xy) < _MANY_REFUGES else 5,
    )
    return dots


def _draw_scale(ax: Axes, x: float, y: float, span_m: float) -> None:
    bar_m = float(f"{span_m / 6:.1g}")
    ax.plot([x, x + bar_m], [y, y], color="black", linewidth=2)
    label = tr("{length_m:,.0f} m. North is up.", length_m=bar_m)
    ax.annotate(label, (x + bar_m, y), (5, 0), textcoords="offset points", va="center", size=8)


def _number(ax: Axes, places: Floats, taken: Floats, span_m: float) -> None:
    """Pin a number to each place, on the side where there is most room."""
    angles = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    ring = 0.05 * span_m * np.c_[np.cos(angles), np.sin(angles)]
    taken = np.vstack([taken, places])
    for number, place in enumerate(places, 1):
        room_m = np.linalg.norm((place + ring)[:, None] - taken, axis=2).min(axis=1)
        spot = place + ring[room_m.argmax()]
        taken = np.vstack([taken, spot])
        ax.annotate(
            str(number),
            place,
            spot,
            ha="center",
            va="center",
            size=8,
            zorder=6,
            bbox={"boxstyle": "circle,pad=0.2", "fc": "white", "ec": "black", "lw": 0.8},
            arrowprops={"arrowstyle": "-", "lw": 0.8, "shrinkB": 0},
        )
