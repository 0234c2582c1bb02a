"""The recommended route from one place."""

from collections.abc import Mapping, Sequence

import geopandas as gpd
import numpy as np
import shapely

from evacgis.blockage.edits import snapshot
from evacgis.blockage.plans import plan_caution
from evacgis.core.arguments import HazardSource, LayerSource, SectionDict, default
from evacgis.core.errors import EvacgisError, warn
from evacgis.core.journal import WGS84, Journal
from evacgis.core.text import Text, some
from evacgis.network.model import Network, provenance
from evacgis.readers.table import Table
from evacgis.routing.compiling import watch_compilation
from evacgis.routing.one_origin import find_routes, find_start
from evacgis.settings import (
    POLICIES,
    Evacuees,
    Guidance,
    Refuges,
    Scenario,
    Terrain,
    as_table,
)
from evacgis.settings.validation import hazards_of, layer_of, with_values

_EVACUEE_KEYS = ("max_distance_m", "walk_to_road", "speed_kmh", "delay_s")


def route(
    network: Network,
    refuges: LayerSource,
    origin: Sequence[float] | shapely.Point,
    *,
    k: int = default(25),
    guidance: SectionDict | None = None,
    evacuees: SectionDict | None = None,
    hazard: HazardSource | None = None,
    terrain: LayerSource | None = None,
    candidates: bool = False,
    progress: bool = True,
) -> gpd.GeoDataFrame:
    """Return the route that a phone would recommend from one place to its nearest refuge.

    The shortest route may pass roads that an earthquake is likely to block. So the phone takes
    the `k` shortest routes, and recommends the one most likely to be open from end to end. This
    is its first advice, before anyone has met a blockage. Nothing is simulated.

    Parameters
    ----------
    network : Network
        The roads, with their probabilities of being blocked, from `join_blockage` or
        `estimate_blockage`.
    refuges : path, GeoDataFrame or dict
        The places to head for. A dict takes the keys of a scenario's [refuges].
    origin : (float, float) or shapely.Point
        Longitude, then latitude, in degrees. The route starts where that place meets the
        nearest street.
    k : int, default 25
        How many of the shortest routes to choose among. 1 gives the shortest route. More may
        find a safer but longer one. If given, it wins over a `k` in `guidance`.
    guidance : dict, optional
        The keys of a scenario's [guidance], for another way of choosing, such as
        ``{"policy": "bounded-detour", "max_detour": 0.2}``.
    evacuees : dict, optional
        Four keys of a scenario's [evacuees]. `max_distance_m` is how far the origin may be from a
        road: 250 m unless set. With ``{"walk_to_road": True}``, the route starts at the origin.
        `speed_kmh` and `delay_s` matter only with a hazard.
    hazard, terrain : path or dict, optional
        As for `simulate`. With a hazard, the route is one that it never catches, to any refuge,
        if there is one.
    candidates : bool, default False
        Return all the routes that were considered, shortest first.
    progress : bool, default True
        Say so on standard error if evacgis has to compile its core first.

    Returns
    -------
    GeoDataFrame
        A row for each route, with its line in longitude and latitude, and these columns:

        - `rank`: its place by length, where 1 is the shortest
        - `recommended`: whether the phone would choose it
        - `refuge`: the name of the refuge that it leads to
        - `status`: "ok"; or "no_route", in a single row with no line, if no refuge can be reached
        - `length_m`: its length in metres
        - `availability`: the chance, from 0 to 1, that none of its roads is blocked
        - `outcome`, with a hazard: "in_time" or "caught". A route that is recommended only
          because the others are caught has no `rank`.

    Examples
    --------
    >>> import evacgis as eg
    >>> roads = eg.read_network("roads.shp")
    >>> network = eg.join_blockage(roads, "blockage.geojson", column="p")
    >>> home = (136.9, 35.2)
    >>> advised = eg.route(network, "refuges.geojson", home)
    >>> advised[["refuge", "length_m", "availability"]].round(2)
       refuge  length_m  availability
    0  School    543.65          0.88

    The shortest route saves about 100 m, but its chance of being open is 76%, not 88%:

    >>> shortest = eg.route(network, "refuges.geojson", home, k=1)
    >>> shortest[["refuge", "length_m", "availability"]].round(2)
       refuge  length_m  availability
    0  School    444.91          0.76
    """
    provenance(network)  # refuses a network that evacgis cannot use
    journal = Journal()
    refuge_spec = with_values(Refuges, as_table(refuges))
    policy = with_values(Guidance, guidance, k=k)
    if policy.is_auto:
        raise EvacgisError(
            Text(
                '{key} = "auto" is chosen by simulating. Take {key} from simulate or sweep, and '
                "give it here.",
                key=POLICIES[policy.policy].setting,
            )
        )
    people = _one_evacuee(evacuees)
    place = origin_table(origin)
    with watch_compilation(announce=progress):
        scenario = Scenario(
            roads=provenance(network).roads,
            refuges=refuge_spec,
            evacuees=people,
            hazard=hazards_of(hazard),
            terrain=layer_of(Terrain, terrain),
        )
        start = find_start(network, scenario, refuge_spec, place, journal)
        routes = find_routes(network, start, policy, journal, candidates=candidates)
    journal.warn()
    if caution := plan_caution(snapshot(network).edges):  # a route has no report to say so in
        warn(caution)
    return routes


def _one_evacuee(evacuees: SectionDict | None) -> Evacuees:
    """Take the settings of [evacuees] that bear on a route, and refuse any other."""
    if not isinstance(evacuees, Mapping | None):
        raise EvacgisError(
            Text(
                'For one route, evacuees is a dict such as {{"max_distance_m": 500}}, not {value}.',
                value=repr(evacuees),
            )
        )
    if others := [key for key in evacuees or {} if key not in _EVACUEE_KEYS]:
        raise EvacgisError(
            Text(
                "For one route, evacuees takes only max_distance_m, walk_to_road, speed_kmh and "
                "delay_s. Remove {keys}, or use simulate for many people.",
                keys=some(others),
            )
        )
    return with_values(Evacuees, evacuees)


def origin_table(origin: Sequence[float | str] | shapely.Point) -> Table:
    """Return a longitude and latitude as a layer of one point."""
    try:
        lon, lat = map(float, (origin.x, origin.y) if isinstance(origin, shapely.Point) else origin)
    except (TypeError, ValueError):
        lon = lat = np.nan
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        raise EvacgisError(
            Text(
                "The origin {origin} is not a place. Give the longitude first and then the "
                "latitude, in degrees, such as 136.88,35.16.",
                origin=repr(origin),
            )
        )
    place = gpd.GeoDataFrame(geometry=[shapely.Point(lon, lat)], index=[1], crs=WGS84)
    return Table(place, Text("The origin"))
