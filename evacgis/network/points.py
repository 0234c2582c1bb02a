"""Finding where a place meets the roads."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from evacgis.arrays import Flags, Floats, Geometries, Ints
from evacgis.errors import EvacgisError
from evacgis.issues import Journal, count, some
from evacgis.network.model import Network
from evacgis.readers.crs import whereabouts
from evacgis.readers.table import Table

# A gap up to this is the ordinary way from a door to the street.
_ORDINARY_GAP_M = 100.0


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


def nearest_road(network: Network, shapes: Geometries) -> Contact:
    """Find the nearest road to each projected shape. A tie goes to the first edge."""
    lines = network.edges.geometry.to_numpy()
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


def nearer_end(network: Network, contact: Contact) -> Ints:
    """Return the junction at the nearer end of each contact's road."""
    u, v = (network.edges[end].to_numpy()[contact.edge] for end in "uv")
    return np.asarray(np.where(contact.share <= 0.5, u, v), np.int64)


def within_reach(
    network: Network, places: Table, gap_m: Floats, limit_m: float, section: str, journal: Journal
) -> Flags:
    """Flag the places near enough to a road. Report the others, and refuse if none is."""
    near, frame = gap_m <= limit_m, places.frame
    if not near.any():
        raise EvacgisError(
            f"{places.name} does not overlap the roads: nothing in it is within {limit_m:g} m of "
            f"one. It lies about {whereabouts(frame.geometry)}, and the roads about "
            f"{whereabouts(network.nodes.geometry)}. Check its CRS and the order of its "
            f"coordinates, or raise {section}.max_distance_m."
        )
    if not near.all():
        journal.report(
            "off_network",
            f"{places.name}: left out {count((~near).sum(), 'place')} over {limit_m:g} m from any "
            f"road (row {some(frame.index[~near])}). To keep more, raise {section}.max_distance_m.",
            frame.geometry[~near],
        )
    if (far := near & (gap_m > _ORDINARY_GAP_M)).any():
        journal.report(
            "far_from_road",
            f"{places.name}: kept {count(far.sum(), 'place')} up to {gap_m[far].max():.0f} m from "
            f"the nearest road (row {some(frame.index[far])}). That walk is not counted.",
            frame.geometry[far],
        )
    return near
