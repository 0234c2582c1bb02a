"""Drawing a map on matplotlib axes."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from evacgis.core.arrays import Floats
from evacgis.core.errors import EvacgisError
from evacgis.core.text import Text, tr
from evacgis.presentation import road_styles
from evacgis.presentation.charts import PrintedMap
from evacgis.presentation.styles import Style
from evacgis.readers.crs import local_crs

_POINTS_PER_PX = 0.6
_MANY_REFUGES = 30
_MARGIN_SHARE = 0.03


def _extent(printed: PrintedMap) -> gpd.GeoSeries:
    """Return all that is drawn, on a plane that suits it."""
    others = [frame for frame, _ in printed.layers if frame is not printed.streets]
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
        handles[:0] = _draw_layer(ax, frame.to_crs(crs), style)
    refuges = printed.refuges.to_crs(crs).geometry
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


def _draw_layer(ax: Axes, layer: gpd.GeoDataFrame, style: Style) -> list[Artist]:
    symbol_of = style.classify(layer)
    shapes = layer.geometry.to_numpy()
    handles: list[Artist] = [Patch(visible=False, label=style.title)]
    for number, symbol in enumerate(style.symbols):
        xy, owner = shapely.get_coordinates(shapes[symbol_of == number], return_index=True)
        parts = np.split(xy, np.flatnonzero(np.diff(owner)) + 1) if len(xy) else []
        width_pt = symbol.size_px * _POINTS_PER_PX if symbol.shape == "line" else 0
        look: dict[str, Any] = {"color": symbol.colour, "alpha": symbol.opacity, "lw": width_pt}
        if symbol.shape == "area":
            ax.add_collection(PolyCollection(parts, **look))
            handles.append(Patch(label=symbol.label, **look))
        elif symbol.shape == "dot":
            size_pt = symbol.size_px * _POINTS_PER_PX
            look |= {"markersize": size_pt, "markeredgecolor": symbol.outline, "zorder": 5.5}
            handles += ax.plot(*xy.T, "o", label=symbol.label, **look)
        else:
            ax.add_collection(LineCollection(parts, capstyle="round", **look))
            handles.append(Line2D([], [], label=symbol.label, **look))
    return handles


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
