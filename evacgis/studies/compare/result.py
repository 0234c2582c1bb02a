"""What `compare` returns."""

from dataclasses import dataclass

import geopandas as gpd
import pandas as pd

from evacgis.results.backdrop import Backdrop
from evacgis.results.facts import SimulatedFacts, Storable
from evacgis.results.records import Sentence


class ComparisonFacts(SimulatedFacts):
    """The content of compare.json. Its `assumptions` are those that all the scenarios share."""

    seed: int
    guidance: dict[str, str]  # by scenario
    own_assumptions: dict[str, list[Sentence]]  # by scenario: the rest of its assumptions


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Storable[ComparisonFacts]):
    """The outcome of `compare`.

    Attributes
    ----------
    table : DataFrame
        A row for each `scenario`: its means, their intervals, and the paired change from the first.
    areas : GeoDataFrame
        For each later scenario and each area: `people`, and the change for each of them in
        `time_change_s`, `encounters_change` and `arrived_change`.
    summary : dict
        The content of compare.json.
    """

    table: pd.DataFrame
    areas: gpd.GeoDataFrame
    backdrop: Backdrop

    def __repr__(self) -> str:
        return f"<Comparison: {len(self.table)} scenarios, {self.facts.runs:,} runs each>"


def scenario_stem(number: int) -> str:
    """Return the name of a scenario's file and table. They are numbered from 1."""
    return f"compare_{number}"
