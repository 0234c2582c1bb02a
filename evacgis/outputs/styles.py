"""How each layer looks: once, for the web map, the printed map and QGIS."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Literal

import numpy as np
import pandas as pd

from evacgis.core.arrays import Ints
from evacgis.results.hexagons import CELL_WIDTH_M

GUIDED, SHORTEST, STREET = "#0868c4", "#e08214", "#cfcfc8"
# Each ramp darkens steadily, so it reads without colour vision too.
_P_COLOURS = ("#b9b9b1", "#f2c14e", "#ee8a2b", "#d1401f", "#7a0c14")
_HEAT_COLOURS = ("#e2cdf1", "#b388d6", "#8348b5", "#47126b")
_P_BREAKS = (0.01, 0.05, 0.1, 0.2)


@dataclass(frozen=True)
class Symbol:
    """One entry of a legend."""

    label: str
    shape: Literal["line", "area", "dot"]
    colour: str
    size_px: float = 0  # a line's width or a dot's diameter
    opacity: float = 1.0
    dashed: bool = False
    outline: str = "#ffffff"
    rule: str = ""  # which features take it, as a QGIS expression


@dataclass(frozen=True)
class Style:
    """A layer's symbols, of which later ones lie on top."""

    title: str
    symbols: Sequence[Symbol]
    # For each feature the position of its symbol, or -1 for none: the rules, in Python.
    classify: Callable[[pd.DataFrame], Ints] = lambda layer: np.zeros(len(layer), np.int64)


def single(label: str, shape: Any, colour: str, size_px: float, **more: Any) -> Style:
    """Return a style of one symbol."""
    return Style("", [Symbol(label, shape, colour, size_px, **more)])


def graded(title: str, column: str, lows: Sequence[float], symbols: Sequence[Symbol]) -> Style:
    """Give each symbol the values from its own low up to the next. What is below all has none."""
    rules = [f'"{column}" >= {low!r} AND "{column}" < {high!r}' for low, high in pairwise(lows)]
    rules.append(f'"{column}" >= {lows[-1]!r}')
    ruled = [replace(symbol, rule=rule) for symbol, rule in zip(symbols, rules, strict=True)]
    return Style(
        title,
        ruled,
        lambda layer: np.digitize(layer[column].astype(float).fillna(-np.inf), lows) - 1,
    )


def ranges(lows: Sequence[float], unit: str = "") -> list[str]:
    """Label the classes that start at each of `lows`."""

    def text(value: float) -> str:
        return np.format_float_positional(value, 6, fractional=False, trim="-")

    labels = [
        f"{text(low)} to {text(high)}{unit}" if low else f"under {text(high)}{unit}"
        for low, high in pairwise(lows)
    ]
    return [*labels, f"{text(lows[-1])}{unit} or more"]


def _rounded(top: float, shares: Sequence[float]) -> list[float]:
    return [float(f"{top * share:.1g}") for share in shares]


def probability() -> Style:
    """Roads by their chance of being blocked."""
    labels = ranges([0, *(100 * low for low in _P_BREAKS)], "%")
    symbols = [
        Symbol(label, "line", colour, 1.2 + 0.4 * rank)
        for rank, (label, colour) in enumerate(zip(labels, _P_COLOURS, strict=True))
    ]
    chances = graded("Chance that a road is blocked", "p_block", (0.0, *_P_BREAKS), symbols)
    unknown = "coalesce(\"p_source\", 'default') = 'default'"
    no_data = Symbol("no data", "line", "#4f8f8f", 1.5, dashed=True, rule=unknown)
    known = [replace(s, rule=f"NOT ({unknown}) AND {s.rule}") for s in chances.symbols]

    def classify(roads: pd.DataFrame) -> Ints:
        missing = roads["p_source"].isna() | (roads["p_source"] == "default")
        return np.where(missing, 0, chances.classify(roads) + 1)

    return Style(chances.title, [no_data, *known], classify)


