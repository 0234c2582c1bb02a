"""What a simulation returns."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import pandas as pd

from evacgis.simulation.setup import Setup


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The outcome of `simulate`. Every layer is in longitude and latitude.

    Attributes
    ----------
    summary
        The content of summary.json: `results`, `baseline`, `change`, `network`, `warnings`.
    runs
        A row for each run.
    roads
        The network's edges, with `walkers` and `encounters` a run.
    routes
        The route first recommended from each origin, with the figures of the shortest.
    encounters, heatmap
        Encounters a run, by junction and on a hexagonal grid.
    refuges
        Each refuge, with `arrivals` a run.
    issues
        Each place where input was repaired, dropped or doubted.
    """

    summary: dict[str, Any]
    runs: pd.DataFrame
    roads: gpd.GeoDataFrame
    routes: gpd.GeoDataFrame
    encounters: gpd.GeoDataFrame
    heatmap: gpd.GeoDataFrame
    refuges: gpd.GeoDataFrame
    issues: gpd.GeoDataFrame
    _setup: Setup

    def __repr__(self) -> str:
        ours, theirs = (
            self.summary[case]["encounters"]["mean"] for case in ("results", "baseline")
        )
        return (
            f"<Result of {len(self.runs):,} runs: {ours:,.1f} encounters a run, against "
            f"{theirs:,.1f} on shortest paths; "
            f"{self.summary['results']['arrived_share']['mean']:.1%} arrived>"
        )
