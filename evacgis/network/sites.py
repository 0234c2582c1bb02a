"""Reading the refuges, and finding where each is entered."""

from collections.abc import Callable
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from evacgis.core import limits
from evacgis.core.arrays import Flags, Floats, Geometries
from evacgis.core.journal import Journal
from evacgis.core.text import Text, some
from evacgis.network.drives import Drive, find_drives, find_enclosed
from evacgis.network.entrances import NO_FRONTAGE, Entrances, Frontage
from evacgis.network.ground import Ground
from evacgis.network.model import Network, provenance
from evacgis.network.points import project, report_attachment, report_off_ground, within_reach
from evacgis.network.refuges import read_capacities, read_names
from evacgis.readers.sources import POINT, POLYGON, read_layer
from evacgis.settings import Destinations


class Sites(NamedTuple):
    """The refuges that roads reach."""

    file: str | Text
    refuges: gpd.GeoDataFrame  # `name`, `distance_to_road_m` and the shapes as given
    grounds: Geometries  # the area of each, which for a point with no radius is empty
    frontages: list[Frontage]
    drives: list[Drive]
    # Where the last refuge is all the ground beyond a hazard: flags the points that are on it.
    is_safe_at: Callable[[Floats], Flags] | None = None

    @property
    def edges(self) -> np.ndarray:
        """Every edge from which a refuge is entered."""
        return np.concatenate([frontage.edge for frontage in self.frontages])


def read_sites(
    network: Network, spec: Destinations, journal: Journal, section: str = "refuges"
) -> Sites:
    """Enter each refuge along its frontage; else by its own drive; else from the nearest road."""
    table = read_layer(spec, section, [POINT, POLYGON], journal, provenance(network).crs)
    names = read_names(table, spec.name_column, section)
    shapes = project(network, table.frame.geometry)
    faulty = ~shapely.is_valid(shapes)  # projecting can make a thin spike cross itself
    shapes[faulty] = shapely.make_valid(shapes[faulty], method="structure", keep_collapsed=False)
    ground = Ground(network)
    contact, moved = ground.meet(shapes, spec.max_distance_m)
    check_size(int((contact.gap_m <= spec.max_distance_m).sum()), len(network.nodes))
    entrances = Entrances(ground, spec.max_distance_m, spec.radius_m)
    frontages = [NO_FRONTAGE if shape is None else entrances.of(shape) for shape in shapes]
    is_bare = np.array([len(frontage.edge) == 0 for frontage in frontages])
    is_enclosed = find_enclosed(ground)
    is_shut_in = np.array([is_enclosed[frontage.edge].all() for frontage in frontages])
    drives = find_drives(ground, is_enclosed, shapes, is_shut_in, spec.max_distance_m)
    gap_m = contact.gap_m.copy()
    for drive in drives:
        gap_m[drive.refuge] = drive.gap_m
        # Those who start within the site still need their own way in.
        is_bare[drive.refuge] &= is_enclosed[contact.edge[drive.refuge]]
    for refuge in np.flatnonzero(is_bare):
        share = contact.share[[refuge]]
        frontages[refuge] = Frontage(contact.edge[[refuge]], share, share)

    is_point = shapely.get_dimensions(shapes) != POLYGON
    outside_m = (gap_m - spec.radius_m * is_point).clip(0)
    near = within_reach(network, table, outside_m, spec.max_distance_m, section, journal)
    report_attachment(table.rows(near), outside_m[near], (moved & is_bare)[near], journal)
    report_off_ground(table, near & is_bare & ~ground.is_level[contact.edge], journal)
    refuges = gpd.GeoDataFrame(
        {"name": names[near], "distance_to_road_m": gap_m[near]},
        geometry=shapes[near],
        crs=network.edges.crs,
    )
    if spec.has_capacities:
        area_m2 = shapely.area(shapes[near])
        refuges.insert(
            1, "capacity", read_capacities(table.rows(near), area_m2, spec, section, journal)
        )
    is_stranded = is_bare & ground.is_scrap[contact.edge]
    is_stranded[[drive.refuge for drive in drives]] = False
    _report_stranded(refuges[is_stranded[near]], table.name, journal)
    number = np.cumsum(near) - 1
    drives = [drive._replace(refuge=number[drive.refuge]) for drive in drives]
    _report_drives(refuges, drives, table.name, journal)
    grounds = shapely.buffer(shapes, spec.radius_m * is_point)[near]
    kept = [frontages[row] for row in np.flatnonzero(near)]
    return Sites(table.name, refuges, grounds, kept, drives)


def check_size(refuges: int, nodes: int) -> None:
    """Refuse more refuges than there is memory to keep a tree for."""
    problem = Text(
        "There are {size:,.0f} refuges x junctions, over the limit of {limit:,}. "
        "Keep fewer refuges with refuges.where, or study one district at a time."
    )
    limits.check_limit(refuges * nodes, limits.MAX_REFUGE_JUNCTIONS, problem)


def _report_stranded(stranded: gpd.GeoDataFrame, file: str | Text, journal: Journal) -> None:
    if len(stranded):
        message = Text(
            "{file}: only a scrap of road, cut off from the rest, reaches {names}. "
            "Add the road that joins it.",
            file=file,
            names=some(stranded["name"]),
        )
        journal.report("refuge_on_scrap", message, stranded.geometry)


def _report_drives(
    refuges: gpd.GeoDataFrame, drives: list[Drive], file: str | Text, journal: Journal
) -> None:
    if drives:
        message = Text(
            "{file}: private or gated ways lead to {names}. They are taken to be opened for "
            "evacuees, and never to be blocked. Check that they would be.",
            file=file,
            names=some(dict.fromkeys(refuges["name"].iat[drive.refuge] for drive in drives)),
        )
        lines = gpd.GeoSeries([drive.line for drive in drives], crs=refuges.crs)
        journal.report("drive_opened", message, lines)
