"""What `compare` returns."""

from dataclasses import dataclass

import geopandas as gpd
import pandas as pd

from evacgis.results.backdrop import Backdrop
from evacgis.results.facts import Storable
from evacgis.results.race import RaceFacts
from evacgis.results.records import Record, Sentence

ADDED = "added"
REMOVED = "removed"


class RoadsPaired(Record):
    """How a scenario's roads compare with the first one's."""

    common_m: float
    added_m: float
    removed_m: float


class ComparisonFacts(RaceFacts):
    """The content of compare.json. Its `assumptions` are those that all the scenarios share."""

    left_out_if_none = (*RaceFacts.left_out_if_none, "other_roads")

    seed: int
    guidance: dict[str, str]  # by scenario
    own_assumptions: dict[str, list[Sentence]]  # by scenario: the rest of its assumptions
    other_roads: dict[str, RoadsPaired] | None = None  # by scenario, of those that have any


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Storable[ComparisonFacts]):
    """The outcome of `compare`.

    Attributes
    ----------
    table : DataFrame
        A row for each `scenario`: its means, their intervals, and the paired change from the first.
    areas : GeoDataFrame
        For each later scenario and each area: `people`, and the change for each of them in
        `time_change_s`, `encounters_change` and `arrived_change`; with a hazard `caught_change`,
        and with a deadline `in_time_change`. Where the people differ, these compare each area's
        own people, and `people_change` and `people_caught_change` give the changes in number.
    changed_roads : GeoDataFrame or None
        The stretches of road whose `change` in a `scenario` is to be added or removed.
    summary : dict
        The content of compare.json.
    """

    table: pd.DataFrame
    areas: gpd.GeoDataFrame
    backdrop: Backdrop
    changed_roads: gpd.GeoDataFrame | None = None

    def __repr__(self) -> str:
        return f"<Comparison: {len(self.table)} scenarios, {self.facts.runs:,} runs each>"


def scenario_stem(number: int) -> str:
    """Return the name of a scenario's file and table. They are numbered from 1."""
    return f"compare_{number}"
