"""How a run's layers look."""

from collections.abc import Sequence
from typing import Literal

import pandas as pd

from evacgis.core.text import tr
from evacgis.presentation.styles import (
    GUIDED,
    REFUGE,
    SHORTEST,
    Style,
    Symbol,
    categories,
    graded,
    ranges,
    single,
)
from evacgis.results.hexagons import CELL_WIDTH_M

_HEAT_COLOURS = ("#e2cdf1", "#b388d6", "#8348b5", "#47126b")
_USE_SHARES = (0.01, 0.03, 0.1, 0.3)
_USE_WIDTHS_PX = (1.3, 2.6, 4.6, 7.5)
STATUSES = ("arrived", "walking", "no_route", "no_room", "timed_out")


def _rounded(top: float, shares: Sequence[float]) -> list[float]:
    return [float(f"{top * share:.1g}") for share in shares]


def guided_use(evacuees: int) -> Style:
    """Return roads by how many walk them with guidance."""
    return _use(tr("With guidance: people who walk here"), "walkers", evacuees, GUIDED, 1)


def shortest_use(evacuees: int) -> Style:
    """Return roads by how many walk them on shortest paths, in the same classes."""
    title = tr("On shortest paths: people who walk here")
    return _use(title, "shortest_walkers", evacuees, SHORTEST, 0.85)


def _use(title: str, column: str, evacuees: int, colour: str, opacity: float) -> Style:
    lows = _rounded(evacuees, _USE_SHARES)
    symbols = [
        Symbol(label, "line", colour, width_px, opacity)
        for label, width_px in zip(ranges(lows), _USE_WIDTHS_PX, strict=True)
    ]
    return graded(title, column, lows, symbols)


def encounters(layer: pd.DataFrame, shape: Literal["area", "dot"]) -> Style:
    """Return cells or junctions by how often blockages are met there."""
    most = layer["encounters"].max() if len(layer) else 1
    lows = [0.0, *_rounded(most, (0.05, 0.2, 0.5))]
    if shape == "area":
        title = tr("Blocked roads met per evacuation, per {width_m:g} m cell", width_m=CELL_WIDTH_M)
        opacities = (0.2, 0.5, 0.7, 0.8)
    else:
        title = tr("Blocked roads met per evacuation, at a junction")
        opacities = (0.6, 0.9, 0.9, 0.9)
    looks = zip(ranges(lows), _HEAT_COLOURS, (4, 7, 11, 15), opacities, strict=True)
    symbols = [
        Symbol(label, shape, colour, size, opacity) for label, colour, size, opacity in looks
    ]
    return graded(title, "encounters", lows, symbols)


def origins(label: str) -> Style:
    """Return the origins' mark."""
    return single(Symbol(label, "dot", "#ffffff", 7, outline="#333333"))


def access_points() -> Style:
    """Return the access points' mark."""
    return single(Symbol(tr("Access point"), "dot", "#00a6a6", 9, outline="#003c3c"))


def routes() -> Style:
    """Return the line of a recommended route."""
    return single(Symbol(tr("Recommended route"), "line", GUIDED, 2.5, opacity=0.45))


def shortest_routes() -> Style:
    """Return the line of a shortest route."""
    return single(Symbol(tr("Shortest route"), "line", SHORTEST, 2, opacity=0.6, dashed=True))


def blockages() -> Style:
    """Return the line of a road that is blocked in the replay."""
    return single(Symbol(tr("Blocked in this earthquake"), "line", "#555555", 3, dashed=True))


def discovered() -> Style:
    """Return the same, once someone has met it."""
    return single(Symbol(tr("Blocked, and met by someone"), "line", "#c00000", 5))


def evacuees() -> Style:
    """Return people by their status, in the order of `STATUSES`."""
    symbols = (
        Symbol(tr("Arrived"), "dot", REFUGE, 8),
        Symbol(tr("Walking"), "dot", GUIDED, 9),
        Symbol(tr("No way left"), "dot", "#000000", 9),
        Symbol(tr("No place left"), "dot", "#7a0c14", 9),
        Symbol(tr("Out of time"), "dot", "#e69f00", 9),
    )
    by_status = dict(zip(STATUSES, symbols, strict=True))
    return categories(tr("Replay of the first run"), "status", by_status)


def events() -> Style:
    """Return the events that concern a blockage."""
    symbols = {
        "encounter": Symbol(tr("Blockage met"), "dot", "#c00000", 8),
        "inferred": Symbol(tr("Blockage noticed by a phone"), "dot", "#000000", 6),
        "wrongly_blamed": Symbol(tr("Open road taken for blocked"), "dot", "#e69f00", 8),
    }
    return categories("", "event", symbols)
