"""The model in plain, slow Python, for the kernels to be compared with.

It shares no code with them. Routes come from networkx, knowledge is held in sets, every pair of
phones is tested at every step, and a device is handed nothing but an x and a y.
"""

import math
from collections import Counter
from dataclasses import dataclass, field
from itertools import islice

import networkx as nx
import shapely

PEAK = 1.7507  # persons a square metre at the greatest flow


def weidmann(density):
    return 1 - math.exp(-1.913 * (1 / density - 1 / 5.4))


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
    """Return a refuge and the k shortest loopless routes to it.

    `closed` holds roads, and may hold ("full", refuge) and ("target", refuge).
    """
    graph = road_graph(plan, closed)
    reach = nx.single_source_dijkstra_path_length(graph, origin)
    distances = [min(reach.get(n, math.inf) for n in nodes) for nodes in plan.refuges]
    distances = [math.inf if ("full", n) in closed else d for n, d in enumerate(distances)]
    distances = [
        -1 if ("target", n) in closed and d < math.inf else d for n, d in enumerate(distances)
    ]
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
    graph = road_graph(plan, closed)
    gates = plan.refuges[refuge]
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
    return most_reliable(plan, closed, origin, guidance.candidates)


# A hazard, and slopes


def flat_share(plan, leg):
    road, start, _ = leg
    return plan.pace[road][start != plan.ends[road][0]] if plan.pace else 1


def struck_parts(plan, leg):
    """Return (from, to, second) for the parts of a leg that are struck, in metres walked."""
    road, start, _ = leg
    parts = plan.struck[road] if plan.struck else []
    if start != plan.ends[road][0]:
        parts = [(1 - end, 1 - begin, second) for begin, end, second in parts]
    length_m = plan.length_m[road]
    return [(begin * length_m, end * length_m, second) for begin, end, second in parts]


def junction_struck_s(plan, node):
    legs = [(road, node, None) for road, ends in enumerate(plan.ends) if node in ends]
    parts = [part for leg in legs for part in struck_parts(plan, leg)]
    return min((second for from_m, _, second in parts if from_m <= 0.1), default=math.inf)


def caught_on(plan, leg, entered_s, pace):
    times = [
        max(second, entered_s + from_m / pace)
        for from_m, to_m, second in struck_parts(plan, leg)
        if entered_s + to_m / pace > second
    ]
    return min(times, default=math.inf)


def arrival(plan, legs, now, speed):
    """Return when a walk ends, or infinity if it is caught."""
    for leg in legs:
        pace = speed * flat_share(plan, leg)
        if caught_on(plan, leg, now, pace) < math.inf:
            return math.inf
        now += plan.length_m[leg[0]] / pace
    return now


def walks_in_time(plan, closed, origin, now, speed):
    """List every loopless walk that is never caught and ends on first reaching a refuge."""

    def extend(legs, passed, now):
        for refuge, gates in enumerate(plan.refuges):
            if passed[-1] in gates and not set(gates) & set(passed[:-1]):
                yield now, refuge, legs
        for road, ends in enumerate(plan.ends):
            if passed[-1] in ends and road not in closed:
                leg = road, passed[-1], sum(ends) - passed[-1]
                if leg[2] not in passed and (then := arrival(plan, [leg], now, speed)) < math.inf:
                    yield from extend([*legs, leg], [*passed, leg[2]], then)

    return [walk for walk in extend([], [origin], now) if ("full", walk[1]) not in closed]


