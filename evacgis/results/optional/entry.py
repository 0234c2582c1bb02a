"""What an optional layer must say of itself, and what it is made from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import geopandas as gpd
import pandas as pd

from evacgis.core.arrays import Ints
from evacgis.presentation.charts import PrintedMap
from evacgis.presentation.document import Section
from evacgis.presentation.maps import Tip
from evacgis.presentation.styles import Style
from evacgis.results.places import origin_points
from evacgis.settings import Scenario
from evacgis.simulation.counting import Counts
from evacgis.simulation.runner import Persons
from evacgis.simulation.setup import Setup


@dataclass(frozen=True)
class Tallies:
    """What the runs with guidance gave."""

    setup: Setup
    counts: Counts
    persons: Sequence[Persons]  # by run, if any layer that is on needs them
    cut_off_runs: Ints  # by spot

    @cached_property
    def places(self) -> gpd.GeoDataFrame:
        """Every place that anyone may start from."""
        return origin_points(self.setup)


class Drawing(NamedTuple):
    """How a layer is drawn."""

    geometry_type: str
    styles: Callable[[], Sequence[Style]]  # the first is its default
    tips: Callable[[gpd.GeoDataFrame], Sequence[Tip]] | None  # None: too dense for the web map


@dataclass(frozen=True)
class OptionalLayer:
    """When a layer is made, how, and how it is shown."""

    name: str  # of its attribute, its file and its table
    is_on: Callable[[Scenario], bool]
    make: Callable[[Tallies], pd.DataFrame]
    needs_persons: bool
    drawing: Drawing | None  # None for a table with no shapes
    # Its part of the report, given its rows and its printed map if it has one.
    section: Callable[[pd.DataFrame, PrintedMap | None], Section | None] | None = None
    chart: str | None = None  # the kind under which `chart` draws its printed map
