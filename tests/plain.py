"""The model in plain, slow Python, for the kernels to be compared with.

It shares no code with them. Routes come from networkx, knowledge is held in sets, every pair of
phones is tested at every step, and a device is handed nothing but an x and a y.
"""

import math
from dataclasses import dataclass, field
from itertools import islice

import networkx as nx
import shapely


def road_graph(plan, closed=()):
    """Put a node in the middle of each road, since networkx's search takes no parallel edges."""
    graph = nx.Graph()
    graph.add_nodes_from(range(len(plan.xy)))
    for road, (u, v) in enumerate(plan.ends):
        if road not in closed and u != v:
            for end in (u, v):
                graph.add_edge(end, ("road", road), weight=plan.length_m[road] / 2)
    return graph


def legs_of(path):
    """Return (road, from, to) for each road of a path."""
    return [(path[at][1], path[at - 1], path[at + 1]) for at in range(1, len(path) - 1, 2)]


def k_shortest(plan, closed, origin, k):
    """Return the nearest refuge and the k shortest loopless routes to it."""
    graph = road_graph(plan, closed)
    reach = nx.single_source_dijkstra_path_length(graph, origin)
    distances = [min(reach.get(n, math.inf) for n in nodes) for nodes in plan.refuges]
    if min(distances) == math.inf:
        return None, []
    refuge = distances.index(min(distances))
    return refuge, routes_to(plan, graph, origin, refuge, k)


def routes_to(plan, graph, origin, refuge, k):
    one_way = graph.to_directed()
    for gate in plan.refuges[refuge]:  # a route ends at the first gate that it comes to
        one_way.remove_edges_from(list(one_way.out_edges(gate)))
        one_way.add_edge(gate, "inside", weight=0)
    paths = nx.shortest_simple_paths(one_way, origin, "inside", weight="weight")
    return [legs_of(path[:-1]) for path in islice(paths, k)]


def most_reliable(plan, closed, origin, k):
    refuge, routes = k_shortest(plan, closed, origin, k)
    risks = [round(sum(plan.risk[road] for road, *_ in route), 11) for route in routes]
    return refuge, routes[risks.index(min(risks))] if routes else []


def risk_weighted(plan, closed, origin, weight_m):
    refuge, routes = k_shortest(plan, closed, origin, 1)
    graph = road_graph(
        plan, {*closed, *(r for r, risk in enumerate(plan.risk) if risk == math.inf)}
    )
    for *ends, data in graph.edges(data=True):
        road = next(end[1] for end in ends if isinstance(end, tuple))
        data["weight"] += weight_m * plan.risk[road] / 2
    if routes and any(nx.has_path(graph, origin, gate) for gate in plan.refuges[refuge]):
        routes = routes_to(plan, graph, origin, refuge, 1)
    return refuge, routes[0] if routes else []


def bounded_detour(plan, closed, origin, max_detour):
    """List every route within the limit, and take the one of least risk and then length."""
    refuge, routes = k_shortest(plan, closed, origin, 1)
    if not routes:
        return None, []
    graph, gates = road_graph(plan, closed), plan.refuges[refuge]
    to_go_m = nx.multi_source_dijkstra_path_length(graph, gates)
    limit_m = (1 + max_detour) * to_go_m[origin] + 1e-9

    def extend(path, walked_m):
        if path[-1] in gates:
            legs = legs_of(path)
            yield round(sum(plan.risk[road] for road, *_ in legs), 9), walked_m, legs
            return
        for node, data in graph[path[-1]].items():
            if node not in path and walked_m + data["weight"] + to_go_m[node] <= limit_m:
                yield from extend([*path, node], walked_m + data["weight"])

    return refuge, min(extend([origin], 0.0))[2]


def recommended(plan, closed, origin, guidance):
    if guidance.policy == "risk-weighted":
        return risk_weighted(plan, closed, origin, guidance.risk_weight_m)
    if guidance.policy == "bounded-detour":
        return bounded_detour(plan, closed, origin, guidance.max_detour)
    return most_reliable(plan, closed, origin, guidance.k)


@dataclass
class Device:
    known: set
    route: list = field(default_factory=list)  # the legs after the junction ahead
    leg: tuple | None = None  # that it believes it is on
    along_m: float = 0.0
    ahead: int = 0


@dataclass
class Person:
    ahead: int
    device: Device
    status: str = "walking"
    leg: tuple | None = None
    entered_s: float = 0.0
    due_s: float = 0.0
    way: list = field(default_factory=list)
    refuge: int | None = None
    own_judgment: bool = False
    seen: set = field(default_factory=set)
    missed: int | None = None
    events: list = field(default_factory=list)


