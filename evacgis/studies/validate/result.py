"""What `validate` returns."""

from dataclasses import dataclass

import geopandas as gpd
import pandas as pd

from evacgis.results.facts import Facts, Storable
from evacgis.results.records import Sentence
from evacgis.studies.validate.clustering import Clustering
from evacgis.studies.validate.scores import ReliabilityClass, Scores


class ValidationFacts(Facts, Scores):
    """The content of validate.json. Its own scores are by edge."""

    by_block: Scores
    reliability: list[ReliabilityClass]
    clustering: Clustering | None
    observations: int
    unmatched_observations: int
    areas: int
    assumptions: list[Sentence]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Validation(Storable[ValidationFacts]):
    """The outcome of `validate`. Its layers are in longitude and latitude.

    Attributes
    ----------
    roads : GeoDataFrame
        Each edge, with `p_block`, whether it was `closed`, and its `outcome`.
    observations : GeoDataFrame
        Each point or line, with its `file`, its `row` and whether it `matched` a road.
    summary : dict
        The content of validate.json: `expected`, `observed`, `auc`, `brier` and the rest.
    """

    roads: gpd.GeoDataFrame
    observations: gpd.GeoDataFrame

    @property
    def table(self) -> pd.DataFrame:
        """A row for each class of probability: how many edges it has, and how many were closed."""
        rows = []
        for own in self.facts.reliability:
            low, high = own.closed_share_ci or (float("nan"), float("nan"))
            ends = {"closed_share_low": low, "closed_share_high": high}
            rows.append(own.model_dump(exclude={"closed_share_ci"}) | ends)
        return pd.DataFrame(rows)

    def __repr__(self) -> str:
        facts = self.facts
        return f"<Validation: {facts.expected:,.1f} edges expected, {facts.observed:,} observed>"
