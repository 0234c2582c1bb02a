"""The compiled simulation with a hazard and slopes: against the plain one, and every walk."""

from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from evacgis.kernels.evacuation.state import ARRIVED, CAUGHT
from evacgis.settings import Guidance
from evacgis.simulation import engine
from evacgis.simulation.allocation import Traits
from evacgis.simulation.latest import latest_at_junctions_s
from evacgis.simulation.runner import SHORTEST
from tests.kernels import plain
from tests.kernels.test_against_plain import MODES, assert_same_events
from tests.towns import case, random_plan, with_views, with_wave

GUIDANCES = (
    Guidance(k=4),
    Guidance(policy="risk-weighted", risk_weight_m=200),
    Guidance(policy="bounded-detour", max_detour=0.4),
    Guidance(policy="shortest"),
    SHORTEST,
)
SEEDS = range(60)
PEOPLE = 20


def random_traits(rng, refuges):
    has_app = rng.random(PEOPLE) < 0.85
    start_s = rng.choice([0, 0, 21.3], PEOPLE)
    return Traits(
        group=np.zeros(PEOPLE, int),
        speed_m_s=rng.uniform(0.7, 1.6, PEOPLE),
        start_s=start_s,
        has_app=has_app,
        target=np.where(has_app, rng.integers(-1, refuges, PEOPLE), -1),
        turn=rng.permutation(PEOPLE),
        caught_s=np.where((start_s > 0) & (rng.random(PEOPLE) < 0.2), 12.5, np.inf),
    )


def random_run(seed):
    rng = np.random.default_rng(seed)
    plan = with_wave(random_plan(rng, 4), rng)
    plan = with_views(plan, rng) if seed % 7 == 0 else plan
    if seed % 3 == 0:
        plan.capacity = rng.integers(2, 12, len(plan.refuges)).tolist()
        plan.width_m = rng.uniform(0.02, 0.2, len(plan.roads)).tolist()
    settings = case(
        MODES[seed % 4],
        range_m=60,
        detection=rng.choice(["gps", "instant"]),
        step_s=7,
        gps_interval_s=25,
        duration_s=rng.choice([130.5, 900, 900]),
    )
    settings = replace(settings, guidance=GUIDANCES[seed % 5])
    blocked = np.flatnonzero(rng.random(len(plan.roads)) < 0.17).tolist()
    origins = rng.integers(len(plan.xy), size=PEOPLE).tolist()
    return plan, settings, blocked, origins, random_traits(rng, len(plan.refuges))


@cache
def plain_people(seed):
    return plain.Evacuation(*random_run(seed)).run()


@pytest.mark.parametrize("many_phones", [1, 2000])
@pytest.mark.parametrize("seed", SEEDS)
def test_equal_event_for_event(monkeypatch, seed, many_phones):
    monkeypatch.setattr(engine, "_MANY_PHONES", many_phones)
    plan, *run, traits = random_run(seed)
    assert_same_events(plan.run(*run, traits=traits), plain_people(seed))


def test_those_towns_catch_people_in_every_way():
    seen = Counter()
    for person in (person for seed in SEEDS for person in plain_people(seed)):
        stops = [event for event in person.events if event[1] == "stopped"]
        seen[" then ".join(stop[3] for stop in stops)] += 1
        if len(stops) == 1 and person.status == "caught":
            seen["at home"] += person.leg is None
            seen["waiting to enter"] += person.entered_s > stops[0][0]
            seen["waiting to leave"] += person.at_exit
    ways = ["at home", "waiting to enter", "waiting to leave", "no_route then caught"]
    assert all(seen[way] for way in [*ways, "no_room then caught", "arrived", "timed_out"]), seen


@pytest.mark.parametrize("guidance", GUIDANCES[:-1], ids=lambda guidance: guidance.policy)
def test_guidance_loses_no_one_who_had_any_way_out(guidance):
    saved = lost = 0
    for seed in range(25):
        rng = np.random.default_rng(seed)
        plan = with_wave(random_plan(rng, 4), rng)
        origins = rng.integers(len(plan.xy), size=PEOPLE).tolist()
        traits = random_traits(rng, len(plan.refuges))
        traits = traits._replace(has_app=np.ones(PEOPLE, bool), caught_s=None)
        had_a_way = [
            bool(plain.walks_in_time(plan, set(), *person))
            for person in zip(origins, traits.start_s, traits.speed_m_s, strict=True)
        ]
        guided, blind = (
            plan.run(replace(case(), guidance=own), [], origins, traits=traits).status
            for own in (guidance, SHORTEST)
        )
        assert (guided == ARRIVED).tolist() == had_a_way
        saved += np.count_nonzero((guided == ARRIVED) & (blind == CAUGHT))
        lost += np.count_nonzero(guided == CAUGHT)
    assert saved > 20
    assert lost > 20


@pytest.mark.parametrize("seed", range(10))
def test_the_latest_start_is_the_last_moment_with_a_way_out(seed):
    rng = np.random.default_rng(seed)
    plan = with_wave(random_plan(rng, 4), rng)
    for node, latest_s in enumerate(latest_at_junctions_s(plan.graph(), plan.land(), 1.1)):
        before_s, after_s = np.clip([latest_s - 1e-6, latest_s + 1e-6], -1e6, 1e6)
        assert bool(plain.walks_in_time(plan, set(), node, before_s, 1.1)) == (latest_s > -np.inf)
        assert bool(plain.walks_in_time(plan, set(), node, after_s, 1.1)) == (latest_s == np.inf)
