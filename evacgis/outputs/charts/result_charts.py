"""Charts of one simulation. Each draws on axes and returns its legend's entries."""

import textwrap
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
from matplotlib.ticker import PercentFormatter

from evacgis.network.model import road_names
from evacgis.outputs import styles
from evacgis.outputs.themes import Theme
from evacgis.results.result import Result
from evacgis.studies.reinforce import Reinforcement

MOST_REFUGES, WORST_PLACES = 15, 10
_NEAR_M = 100
_POINTS_PER_PX = 0.6


def draw_arrivals(result: Result, ax: Axes) -> list[Artist]:
    """Draw the share who have arrived, over time."""
    table, handles = result.arrivals, list[Artist]()
    for column, label, colour, dash in (
        ("arrived_share", "With guidance", styles.GUIDED, "-"),
        ("baseline_arrived_share", "Shortest paths", styles.SHORTEST, "--"),
    ):
        handles += ax.plot(table["time_s"] / 60, table[column], dash, color=colour, label=label)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set(title="Who has reached a refuge", xlabel="Minutes after the quake", ylim=(0, 1.02))
    ax.set_xlim(left=0)
    return handles


def draw_refuges(result: Result, ax: Axes) -> list[Artist]:
    """Draw the arrivals at the busiest refuges."""
    busiest = result.refuges.nlargest(MOST_REFUGES, "arrivals")[::-1]
    labels = [
        "\n".join(textwrap.wrap(name, 28, max_lines=2, placeholder="…")) for name in busiest["name"]
    ]
    bars = ax.barh(
        range(len(busiest)),
        busiest["arrivals"],
        0.7,
        color=styles.REFUGES.symbols[0].colour,
        tick_label=labels,
    )
    ax.bar_label(bars, fmt="{:,.1f}", padding=3)
    some = (
        f"the {MOST_REFUGES} busiest refuges"
        if len(result.refuges) > MOST_REFUGES
        else "each refuge"
    )
    ax.set(title=f"Arrivals at {some}", xlabel="People a run", xmargin=0.1)
    return []


def draw_map(result: Result, ax: Axes) -> list[Artist]:
    """Draw where people walk and where they meet blockages, with the worst places numbered."""
    crs = result._setup.network.edges.crs
    roads, cells = result.roads.to_crs(crs), result.heatmap.to_crs(crs)
    handles = _draw(ax, cells, styles.encounters(cells, "area"))
    _draw(ax, roads, styles.STREETS)
    handles = _draw(ax, roads, styles.use(result.summary["evacuees"])) + handles
    x, y = result.refuges.to_crs(crs).representative_point().get_coordinates().to_numpy().T
    refuge = styles.REFUGES.symbols[0]
    dot: dict[str, Any] = {
        "color": refuge.colour,
        "mec": refuge.outline,
        "ms": 9 if len(x) < 30 else 5,
    }
    handles[:0] = ax.plot(x, y, "o", label="Refuge", zorder=5, **dot)
    west, south, east, north = roads.total_bounds
    span = max(east - west, north - south)
    _number(ax, worst_places(result).to_crs(crs).get_coordinates().to_numpy(), np.c_[x, y], span)
    bar_m, base = float(f"{span / 6:.1g}"), south - 0.04 * span
    ax.plot([west, west + bar_m], [base, base], color="black", lw=2)
    ax.annotate(
        f"{bar_m:,.0f} m. North is up.",
        (west + bar_m, base),
        (5, 0),
        textcoords="offset points",
        va="center",
        size=8,
    )
    ax.set(
        aspect="equal",
        xlim=(west - 0.03 * span, east + 0.03 * span),
        ylim=(base - 0.02 * span, north + 0.03 * span),
    )
    ax.set_axis_off()
    return handles


def draw_theme(theme: Theme, roads: gpd.GeoDataFrame, ax: Axes) -> list[Artist]:
    """Draw a layer of lines or areas over projected roads."""
    _draw(ax, roads, styles.STREETS)
    handles = _draw(ax, theme.frame.to_crs(roads.crs), theme.style)
    west, south, east, north = roads.total_bounds
    ax.set(aspect="equal", xlim=(west - 100, east + 100), ylim=(south - 100, north + 100))
    ax.set_axis_off()
    return handles


