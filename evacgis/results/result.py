"""What a simulation returns."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import pandas as pd

from evacgis.core.errors import EvacgisError
from evacgis.core.tables import finding, footnotes, html_table, result_rows
from evacgis.results.replay import Replay, replay_run
from evacgis.simulation.engine import Case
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
        The network's edges, with `walkers`, `shortest_walkers` and `encounters` a run.
    origins, routes, shortest_routes
        Row by row: each origin, the route first recommended from it, and the shortest.
    encounters, heatmap
        Encounters a run, by junction and on a hexagonal grid.
    refuges, access_points
        Each refuge, with `arrivals` a run; and each access point that works.
    arrivals
        The share who have arrived by each `time_s`, with guidance and on shortest paths.
    issues
        Each place where input was repaired, dropped or doubted.
    groups, unsheltered, bottlenecks, at_risk, at_risk_areas
        None, unless the scenario has groups, capacities, `crowding` or `at_risk`.
    """

    summary: dict[str, Any]
    runs: pd.DataFrame
    roads: gpd.GeoDataFrame
    origins: gpd.GeoDataFrame
    routes: gpd.GeoDataFrame
    shortest_routes: gpd.GeoDataFrame
    encounters: gpd.GeoDataFrame
    heatmap: gpd.GeoDataFrame
    refuges: gpd.GeoDataFrame
    access_points: gpd.GeoDataFrame
    arrivals: pd.DataFrame
    issues: gpd.GeoDataFrame
    _setup: Setup
    _case: Case
    groups: pd.DataFrame | None = None
    unsheltered: gpd.GeoDataFrame | None = None
    bottlenecks: gpd.GeoDataFrame | None = None
    at_risk: gpd.GeoDataFrame | None = None
    at_risk_areas: gpd.GeoDataFrame | None = None

    def replay(self, run: int = 1) -> Replay:
        """Return one of the runs in full: `trajectories`, `events` and `blockages`."""
        if run not in range(1, len(self.runs) + 1):
            raise EvacgisError(
                f"There is no run {run!r}. Give a number from 1 to {len(self.runs)}."
            )
        return replay_run(self._setup, self._case, int(run))

    def _repr_html_(self) -> str:
        return html_table(
            result_rows(self.summary), [finding(self.summary), *footnotes(self.summary)]
        )

    def __repr__(self) -> str:
        ours, theirs = (
            self.summary[case]["encounters"]["mean"] for case in ("results", "baseline")
        )
        return (
            f"<Result of {len(self.runs):,} runs: {ours:,.1f} encounters a run, against "
            f"{theirs:,.1f} on shortest paths; "
            f"{self.summary['results']['arrived_share']['mean']:.1%} arrived>"
        )
