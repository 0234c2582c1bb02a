"""The parts of `site` against plain, slow versions."""

import time
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from evacgis.kernels.evacuation.state import NO_LIMIT
from evacgis.studies.site import in_reach, solving
from evacgis.studies.site.gains import Gains
from evacgis.studies.site.in_reach import Departures, OpenRoads
from evacgis.studies.site.needs import needs_of
from tests.towns import random_plan, with_wave

CANDIDATES = 7


def random_needs(rng, limited):
    """Two disasters: who could reach which candidate, and who holds or could use a full place."""
    capacity = rng.integers(0, 7, CANDIDATES) if limited else np.full(CANDIDATES, NO_LIMIT)
    disasters = []
    for _ in range(2):
        room = rng.integers(0, 4, rng.integers(0, 3) * limited)
        to_full = rng.random((16, len(room))) < 0.3
        to_full[np.arange(room.sum()), np.repeat(np.arange(len(room)), room)] = True
        disasters.append((rng.random((16, CANDIDATES)) < 0.25, to_full, room))
    return disasters, capacity


def matched(disasters, capacity, plan):
    """Match people to single places."""
    gain = 0
    for to_candidates, to_full, room in disasters:
        places = np.r_[capacity[list(plan)].clip(max=16), room]
        would_do = np.repeat(np.hstack([to_candidates[:, list(plan)], to_full]), places, axis=1)
        pairs = nx.Graph((person, 100 + place) for person, place in np.argwhere(would_do).tolist())
        people = [node for node in pairs if node < 100]
        gain += len(nx.bipartite.hopcroft_karp_matching(pairs, people)) // 2 - room.sum()
    return gain


@pytest.mark.parametrize("limited", [False, True])
@pytest.mark.parametrize("lone_kinds", [0, 500])
@pytest.mark.parametrize("seed", range(3))
def test_the_solver_matches_enumeration(seed, lone_kinds, limited, monkeypatch):
    monkeypatch.setattr(solving, "_MOST_LONE_KINDS", lone_kinds)
    disasters, capacity = random_needs(np.random.default_rng(seed), limited)
    gains = Gains.of([needs_of(*own) for own in disasters], capacity)
    solver = solving.Solver(gains)
    assert gains.alone().tolist() == [matched(disasters, capacity, [n]) for n in range(CANDIDATES)]
    for count in (2, 3):
        every = {
            plan: matched(disasters, capacity, plan)
            for plan in combinations(range(CANDIDATES), count)
        }
        best = solver.best(count, time.perf_counter() + 600)
        second = solver.best(count, time.perf_counter() + 600, besides=[best.plan])
        assert [second.gain, best.gain] == sorted(every.values())[-2:]
        assert (every[best.plan], every[second.plan], best.gap) == (best.gain, second.gain, 0)


def plainly_in_time(plan, blocked, goal, node, time_s, speed_m_s, deadline_s):
    """Try every way forward that comes to a junction sooner than any before."""
    soonest = {node: time_s}
    waiting = [node]
    while waiting:
        here = waiting.pop()
        for road, ends in enumerate(plan.ends):
            if here not in ends or blocked[road]:
                continue
            back = ends.index(here)
            walk_s = plan.length_m[road] / speed_m_s / (plan.pace[road][back] if plan.pace else 1)
            is_clear = all(
                soonest[here] + (1 - start if back else end) * walk_s <= struck_s
                for start, end, struck_s in plan.struck[road]
            )
            if is_clear and soonest[here] + walk_s < soonest.get(ends[1 - back], np.inf):
                soonest[ends[1 - back]] = soonest[here] + walk_s
                waiting.append(ends[1 - back])
    return any(soonest[gate] <= deadline_s for gate in goal if gate in soonest)


@pytest.mark.parametrize(("speeds", "least_agreement"), [(3, 1), (40, 0.99)])
def test_who_is_in_reach_matches_a_search_for_each_person(speeds, least_agreement, monkeypatch):
    monkeypatch.setattr(in_reach, "_CELLS_AT_ONCE", 40)
    found = []
    plain = []
    for seed in range(8):
        rng = np.random.default_rng(seed)
        plan = with_wave(random_plan(rng, 4), rng)
        blocked = rng.random(len(plan.roads)) < 0.15
        deadline_s = np.inf if seed % 2 else 4 * np.mean(plan.length_m)
        speed_m_s = rng.choice(rng.uniform(0.4, 2, speeds), 40)
        who = Departures(rng.integers(16, size=40), rng.uniform(0, 40, 40), speed_m_s)
        goals = [rng.permutation(16)[:size] for size in (1, 1, 2)]
        roads = OpenRoads(plan.graph(), plan.land(), ~np.repeat(blocked, 2), deadline_s)
        found += roads.in_reach(goals, who, lambda: None).tolist()
        plain += [
            [plainly_in_time(plan, blocked, goal, *person, deadline_s) for goal in goals]
            for person in zip(*who, strict=True)
        ]
    assert 0.2 < np.mean(plain) < 0.8
    assert np.mean(np.equal(found, plain)) >= least_agreement
