"""Charts of a sweep."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from evacgis.simulation.allocation import people_compete
from evacgis.studies.sweep import Sweep

# Okabe and Ito's colours, which those with colour blindness can tell apart.
_COLOURS = {
    "infra+mobile": "#0072B2",
    "mobile": "#009E73",
    "offline": "#D55E00",
    "ideal": "#555555",
}
_MARKERS = {"shortest": "s", "risk-weighted": "D", "bounded-detour": "^"}
AGAINST_K = {
    "encounters": ("encounters", "Blocked roads met", "Encounters a run"),
    "mean_time": ("mean_time_s", "Mean evacuation time", "Seconds, for those who arrived"),
    "max_time": ("max_time_s", "Longest evacuation time", "Seconds, for those who arrived"),
}


def draw_sweep(sweep: Sweep, kind: str, ax: Axes) -> list[Line2D]:
    """Draw one kind of chart, and return its legend's entries."""
    return _tradeoff(sweep, ax) if kind == "tradeoff" else _against_k(sweep, kind, ax)


def _against_k(sweep: Sweep, kind: str, ax: Axes) -> list[Line2D]:
    (name, title, unit), handles = AGAINST_K[kind], []
    table = sweep.table[sweep.table["policy"] == "k-shortest"]
    for mode, rows in table.groupby("mode", sort=False):
        k, colour = rows["k"].to_numpy(float), _COLOURS[mode]
        ax.fill_between(
            k, rows[f"{name}_low"], rows[f"{name}_high"], color=colour, alpha=0.15, lw=0
        )
        handles += ax.plot(k, rows[name], color=colour, marker="o", markersize=2.5, label=mode)
        choice = sweep.summary["k_choice"].get(mode)
        if choice and (chosen := rows[rows["k"] == choice["k"]]).size:
            ax.plot(chosen["k"], chosen[name], "o", color=colour, markersize=9, fillstyle="none")
    if sweep.summary["k_choice"]:
        handles.append(_key("chosen k", marker="o", markersize=9, fillstyle="none", linestyle=""))
    if (bound := sweep.summary["ideal_bound"][name]["mean"]) is not None:
        label = "ideal bound: all known,\nshortest paths"
        if people_compete(sweep._setup.town):  # a longer way may then be quicker
            label = "all known, shortest\npaths (no bound)"
        handles.append(ax.axhline(bound, color="black", linestyle="--", linewidth=1, label=label))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    ax.set(title=title, xlabel="k: how many shortest routes are weighed", ylabel=unit)
    return handles


def _tradeoff(sweep: Sweep, ax: Axes) -> list[Line2D]:
    x, y, handles = "mean_time_s_change_percent", "encounters_change_percent", []
    table = sweep.table.dropna(subset=[x, y])  # ideal mode has no encounters to reduce
    for mode, rows in table.groupby("mode", sort=False):
        colour, line = _COLOURS[mode], rows[rows["policy"] == "k-shortest"]
        ax.plot(line[x], line[y], color=colour, marker="o", markersize=2.5)
        for row in pd.concat([line.tail(1), rows.drop(line.index)]).to_dict("records"):
            wide, tall = ([[row[c] - row[f"{c}_low"]], [row[f"{c}_high"] - row[c]]] for c in (x, y))
            marker = _MARKERS.get(row["policy"], "o")
            ax.errorbar(row[x], row[y], tall, wide, color=colour, marker=marker, elinewidth=0.8)
        handles.append(_key(mode, color=colour, linewidth=5))
    for policy, rows in table.groupby("policy", sort=False):
        first = rows.iloc[0]
        label = {
            "k-shortest": f"k = {rows['k'].min()} to {rows['k'].max()}",
            "risk-weighted": f"risk-weighted, {first['risk_weight_m']:,g} m",
            "bounded-detour": f"bounded-detour, {100 * first['max_detour']:g}%",
        }.get(policy, policy)
        style = "-" if policy == "k-shortest" else ""
        handles.append(_key(label, marker=_MARKERS.get(policy, "o"), linestyle=style))
    if table.empty:
        ax.text(0.5, 0.5, "Shortest paths meet no blockage", ha="center", transform=ax.transAxes)
    ax.set(
        title="Safety against time: lower and farther left is better",
        xlabel="Change in mean time from shortest paths (%)",
        ylabel="Change in encounters from shortest paths (%)",
    )
    return handles


def _key(label: str, **style: Any) -> Line2D:
    return Line2D([], [], label=label, **{"color": "black", **style})
