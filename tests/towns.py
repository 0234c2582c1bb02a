"""Synthetic towns: as plain arrays for the kernels, and as frames for the public functions."""

from dataclasses import dataclass, replace
from itertools import pairwise

import geopandas as gpd
import numpy as np
import shapely

from evacgis.hazard.stretches import Stretches
from evacgis.kernels.evacuation.state import NO_LIMIT, Town
from evacgis.routing.graphs import build_graph
from evacgis.routing.land import FLAT_AND_SAFE, with_hazard, with_paces
from evacgis.routing.policies import build_policy
from evacgis.routing.router import Router
from evacgis.routing.sight import sight_of
from evacgis.settings import Communication, Guidance, Simulation
from evacgis.simulation.allocation import build_shapes, fixed_grid
from evacgis.simulation.engine import Case, Engine
from evacgis.simulation.setup import set_up
from evacgis.studies.shared.arguments import scenario_of

# A plane whose metres are true near its origin, in Nagoya.
PLANE = "+proj=tmerc +lat_0=35.2 +lon_0=136.9 +k=1 +datum=WGS84 +units=m"


@dataclass
class Plan:
    xy: list  # by junction
    roads: list  # (u, v), or (u, v, bend)
    refuges: list  # the junctions of each
    p: list | None = None
    access_points: tuple = ()
    capacity: list | None = None
    width_m: list | None = None  # given: there is crowding
    view: list | None = None  # by road: what is seen at once. By default, just the road itself
    is_middle: list | None = None
    is_telling: list | None = None
    struck: list | None = None  # by road: (start, end, second), in shares of it. Given: a hazard
    pace: list | None = None  # by road: its shares of the flat speed, forward and back

    def __post_init__(self):
        self.ends = [road[:2] for road in self.roads]
        self.lines = [
            shapely.LineString([self.xy[u], *bends, self.xy[v]]) for u, v, *bends in self.roads
        ]
        self.view = self.view or list(range(len(self.roads)))
        self.is_middle = self.is_middle or [True] * len(self.roads)
        self.is_telling = self.is_telling or [True] * len(self.roads)
        self.length_m = [line.length for line in self.lines]
        with np.errstate(divide="ignore"):
            self.risk = -np.log1p(-np.array(self.p or [0.0] * len(self.roads)))

    def graph(self):
        u, v = np.array(self.ends).T
        refuges = [np.array(nodes) for nodes in self.refuges]
        return build_graph(u, v, np.array(self.length_m), self.risk, refuges)

    def router(self, k=1, closed=None, **guidance):
        graph = self.graph()
        return Router(graph, build_policy(graph, Guidance(k=k, **guidance)), closed)

    def engine(self, case):
        graph = self.graph()
        xy, edge = shapely.get_coordinates(self.lines, return_index=True)
        points = np.array(self.access_points, float).reshape(-1, 2)
        grid = fixed_grid(points, case.communication.access_point_range_m)
        limits = (
            np.array(self.capacity or [NO_LIMIT] * len(self.refuges)),
            np.array(self.width_m or [], float),
        )
        sight = sight_of(*map(np.array, (self.view, self.is_middle, self.is_telling)))
        shapes = build_shapes(xy, edge, graph.length_m)
        return Engine(Town(graph, shapes, sight, grid, *limits, self.land()))

    def land(self):
        land = FLAT_AND_SAFE
        if self.pace:
            land = with_paces(land, np.array(self.pace, float).ravel())
        if self.struck:
            rows = [(road, *part) for road, parts in enumerate(self.struck) for part in parts]
            road, *rest = np.array(rows, float).reshape(-1, 4).T
            stretches = Stretches(road.astype(int), *rest)
            land = with_hazard(land, *np.array(self.ends).T, np.array(self.length_m), stretches)
        return land

    def run(self, case, blocked, origins, engine=None, traits=None):
        flags = np.isin(np.arange(len(self.roads)), list(blocked))
        return (engine or self.engine(case)).run(case, flags, np.array(origins), traits=traits)


def case(
    mode="offline",
    k=1,
    policy="k-shortest",
    speed_kmh=3.6,
    range_m=100,
    access_point_range_m=100,
    **simulation,
):
    radio = Communication(mode=mode, range_m=range_m, access_point_range_m=access_point_range_m)
    return Case(Guidance(policy=policy, k=k), radio, Simulation(**simulation), speed_kmh)


def grid_roads(side):
    across = [(n, n + 1) for n in range(side * side) if (n + 1) % side]
    return across + [(n, n + side) for n in range(side * (side - 1))]