def draw_gain(study: Reinforcement, ax: Axes) -> list[Artist]:
    """Draw what is gained against what is spent."""
    name = study.summary["objective"].replace("-", "_")
    plan, rival = study.table[:-1], study.table[-1:]
    gain, low, high = (-study.table[f"{name}_change{end}"] for end in ("", "_high", "_low"))
    ax.fill_between(plan["spent"], low[:-1], high[:-1], color=styles.GUIDED, alpha=0.15, lw=0)
    handles: list[Any] = list(
        ax.plot(plan["spent"], gain[:-1], "o-", color=styles.GUIDED, label="the roads chosen")
    )
    handles.append(
        ax.errorbar(
            rival["spent"],
            gain[-1:],
            (high - gain)[-1:].fillna(0),
            fmt="s",
            color=styles.SHORTEST,
            label="highest probability\nfirst",
        )
    )
    what = "encounters" if name == "encounters" else "people cut off"
    ax.set(
        title="Gain against budget",
        xlabel=study.summary["cost_column"] or "Metres made safe",
        ylabel=f"Fewer {what} a run",
    )
    return handles


def _number(ax: Axes, places: np.ndarray, taken: np.ndarray, span_m: float) -> None:
    """Pin a number to each place, on the side where there is most room."""
    angles = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    ring, taken = 0.05 * span_m * np.c_[np.cos(angles), np.sin(angles)], np.vstack([taken, places])
    look: dict[str, Any] = {
        "bbox": {"boxstyle": "circle,pad=0.2", "fc": "white", "ec": "black", "lw": 0.8},
        "arrowprops": {"arrowstyle": "-", "lw": 0.8, "shrinkB": 0},
    }
    for number, place in enumerate(places, 1):
        room = np.linalg.norm((place + ring)[:, None] - taken, axis=2).min(axis=1)
        taken = np.vstack([taken, spot := place + ring[room.argmax()]])
        ax.annotate(str(number), place, spot, ha="center", va="center", size=8, zorder=6, **look)


def _draw(ax: Axes, layer: gpd.GeoDataFrame, style: styles.Style) -> list[Artist]:
    symbol_of, shapes = style.classify(layer), layer.geometry.to_numpy()
    handles: list[Artist] = [Patch(visible=False, label=textwrap.fill(style.title, 22))]
    for number, symbol in enumerate(style.symbols):
        xy, owner = shapely.get_coordinates(shapes[symbol_of == number], return_index=True)
        parts = np.split(xy, np.flatnonzero(np.diff(owner)) + 1) if len(xy) else []
        look: dict[str, Any] = {
            "color": symbol.colour,
            "alpha": symbol.opacity,
            "lw": symbol.size_px * _POINTS_PER_PX * (symbol.shape == "line"),
        }
        if symbol.shape == "area":
            ax.add_collection(PolyCollection(parts, **look))
            handles.append(Patch(label=symbol.label, **look))
        else:
            ax.add_collection(LineCollection(parts, capstyle="round", **look))
            handles.append(Line2D([], [], label=symbol.label, **look))
    return handles


def worst_places(result: Result) -> gpd.GeoDataFrame:
    """Return the stretches of road that are most often found blocked, by street name."""
    network, roads = result._setup.network, result.roads
    names, edges = road_names(network), network.edges.geometry
    worst = roads[roads["encounters"] > 0].nlargest(WORST_PLACES, "encounters")
    places = []
    for edge in worst.index:
        others = edges[(names != "") & (names != names[edge])]
        found = others.sindex.nearest(edges[edge], max_distance=_NEAR_M)[1]
        near = names[others.index[found[0]]] if len(found) else ""
        street = names[edge] or f"Unnamed road (id {roads['source_id'][edge]})"
        places.append(f"{street}, near {near}" if near else street)
    middles = edges[worst.index].interpolate(0.5, normalized=True).to_crs(roads.crs)
    figures = pd.DataFrame(worst[["edge_id", "length_m", "p_block", "p_source", "encounters"]])
    return gpd.GeoDataFrame(figures.assign(place=places), geometry=middles)
