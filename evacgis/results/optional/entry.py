"""What an optional layer must say of itself, and what it is made from."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from evacgis.core.arrays import Floats, Ints
from evacgis.presentation.charts import PrintedMap
from evacgis.presentation.document import Section
from evacgis.presentation.maps import Tip
from evacgis.presentation.styles import Style
from evacgis.results.places import origin_points
from evacgis.results.race import race_flags
from evacgis.settings import Gait, Scenario
from evacgis.simulation.counting import Counts
from evacgis.simulation.latest import latest_start_s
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

    @cached_property
    def race_by_spot(self) -> pd.DataFrame:
        """How many start at each spot in all runs together, and how many meet each fate."""
        spots = len(self.setup.draws.origins.spots.node)
        deadline_s = self.setup.scenario.simulation.deadline_s
        sums: dict[str, Ints] = defaultdict(lambda: np.zeros(spots, np.int64))
        for run in self.persons:
            sums["samples"] += np.bincount(run.spot, minlength=spots)
            for name, flags in race_flags(run, deadline_s).items():
                sums[name] += np.bincount(run.spot[flags], minlength=spots)
        return pd.DataFrame(sums)

    @property
    def slowest(self) -> Gait:
        """The group with the lowest mean speed."""
        gaits = (gait for gait in self.setup.draws.groups if gait.share)
        return min(gaits, key=lambda gait: gait.speed_kmh)

    @cached_property
    def latest_start_s(self) -> Floats:
        """The latest safe start of the slowest group, by spot."""
        return latest_start_s(self.setup, self.slowest.speed_m_s)


class Drawing(NamedTuple):
    """How a layer is drawn."""

    geometry_type: str
    styles: Callable[[pd.DataFrame], Sequence[Style]]  # for its rows; the first is its default
    tips: Callable[[gpd.GeoDataFrame], Sequence[Tip]] | None  # None: too dense for the web map
    opens: bool = False  # whether maps open with its first style on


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
    lead: int = 0  # its place among the sections that open the report; 0 for none
    csv_text: Sequence[str] | None = None  # if it is a CSV file too: its columns of users' text