def random_plan(rng, side):
    """A warped grid with roads missing, bent parallel roads, and no two lengths alike."""
    block_m = rng.choice([20, 40, 110])
    xy = np.array([(n % side, n // side) for n in range(side * side)]) * block_m
    xy = xy + rng.uniform(-0.2, 0.2, xy.shape) * block_m
    every = grid_roads(side)
    roads = [road for road in every if rng.random() < 0.88]
    used = {node for road in roads for node in road}
    roads += [road for road in every if not used.issuperset(road)]
    for u, v in [road for road in roads if rng.random() < 0.1]:
        east, north = (xy[v] - xy[u]) * rng.uniform(0.08, 0.15)
        roads.append((u, v, tuple((xy[u] + xy[v]) / 2 + (-north, east))))
    p = rng.choice([0, 0.05, 0.3, 1], len(roads), p=[0.2, 0.45, 0.33, 0.02])
    p = np.where(p < 1, p * rng.uniform(0.5, 1.5, len(roads)), p)
    gates = rng.permutation(side * side).tolist()
    refuges = [gates[:1], gates[1:3], gates[3:4]][: rng.integers(1, 4)]
    access_points = rng.uniform(0, side * block_m, (3, 2)).tolist()
    return Plan([tuple(point) for point in xy], roads, refuges, p.tolist(), access_points)


def with_views(plan, rng):
    """The same plan, with roads that meet grouped at random into what is seen at once."""
    view = list(range(len(plan.roads)))
    for road, ends in enumerate(plan.ends):
        met = [other for other in range(road) if set(ends) & set(plan.ends[other])]
        if met and rng.random() < 0.5:
            view[road] = view[rng.choice(met)]
    _, first, view = np.unique(view, return_index=True, return_inverse=True)
    is_middle = rng.random(len(view)) < 0.3
    is_middle[first] = True
    is_telling = rng.random(len(view)) < 0.8
    return replace(
        plan, view=view.tolist(), is_middle=is_middle.tolist(), is_telling=is_telling.tolist()
    )


def with_wave(plan, rng):
    """The same plan with slopes, and a ragged front that crosses it at about twice walking pace."""
    heading = rng.normal(size=2)
    heading /= np.hypot(*heading)
    along_m = np.array(plan.xy) @ heading
    first_s = rng.uniform(0, 0.8) * np.ptp(along_m)
    struck = []
    for line in plan.lines:
        cuts = [0, *sorted(rng.uniform(0.05, 0.95, 2)), 1]
        parts = []
        for start, end in pairwise(cuts):
            middle = line.interpolate((start + end) / 2, normalized=True).coords[0]
            inland_m = middle @ heading - along_m.min()
            if inland_m < 0.8 * np.ptp(along_m) and rng.random() < 0.8:
                parts.append((start, end, (first_s + inland_m / 2) * rng.uniform(0.6, 1.6)))
        struck.append(parts)
    pace = rng.uniform(0.6, 1.2, (len(plan.roads), 2)).tolist() if rng.random() < 0.5 else None
    return replace(plan, struck=struck, pace=pace)


def lines(*courses, **columns):
    shapes = [shapely.LineString(course) for course in courses]
    return gpd.GeoDataFrame(geometry=shapes, crs=PLANE).assign(**columns)


def points(*places, **columns):
    return gpd.GeoDataFrame(geometry=shapely.points(places), crs=PLANE).assign(**columns)


def lon_lat(x, y):
    return tuple(points((x, y)).to_crs(4326).get_coordinates().to_numpy()[0].tolist())


def two_ways():
    """From (0, 0) to (300, 0): 300 m straight at p = 0.5, or 500 m round at p = 0.1."""
    return lines(
        [(0, 0), (300, 0)],
        [(0, 0), (0, 100), (300, 100), (300, 0)],
        name=["Straight", "Round"],
        p=[0.5, 0.1],
    )


def street_grid(side=5, block_m=100, seed=0):
    """Whole streets, not split where they cross, with seeded probabilities."""
    rng = np.random.default_rng(seed)
    xy = np.stack(np.meshgrid(range(side), range(side)), axis=-1) * block_m
    xy = xy + rng.uniform(-10, 10, xy.shape)
    streets = [*xy, *xy.transpose(1, 0, 2)]
    ids = [f"s{number}" for number in range(len(streets))]
    return lines(*streets, road_id=ids, p=rng.uniform(0, 0.5, len(streets)).round(3))


def setup_of(network, refuges, **options):
    """The arrays that `simulate` would run on."""
    return set_up(network, scenario_of(network, refuges, **options))


# What a page, a template or a spreadsheet might act on.
TYPED = "=</script><img src=x onerror=alert(1)> \"'`${x}` $y$ {{ 1+1 }} {% {# \\n &amp; 本町 {"
