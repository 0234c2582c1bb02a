"""The compiled simulation against the plain one, event for event."""

from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from evacgis.settings import Guidance
from evacgis.simulation import engine
from evacgis.simulation.allocation import Traits
from tests.kernels import plain
from tests.towns import Plan, case, grid_roads, random_plan, with_views

MODES = ("infra+mobile", "mobile", "offline", "ideal")
SEEDS = range(18)


def assert_same_events(outcome, people):
    for number, person in enumerate(people):
        events = plain.events_of(outcome, number)
        assert [event[1:] for event in events] == [event[1:] for event in person.events]
        assert [event[0] for event in events] == pytest.approx([e[0] for e in person.events])
    assert outcome.missed.tolist() == [person.missed for person in people]


def random_run(seed, mode, detection):
    rng = np.random.default_rng(seed)
    side = int(rng.integers(5, 9))
    plan = random_plan(rng, side)
    settings = case(
        mode,
        k=int(rng.choice([1, 3, 6])),
        speed_kmh=rng.uniform(3, 6),
        range_m=rng.choice([0.5, 30, 100]),
        access_point_range_m=rng.choice([20, 60]),
        detection=detection,
        step_s=rng.choice([1, 2.5, 7]),
        gps_interval_s=rng.choice([10, 50, 50, 120]),
        duration_s=rng.choice([260.5, 1500, 1500]),
    )
    blocked = np.flatnonzero(rng.random(len(plan.roads)) < np.add(plan.p, 0.08)).tolist()
    origins = rng.integers(side * side, size=14).tolist()
    return with_views(plan, rng) if seed % 3 == 1 else plan, settings, blocked, origins


@cache
def plain_people(seed, mode, detection):
    return plain.Evacuation(*random_run(seed, mode, detection)).run()


@pytest.mark.parametrize("detection", ["gps", "instant"])
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("seed", SEEDS)
def test_equal_event_for_event(seed, mode, detection):
    plan, *rest = random_run(seed, mode, detection)
    assert_same_events(plan.run(*rest), plain_people(seed, mode, detection))


def test_those_towns_reach_every_kind_of_event():
    seen = Counter()
    for seed in SEEDS:
        blocked = random_run(seed, "infra+mobile", "gps")[2]
        for person in plain_people(seed, "infra+mobile", "gps"):
            seen.update([person.status] + ["missed"] * person.missed)
            seen.update(
                "right" if e[3] in blocked else "wrong" for e in person.events if e[1] == "blamed"
            )
    assert set(seen) == {"arrived", "no_route", "timed_out", "missed", "right", "wrong"}


@pytest.mark.parametrize("mode", ["infra+mobile", "ideal"])
def test_tiny_scratch_arrays_and_short_calls_change_nothing(monkeypatch, mode):
    plan = random_plan(np.random.default_rng(3), 20)
    blocked = np.flatnonzero(np.random.default_rng(4).random(len(plan.roads)) < 0.25)
    arguments = case(mode, k=4), blocked, list(range(0, 400, 3))
    sizes = engine.run_room()
    monkeypatch.setattr(engine, "run_room", lambda *_: dict.fromkeys(sizes, 1))
    monkeypatch.setattr(engine, "_PERSON_TICKS", 1)
    cramped = plan.run(*arguments)
    monkeypatch.undo()
    monkeypatch.setattr(engine, "run_room", lambda *_: {name: 9 * n for name, n in sizes.items()})
    assert cramped.events.tolist() == plan.run(*arguments).events.tolist()


def test_equal_when_wrong_blame_closes_every_way():
    saved_by_doubt = 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        plan = random_plan(rng, 7)
        plan = with_views(plan, rng) if seed % 2 else plan
        blocked = np.flatnonzero(rng.random(len(plan.roads)) < 0.3).tolist()
        settings = case("mobile", range_m=200, step_s=10, gps_interval_s=100, duration_s=3000)
        origins = list(range(0, 49, 2))
        people = plain.Evacuation(plan, settings, blocked, origins).run()
        assert_same_events(plan.run(settings, blocked, origins), people)
        saved_by_doubt += sum(own.has_doubted and own.status == "arrived" for own in people)
    assert saved_by_doubt >= 5


def test_equal_when_knowledge_outgrows_one_word():
    rng = np.random.default_rng(5)
    plan = random_plan(rng, 15)
    blocked = np.flatnonzero(rng.random(len(plan.roads)) < 0.33).tolist()
    settings = case("mobile", range_m=25, step_s=10, duration_s=700)
    origins = list(range(0, 225, 2))
    people = plain.Evacuation(plan, settings, blocked, origins).run()
    assert len(set().union(*(person.seen | person.device.known for person in people))) > 64
    assert_same_events(plan.run(settings, blocked, origins), people)


