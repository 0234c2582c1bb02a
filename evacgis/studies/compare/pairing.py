"""Putting scenarios through the first one's disasters, with the first one's people."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
from shapely.ops import substring

from evacgis.blockage.risk import edge_risks
from evacgis.core.arrays import Flags, Floats, Ints
from evacgis.core.journal import WGS84, Journal
from evacgis.core.kinds import SMALL_SHARE
from evacgis.core.text import Text
from evacgis.network.blocks.model import Spans
from evacgis.network.model import Network
from evacgis.simulation.paired_draws import PairedDraws
from evacgis.simulation.setup import Setup
from evacgis.studies.compare.common_debris import DebrisPool
from evacgis.studies.compare.common_people import with_people_of
from evacgis.studies.compare.common_roads import SAME_ROAD_M, common_stretches, numbered_alike
from evacgis.studies.compare.result import ADDED, REMOVED, RoadsPaired
from evacgis.studies.compare.stretches import gaps, turned

_LITTLE_IN_COMMON = 0.5
_SAME_RISK = 0.02
_ROUNDING_SHARE = 1e-9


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
        if not same_roads:
            if not pool.edges:
                pool.add(first.network, first.draws.exposure)
            draws = replace(draws, shared=pool.add(setup.network, draws.exposure))
            common = common_stretches(setup.network, first.network)
            changed.append(_changed_roads(first.network, setup.network, common, name))
            roads[name] = _roads_paired(setup.network, common, changed[-1])
            _report_little_in_common(roads[name], first.network, name, journal)
            _report_other_probabilities(first.network, setup.network, common, name, journal)
            _report_moved_access_points(first, setup, name, journal)
        paired[name] = replace(setup, draws=draws)
        _report_other_junctions(first, paired[name], name, journal)
    changed = [own for own in changed if len(own)]
    changed_roads = pd.concat(changed, ignore_index=True) if changed else None
    return Paired(paired, roads, changed_roads, journal)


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
    if (simulation.seed, simulation.runs) != (theirs.seed, theirs.runs):
        simulation = simulation.model_copy(update={"seed": theirs.seed, "runs": theirs.runs})
        message = Text("{name} was given the first scenario's seed and runs.", name=name)
        journal.report("draws_shared", message)
    return replace(
        setup,
        scenario=setup.scenario.model_copy(update={"simulation": simulation}),
        draws=replace(setup.draws, seed=simulation.seed),
    )


def _lengths_m(network: Network, spans: Spans) -> Floats:
    return np.asarray(network.edges["length_m"].to_numpy()[spans.edge] * (spans.end - spans.start))


def _lines(network: Network, spans: Spans) -> gpd.GeoSeries:
    lines = network.edges.geometry.to_numpy()[spans.edge]
    parts = [
        substring(line, start, end, normalized=True)
        for line, start, end in zip(lines, spans.start, spans.end, strict=True)
    ]
    return gpd.GeoSeries(parts, crs=network.edges.crs).to_crs(WGS84)


def _changed_roads(first: Network, network: Network, common: Spans, name: str) -> gpd.GeoDataFrame:
    """Return the stretches that only one of the two has."""
    frames = []
    for change, own, shared in ((ADDED, network, common), (REMOVED, first, turned(common))):
        spans = gaps(shared, len(own.edges))
        is_whole = spans.end - spans.start == 1
        spans = spans.only(is_whole | (_lengths_m(own, spans) > SAME_ROAD_M))
        columns = {"scenario": name, "change": change, "length_m": _lengths_m(own, spans)}
        frames.append(gpd.GeoDataFrame(columns, geometry=_lines(own, spans)))
    return pd.concat(frames, ignore_index=True)


def _roads_paired(network: Network, common: Spans, changed: gpd.GeoDataFrame) -> RoadsPaired:
    length_m = changed.groupby("change")["length_m"].sum()
    return RoadsPaired(
        common_m=_lengths_m(network, common).sum(),
        added_m=length_m.get(ADDED, 0.0),
        removed_m=length_m.get(REMOVED, 0.0),
    )


def _report_little_in_common(
    roads: RoadsPaired, first: Network, name: str, journal: Journal
) -> None:
    share = roads.common_m / (first.edges["length_m"].sum() + roads.added_m)
    if share < _LITTLE_IN_COMMON:
        message = Text(
            "{name} and the first scenario have only {share:.0%} of their roads in common, to "
            "within {apart_m:g} m. The rest meet other debris. If these are two maps of the same "
            "streets, the changes come from the maps: draw the plan on a copy of the first.",
            name=name,
            share=share,
            apart_m=SAME_ROAD_M,
        )
        journal.report("other_disasters", message)


def _report_other_probabilities(
    first: Network, network: Network, common: Spans, name: str, journal: Journal
) -> None:
    """Warn where an old road's probability has changed, which a new junction alone can do."""
    ours = edge_risks(network, needed=False)[common.edge] * (common.end - common.start)
    theirs = edge_risks(first, needed=False)[common.beside] * common.beside_share

    def differs(edge: Ints) -> Flags:
        our_sum, their_sum = (np.bincount(edge, risk) for risk in (ours, theirs))
        return np.asarray(~np.isclose(our_sum, their_sum, rtol=_SAME_RISK)[edge])

    is_meant = network.edges["p_source"].isin(["reinforced", "edited"]).to_numpy()[common.edge]
    # The parts of an edge that was split may differ, so long as the whole does not.
    changed = common.only(differs(common.edge) & differs(common.beside) & ~is_meant)
    if len(changed.edge):
        message = Text(
            "{name}: {length_m:,.0f} m of the roads that the first scenario has too have another "
            "probability of being blocked, and the changes include that. A new junction makes two "
            "blocks of one: to keep a road's probability, set blockage.per to a length.",
            name=name,
            length_m=_lengths_m(network, changed).sum(),
        )
        journal.report("other_probabilities", message, _lines(network, changed))


def _report_moved_access_points(first: Setup, setup: Setup, name: str, journal: Journal) -> None:
    radios = [own.scenario.communication for own in (first, setup)]
    if not all(own.mode == "infra+mobile" and own.access_points is None for own in radios):
        return
    bounds = setup.network.edges.geometry.to_crs(first.network.edges.crs).total_bounds
    moved_m = np.abs(bounds - first.network.edges.total_bounds).max()
    if moved_m > SAME_ROAD_M and all(radios[1].access_point_grid):
        message = Text(
            "{name}: the roads cover another area than in the first scenario, so the grid of "
            "access points has moved. To keep them in place, list them in "
            "communication.access_points.",
            name=name,
        )
        is_small = moved_m < SMALL_SHARE * radios[1].access_point_range_m
        journal.report("access_points_moved", message, minor=is_small)


def _report_other_junctions(first: Setup, setup: Setup, name: str, journal: Journal) -> None:
    draws = setup.draws
    if first.homes or setup.homes or not isinstance(draws, PairedDraws):
        return
    weight, first_share = draws.sites
    moved_share = 1 - np.minimum(weight / weight.sum(), first_share).sum()
    if moved_share > _ROUNDING_SHARE:
        message = Text(
            "{name}: people are drawn over the junctions, which are not all the first scenario's. "
            "So {share:.1%} of them start elsewhere, and the changes include that. To keep "
            "everyone in place, give where people are in evacuees.path.",
            name=name,
            share=moved_share,
        )
        journal.report("origins_by_drawing", message, minor=moved_share < SMALL_SHARE)
