"""Attaching refuges, which cuts the roads that they stand beside, and origins."""

from dataclasses import dataclass
from itertools import pairwise

import geopandas as gpd
import numpy as np
import shapely
from shapely.ops import substring

from evacgis.core import limits
from evacgis.core.arrays import Flags, Floats, Geometries, Ints
from evacgis.core.journal import Journal, count, some
from evacgis.network.model import Network, provenance
from evacgis.network.points import find_scraps, meet_roads, project, report_attachment, within_reach
from evacgis.readers.numbers import to_numbers
from evacgis.readers.sources import POINT, POLYGON, read_layer
from evacgis.readers.table import Table
from evacgis.settings import Refuges

# A junction this near a polygon is beside it: about half the width of an avenue.
BESIDE_M = 15.0
# A refuge this near a junction, along its road, uses that junction.
_SAME_JUNCTION_M = 0.05
_NAME_COLUMNS = ("name", "名称", "施設・場所名", "施設名", "避難所名", "nome", "nom", "nombre")


@dataclass(frozen=True)
class Streets:
    """The network cut at its refuges. Junctions keep their numbers, and new ones follow."""

    u: Ints
    v: Ints
    length_m: Floats
    lines: Geometries
    parent: Ints  # the network's edge that each is part of, in order from its `u`
    share: Floats  # of that edge
    node_xy: Floats
    refuges: gpd.GeoDataFrame  # `name`, `distance_to_road_m` and the shapes as given
    refuge_nodes: list[Ints]


def attach_refuges(network: Network, spec: Refuges, journal: Journal) -> Streets:
    """Attach a point at the nearest point of a road, and a polygon at each junction by it."""
    table = read_layer(spec, "refuges", [POINT, POLYGON], journal, provenance(network).crs)
    names = _names(table, spec)
    shapes = shapely.make_valid(project(network, table.frame.geometry))
    edges, limit_m = network.edges, spec.max_distance_m
    lines, u, v = edges.geometry.to_numpy(), edges["u"].to_numpy(), edges["v"].to_numpy()
    scrap = find_scraps(u, v, edges["length_m"].to_numpy())
    contact, moved = meet_roads(lines, scrap, shapes, limit_m)
    near = within_reach(network, table, contact.gap_m, limit_m, "refuges", journal)
    report_attachment(
        Table(table.frame[near], table.name), contact.gap_m[near], moved[near], journal
    )

    remedy = "Keep fewer refuges with refuges.where, or study one district at a time."
    trees = near.sum() * len(network.nodes)
    limits.check_limit(
        trees, limits.MAX_REFUGE_JUNCTIONS, "There are", "refuges x junctions", remedy
    )
    junctions, cutter = shapely.STRtree(network.nodes.geometry.to_numpy()), _Cutter(network)
    on_scrap = np.zeros(len(network.nodes), bool)
    on_scrap[np.r_[u[scrap], v[scrap]]] = True
    nodes = []
    for row in np.flatnonzero(near):
        gates: list[int] = []
        if shapely.get_dimensions(shapes[row]) == POLYGON:
            gates += junctions.query(shapes[row], predicate="dwithin", distance=BESIDE_M).tolist()
        elif shapely.get_num_geometries(shapes[row]) > 1:
            doors = meet_roads(lines, scrap, shapely.get_parts(shapes[row]), limit_m)[0]
            gates += [
                cutter.junction_at(e, s) for e, s, m in zip(*doors, strict=True) if m <= limit_m
            ]
        if all(gate < len(on_scrap) and on_scrap[gate] for gate in gates):
            gates.append(cutter.junction_at(contact.edge[row], contact.share[row]))
        nodes.append(np.unique(gates))
    refuges = gpd.GeoDataFrame(
        {"name": names[near], "distance_to_road_m": contact.gap_m[near]},
        geometry=shapes[near],
        crs=edges.crs,
    )
    if spec.capacity_column:
        refuges.insert(1, "capacity", _capacities(table.rows(near), spec.capacity_column))
    if (stranded := scrap[contact.edge[near]]).any():
        journal.report(
            "refuge_on_scrap",
            f"{table.name}: only a scrap of road, cut off from the rest, reaches "
            f"{some(refuges['name'][stranded])}. Add the road that joins it.",
            refuges.geometry[stranded],
        )
    _report_shadowed(refuges, nodes, table.name, journal)
    return cutter.streets(refuges, nodes)


