"""Charts of a result or a sweep, on matplotlib axes."""

import textwrap
from typing import Any, Literal

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evacgis.core.errors import EvacgisError, suggest
from evacgis.outputs.charts import result_charts, sweep_charts
from evacgis.outputs.charts.fonts import lettering
from evacgis.outputs.themes import result_themes, study_themes
from evacgis.results.result import Result
from evacgis.studies.compare import Comparison
from evacgis.studies.reinforce import Reinforcement
from evacgis.studies.sweep import Sweep

Kind = Literal[
    "arrivals",
    "map",
    "refuges",
    "encounters",
    "mean_time",
    "max_time",
    "tradeoff",
    "gain",
    "cut_off",
]
Charted = Result | Sweep | Comparison | Reinforcement
SIZE_INCHES = (8.5, 5.0)
_OF_A_RESULT = {
    "arrivals": result_charts.draw_arrivals,
    "map": result_charts.draw_map,
    "refuges": result_charts.draw_refuges,
}


def chart(source: Charted, kind: Kind | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw a chart, and return its matplotlib axes.

    Parameters
    ----------
    source
        From `simulate`, `sweep`, `compare` or `reinforce`.
    kind
        Of a result: "arrivals" over time, "map" or "refuges". Of a sweep: "encounters",
        "mean_time" or "max_time" against k, with the ideal bound; or "tradeoff", the change in
        encounters against the change in time for every policy.
        Of a reinforcement: "gain" or "map". Of a comparison: "map". With `simulation.at_risk`, a
        result has "cut_off" too. By default, the first.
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


def chart_kinds(source: Charted) -> list[Any]:
    """Return the charts that can be drawn."""
    if isinstance(source, Result):
        return [*_OF_A_RESULT, *(["cut_off"] if source.at_risk is not None else [])]
    if isinstance(source, Comparison | Reinforcement):
        return ["gain", "map"] if isinstance(source, Reinforcement) else ["map"]
    if not isinstance(source, Sweep):
        raise EvacgisError(f"A {type(source).__name__} has no chart. Give a Result or a Sweep.")
    return [*(sweep_charts.AGAINST_K if source.summary["k"] else ()), "tradeoff"]


def chart_figure(
    source: Charted,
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


def _draw(source: Charted, kind: str, ax: Axes, *, caption: bool) -> None:
    summary = source.summary
    handles: list[Any]
    if isinstance(source, Sweep):
        handles = sweep_charts.draw_sweep(source, kind, ax)
    elif isinstance(source, Result) and kind in _OF_A_RESULT:
        handles = _OF_A_RESULT[kind](source, ax)
    elif isinstance(source, Reinforcement) and kind == "gain":
        handles = result_charts.draw_gain(source, ax)
    else:
        setup = source._setups[0] if isinstance(source, Comparison) else source._setup
        themes = result_themes(source) if isinstance(source, Result) else study_themes(source)
        handles = result_charts.draw_theme(themes[0], setup.network.edges, ax)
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
            filter(None, (summary["blockage_note"], summary["credit"] if not ax.axison else ""))
        )
        below: Any = "axes fraction" if not ax.axison else ("axes fraction", ax.xaxis.label)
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
