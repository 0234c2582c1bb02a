"""What `site` returns."""

from dataclasses import dataclass

import geopandas as gpd
import pandas as pd

from evacgis.results.backdrop import Backdrop
from evacgis.results.estimates import Estimate
from evacgis.results.facts import Storable
from evacgis.results.race import RaceFacts

# The `sites` of the first row of the table.
AS_IT_IS = "as it is"  # not shown


class SitingFacts(RaceFacts):
    """The content of site.json."""

    left_out_if_none = ("leave_at_once",)

    seed: int
    guidance: str
    count: int  # as asked for
    candidates: int
    choosing_runs: int
    chosen: list[str]  # by rank
    gain: Estimate  # in people
    optimality_gap: float
    is_nested: bool  # the first few by rank are always the best set of that size


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Siting(Storable[SitingFacts]):
    """The outcome of `site`.

    Attributes
    ----------
    sites : GeoDataFrame
        The chosen sites, with `name`, `rank` and the mean number of `arrivals`.
    candidates : GeoDataFrame
        Every candidate, with its `possible_gain` alone, and the counts that it is `chosen_for`.
    table : DataFrame
        The `gain` in people against the `count` of new refuges, on fresh draws. Each row has the
        best `sites` for its count, which need not include those of the row before.
    summary : dict
        The content of site.json.
    """

    sites: gpd.GeoDataFrame
    candidates: gpd.GeoDataFrame
    table: pd.DataFrame
    backdrop: Backdrop

    def __repr__(self) -> str:
        return f"<Siting: {len(self.sites):,} of {len(self.candidates):,} candidates>"