def start_junctions(
    network: Network, streets: Streets, places: Table, limit_m: float, journal: Journal
) -> tuple[Ints, Flags]:
    """Return the nearer end of each place's nearest road, and flag the places within reach."""
    points = shapely.point_on_surface(project(network, places.frame.geometry))
    scrap = find_scraps(
        streets.u, streets.v, streets.length_m, np.concatenate(streets.refuge_nodes)
    )
    (edge, share, gap_m), moved = meet_roads(streets.lines, scrap, points, limit_m)
    near = within_reach(network, places, gap_m, limit_m, "evacuees", journal)
    skipped_m = gap_m + np.minimum(share, 1 - share) * streets.length_m[edge]
    report_attachment(Table(places.frame[near], places.name), skipped_m[near], moved[near], journal)
    return np.where(share <= 0.5, streets.u[edge], streets.v[edge]), near


class _Cutter:
    """Collects the points at which edges are to be cut."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._u, self._v, self._length_m = (
            network.edges[c].to_numpy() for c in ("u", "v", "length_m")
        )
        self._lines = network.edges.geometry.to_numpy()
        self._stops: dict[int, dict[float, int]] = {}  # by edge and share: the junction there
        self._new_points: list[shapely.Point] = []

    def junction_at(self, edge: int, share: float) -> int:
        stops = self._stops.get(edge, {0.0: self._u[edge], 1.0: self._v[edge]})
        nearest = min(stops, key=lambda stop: abs(stop - share))
        if abs(nearest - share) * self._length_m[edge] <= _SAME_JUNCTION_M:
            return stops[nearest]
        stops[share] = len(self._network.nodes) + len(self._new_points)
        self._stops[edge] = stops
        self._new_points.append(self._lines[edge].interpolate(share, normalized=True))
        return stops[share]

    def streets(self, refuges: gpd.GeoDataFrame, refuge_nodes: list[Ints]) -> Streets:
        pieces = np.ones(len(self._u), np.int64)
        for edge, stops in self._stops.items():
            pieces[edge] = len(stops) - 1
        parent = np.repeat(np.arange(len(pieces)), pieces)
        u, v, lines, share = (
            self._u[parent],
            self._v[parent],
            self._lines[parent],
            np.ones(len(parent)),
        )
        for edge, stops in self._stops.items():
            first = int(np.searchsorted(parent, edge))
            for piece, (start, end) in enumerate(pairwise(sorted(stops)), first):
                u[piece], v[piece], share[piece] = stops[start], stops[end], end - start
                lines[piece] = substring(self._lines[edge], start, end, normalized=True)
        node_xy = shapely.get_coordinates([*self._network.nodes.geometry, *self._new_points])
        length_m = self._length_m[parent] * share
        return Streets(u, v, length_m, lines, parent, share, node_xy, refuges, refuge_nodes)


def _capacities(table: Table, column: str) -> Ints:
    values = table.column(column, "refuges.capacity_column")
    people = to_numbers(table, values, counts=True)
    plain = (people >= 0) & (people == np.round(people)) & (people < 1e12)
    table.refuse(
        values, ~plain, "is no whole number of people. Write the capacity as a plain number."
    )
    return people.astype(np.int64)


def _names(table: Table, spec: Refuges) -> Geometries:
    column = spec.name_column or table.find(_NAME_COLUMNS)
    given = table.column(column, "refuges.name_column") if column else table.frame.index * np.nan
    return np.array(
        [
            f"Refuge {row}" if missing or not str(name).strip() else str(name)
            for row, name, missing in zip(table.frame.index, given, given.isna(), strict=True)
        ],
        object,
    )


def _report_shadowed(
    refuges: gpd.GeoDataFrame, nodes: list[Ints], name: str, journal: Journal
) -> None:
    taken: set[int] = set()
    shadowed = []
    for own in nodes:
        shadowed.append(taken.issuperset(own.tolist()))
        taken.update(own.tolist())
    if any(shadowed):
        journal.report(
            "shared_entrance",
            f"{name}: {count(sum(shadowed), 'refuge')} met the roads just where an earlier one "
            f"does, which gets the arrivals ({some(refuges['name'][shadowed])}).",
            refuges.geometry[shadowed],
        )
