"""A validation's plots."""

import numpy as np

from evacgis.core.text import tr
from evacgis.presentation.charts import Level, Plot, Series, Span
from evacgis.presentation.styles import GUIDED, SHORTEST
from evacgis.studies.validate.clustering import Clustering
from evacgis.studies.validate.result import Validation


def reliability_plot(validation: Validation) -> Plot:
    """Plot the share that was closed against the probability."""
    facts = validation.facts
    percent = 100 * validation.table
    ends = [0, max(percent["mean_p"].max(), percent["closed_share"].max())]
    seen = Series(
        percent["mean_p"],
        percent["closed_share"],
        tr("Edges of like probability, with 95% intervals"),
        GUIDED,
        line="",
        marker="o",
        y_bars=Span(percent["closed_share_low"], percent["closed_share_high"]),
    )
    return Plot(
        title=tr("Were roads closed as often as expected?"),
        x_label=tr("Mean probability (%)"),
        y_label=tr("Share that was closed (%)"),
        series=[Series(ends, ends, tr("As often as expected"), "#999999"), seen],
        levels=[Level(100 * facts.observed / facts.roads, tr("All edges together"))],
    )


def clustering_plot(clustering: Clustering) -> Plot:
    """Plot the latent correlation against the distance."""
    bands = clustering.bands
    apart_m = [(band.from_m + band.to_m) / 2 for band in bands]
    whole = np.array([band.correlation for band in bands], float)
    left = np.array([band.correlation_left for band in bands], float)
    series = [
        Series(apart_m, whole, tr("As observed"), SHORTEST, line="", marker="s", marker_pt=9),
        Series(apart_m, left, tr("Left after the probabilities"), GUIDED, line="", marker="o"),
    ]
    if clustering.share and clustering.distance_m:
        along_m = np.linspace(0, apart_m[-1])
        fitted = clustering.share * np.exp(-along_m / clustering.distance_m)
        series.append(Series(along_m, fitted, tr("Fitted to what is left"), GUIDED))
    return Plot(
        title=tr("How closures go together"),
        x_label=tr("Distance between the middles of two blocks (m)"),
        y_label=tr("Latent correlation"),
        series=series,
        levels=[Level(0, tr("Independent"))],
    )
