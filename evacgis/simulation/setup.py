"""A network and settings to the arrays that every run starts from."""

from dataclasses import dataclass

import numpy as np
import shapely

from evacgis.arrays import Flags, Floats
from evacgis.blockage.risk import edge_risks
from evacgis.errors import EvacgisError
from evacgis.issues import Journal, count, some
from evacgis.network.model import Network, provenance
from evacgis.network.points import nearest_road, project
from evacgis.network.refuges import Streets, attach_refuges
from evacgis.readers.crs import whereabouts
from evacgis.readers.layers import POINT, read_layer
from evacgis.readers.numbers import to_flags
from evacgis.routing.layers import street_graph
from evacgis.settings import Communication, Scenario
from evacgis.simulation.draws import Draws
from evacgis.simulation.origins import find_origins
from evacgis.simulation.space import build_shapes, fixed_grid
from evacgis.simulation.state import Town


@dataclass(frozen=True)
class Setup:
    """A scenario with all its layers read and attached."""

    network: Network
    scenario: Scenario
    streets: Streets
    access_point_xy: Floats
    town: Town
    draws: Draws
    journal: Journal


def set_up(network: Network, scenario: Scenario) -> Setup:
    """Read the refuges, origins and access points, and put them on the network."""
    if scenario.refuges is None:
        raise EvacgisError("No refuges are given. Set refuges.path, or pass --refuges.")
    journal = Journal()
    replay = _replay(network, scenario.simulation.blocked_column, journal)
    risk = edge_risks(network, needed=replay is None)
    streets = attach_refuges(network, scenario.refuges, journal)
    graph = street_graph(streets, risk)
    connected = np.isfinite(graph.to_go_m[-1, : len(network.nodes)])
    origins = find_origins(network, connected, scenario.evacuees, journal)
    access_point_xy = _access_points(network, streets, scenario.communication, journal)
    xy, edge = shapely.get_coordinates(streets.lines, return_index=True)
    town = Town(
        graph,
        build_shapes(xy, edge, streets.length_m),
        fixed_grid(access_point_xy, scenario.communication.access_point_range_m),
    )
    draws = Draws(scenario.simulation.seed, graph.risk, streets.parent, replay, origins)
    return Setup(network, scenario, streets, access_point_xy, town, draws, journal)


def _replay(network: Network, column: str | None, journal: Journal) -> Flags | None:
    source = provenance(network)
    if column is None:
        return None
    values = source.features.column(column, "simulation.blocked_column")
    blocked = to_flags(source.features, values)[source.feature_of]
    if not blocked.any():
        journal.report("nothing_blocked", f"'{column}' marks no road as blocked, so none is.")
    if network.edges["p_block"].isna().all():
        journal.report(
            "no_probability",
            "The roads have no blockage probabilities, so devices recommend the shortest route.",
        )
    return blocked


def _access_points(
    network: Network, streets: Streets, spec: Communication, journal: Journal
) -> Floats:
    """Return one at each refuge, and those of the layer or else of the grid."""
    at_refuges = shapely.get_coordinates(
        shapely.point_on_surface(streets.refuges.geometry.to_numpy())
    )
    if spec.access_points is None:
        west, south, east, north = network.edges.total_bounds
        columns, rows = spec.access_point_grid
        x = west + (east - west) * (np.arange(columns) + 0.5) / max(columns, 1)
        y = south + (north - south) * (np.arange(rows) + 0.5) / max(rows, 1)
        return np.vstack([at_refuges, np.column_stack([np.tile(x, rows), np.repeat(y, columns)])])
    table = read_layer(spec.access_points, "communication.access_points", [POINT], journal)
    points = project(network, table.frame.geometry)
    useful = nearest_road(network, points).gap_m <= spec.access_point_range_m
    if not useful.any():
        raise EvacgisError(
            f"{table.name} does not overlap the roads: no access point reaches one. It lies about "
            f"{whereabouts(table.frame.geometry)}, and the roads about "
            f"{whereabouts(network.nodes.geometry)}. Check its CRS and access_point_range_m."
        )
    if not useful.all():
        journal.report(
            "off_network",
            f"{table.name}: left out {count((~useful).sum(), 'access point')} out of range of "
            f"every road (row {some(table.frame.index[~useful])}).",
            table.frame.geometry[~useful],
        )
    return np.vstack([at_refuges, shapely.get_coordinates(points[useful])])