@pytest.mark.parametrize("policy", ["risk-weighted", "bounded-detour"])
@pytest.mark.parametrize("seed", range(8))
def test_the_other_policies_equal_it_too(seed, policy):
    plan, settings, *draws = random_run(seed, MODES[seed % 4], "gps")
    settings = replace(settings, guidance=Guidance(policy=policy))
    assert_same_events(plan.run(settings, *draws), plain.Evacuation(plan, settings, *draws).run())


@pytest.mark.parametrize("memo_arcs", [100, 1 << 20])
def test_remembered_routes_change_nothing_even_among_ties(monkeypatch, memo_arcs):
    rng = np.random.default_rng(0)
    sizes = engine.run_room()
    plan = Plan([(n % 7 * 50, n // 7 * 50) for n in range(49)], grid_roads(7), [[24]])
    plan.risk = rng.choice([0, 0.1, 0.3], len(plan.roads))
    guidances = [Guidance(k=k) for k in (9, 1, 30, 4, 29)]
    guidances += [Guidance(policy="bounded-detour", max_detour=limit) for limit in (0.1, 0.5)]
    guidances += [Guidance(policy="risk-weighted", risk_weight_m=w) for w in (0.5, 500)]
    with monkeypatch.context() as patch:
        patch.setattr(engine, "run_room", lambda: sizes | {"memo": memo_arcs})
        seasoned = plan.engine(case())
    for mode in MODES:
        draws = np.flatnonzero(rng.random(len(plan.roads)) < 0.15), list(range(49))
        for guidance in guidances:
            settings = replace(case(mode), guidance=guidance)
            fresh = plan.run(settings, *draws).events.tolist()
            assert plan.run(settings, *draws, seasoned).events.tolist() == fresh


@pytest.mark.parametrize("seed", range(24))
def test_equal_with_groups_capacities_and_crowding(seed):
    plan, settings, blocked, origins = random_run(
        seed, MODES[seed % 4], "gps" if seed % 3 else "instant"
    )
    rng = np.random.default_rng(seed)
    origins = origins * 2
    plan.capacity = rng.integers(0, 16, len(plan.refuges)).tolist()
    plan.width_m = rng.uniform(0.05, 0.6, len(plan.roads)).tolist()
    has_app = rng.random(28) < 0.75
    target = np.where(has_app, rng.integers(-1, len(plan.refuges), 28), -1)
    traits = Traits(
        target * 0,
        rng.uniform(0.6, 1.6, 28),
        rng.choice([0, 0, 77.7], 28),
        has_app,
        target,
        rng.permutation(28),
    )
    people = plain.Evacuation(plan, settings, blocked, origins, traits).run()
    assert_same_events(plan.run(settings, blocked, origins, traits=traits), people)
    assert all(person.events[-1][1] in ("stopped", "blamed") for person in people)


@pytest.mark.parametrize("detection", ["gps", "instant"])
@pytest.mark.parametrize("mode", MODES[:2])
@pytest.mark.parametrize("seed", SEEDS)
def test_equal_when_shared_as_in_a_crowd(monkeypatch, seed, mode, detection):
    monkeypatch.setattr(engine, "_MANY_PHONES", 1)
    plan, *run = random_run(seed, mode, detection)
    assert_same_events(plan.run(*run), plain_people(seed, mode, detection))


@pytest.mark.parametrize("seed", range(12))
def test_a_real_crowd_gives_the_same_events_in_the_same_order_as_few_would(monkeypatch, seed):
    """A crowd shares by parties, and is numbered by place."""
    plan, settings, blocked, _ = random_run(seed, MODES[seed % 2], "gps")
    rng = np.random.default_rng(seed)
    origins = rng.integers(len(plan.xy), size=engine._MANY_PHONES)
    people = engine.alike(len(origins), 4)
    people.start_s[:] = np.arange(len(origins)) // 10
    people.has_app[::7] = False
    if seed % 3 == 0:
        plan.capacity = rng.integers(100, 600, len(plan.refuges)).tolist()
        plan.width_m = rng.uniform(0.5, 3, len(plan.roads)).tolist()
        people.turn[:] = rng.permutation(len(origins))
    if seed % 4 == 1:
        plan.struck = [[(0, 1, 200.0)] if rng.random() < 0.2 else [] for _ in plan.roads]
    if seed % 6 == 2:  # so that the first routes take several calls
        settings = replace(settings, guidance=Guidance(k=100))
    monkeypatch.setattr(engine, "_PERSON_TICKS", 20_000)
    in_crowd = plan.run(settings, blocked, origins, traits=people)
    monkeypatch.setattr(engine, "_MANY_PHONES", 10**9)
    among_few = plan.run(settings, blocked, origins, traits=people)
    for name in ("events", "status", "stopped_s", "refuge", "missed"):
        assert np.array_equal(getattr(in_crowd, name), getattr(among_few, name)), name
    assert np.array_equal(in_crowd.walkers["ahead"], among_few.walkers["ahead"])