def recommended_in_time(plan, closed, origin, guidance, now, speed):
    """Return the refuge and the policy's best route of those that are in time, or None."""
    walks = walks_in_time(plan, closed, origin, now, speed)
    if not walks:
        return None
    assigned = [walk for walk in walks if ("target", walk[1]) in closed]
    soonest_s, refuge, quickest = min(assigned or walks)
    walks = sorted((then, legs) for then, own, legs in walks if own == refuge)

    def risk(legs):
        return round(sum(plan.risk[road] for road, *_ in legs), 9)

    def length_m(legs):
        return sum(plan.length_m[road] for road, *_ in legs)

    if guidance.policy == "risk-weighted":
        routes = [legs for _, legs in walks]
        return refuge, min(routes, key=lambda r: length_m(r) + guidance.risk_weight_m * risk(r))
    if guidance.policy == "bounded-detour":
        limit_s = now + (1 + guidance.max_detour) * (soonest_s - now) + 1e-9
        routes = [legs for then, legs in walks if then <= limit_s and risk(legs) < math.inf]
        return refuge, min(routes, key=lambda r: (risk(r), length_m(r)), default=quickest)
    k = guidance.candidates
    shortest = routes_to(plan, road_graph(plan, closed), origin, refuge, k) if k > 1 else []
    routes = [legs for legs in shortest if arrival(plan, legs, now, speed) < math.inf]
    return refuge, min([quickest, *routes], key=risk)


@dataclass
class Device:
    known: set
    refuge: int | None = None
    route: list = field(default_factory=list)  # the legs after the junction ahead
    leg: tuple | None = None  # that it believes it is on
    along_m: float = 0.0
    ahead: int = 0
    is_lost: bool = False
    is_too_late: bool = False


@dataclass
class Person:
    ahead: int
    device: Device
    speed: float
    due_s: float
    has_app: bool
    target: set
    turn: int
    free: float = 0.0
    pace: float = 0.0
    caught_s: float = math.inf
    queued_s: float = 0.0
    at_exit: bool = False
    status: str = "walking"
    leg: tuple | None = None
    entered_s: float = 0.0
    way: list = field(default_factory=list)
    refuge: int | None = None
    own_judgment: bool = False
    doubting: bool = False
    has_doubted: bool = False
    seen: set = field(default_factory=set)
    missed: int | None = None
    events: list = field(default_factory=list)


