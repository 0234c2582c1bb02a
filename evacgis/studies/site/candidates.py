"""The places where a refuge could be added, and the town with some of them open."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
import shapely

from evacgis.core import limits
from evacgis.core.arrays import Floats, Ints
from evacgis.core.errors import EvacgisError
from evacgis.core.text import Text, plural
from evacgis.hazard.refuges import first_struck_s
from evacgis.kernels.evacuation.state import NO_LIMIT
from evacgis.network.sites import Sites, read_sites
from evacgis.settings import Site
from evacgis.simulation.setup import Setup

# Some candidates, by their positions, in rising order.
Plan: TypeAlias = tuple[int, ...]


@dataclass(frozen=True)
class Candidates:
    """A town, and the refuges that could be added to it."""

    town: Setup
    sites: Sites
    struck_s: Floats  # infinite where the hazard never comes

    def __len__(self) -> int:
        return len(self.sites.refuges)

    @property
    def names(self) -> np.ndarray:
        """The name of each."""
        return np.asarray(self.sites.refuges["name"].to_numpy())

    @property
    def capacity(self) -> Ints:
        """How many people each would hold."""
        given = self.sites.refuges.reindex(columns=["capacity"])["capacity"]
        return np.array(given.fillna(NO_LIMIT), np.int64)

    @property
    def first(self) -> int:
        """The number of the first added refuge. They go between the listed ones and safe ground."""
        return len(self.town.streets.listed_refuges)

    def opened(self, plan: Plan) -> Setup:
        """Return the town as if these candidates had been added to its layer of refuges."""
        return self.town.with_refuges(self._joined(self.sites, plan)) if plan else self.town

    def all_opened(self) -> Setup:
        """Return the town with every entrance. No one is moved for living within a candidate."""
        bare = self.sites._replace(grounds=np.full(len(self), shapely.Polygon()))
        return self.town.with_refuges(self._joined(bare, range(len(self))))

    def among_all(self, plan: Plan) -> Ints:
        """Return the number in `all_opened` of each refuge of `opened`."""
        listed = np.arange(self.first)
        beyond = np.arange(self.first, len(self.town.streets.refuges)) + len(self)
        return np.concatenate([listed, self.first + np.array(plan, np.int64), beyond])

    def _joined(self, sites: Sites, plan: Sequence[int]) -> Sites:
        old = self.town.layers.sites
        at = self.first
        rows = list(plan)
        parts = [old.refuges.iloc[:at], sites.refuges.iloc[rows], old.refuges.iloc[at:]]
        number = {row: at + position for position, row in enumerate(rows)}
        drives = [
            drive._replace(refuge=number[drive.refuge])
            for drive in sites.drives
            if drive.refuge in number
        ]
        frontages = [sites.frontages[row] for row in rows]
        return old._replace(
            refuges=pd.concat([part for part in parts if len(part)], ignore_index=True),
            grounds=np.concatenate([old.grounds[:at], sites.grounds[rows], old.grounds[at:]]),
            frontages=[*old.frontages[:at], *frontages, *old.frontages[at:]],
            drives=[*old.drives, *drives],
        )


def read_candidates(setup: Setup, spec: Site) -> Candidates:
    """Read the candidates by the rules for refuges, which report those far from any road."""
    sites = read_sites(setup.network, spec, setup.journal, "site")
    if spec.count > len(sites.refuges):
        raise EvacgisError(
            plural(
                "{count:,} sites are to be chosen, but {file} has only {n:,} within reach of the "
                "roads. Lower site.count (--count), add candidates, or raise site.max_distance_m.",
                "{count:,} sites are to be chosen, but {file} has only {n:,} within reach of the "
                "roads. Lower site.count (--count), add candidates, or raise site.max_distance_m.",
                len(sites.refuges),
                count=spec.count,
                file=sites.file,
            )
        )
    too_many = Text(
        "There are {size:,} candidates x evacuees or junctions, over the limit of {limit:,}. Keep "
        "fewer candidates with site.where, or study one district at a time."
    )
    partners = max(setup.draws.origins.people, len(setup.streets.node_xy))
    limits.check_limit(len(sites.refuges) * partners, limits.MAX_CANDIDATE_PAIRS, too_many)
    never = np.full(len(sites.refuges), np.inf)
    struck_s = first_struck_s(sites, setup.strikes) if setup.strikes else never
    return Candidates(setup, sites, struck_s)
