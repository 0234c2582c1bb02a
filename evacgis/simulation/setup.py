"""A network and settings to the arrays that every run starts from."""

import time
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from evacgis.blockage.edits import snapshot
from evacgis.blockage.estimate.widths import road_widths
from evacgis.blockage.reinforced import make_safe
from evacgis.blockage.risk import edge_risks
from evacgis.core.arrays import Flags, Floats
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal, count, some
from evacgis.kernels.evacuation.state import NO_LIMIT, Town
from evacgis.network.attach import Streets, attach_refuges
from evacgis.network.model import Network, provenance
from evacgis.network.points import nearest_road, no_overlap, project
from evacgis.readers.numbers import to_flags
from evacgis.readers.sources import POINT, read_layer
from evacgis.routing.compiling import watch_compilation
from evacgis.routing.lines import street_graph
from evacgis.routing.router import Router
from evacgis.settings import Communication, Group, Refuges, Scenario
from evacgis.simulation.allocation import build_shapes, fixed_grid
from evacgis.simulation.draws import Draws
from evacgis.simulation.engine import Case, Engine
from evacgis.simulation.origins import find_origins
from evacgis.simulation.trials import SHORTEST, Trials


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

    @cached_property
    def trials(self) -> Trials:
        """What carries out runs in this town, here or on a worker."""
        draws = replace(self.draws, origins=replace(self.draws.origins, ids=None))
        return Trials(
            Engine(self.town), draws, len(self.streets.node_xy), len(self.streets.refuges)
        )

    @property
    def case(self) -> Case:
        """The way of guiding that the scenario sets."""
        scenario = self.scenario
        speed_kmh = scenario.evacuees.speed_kmh
        # These layers are part of the town by now, and need not travel.
        radio = scenario.communication.model_copy(update={"access_points": None})
        simulation = scenario.simulation.model_copy(update={"reinforced": None})
        return Case(scenario.guidance, radio, simulation, speed_kmh)


def required_refuges(scenario: Scenario) -> Refuges:
    """Return a scenario's refuges, or refuse it for having none."""
    if scenario.refuges is None:
        raise EvacgisError("No refuges are given. Set refuges.path, or pass --refuges.")
    return scenario.refuges


def set_up(network: Network, scenario: Scenario, *, need_probabilities: bool = True) -> Setup:
    """Read the refuges, origins and access points, and put them on the network."""
    refuges, journal, network = required_refuges(scenario), Journal(), snapshot(network)
    replay = _replay(network, scenario.simulation.blocked_column, journal)
    if scenario.simulation.reinforced:
        network, safe = make_safe(network, scenario.simulation.reinforced, journal)
        replay = None if replay is None else replay & ~safe
    risk = edge_risks(network, needed=need_probabilities and replay is None)
    streets = attach_refuges(network, refuges, journal)
    if replay is not None:
        _report_sealed(streets, replay, journal)
    graph = street_graph(streets, risk)
    connected = np.isfinite(graph.shortest.to_go[-1])
    origins = find_origins(network, streets, connected, scenario.evacuees, journal)
    access_point_xy = _access_points(network, streets, scenario.communication, journal)
    xy, edge = shapely.get_coordinates(streets.lines, return_index=True)
    town = Town(
        graph,
        build_shapes(xy, edge, streets.length_m),
        fixed_grid(access_point_xy, scenario.communication.access_point_range_m),
        np.array(streets.refuges.get("capacity", [NO_LIMIT] * len(streets.refuges)), np.int64),
        _widths(network, journal)[streets.parent] if scenario.simulation.crowding else np.zeros(0),
    )
    people = scenario.evacuees
    groups = tuple(
        group.model_copy(update={"speed_kmh": group.speed_kmh or people.speed_kmh})
        for group in people.groups or [Group(name="all", share=1)]
    )
    if (short := origins.people - town.capacity.sum()) > 0:
        journal.report(
            "shortfall",
            f"The refuges hold {town.capacity.sum():,} of the {origins.people:,} evacuees: "
            f"{short:,} places are lacking.",
        )
    crowds_matter = "capacity" in streets.refuges or scenario.simulation.crowding
    if crowds_matter and origins.ids is not None and origins.people < 0.99 * origins.weight.sum():
        journal.report(
            "people_sampled",
            f"{origins.people:,} people stand for the {origins.weight.sum():,.0f} in "
            "their layer, but capacities and widths are at full size. Shortfalls and "
            "queues come out too small. Leave out evacuees.count to simulate everyone.",
        )
    draws = Draws(
        scenario.simulation.seed,
        graph.risk,
        streets.parent,
        replay,
        origins,
        groups,
        bool(people.groups),
        people.no_app_share,
    )
    return Setup(network, scenario, streets, access_point_xy, town, draws, journal)


def _widths(network: Network, journal: Journal) -> Floats:
    width_m, source = road_widths(network, journal)
    if guessed := np.average(source != "measured", weights=network.edges["length_m"]):
        journal.report(
            "width_assumed",
            f"Crowding depends on widths, and on {guessed:.0%} of the roads' length they are "
            "assumed. Set roads.width_column.",
        )
    return width_m


def replayed_edges(network: Network, column: str) -> Flags:
    """Flag the edges that any feature drawing them marks as blocked."""
    source = provenance(network)
    values = source.features.column(column, "simulation.blocked_column")
    marks = to_flags(source.features, values)[source.drawn_row]
    return np.asarray(np.bincount(source.drawn_edge, marks) > 0)


def _report_sealed(streets: Streets, replay: Flags, journal: Journal) -> None:
    is_open = ~replay[streets.parent]
    reachable = np.zeros(len(streets.node_xy), bool)
    reachable[np.r_[streets.u[is_open], streets.v[is_open]]] = True
    sealed = [not reachable[gates].any() for gates in streets.refuge_nodes]
    if any(sealed):
        journal.report(
            "refuge_sealed",
            f"Every road into {some(streets.refuges['name'][sealed])} is marked as blocked, so "
            "no one can reach it. If it has another entrance, give the refuge as a polygon.",
            streets.refuges.geometry[sealed],
        )


def _replay(network: Network, column: str | None, journal: Journal) -> Flags | None:
    if column is None:
        return None
    blocked = replayed_edges(network, column)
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
    table = read_layer(
        spec.access_points, "communication.access_points", [POINT], journal, provenance(network).crs
    )
    points = project(network, table.frame.geometry)
    useful = nearest_road(streets.lines, points).gap_m <= spec.access_point_range_m
    if not useful.any():
        raise no_overlap(network, table, spec.access_point_range_m, "access_point_range_m")
    if not useful.all():
        journal.report(
            "off_network",
            f"{table.name}: left out {count((~useful).sum(), 'access point')} out of range of "
            f"every road (row {some(table.frame.index[~useful])}).",
            table.frame.geometry[~useful],
        )
    return np.vstack([at_refuges, shapely.get_coordinates(points[useful])])


def compile_kernels(setup: Setup, *, announce: bool) -> float:
    """Load or compile the kernels by a run of one person, and return the seconds that took."""
    started, at_refuge = time.perf_counter(), setup.streets.refuge_nodes[0][:1]
    engine, case = setup.trials.engine, replace(setup.case, guidance=SHORTEST)
    with watch_compilation(announce=announce):
        Router(setup.town.graph, engine.policy(SHORTEST)).choose(at_refuge[0])
        engine.run(case, setup.draws.blocked(1), at_refuge)
    return time.perf_counter() - started
