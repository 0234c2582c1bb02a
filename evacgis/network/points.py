"""Finding where a place meets the roads."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from evacgis.core.arrays import Flags, Floats, Geometries, Ints
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal, count, some
from evacgis.network.model import Network
from evacgis.network.segments import label_components
from evacgis.readers.crs import whereabouts
from evacgis.readers.table import Table

# A gap up to this is the ordinary way from a door to the street.
_ORDINARY_GAP_M = 100.0
# A piece of the network that is under both of these is a scrap: a path cut off by the data.
_SCRAP_M, _SCRAP_SHARE = 1000.0, 0.02


class Contact(NamedTuple):
    """For each place, the nearest point of the nearest road."""

    edge: Ints
    share: Floats  # of the edge, from `u`
    gap_m: Floats  # infinite for a place too far off to project


def project(network: Network, places: gpd.GeoSeries) -> Geometries:
    """Return shapes on the network's plane. One on the far side of the Earth becomes None."""
    shapes = np.array(places.to_crs(network.edges.crs).to_numpy())
    shapes[~np.isfinite(shapely.bounds(shapes)).all(axis=1)] = None
    return shapes


def nearest_road(lines: Geometries, shapes: Geometries) -> Contact:
    """Find the nearest road to each projected shape. A tie goes to the first edge."""
    (place, edge), gaps_m = shapely.STRtree(lines).query_nearest(shapes, return_distance=True)
    order = np.lexsort((edge, place))
    first = order[np.unique(place[order], return_index=True)[1]]
    place, edge = place[first], edge[first]
    contact = Contact(
        np.zeros(len(shapes), np.int64), np.zeros(len(shapes)), np.full(len(shapes), np.inf)
    )
    foot = shapely.get_point(shapely.shortest_line(lines[edge], shapes[place]), 0)
    contact.edge[place], contact.gap_m[place] = edge, gaps_m[first]
    contact.share[place] = shapely.line_locate_point(lines[edge], foot, normalized=True)
    return contact


def find_scraps(u: Ints, v: Ints, length_m: Floats, spared: Ints | None = None) -> Flags:
    """Flag the edges of scraps, unless the scrap holds one of the `spared` junctions."""
    piece = label_components(int(max(u.max(), v.max())) + 1, u, v)
    piece_m = np.bincount(piece[u], length_m)
    scrap = piece_m < min(_SCRAP_M, _SCRAP_SHARE * piece_m.max())
    if spared is not None:
        scrap[piece[spared]] = False
    return np.asarray(scrap[piece[u]])


def meet_roads(
    lines: Geometries, scrap: Flags, shapes: Geometries, limit_m: float
) -> tuple[Contact, Flags]:
    """Find the nearest road, passing over a scrap if a real road is within reach. Flag those."""
    contact = nearest_road(lines, shapes)
    moved = scrap[contact.edge] & np.isfinite(contact.gap_m)
    if moved.any():
        real = np.flatnonzero(~scrap)
        other = nearest_road(lines[real], shapes[moved])
        fits = other.gap_m <= limit_m
        moved[moved] = fits
        contact.edge[moved] = real[other.edge[fits]]
        contact.share[moved], contact.gap_m[moved] = other.share[fits], other.gap_m[fits]
    return contact, moved


def report_attachment(places: Table, skipped_m: Floats, moved: Flags, journal: Journal) -> None:
    """Report the kept places that were attached past a scrap, or a long way from where they are."""
    frame = places.frame
    if moved.any():
        journal.report(
            "scrap_passed_over",
            f"{places.name}: the road nearest to {count(moved.sum(), 'place')} is a scrap that "
            f"joins no other, so the next nearest was used (row {some(frame.index[moved])}).",
            frame.geometry[moved],
        )
    if (far := skipped_m > _ORDINARY_GAP_M).any():
        journal.report(
            "far_from_road",
            f"{places.name}: {count(far.sum(), 'place')} met the network up to "
            f"{skipped_m.max():,.0f} m away (row {some(frame.index[far])}). Routes start or end "
            "there, so their times are out by that walk.",
            frame.geometry[far],
        )


def no_overlap(network: Network, layer: Table, limit_m: float, setting: str) -> EvacgisError:
    """Return the error for a layer that has nothing within `limit_m` of a road."""
    geometry = layer.frame.geometry
    swapped = gpd.GeoSeries(shapely.transform(geometry.to_numpy(), np.fliplr), crs=geometry.crs)
    if (
        nearest_road(network.edges.geometry.to_numpy(), project(network, swapped)).gap_m <= limit_m
    ).any():
        return EvacgisError(
            f"{layer.name} does not overlap the roads, but would with x and y swapped. Give x "
            "(east, longitude) first: for a table, set x_column and y_column the other way round."
        )
    return EvacgisError(
        f"{layer.name} does not overlap the roads: nothing in it is within {limit_m:g} m of one. "
        f"It lies about {whereabouts(geometry)}, and the roads about "
        f"{whereabouts(network.nodes.geometry)}. Check the CRS of both"
        + (f", or raise {setting}." if setting else ".")
    )


def within_reach(
    network: Network, places: Table, gap_m: Floats, limit_m: float, section: str, journal: Journal
) -> Flags:
    """Flag the places near enough to a road. Report the others, and refuse if none is."""
    near, frame = gap_m <= limit_m, places.frame
    if not near.any():
        raise no_overlap(network, places, limit_m, f"{section}.max_distance_m")
    if not near.all():
        journal.report(
            "off_network",
            f"{places.name}: left out {count((~near).sum(), 'place')} over {limit_m:g} m from any "
            f"road (row {some(frame.index[~near])}). To keep more, raise {section}.max_distance_m.",
            frame.geometry[~near],
        )
    return near
