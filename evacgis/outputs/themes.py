"""The layers that only some results have: what each is called, how it looks and what it says."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np

from evacgis.core.journal import count
from evacgis.outputs import styles
from evacgis.outputs.styles import Style, Symbol
from evacgis.results.exposure import TIME_BANDS
from evacgis.results.result import Result
from evacgis.studies.compare import Comparison
from evacgis.studies.reinforce import Reinforcement

_BLUES = ("#e3eef7", "#a9cbe5", "#5b9bd0", "#2166ac", "#0b2f5b")
_WARM = ("#fde9c4", "#f6b35a", "#d9541e", "#7a0c14")
_GAIN_TO_LOSS = ("#2166ac", "#92c5de", "#e6e6e1", "#f4a582", "#b2182b")


class Theme(NamedTuple):
    """One way to draw one table."""

    table: str
    frame: gpd.GeoDataFrame
    geometry_type: str
    style: Style
    tips: list[list[str]]


def result_themes(result: Result) -> list[Theme]:
    """Return the themes of what was switched on. A table's first theme is its default."""
    themes = []
    for table, shape in (("at_risk_areas", "area"), ("at_risk", "dot")):
        if (layer := getattr(result, table)) is not None:
            themes += _at_risk(table, layer, shape)
    if (roads := result.bottlenecks) is not None:
        lows = (0.0, 5.0, 30.0, 120.0)
        symbols = [
            Symbol(label, "line", colour, 2.0 + 1.5 * n)
            for n, (label, colour) in enumerate(zip(styles.ranges(lows, " s"), _WARM, strict=True))
        ]
        tips = [
            [
                row.name or "Unnamed road",
                f"{row.width_m:g} m wide; each of {row.walkers:,.1f} walkers is delayed by "
                f"{row.mean_delay_s:,.0f} s",
            ]
            for row in roads.itertuples()
        ]
        themes.append(
            Theme(
                "bottlenecks",
                roads,
                "LineString",
                styles.graded("Delay from crowding", "mean_delay_s", lows, symbols),
                tips,
            )
        )
    if (left := result.unsheltered) is not None:
        style = Style("Left with no place", [Symbol("Their origin", "dot", "#7a0c14", 10)])
        tips = [
            [f"Origin {row.origin_id}", f"{row.left:,.2f} people a run find no room in time"]
            for row in left.itertuples()
        ]
        themes.append(Theme("unsheltered", left, "Point", style, tips))
    return themes


def _at_risk(table: str, layer: gpd.GeoDataFrame, shape: str) -> list[Theme]:
    where, kind = ("area", "Polygon") if shape == "area" else ("origin", "Point")

    def symbol(label: str, colour: str) -> Symbol:
        return Symbol(label, "area" if shape == "area" else "dot", colour, 8, 0.75)

    tips = [
        [
            f"{row.cut_off:.1%} chance of being cut off",
            f"Half: {row.median_band}; nine in ten: {row.p90_band}",
            f"From {row.samples:,} simulated people",
        ]
        for row in layer.itertuples()
    ]
    lows = (0.0, 0.01, 0.05, 0.2)
    chances = list(map(symbol, styles.ranges([100 * low for low in lows], "%"), _WARM))
    bands = dict(zip(TIME_BANDS, map(symbol, TIME_BANDS, (*_BLUES, "#000000")), strict=True))
    looks = [
        styles.graded(f"Chance of being cut off, by {where}", "cut_off", lows, chances),
        styles.categories(f"Median time, by {where}", "median_band", bands),
        styles.categories(f"Time for nine in ten, by {where}", "p90_band", bands),
    ]
    return [Theme(table, layer, kind, style, tips) for style in looks]


def study_themes(study: Comparison | Reinforcement) -> list[Theme]:
    """Return the themes of a comparison or a reinforcement, the most telling first."""
    if isinstance(study, Reinforcement):
        roads = study.roads
        tips = [
            [
                f"{row.rank}. {row.name or 'Unnamed road'}",
                f"{row.length_m:,.0f} m"
                + ("" if np.isnan(row.p_block) else f"; {row.p_block:.1%} chance of being blocked"),
            ]
            for row in roads.itertuples()
        ]
        lows = sorted({1, 1 + len(roads) // 5, 1 + len(roads) // 2})
        labels = [
            f"rank {low} to {high - 1}"
            for low, high in zip(lows, [*lows[1:], len(roads) + 1], strict=True)
        ]
        symbols = [
            Symbol(label, "line", _WARM[-1 - n], 8.0 - 1.5 * n) for n, label in enumerate(labels)
        ]
        return [
            Theme(
                "reinforce",
                roads,
                "LineString",
                styles.graded("Roads to make safe", "rank", lows, symbols),
                tips,
            )
        ]
    themes = []
    for number, (name, areas) in enumerate(study.areas.groupby("scenario", sort=False), 2):
        tips = [
            [
                f"{name}: {row.people:,.1f} people a run",
                f"Each: {_signed(row.time_change_s, '.0f')} s, {row.encounters_change:+.2f} "
                "encounters",
                f"Arrived: {100 * row.arrived_change:+.1f} points",
            ]
            for row in areas.itertuples()
        ]
        for what, column, (small, large), unit, sign in (
            ("time", "time_change_s", (10, 60), " s", 1),
            ("encounters for each", "encounters_change", (0.05, 0.2), "", 1),
            ("the share arrived", "arrived_change", (0.01, 0.05), "%", -1),
        ):
            little, much = (
                count(round(100 * step), "point") if unit == "%" else f"{step:g}{unit}"
                for step in (small, large)
            )
            labels = [
                f"down by over {much}",
                f"down by over {little}",
                "about the same",
                f"up by {little} or more",
                f"up by {much} or more",
            ]
            symbols = [
                Symbol(label, "area", colour, opacity=0.8)
                for label, colour in zip(labels, _GAIN_TO_LOSS[::sign], strict=True)
            ]
            style = styles.graded(
                f"{name}: change in {what}", column, (-1e9, -large, -small, small, large), symbols
            )
            themes.append(Theme(f"compare_{number}", areas, "Polygon", style, tips))
    return themes


def _signed(value: float, form: str) -> str:
    return "n/a" if np.isnan(value) else format(value, f"+{form}")
