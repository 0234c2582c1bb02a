"""The people that two scenarios have in common, found from where they are."""

from dataclasses import replace
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial import KDTree

from evacgis.core.arrays import Floats, Geometries, Ints
from evacgis.hazard.doorsteps import Doorsteps
from evacgis.kernels.routing.graph import NONE
from evacgis.network.homes import Homes
from evacgis.network.starts import Starts
from evacgis.results.places import door_points
from evacgis.simulation.draws import Draws
from evacgis.simulation.origins import Origins
from evacgis.simulation.paired_draws import Counterparts, Doors, PairedDraws, Sites
from evacgis.simulation.setup import Setup

_SAME_PLACE_M = 1.0
_SAME_SHARE = 1e-3
# Rows of one layer that agree to so many decimals of a metre are at one place.
_DECIMALS = 4


class _Whereabouts(NamedTuple):
    """A scenario's sites, and their distinct spots or doors, in an order that no file has set."""

    site_key: Floats  # by site: its middle and its breadth
    site_weight: Floats
    door_site: Ints
    door_xy: Floats
    door_part: Floats  # of its site's people
    door_spot: Ints
    spots: Ints  # those at which anyone starts
    door_of: Ints  # by each of those


def with_people_of(first: Setup, setup: Setup, *, same_roads: bool) -> Draws:
    """Return a scenario's draws, with the first one's people as far as it has them."""
    ours = setup.draws.origins
    theirs = first.draws.origins
    if same_roads and ours.drawn == theirs.drawn:
        if ours.ids is None and theirs.ids is None:
            return _at_junctions(theirs, setup)  # a new refuge may join or cover some junctions
        if np.array_equal(ours.weight, theirs.weight) and not _moved(first.homes, setup.homes):
            return setup.draws
    return _paired(first, setup)


def _at_junctions(origins: Origins, setup: Setup) -> Draws:
    doorsteps = None
    if setup.strikes:
        node, _, _, approach_m = origins.spots
        starts = Starts(node, approach_m)
        door_xy = setup.streets.node_xy[node]
        doorsteps = Doorsteps.of(setup.streets, starts, door_xy, approach_m, setup.strikes)
    return replace(setup.draws, origins=origins, doorsteps=doorsteps)


def _moved(first: Homes | None, other: Homes | None) -> bool:
    """Tell whether anyone's place meets the roads elsewhere."""
    if first is None or other is None:
        return True
    return not (
        np.array_equal(first.row, other.row)
        and np.array_equal(first.stops.edge, other.stops.edge)
        and np.allclose(first.stops.share, other.stops.share, rtol=0, atol=_SAME_SHARE)
    )


def _paired(first: Setup, setup: Setup) -> PairedDraws:
    plane = first.network.edges.crs
    theirs = _whereabouts(first, plane)
    ours = _whereabouts(setup, plane)
    our_site = _twins(theirs.site_key, ours.site_key)
    # As a further coordinate, the site keeps the doors of different sites apart.
    our_door = _twins(
        np.column_stack([theirs.door_xy, 2 * _SAME_PLACE_M * our_site[theirs.door_site]]),
        np.column_stack([ours.door_xy, 2 * _SAME_PLACE_M * ours.door_site]),
    )
    their_shares = theirs.site_weight / theirs.site_weight.sum()
    first_share = _handed_over(their_shares, our_site, len(ours.site_weight))
    first_part = _handed_over(theirs.door_part, our_door, len(ours.door_part))
    has_door = our_door != NONE

    def by_spot(by_door: np.ndarray) -> np.ndarray:
        values = np.full(len(first.draws.origins.spots.node), NONE, by_door.dtype)
        values[theirs.spots] = by_door[theirs.door_of]
        return values

    return PairedDraws(
        **vars(setup.draws),
        first=first.runner.draws,
        sites=Sites(ours.site_weight, first_share),
        doors=Doors(
            site=ours.door_site,
            spot=ours.door_spot,
            part=ours.door_part,
            added_part=(ours.door_part - first_part).clip(0),
        ),
        counterparts=Counterparts(
            site=by_spot(our_site[theirs.door_site]),
            spot=by_spot(np.where(has_door, ours.door_spot[our_door], NONE)),
            stay_chance=by_spot(np.where(has_door, ours.door_part[our_door] / theirs.door_part, 0)),
        ),
    )


def _whereabouts(setup: Setup, plane: object) -> _Whereabouts:
    origins = setup.draws.origins
    spots = np.flatnonzero(origins.people_by_spot)
    points = door_points(setup, spots).to_crs(plane).to_numpy()
    places, place_of = np.unique(origins.spots.place[spots], return_inverse=True)
    shapes = points
    if setup.homes:
        listed = gpd.GeoSeries(setup.homes.shapes[places], crs=setup.network.edges.crs)
        shapes = listed.to_crs(plane).to_numpy()
    site_key, site_of = np.unique(_keys(shapes), axis=0, return_inverse=True)
    site_of = site_of.ravel()
    site_weight = np.bincount(site_of, origins.weight[places]).astype(float)

    keys = np.column_stack([site_of[place_of], shapely.get_coordinates(points).round(_DECIMALS)])
    doors, door_row, door_of = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    door_of = door_of.ravel()
    door_site = doors[:, 0].astype(np.int64)
    people = np.bincount(door_of, origins.people_by_spot[spots])
    return _Whereabouts(
        site_key=site_key,
        site_weight=site_weight,
        door_site=door_site,
        door_xy=doors[:, 1:],
        door_part=people / np.bincount(door_site, people)[door_site],
        door_spot=spots[door_row],
        spots=spots,
        door_of=door_of,
    )


def _keys(shapes: Geometries) -> Floats:
    middle_xy = shapely.get_coordinates(shapely.centroid(shapes))
    return np.column_stack([middle_xy, np.sqrt(shapely.area(shapes))]).round(_DECIMALS)


def _twins(theirs: Floats, ours: Floats) -> Ints:
    """Return, for each of their points, the one of ours that is at the same place, or NONE."""
    apart_m, nearest = KDTree(ours).query(theirs)
    is_mutual = KDTree(theirs).query(ours[nearest])[1] == np.arange(len(theirs))
    return np.where(is_mutual & (apart_m <= _SAME_PLACE_M), nearest, NONE)


def _handed_over(values: Floats, twins: Ints, count: int) -> Floats:
    """Give each of their values to its twin. Ours that have none get 0."""
    has_twin = twins != NONE
    return np.bincount(twins[has_twin], values[has_twin], count).astype(float)