class Evacuation:
    def __init__(self, plan, case, blocked, origins, traits=None):
        self.plan = plan
        self.case = case
        self.blocked = set(blocked)
        self.mode = case.communication.mode
        self.gps = case.simulation.detection == "gps"
        self.blocked_views = {plan.view[road] for road in blocked}
        told = self.blocked_views if self.mode == "ideal" else ()
        own = (
            zip(*traits[1:6], strict=True)
            if traits
            else [(case.speed_kmh / 3.6, 0, True, -1, 0)] * len(origins)
        )
        self.people = [
            Person(
                origin,
                Device(set(told if app else ())),
                speed,
                start_s,
                app,
                {("target", target)},
                turn,
            )
            for origin, (speed, start_s, app, target, turn) in zip(origins, own, strict=True)
        ]
        if traits and traits.caught_s is not None:
            for person, caught_s in zip(self.people, traits.caught_s, strict=True):
                person.caught_s = caught_s
        self.knows_hazard = bool(plan.struck) and case.guidance.knows_hazard
        self.places = list(plan.capacity or [math.inf] * len(plan.refuges))
        self.on_road = Counter()
        self.gates = Counter()
        self.store = set()
        self.index = shapely.STRtree(plan.lines)

    def run(self):
        for person in self.people:
            if person.has_app:
                self.guide(person, 0.0)
            else:
                self.judge(person)
                person.events.append((0.0, "guided", person.ahead, person.refuge))
        simulation = self.case.simulation
        steps = self.times(simulation.step_s)
        fixes = self.times(simulation.gps_interval_s)
        for now in sorted(steps | fixes | {simulation.duration_s}):
            self.walk(now)
            for person in self.people:
                if person.missed is None and self.gps and person.has_app and now in fixes:
                    self.infer(person, self.place(person, now), now)
                if person.status != "walking" and (
                    now in fixes or not self.gps or not person.has_app
                ):
                    self.finish(person)
            if now in steps:
                self.share(now)
            for person in self.people:
                self.recalculate(person, now)
            if all(p.missed is not None and p.caught_s == math.inf for p in self.people):
                break
        for person in self.people:
            if person.status == "walking":
                if self.plan.width_m and person.leg:
                    self.note_delay(person, simulation.duration_s)
                self.stop(person, "timed_out", simulation.duration_s)
            self.finish(person)
        return self.people

    def closed(self, known):
        """Turn the views in a set into roads: those that are blocked, or else the middle ones."""
        plan = self.plan
        roads = {
            road
            for road, view in enumerate(plan.view)
            if view in known
            and (road in self.blocked if view in self.blocked_views else plan.is_middle[road])
        }
        return roads | {item for item in known if isinstance(item, tuple)}

    def times(self, interval_s):
        last = int(self.case.simulation.duration_s / interval_s + 1e-9)
        return {round(n * interval_s, 9) for n in range(1, last + 1)}

    # Walking

    def walk(self, now):
        while due := [p for p in self.people if next_s(p) <= now]:
            person = min(due, key=lambda p: (next_s(p), p.turn))
            then = next_s(person)
            in_crowd = self.plan.width_m and person.leg
            if person.caught_s == math.inf and (not in_crowd or self.leave(person)):
                self.check_time(person, then)
                self.at_junction(person, then)
            if person.caught_s == then:
                self.catch(person, then)

    def catch(self, person, now):
        if person.status == "walking" and self.plan.width_m and person.leg:
            self.on_road[person.leg[0]] -= 1
            self.note_delay(person, now)
        person.caught_s = math.inf
        self.stop(person, "caught", now)
        self.finish(person)

    def wait(self, person, node, now, until_s):
        struck_s = junction_struck_s(self.plan, node)
        if now < until_s and struck_s < until_s:
            person.caught_s = max(now, struck_s)

    def check_time(self, person, now):
        is_guided = person.has_app and not person.own_judgment and not person.device.is_too_late
        is_watched = is_guided and self.knows_hazard and self.plan.width_m
        if is_watched and arrival(self.plan, person.way, now, person.speed) == math.inf:
            self.guide(person, now)

    def at_junction(self, person, now):
        while person.refuge is not None:
            view = self.plan.view
            in_sight = [road for road, *_ in person.way if view[road] == view[person.way[0][0]]]
            if blockages := [road for road in in_sight if road in self.blocked]:
                self.encounter(person, blockages[0], now)
            elif person.way:
                return self.enter(person, now)
            elif self.places[person.refuge] > 0:
                self.places[person.refuge] -= 1
                return self.stop(person, "arrived", now)
            else:
                self.turn_away(person, now)
        could_walk = k_shortest(self.plan, self.blocked, person.ahead, 1)[0] is not None
        self.wait(person, person.ahead, now, self.case.simulation.duration_s)
        return self.stop(person, "no_room" if could_walk else "no_route", now)

    def enter(self, person, now):
        person.leg = road, start, person.ahead = person.way.pop(0)
        person.queued_s = now
        person.entered_s = now
        person.free = person.speed * flat_share(self.plan, person.leg)
        person.pace = person.free
        person.at_exit = False
        if self.plan.width_m:
            density = self.on_road[road] / self.plan.length_m[road] / self.plan.width_m[road]
            person.pace *= weidmann(min(density, PEAK)) if density else 1
            person.entered_s = self.pass_gate(person, "in", now)
            self.on_road[road] += 1
        person.events.append((person.entered_s, "entered", start, road))
        person.due_s = person.entered_s + self.plan.length_m[road] / person.pace
        person.caught_s = caught_on(self.plan, person.leg, person.entered_s, person.pace)
        self.wait(person, start, now, person.entered_s)

    def pass_gate(self, person, which, now):
        road = person.leg[0]
        now = max(now, self.gates[road, which])
        self.gates[road, which] = now + 1 / (
            PEAK * weidmann(PEAK) * person.free * self.plan.width_m[road]
        )
        return now

    def leave(self, person):
        now = person.due_s
        road = person.leg[0]
        if not person.at_exit:
            person.at_exit = True
            person.due_s = self.pass_gate(person, "out", now)
            if person.due_s > now:
                self.wait(person, person.ahead, now, person.due_s)
                return False
        self.on_road[road] -= 1
        self.note_delay(person, now)
        return True

    def note_delay(self, person, now):
        if now - person.queued_s - self.along(person, now) / person.free > 1e-6:
            person.events.append((now, "delayed", person.ahead, person.leg[0]))

    def turn_away(self, person, now):
        person.seen.add(("full", person.refuge))
        person.events.append((now, "turned away", person.ahead, person.refuge))
        if person.has_app:
            person.device.known.add(("full", person.refuge))
            self.guide(person, now)
        else:
            self.judge(person)

    def encounter(self, person, road, now):
        view = self.plan.view[road]
        if view not in person.seen:
            person.seen.add(view)
            person.events.append((now, "encountered", person.ahead, road))
        if self.gps or not person.has_app:
            self.judge(person)
        else:
            person.device.known.add(view)
            self.guide(person, now)

    def stop(self, person, status, now):
        person.status = status
        person.events.append((now, "stopped", person.ahead, status))

    def finish(self, person):
        if person.missed is None:
            person.missed = len(person.seen - person.device.known) * person.has_app

    def place(self, person, now):
        if person.status != "walking" or person.leg is None:
            return shapely.Point(self.plan.xy[person.ahead])
        return self.course(person.leg).interpolate(self.along(person, now))

    def along(self, person, now):
        walked_m = max(0, now - person.entered_s) * person.pace
        return min(walked_m, self.plan.length_m[person.leg[0]]) if person.leg else 0

    def course(self, leg):
        line = self.plan.lines[leg[0]]
        return line if self.plan.ends[leg[0]][0] == leg[1] else line.reverse()

    # Choosing a way

    def guide(self, person, now):
        device = person.device
        guidance = self.case.guidance
        query = self.plan, self.closed(device.known) | person.target, person.ahead, guidance
        person.refuge, device.route = recommended(*query)
        device.is_too_late = False
        is_late = arrival(self.plan, device.route, person.due_s, person.speed) == math.inf
        if self.knows_hazard and is_late and person.caught_s == math.inf:
            in_time = recommended_in_time(*query, person.due_s, person.speed)
            person.refuge, device.route = in_time or (person.refuge, device.route)
            device.is_too_late = in_time is None
        person.way = list(device.route)
        person.own_judgment = False
        person.doubting = False
        device.is_lost = False
        device.leg = person.leg
        device.ahead = person.ahead
        device.refuge = person.refuge
        device.along_m = self.along(person, now)
        person.events.append((now, "guided", person.ahead, person.refuge))
        if person.refuge is None and self.gps and self.mode != "ideal":
            self.judge(person)

    def judge(self, person):
        closed = self.closed(person.seen | person.device.known) | person.target
        person.refuge, person.way = most_reliable(self.plan, closed, person.ahead, 1)
        inferred = person.has_app and self.gps and self.mode != "ideal"
        person.doubting = person.refuge is None and inferred
        if person.doubting:
            person.has_doubted = True
            self.try_hearsay(person, closed)
        person.own_judgment = True

    def try_hearsay(self, person, believed):
        """Take the shortest of the ways with fewest roads that are only said to be blocked."""
        graph = road_graph(self.plan, self.closed(person.seen))
        for *ends, data in graph.edges(data=True):
            road = next(end[1] for end in ends if isinstance(end, tuple))
            data["weight"] += 1e6 * (road in believed)
        reach, paths = nx.single_source_dijkstra(graph, person.ahead)
        options = [
            (reach[gate], refuge, gate)
            for refuge, gates in enumerate(self.plan.refuges)
            for gate in gates
            if gate in reach and ("full", refuge) not in believed
        ]
        if options:
            _, person.refuge, gate = min(options)
            person.way = legs_of(paths[gate])

    def recalculate(self, person, now):
        device = person.device
        known = self.closed(device.known)
        trusted_way = [] if person.doubting else person.way
        if person.status != "walking" or person.caught_s < math.inf:
            return
        if device.is_lost or touches(known, device.route, device.refuge):
            self.guide(person, now)
        elif person.own_judgment and touches(known, trusted_way, person.refuge):
            self.judge(person)

    # Inference, from a point alone

    def infer(self, person, fix, now):
        device = person.device
        if self.on_route(device, fix):
            return
        walked = self.likeliest_walk(device, fix)
        view = self.plan.view
        is_telling = self.plan.is_telling
        taken = {view[road] for road, *_ in walked if is_telling[road]}
        if device.leg:
            taken.add(view[device.leg[0]])
        left_out = [leg for leg in device.route if is_telling[leg[0]] and view[leg[0]] not in taken]
        left_out += [leg for at, leg in enumerate(device.route) if walked[at : at + 1] != [leg]]
        for road, start, _ in left_out[:1]:
            if view[road] not in device.known:
                device.known.add(view[road])
                device.is_lost = True
                person.events.append((now, "blamed", start, road))

    def on_route(self, device, fix):
        if device.leg is None and fix.distance(shapely.Point(self.plan.xy[device.ahead])) < 1e-7:
            return True
        for passed, leg in enumerate([device.leg, *device.route]):
            if leg is None or self.course(leg).distance(fix) > 1e-7:
                continue
            along_m = self.course(leg).project(fix)
            if passed or along_m >= device.along_m - 1e-6:
                device.leg = leg
                device.along_m = along_m
                device.ahead = leg[2]
                device.route = device.route[passed:]
                return True
        return False

    def likeliest_walk(self, device, fix):
        graph = road_graph(self.plan, self.closed(device.known))
        if not device.route or device.route[-1][2] == device.ahead:
            return []
        graph.remove_node(device.route[-1][2])
        road = self.index.nearest(fix)
        line = self.plan.lines[road]
        (u, v) = self.plan.ends[road]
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
        phones = [person for person in self.people if person.has_app and person.status != "caught"]
        places = [self.place(person, now).coords[0] for person in phones]
        before = [set(person.device.known) for person in phones]
        stored = set(self.store)
        for person, here, knew in zip(phones, places, before, strict=True):
            for there, other_knew in zip(places, before, strict=True):
                if math.dist(here, there) <= radio.range_m:
                    person.device.known |= other_knew
            if self.mode == "infra+mobile" and any(
                math.dist(here, point) <= radio.access_point_range_m
                for point in self.plan.access_points
            ):
                person.device.known |= stored
                self.store |= knew


def next_s(person):
    """Return when the next thing happens to someone."""
    if person.caught_s < math.inf or person.status != "walking":
        return person.caught_s
    return person.due_s


def touches(known, legs, refuge):
    return ("full", refuge) in known or any(road in known for road, *_ in legs)


def events_of(outcome, person):
    """Return the kernels' events for one person, in the form that is used above."""
    statuses = ("walking", "arrived", "no_route", "timed_out", "no_room", "caught")
    kinds = ("entered", "encountered", "blamed", "guided", "stopped", "turned away", "delayed")
    readers = (
        lambda arc: arc >> 1,
        int,
        int,
        lambda r: None if r < 0 else r,
        statuses.__getitem__,
        int,
        int,
    )
    return [
        (time_s, kinds[kind], node, readers[kind](item))
        for time_s, who, kind, node, item, _ in outcome.events.tolist()
        if who == person
    ]
