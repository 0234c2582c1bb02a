"""Putting scenarios through the first one's disasters, with the first one's people."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import pandas as pd

from evacgis.core.journal import Journal
from evacgis.core.text import Text
from evacgis.settings import Simulation
from evacgis.simulation.clustering import Neighbourhood
from evacgis.simulation.marked_roads import is_same_replay
from evacgis.simulation.setup import Setup
from evacgis.studies.compare import cautions
from evacgis.studies.compare.changed_roads import changed_roads, roads_paired
from evacgis.studies.compare.common_debris import DebrisPool
from evacgis.studies.compare.common_people import with_people_of
from evacgis.studies.compare.common_roads import common_stretches, numbered_alike
from evacgis.studies.compare.result import RoadsPaired


class Paired(NamedTuple):
    """Scenarios that are ready to be run side by side."""

    setups: dict[str, Setup]
    roads: dict[str, RoadsPaired]  # of those that have other roads than the first
    changed_roads: gpd.GeoDataFrame | None
    journal: Journal


def pair(setups: Mapping[str, Setup]) -> Paired:
    """Give each scenario the first one's draws, as far as it has the same roads and people."""
    (first_name, first), *later = setups.items()
    journal = Journal()
    paired = {first_name: first}
    roads = {}
    changed = []
    pool = DebrisPool()
    for name, own in later:
        setup = _with_seed_of(first, own, name, journal)
        same_roads = numbered_alike(setup.network, first.network)
        draws = with_people_of(first, setup, same_roads=same_roads)
        if draws.neighbourhood:
            draws = replace(draws, neighbourhood=Neighbourhood.of(setup.network, first.network))
        if not same_roads:
            if not pool.edges:
                pool.add(first.network, first.draws.exposure)
            draws = replace(draws, shared=pool.add(setup.network, draws.exposure))
            common = common_stretches(setup.network, first.network)
            changed.append(changed_roads(first.network, setup.network, common, name))
            roads[name] = roads_paired(setup.network, common, changed[-1])
            cautions.report_little_in_common(roads[name], first.network, name, journal)
            cautions.report_other_probabilities(first.network, setup.network, common, name, journal)
            cautions.report_moved_access_points(first, setup, name, journal)
        paired[name] = replace(setup, draws=draws)
        cautions.report_new_roads_left_out(first.network, setup.network, name, journal)
        cautions.report_other_junctions(first, paired[name], name, journal)
    changed = [own for own in changed if len(own)]
    every_change = pd.concat(changed, ignore_index=True) if changed else None
    return Paired(paired, roads, every_change, journal)


def _with_seed_of(first: Setup, setup: Setup, name: str, journal: Journal) -> Setup:
    theirs = first.scenario.simulation
    simulation = setup.scenario.simulation
    if simulation.blocked_column != theirs.blocked_column:
        message = Text(
            "{name} and the first scenario differ in simulation.blocked_column, so they do not "
            "meet the same disasters. The changes include that difference.",
            name=name,
        )
        journal.report("other_disasters", message)
    elif not (_name_the_same_files(simulation, theirs) or is_same_replay(setup.marks, first.marks)):
        message = Text(
            "{name} and the first scenario differ in simulation.blocked, so they do not meet the "
            "same disasters. The changes include that difference.",
            name=name,
        )
        journal.report("other_disasters", message)
    if (simulation.seed, simulation.runs) != (theirs.seed, theirs.runs):
        simulation = simulation.model_copy(update={"seed": theirs.seed, "runs": theirs.runs})
        message = Text("{name} was given the first scenario's seed and runs.", name=name)
        journal.report("draws_shared", message)
    return replace(
        setup,
        scenario=setup.scenario.model_copy(update={"simulation": simulation}),
        draws=replace(setup.draws, seed=simulation.seed),
    )


def _name_the_same_files(ours: Simulation, theirs: Simulation) -> bool:
    """Tell whether two replays are of one earthquake, even if their edges are numbered apart."""
    are_files = all(isinstance(layer.path, Path) for layer in (*ours.blocked, *theirs.blocked))
    return are_files and ours.blocked == theirs.blocked