class Evacuation:
    def __init__(self, plan, case, blocked, origins):
        self.plan, self.case, self.blocked = plan, case, set(blocked)
        self.mode, self.speed = case.communication.mode, case.speed_kmh / 3.6
        self.gps = case.simulation.detection == "gps"
        told = self.blocked if self.mode == "ideal" else ()
        self.people = [Person(origin, Device(set(told))) for origin in origins]
        self.store = set()
        self.index = shapely.STRtree(plan.lines)

    def run(self):
        for person in self.people:
            self.guide(person, 0.0)
        simulation = self.case.simulation
        steps, fixes = self.times(simulation.step_s), self.times(simulation.gps_interval_s)
        for now in sorted(steps | fixes | {simulation.duration_s}):
            for person in self.people:
                self.walk(person, now)
                if person.missed is None and self.gps and now in fixes:
                    self.infer(person, self.place(person, now), now)
                if person.status != "walking" and (now in fixes or not self.gps):
                    self.finish(person)
            if now in steps:
                self.share(now)
            for person in self.people:
                self.recalculate(person, now)
            if all(person.missed is not None for person in self.people):
                break
        for person in self.people:
            if person.status == "walking":
                self.stop(person, "timed_out", simulation.duration_s)
            self.finish(person)
        return self.people

    def times(self, interval_s):
        last = int(self.case.simulation.duration_s / interval_s + 1e-9)
        return {round(n * interval_s, 9) for n in range(1, last + 1)}

    # Walking

    def walk(self, person, now):
        while person.status == "walking" and person.due_s <= now:
            if not person.way:
                self.stop(person, "no_route" if person.refuge is None else "arrived", person.due_s)
            elif person.way[0][0] in self.blocked:
                self.encounter(person, person.way[0][0], person.due_s)
            else:
                person.leg = road, start, person.ahead = person.way.pop(0)
                person.events.append((person.due_s, "entered", start, road))
                person.entered_s = person.due_s
                person.due_s += self.plan.length_m[road] / self.speed

    def encounter(self, person, road, now):
        if road not in person.seen:
            person.seen.add(road)
            person.events.append((now, "encountered", person.ahead, road))
        if self.gps:
            self.judge(person)
        else:
            person.device.known.add(road)
            self.guide(person, now)

    def stop(self, person, status, now):
        person.status = status
        person.events.append((now, "stopped", person.ahead, status))

    def finish(self, person):
        if person.missed is None:
            person.missed = len(person.seen - person.device.known)

    def place(self, person, now):
        if person.status != "walking":
            return shapely.Point(self.plan.xy[person.ahead])
        return self.course(person.leg).interpolate((now - person.entered_s) * self.speed)

    def course(self, leg):
        line = self.plan.lines[leg[0]]
        return line if self.plan.ends[leg[0]][0] == leg[1] else line.reverse()

    # Choosing a way

    def guide(self, person, now):
        device, guidance = person.device, self.case.guidance
        person.refuge, device.route = recommended(self.plan, device.known, person.ahead, guidance)
        person.way, person.own_judgment = list(device.route), False
        device.leg, device.ahead = person.leg, person.ahead
        device.along_m = (now - person.entered_s) * self.speed
        person.events.append((now, "guided", person.ahead, person.refuge))

    def judge(self, person):
        closed = person.seen | person.device.known
        person.refuge, person.way = most_reliable(self.plan, closed, person.ahead, 1)
        person.own_judgment = True

    def recalculate(self, person, now):
        known = person.device.known
        if person.status != "walking":
            return
        if any(road in known for road, *_ in person.device.route):
            self.guide(person, now)
        elif person.own_judgment and any(road in known for road, *_ in person.way):
            self.judge(person)

    # Inference, from a point alone

    def infer(self, person, fix, now):
        device = person.device
        if self.on_route(device, fix):
            return
        walked = self.likeliest_walk(device, fix)
        for position, leg in enumerate(device.route):
            if walked[position : position + 1] != [leg]:
                if leg[0] not in device.known:
                    device.known.add(leg[0])
                    person.events.append((now, "blamed", leg[1], leg[0]))
                return

    def on_route(self, device, fix):
        if device.leg is None and fix.distance(shapely.Point(self.plan.xy[device.ahead])) < 1e-7:
            return True
        for passed, leg in enumerate([device.leg, *device.route]):
            if leg is None or self.course(leg).distance(fix) > 1e-7:
                continue
            along_m = self.course(leg).project(fix)
            if passed or along_m >= device.along_m - 1e-6:
                device.leg, device.along_m, device.ahead = leg, along_m, leg[2]
                device.route = device.route[passed:]
                return True
        return False

    def likeliest_walk(self, device, fix):
        graph = road_graph(self.plan, device.known)
        if not device.route or device.route[-1][2] == device.ahead:
            return []
        graph.remove_node(device.route[-1][2])
        road = self.index.nearest(fix)
        line, (u, v) = self.plan.lines[road], self.plan.ends[road]
        ways_in = [(u, line.project(fix)), (v, line.length - line.project(fix))]
        at_junction = [(node, rest_m) for node, rest_m in ways_in if rest_m < 1e-7]
        reach, paths = nx.single_source_dijkstra(graph, device.ahead)
        options = [(reach[n] + rest_m, n) for n, rest_m in at_junction or ways_in if n in reach]
        return legs_of(paths[min(options)[1]]) if options else []

    # Sharing

    def share(self, now):
        if self.mode not in ("mobile", "infra+mobile"):
            return
        radio = self.case.communication
        places = [self.place(person, now).coords[0] for person in self.people]
        before, stored = [set(person.device.known) for person in self.people], set(self.store)
        for person, here, knew in zip(self.people, places, before, strict=True):
            for there, other_knew in zip(places, before, strict=True):
                if math.dist(here, there) <= radio.range_m:
                    person.device.known |= other_knew
            if self.mode == "infra+mobile" and any(
                math.dist(here, point) <= radio.access_point_range_m
                for point in self.plan.access_points
            ):
                person.device.known |= stored
                self.store |= knew


def events_of(outcome, person):
    """Return the kernels' events for one person, in the form that is used above."""
    statuses = ("walking", "arrived", "no_route", "timed_out")
    kinds = ("entered", "encountered", "blamed", "guided", "stopped")
    readers = (lambda arc: arc >> 1, int, int, lambda r: None if r < 0 else r, statuses.__getitem__)
    return [
        (time_s, kinds[kind], node, readers[kind](item))
        for time_s, who, kind, node, item in outcome.events.tolist()
        if who == person
    ]
