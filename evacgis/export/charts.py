"""Charts of a result or a sweep, on matplotlib axes."""

import textwrap
from typing import Any, Literal

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evacgis.errors import EvacgisError, suggest
from evacgis.export import result_charts, sweep_charts
from evacgis.export.fonts import lettering
from evacgis.simulation.result import Result
from evacgis.studies.sweep import Sweep

Kind = Literal["arrivals", "map", "refuges", "encounters", "mean_time", "max_time", "tradeoff"]
SIZE_INCHES = (8.5, 5.0)
_OF_A_RESULT = {
    "arrivals": result_charts.draw_arrivals,
    "map": result_charts.draw_map,
    "refuges": result_charts.draw_refuges,
}


def chart(source: Result | Sweep, kind: Kind | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw a chart, and return its matplotlib axes.

    Parameters
    ----------
    source
        From `simulate` or `sweep`.
    kind
        Of a result: "arrivals" over time, "map" or "refuges". Of a sweep: "encounters",
        "mean_time" or "max_time" against k, with the ideal bound; or "tradeoff", the change in
        encounters against the change in time for every policy. By default, the first.
    ax
        The axes to draw on. By default, those of a new figure.
    """
    kinds = chart_kinds(source)
    if kind is not None and kind not in kinds:
        raise EvacgisError(
            f"This {type(source).__name__} has no chart '{kind}'. {suggest(str(kind), kinds)}"
        )
    with lettering():
        if ax is None:
            import matplotlib.pyplot as plt  # only here: it picks a backend and keeps the figure

            ax = plt.subplots(figsize=SIZE_INCHES, layout="constrained")[1]
        _draw(source, kind or kinds[0], ax, caption=True)
    return ax


def chart_kinds(source: Result | Sweep) -> list[Any]:
    """Return the charts that can be drawn."""
    if isinstance(source, Result):
        return list(_OF_A_RESULT)
    if not isinstance(source, Sweep):
        raise EvacgisError(f"A {type(source).__name__} has no chart. Give a Result or a Sweep.")
    return [*(sweep_charts.AGAINST_K if source.summary["k"] else ()), "tradeoff"]


def chart_figure(
    source: Result | Sweep,
    kind: Kind,
    inches: tuple[float, float] = SIZE_INCHES,
    *,
    caption: bool = True,
) -> Figure:
    """Return a chart's figure, with no window and none of pyplot's state."""
    with lettering():
        figure = Figure(figsize=inches, layout="constrained")
        _draw(source, kind, figure.add_subplot(), caption=caption)
    return figure


def _draw(source: Result | Sweep, kind: str, ax: Axes, *, caption: bool) -> None:
    summary = source.summary
    if isinstance(source, Result):
        handles: list[Any] = _OF_A_RESULT[kind](source, ax)
    else:
        handles = sweep_charts.draw_sweep(source, kind, ax)
    if handles:
        ax.legend(
            handles=handles, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9
        )
    ax.grid(color="#e6e6e6", axis="x" if kind == "refuges" else "both")
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    # Ticks that are made later, or on a user's own axes, take the same letters.
    for label in (*ax.get_xticklabels(), *ax.get_yticklabels()):
        label.set(fontfamily=mpl.rcParams["font.family"], parse_math=False)
    if caption:
        text = f"{summary['runs']:,} runs of {summary['evacuees']:,} evacuees"
        text += ", with 95% intervals. " if isinstance(source, Sweep) else ". "
        text += " ".join(
            filter(None, (summary["blockage_note"], summary["credit"] if kind == "map" else ""))
        )
        below: Any = "axes fraction" if kind == "map" else ("axes fraction", ax.xaxis.label)
        ax.annotate(
            textwrap.fill(text, 100),
            (0, 0),
            (0, -6),
            below,
            "offset points",
            va="top",
            size=8,
            color="#555555",
        )
