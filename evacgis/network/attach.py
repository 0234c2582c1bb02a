"""Attaching refuges, which cuts the roads that they stand beside, and origins."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely

from evacgis.core import limits
from evacgis.core.arrays import Flags, Floats, Geometries, Ints
from evacgis.core.journal import Journal
from evacgis.core.text import Text, plural, some
from evacgis.network.cutting import Cutter
from evacgis.network.entrances import Entrances
from evacgis.network.model import Network, provenance
from evacgis.network.points import find_scraps, meet_roads, project, report_attachment, within_reach
from evacgis.network.refuges import read_capacities, read_names
from evacgis.readers.sources import POINT, POLYGON, read_layer
from evacgis.readers.table import Table
from evacgis.settings import Refuges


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
    edges = network.edges
    scrap = find_scraps(edges["u"].to_numpy(), edges["v"].to_numpy(), edges["length_m"].to_numpy())
    refuges, edge, share = _refuges_in_reach(network, table, scrap, spec, journal)
    _check_size(network, refuges)

    cutter = Cutter(network)
    entrances = Entrances(network, scrap, spec.max_distance_m, cutter)
    nodes = list(map(entrances.of, refuges.geometry, edge, share))
    _report_stranded(refuges[scrap[edge]], table.name, journal)
    _report_shadowed(refuges, nodes, table.name, journal)
    return Streets(**cutter.cut()._asdict(), refuges=refuges, refuge_nodes=nodes)


def start_junctions(
    network: Network, streets: Streets, places: Table, limit_m: float, journal: Journal
) -> tuple[Ints, Flags]:
    """Return the nearer end of each place's nearest road, and flag the places within reach."""
    points = shapely.point_on_surface(project(network, places.frame.geometry))
    entrances = np.concatenate(streets.refuge_nodes)
    scrap = find_scraps(streets.u, streets.v, streets.length_m, spared=entrances)
    (edge, share, gap_m), moved = meet_roads(streets.lines, scrap, points, limit_m)
    near = within_reach(network, places, gap_m, limit_m, "evacuees", journal)
    skipped_m = gap_m + np.minimum(share, 1 - share) * streets.length_m[edge]
    report_attachment(places.rows(near), skipped_m[near], moved[near], journal)
    return np.where(share <= 0.5, streets.u[edge], streets.v[edge]), near


def _refuges_in_reach(
    network: Network, table: Table, scrap: Flags, spec: Refuges, journal: Journal
) -> tuple[gpd.GeoDataFrame, Ints, Floats]:
    """Return the refuges near a road, the edge of each, and its share of the way along that."""
    names = read_names(table, spec.name_column)
    shapes = shapely.make_valid(project(network, table.frame.geometry))
    lines = network.edges.geometry.to_numpy()
    contact, moved = meet_roads(lines, scrap, shapes, spec.max_distance_m)
    near = within_reach(network, table, contact.gap_m, spec.max_distance_m, "refuges", journal)
    report_attachment(table.rows(near), contact.gap_m[near], moved[near], journal)
    refuges = gpd.GeoDataFrame(
        {"name": names[near], "distance_to_road_m": contact.gap_m[near]},
        geometry=shapes[near],
        crs=network.edges.crs,
    )
    if spec.capacity_column:
        refuges.insert(1, "capacity", read_capacities(table.rows(near), spec.capacity_column))
    return refuges, contact.edge[near], contact.share[near]


def _check_size(network: Network, refuges: gpd.GeoDataFrame) -> None:
    problem = Text(
        "There are {size:,.0f} refuges x junctions, over the limit of {limit:,}. "
        "Keep fewer refuges with refuges.where, or study one district at a time."
    )
    limits.check_limit(len(refuges) * len(network.nodes), limits.MAX_REFUGE_JUNCTIONS, problem)


def _report_stranded(stranded: gpd.GeoDataFrame, file: str | Text, journal: Journal) -> None:
    if len(stranded):
        message = Text(
            "{file}: only a scrap of road, cut off from the rest, reaches {names}. "
            "Add the road that joins it.",
            file=file,
            names=some(stranded["name"]),
        )
        journal.report("refuge_on_scrap", message, stranded.geometry)


def _report_shadowed(
    refuges: gpd.GeoDataFrame, nodes: list[Ints], file: str | Text, journal: Journal
) -> None:
    """Report the refuges that no one will enter, since earlier ones have all their junctions."""
    if "capacity" in refuges:
        return  # when one is full, the next at the same entrance takes people in
    taken: set[int] = set()
    is_shadowed = []
    for own in nodes:
        is_shadowed.append(taken.issuperset(own.tolist()))
        taken.update(own.tolist())
    shadowed = refuges[is_shadowed]
    if len(shadowed):
        message = plural(
            "{file}: {n:,} refuge met the roads just where an earlier one does, which gets the "
            "arrivals ({names}).",
            "{file}: {n:,} refuges met the roads just where an earlier one does, which gets the "
            "arrivals ({names}).",
            len(shadowed),
            file=file,
            names=some(shadowed["name"]),
        )
        journal.report("shared_entrance", message, shadowed.geometry)