def use(evacuees: int, *, shortest: bool = False) -> Style:
    """Roads by how many walk them. Both kinds of guidance have the same classes."""
    lows = _rounded(evacuees, (0.01, 0.03, 0.1, 0.3))
    symbols = [
        Symbol(label, "line", SHORTEST if shortest else GUIDED, width, 0.85 if shortest else 1)
        for label, width in zip(ranges(lows), (1.3, 2.6, 4.6, 7.5), strict=True)
    ]
    if shortest:
        return graded("On shortest paths: walkers a run", "shortest_walkers", lows, symbols)
    return graded("With guidance: walkers a run", "walkers", lows, symbols)


def encounters(layer: pd.DataFrame, shape: Literal["area", "dot"]) -> Style:
    """Cells or junctions by how often blockages are met there."""
    lows = [0.0, *_rounded(layer["encounters"].max() if len(layer) else 1, (0.05, 0.2, 0.5))]
    opacities = (0.2, 0.5, 0.7, 0.8) if shape == "area" else (0.6, 0.9, 0.9, 0.9)
    symbols = [
        Symbol(label, shape, colour, size, opacity)
        for label, colour, size, opacity in zip(
            ranges(lows), _HEAT_COLOURS, (4, 7, 11, 15), opacities, strict=True
        )
    ]
    where = f"per {CELL_WIDTH_M:g} m cell" if shape == "area" else "at a junction"
    return graded(f"Blockages met a run, {where}", "encounters", lows, symbols)


def categories(title: str, column: str, symbols: dict[str, Symbol]) -> Style:
    """Give each value of a column its symbol. The values are evacgis's own words."""
    ruled = [replace(symbol, rule=f"\"{column}\" = '{value}'") for value, symbol in symbols.items()]
    return Style(title, ruled, lambda layer: pd.Index(list(symbols)).get_indexer(layer[column]))


def issues(layer: pd.DataFrame, shape: Any) -> Style:
    """Places by the kind of issue."""
    colours = (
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
    )
    symbols = {
        kind: Symbol(
            kind.replace("_", " "),
            shape,
            colours[n % len(colours)],
            10 if shape == "dot" else 2.5,
            0.75,
        )
        for n, kind in enumerate(layer["kind"].unique())
    }
    return categories("Repaired, left out or doubted" if symbols else "", "kind", symbols)


STREETS = single("Street", "line", STREET, 1.1)
REFUGES = single("Refuge", "dot", "#2fbf71", 16, outline="#0b3d22")
ORIGINS = single("Origin", "dot", "#ffffff", 7, outline="#333333")
ACCESS_POINTS = single("Access point", "dot", "#00a6a6", 9, outline="#003c3c")
ROUTES = single("Recommended route", "line", GUIDED, 2.5, opacity=0.45)
SHORTEST_ROUTES = single("Shortest route", "line", SHORTEST, 2, opacity=0.6, dashed=True)
BLOCKAGES = single("Blocked in the replayed run", "line", "#555555", 3, dashed=True)
DISCOVERED = single("Blocked, and met by someone", "line", "#c00000", 5)
EVACUEES = categories(
    "Replay of the first run",
    "status",
    {
        "arrived": Symbol("Arrived", "dot", "#2fbf71", 8),
        "walking": Symbol("Walking", "dot", GUIDED, 9),
        "no_route": Symbol("No way left", "dot", "#000000", 9),
        "no_room": Symbol("No place left", "dot", "#7a0c14", 9),
        "timed_out": Symbol("Out of time", "dot", "#e69f00", 9),
    },
)
EVENTS = categories(
    "",
    "event",
    {
        "encounter": Symbol("Blockage met", "dot", "#c00000", 8),
        "inferred": Symbol("Blockage inferred", "dot", "#000000", 6),
        "wrongly_blamed": Symbol("Open road blamed", "dot", "#e69f00", 8),
    },
)
