"""The recommended route from one place."""

from collections.abc import Mapping, Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from evacgis.blockage.risk import edge_risks
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import WGS84, Journal
from evacgis.network.attach import Streets, attach_refuges, start_junctions
from evacgis.network.model import Network, provenance
from evacgis.readers.table import Table
from evacgis.routing.compiling import watch_compilation
from evacgis.routing.lines import describe, route_line, street_graph
from evacgis.routing.policies import build_policy
from evacgis.routing.router import Router
from evacgis.settings import Evacuees, Guidance, Refuges, Source, as_table
from evacgis.settings.validation import with_values

_COLUMNS = ["rank", "recommended", "refuge", "status", "length_m", "availability", "geometry"]


def route(
    network: Network,
    refuges: Source,
    origin: Sequence[float] | shapely.Point,
    *,
    k: int | None = None,
    guidance: Mapping[str, Any] | None = None,
    candidates: bool = False,
    progress: bool = True,
) -> gpd.GeoDataFrame:
    """Return the route that a device would recommend before it knows of any blockage.

    Parameters
    ----------
    network
        With probabilities, from `join_blockage`.
    refuges
        A path or GeoDataFrame, or a dict with the keys of a scenario's [refuges].
    origin
        Longitude and latitude. The route starts at the nearer end of the nearest road.
    k, guidance
        How many shortest routes to weigh; or a dict with the keys of a scenario's [guidance].
    candidates
        Return all the routes weighed, shortest first.
    progress
        Say so on standard error if the core has to be compiled first.

    Returns
    -------
    GeoDataFrame
        `rank`, `recommended`, `refuge`, `status`, `length_m` and `availability`, in longitude
        and latitude. Where no refuge can be reached: one row, of status "no_route".
    """
    provenance(network)
    journal = Journal()
    refuge_spec = with_values(Refuges, as_table(refuges))
    policy = with_values(Guidance, guidance, k=k)
    if policy.is_auto:
        raise EvacgisError(
            'k = "auto" is chosen by simulating. Take k from simulate or sweep, and give it here.'
        )
    place = origin_table(origin)
    with watch_compilation(announce=progress):
        streets = attach_refuges(network, refuge_spec, journal)
        start = start_junctions(network, streets, place, Evacuees().max_distance_m, journal)[0][0]
        routes = find_routes(network, streets, policy, start, journal, candidates=candidates)
    journal.warn()
    return routes


def origin_table(origin: Any) -> Table:
    """Return a longitude and latitude as a layer of one point."""
    try:
        lon, lat = map(float, (origin.x, origin.y) if isinstance(origin, shapely.Point) else origin)
    except (TypeError, ValueError):
        lon = lat = np.nan
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        raise EvacgisError(
            f"The origin {origin!r} is not a place. Give the longitude first and then the "
            "latitude, in degrees, such as 136.88,35.16."
        )
    place = gpd.GeoDataFrame(geometry=[shapely.Point(lon, lat)], index=[1], crs=WGS84)
    return Table(place, "The origin")


def find_routes(
    network: Network,
    streets: Streets,
    policy: Guidance,
    start: int,
    journal: Journal,
    *,
    candidates: bool,
) -> gpd.GeoDataFrame:
    """Do the work of `route`, from a junction."""
    if "capacity" in streets.refuges:
        journal.report(
            "capacity_ignored",
            "This route leads to the nearest refuge, whatever its capacity. A simulation may "
            "assign another: see its `routes` layer.",
        )
    graph = street_graph(streets, edge_risks(network))
    choice = Router(graph, build_policy(graph, policy)).choose(start)
    rows = [
        {
            "rank": rank + 1,
            "recommended": rank == choice.recommended,
            "refuge": streets.refuges["name"][choice.refuge],
            "status": "ok",
            **describe(option),
            "geometry": route_line(streets, option),
        }
        for rank, option in enumerate(choice.routes)
        if candidates or rank == choice.recommended
    ]
    if not rows:
        rows = [{"recommended": False, "status": "no_route", "geometry": None}]
        journal.report(
            "cut_off",
            "The origin is on roads that lead to no refuge. Add the missing road or refuge.",
        )
    return gpd.GeoDataFrame(rows, columns=_COLUMNS, crs=network.edges.crs).to_crs(WGS84)
