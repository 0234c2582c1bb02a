"""What `reinforce` returns."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd

from evacgis.results.backdrop import Backdrop
from evacgis.results.facts import Storable
from evacgis.results.race import RaceFacts

# The first and the last `plan` of the table.
AS_IT_IS = "as it is"  # not shown
BY_PROBABILITY = "highest probability first"  # not shown


class ReinforcementFacts(RaceFacts):
    """The content of reinforce.json."""

    seed: int
    guidance: str
    budget_m: float | None
    budget: float | None
    cost_column: str | None
    objective: str

    @property
    def figure(self) -> str:
        """The column of the table that the objective is to lower."""
        return "caught_share" if self.objective == "caught" else self.objective.replace("-", "_")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Reinforcement(Storable[ReinforcementFacts]):
    """The outcome of `reinforce`.

    Attributes
    ----------
    roads : GeoDataFrame
        The chosen edges, with `rank`, `cost` and `cumulative_cost`. Edges that help only together
        share a `bundle`.
    table : DataFrame
        The gain against the budget, on fresh draws: a row for each `plan`, with what it `spent`.
    summary : dict
        The content of reinforce.json.
    """

    roads: gpd.GeoDataFrame
    table: pd.DataFrame
    backdrop: Backdrop

    def __repr__(self) -> str:
        return f"<Reinforcement: {len(self.roads):,} edges, {self.roads['length_m'].sum():,.0f} m>"


def amount(cost: float) -> str:
    """Write a cost, which may be in millions: whole from 100 on, and to three figures below."""
    if cost >= 100:
        return f"{cost:,.0f}"
    return np.format_float_positional(cost, 3, fractional=False, trim="-")
