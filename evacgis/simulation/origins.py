"""Where evacuees set out from."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from evacgis.core.arrays import Flags, Floats, Geometries, Ints
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.kinds import SMALL_SHARE
from evacgis.core.text import Text, plural, some
from evacgis.kernels.routing.graph import NONE
from evacgis.network.ground import Ground
from evacgis.network.homes import Homes, find_homes
from evacgis.network.model import Network, provenance
from evacgis.network.population import people_near, read_population
from evacgis.network.starts import Starts
from evacgis.readers.table import Table
from evacgis.settings import Evacuees

_LEAST_CONNECTED_SHARE = 0.25
# Where this share of the nodes are junctions of streets, the roads are centrelines and every node
# counts, as in the paper. In a finer drawing, people would crowd where it has most detail.
_CENTRELINE_SHARE = 0.8
_ON_THE_EDGE_M = 1.0


class Spots(NamedTuple):
    """Where people start: a spot for each place, or several for an area. In order of `place`."""

    node: Ints  # NONE for a place that is off the network, and so has no weight
    place: Ints
    part: Floats  # of its place's people
    approach_m: Floats  # the walk to the road, where that walk is counted


@dataclass(frozen=True)
class Origins:
    """The places that people may start from, and how many start at each."""

    weight: Floats
    drawn: int | None  # people drawn by weight in each run; None where the weights are people
    ids: np.ndarray | None  # the user's, where there is a layer
    spots: Spots
    typical: Ints  # each place's most central spot

    @property
    def people(self) -> int:
        """How many set out in each run."""
        return self.drawn or int(self.weight.sum())

    @property
    def node(self) -> Ints:
        """The junction that stands for each place."""
        return self.spots.node[self.typical]

    @property
    def people_by_spot(self) -> Floats:
        """How many start at each spot, on average."""
        by_place = self.people * self.weight / self.weight.sum()
        return np.asarray(by_place[self.spots.place] * self.spots.part)


class Listed(NamedTuple):
    """The evacuees' layer, and where its places meet the roads."""

    table: Table
    weight: Floats
    homes: Homes


def read_evacuees(ground: Ground, spec: Evacuees, journal: Journal) -> Listed:
    """Read the layer, and give no weight to the places that are far from every road."""
    population = read_population(ground.network, spec, journal)
    table = population.table
    homes = find_homes(ground, table, spec, journal)
    weight = people_near(population, homes.is_near, spec, journal)
    _report_crammed(table, homes.is_mostly_far & (weight > 0), weight, journal)
    return Listed(table, weight, homes)


def listed_origins(
    listed: Listed, starts: Starts, connected: Flags, spec: Evacuees, journal: Journal
) -> Origins:
    """Return a layer's places, given where its homes' people set out."""
    table, weight, homes = listed
    ids = table.frame.index
    if spec.id_column:
        ids = table.column(spec.id_column, "evacuees.id_column")
    is_stranded = np.bincount(homes.row, ~connected[starts.node]) > 0
    _report_cut_off(table, (weight > 0) & is_stranded, journal)
    is_near = homes.is_near[homes.row]
    spots = Spots(
        node=np.where(is_near, starts.node, NONE),
        place=homes.row,
        part=homes.part,
        approach_m=np.where(is_near & spec.walk_to_road, starts.gap_m, 0.0),
    )
    return Origins(weight, spec.count, np.asarray(ids), spots, homes.typical)


def _report_crammed(table: Table, is_far: Flags, weight: Floats, journal: Journal) -> None:
    if is_far.any():
        share = weight[is_far].sum() / weight.sum()
        message = plural(
            "{file}: most of {n:,} area is farther than evacuees.max_distance_m from any road "
            "(row {rows}). All its people, {share:.1%} of everyone, start on the roads that it "
            "has. If it reaches beyond your map, cut it and its people to the part that is on it.",
            "{file}: most of {n:,} areas is farther than evacuees.max_distance_m from any road "
            "(row {rows}). All their people, {share:.1%} of everyone, start on the roads that "
            "they have. If they reach beyond your map, cut them and their people to the part "
            "that is on it.",
            is_far.sum(),
            file=table.name,
            rows=some(table.frame.index[is_far]),
            share=share,
        )
        places = table.frame.geometry[is_far]
        journal.report("area_beyond_roads", message, places, minor=share < SMALL_SHARE)


def _report_cut_off(table: Table, cut_off: Flags, journal: Journal) -> None:
    if cut_off.any():
        message = plural(
            "{file}: no road leads to a refuge from {n:,} origin, even with nothing blocked "
            "(row {rows}). Those who start there count as having no route.",
            "{file}: no road leads to a refuge from {n:,} origins, even with nothing blocked "
            "(row {rows}). Those who start there count as having no route.",
            cut_off.sum(),
            file=table.name,
            rows=some(table.frame.index[cut_off]),
        )
        journal.report("cut_off", message, table.frame.geometry[cut_off])


def junction_origins(
    network: Network, grounds: Geometries, connected: Flags, spec: Evacuees, journal: Journal
) -> Origins:
    """Return the junctions of streets that are `connected` to a refuge, all equally likely."""
    connected = connected[: len(network.nodes)]
    if connected.mean() < _LEAST_CONNECTED_SHARE:
        raise EvacgisError(
            Text(
                "Only {share:.1%} of the junctions are joined to a refuge by roads, so the "
                "figures would not be the town's. Look at the pieces with `evacgis check` and "
                "join them, add refuges, or list the origins in evacuees.path.",
                share=connected.mean(),
            )
        )
    if lost_share := (~connected).mean():
        message = plural(
            "No road leads to a refuge from {n:,} junction ({share:.1%}), even with nothing "
            "blocked. No evacuee is placed there.",
            "No road leads to a refuge from {n:,} junctions ({share:.1%}), even with nothing "
            "blocked. No evacuee is placed there.",
            (~connected).sum(),
            share=lost_share,
        )
        places = network.nodes.geometry[~connected]
        journal.report("cut_off", message, places, minor=lost_share < SMALL_SHARE)
    node = np.flatnonzero(connected)
    is_junction = provenance(network).blocks.is_junction[node]
    if 0 < is_junction.mean() < _CENTRELINE_SHARE:
        node = node[is_junction]
    # A park has many junctions of paths, and no one there has anywhere to go.
    inside = shapely.buffer(grounds, -_ON_THE_EDGE_M)
    nodes = shapely.STRtree(network.nodes.geometry.to_numpy())
    outside = np.setdiff1d(node, nodes.query(inside, "contains")[1])
    if len(outside):
        node = outside
    each = np.arange(len(node))
    spots = Spots(node, each, np.ones(len(node)), np.zeros(len(node)))
    return Origins(np.ones(len(node)), spec.count, None, spots, each)
