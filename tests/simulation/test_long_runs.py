"""What a city's run needs: both cores, room that grows, progress, and nothing done twice."""

import json
import re
import threading
import warnings
from concurrent.futures import CancelledError

import numpy as np
import pandas as pd
import pytest
import shapely

import evacgis as eg
from evacgis.results import first_routes
from evacgis.simulation import engine, progress, runner
from evacgis.simulation.parallel import Threads, beside_each_other
from tests.towns import case, points, random_plan, street_grid

REFUGES = points((210, 250), (0, 0), places=[25, 25])


@pytest.fixture(scope="module")
def town():
    return eg.join_blockage(eg.read_network(street_grid(7)), column="p")


def simulate(town, **settings):
    return eg.simulate(town, REFUGES, **({"runs": 1, "evacuees": 40, "progress": False} | settings))


@pytest.fixture
def short_calls(monkeypatch):
    """Have a small run hand back control, and report, as often as a city's."""
    monkeypatch.setattr(engine, "_PERSON_TICKS", 400)
    monkeypatch.setattr(progress, "_REPORT_EVERY_S", 0)


def test_one_run_gives_the_same_on_any_number_of_cores(town, monkeypatch):
    monkeypatch.setattr(first_routes, "_QUERIES_A_BATCH", 7)
    one, three = (simulate(town, jobs=jobs) for jobs in (1, 3))
    for name in ("runs", "roads", "routes", "shortest_routes", "origins"):
        pd.testing.assert_frame_equal(getattr(one, name), getattr(three, name), check_exact=True)
    pd.testing.assert_frame_equal(one.replay().events, three.replay().events, check_exact=True)


def test_with_one_run_guidance_and_the_baseline_go_on_at_once(town, monkeypatch):
    both_begun = threading.Barrier(2, timeout=60)
    evacuate = runner.Runner._try

    def together(*arguments):
        both_begun.wait()
        return evacuate(*arguments)

    monkeypatch.setattr(runner.Runner, "_try", together)
    assert len(simulate(town, jobs=2).runs) == 1


def test_a_run_with_its_files_assigns_once_and_walks_each_case_once(town, monkeypatch, tmp_path):
    calls = []

    def count(owner, name):
        function = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *own: calls.append(name) or function(*own))

    count(runner, "assign_refuges")
    count(runner.Runner, "_try")
    count(runner.Runner, "evacuate")
    refuges = {"path": REFUGES, "capacity_column": "places"}
    eg.export(eg.simulate(town, refuges, runs=1, evacuees=40, progress=False), tmp_path)
    assert calls == ["assign_refuges", "_try", "_try"]


def test_giving_up_stops_the_parts_of_a_piece_too():
    begun = threading.Barrier(3, timeout=60)
    stopped = threading.Semaphore(0)

    def part(_, check):
        begun.wait()
        try:
            while True:
                check()
        except CancelledError:
            stopped.release()
            raise

    def items():
        yield "piece"
        begun.wait()
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        list(Threads(1).map(lambda _, check: beside_each_other(part, "ab", 2, check), items()))
    assert [stopped.acquire(timeout=60) for _ in "ab"] == [True, True]


def test_routes_and_knowledge_grow_between_calls_without_starting_again(monkeypatch):
    plan = random_plan(np.random.default_rng(3), 20)
    blocked = np.flatnonzero(np.random.default_rng(4).random(len(plan.roads)) < 0.25)
    arguments = case("mobile", k=2, detection="instant"), blocked, list(range(0, 400, 3))
    roomy = plan.run(*arguments).events.tolist()
    sizes = engine.run_room() | {"route": 32, "words": 1, "events": 8}
    runs = []
    make = engine.new_run
    monkeypatch.setattr(engine, "run_room", lambda: dict(sizes))
    monkeypatch.setattr(engine, "_PERSON_TICKS", 1)
    monkeypatch.setattr(engine, "new_run", lambda *a, **k: runs.append(make(*a, **k)) or runs[-1])
    assert plan.run(*arguments).events.tolist() == roomy
    (first,) = runs
    assert first.clock["arcs"][0] > len(first.arcs)
    assert first.clock["bits"][0] > len(first.knowledge.mark_of)
    assert len(roomy) > len(first.events)


def test_progress_moves_within_one_run(town, short_calls, monkeypatch, capsys):
    monkeypatch.setenv("EVACGIS_EVENTS", "json")
    shown = []
    show = progress.Meter._show
    monkeypatch.setattr(progress.Meter, "_show", lambda own: show(own) or shown.append(own._bar.n))
    simulate(town, progress=True, jobs=1)
    assert shown == sorted(shown)
    assert len({done for done in shown if 0 < done < 1}) > 10
    last = json.loads(capsys.readouterr().err.splitlines()[-1])
    assert (last["done"], last["total"]) == (pytest.approx(1), 1)


@pytest.mark.parametrize(
    ("settings", "is_advised"),
    [
        ({}, True),
        ({"simulation": {"step_s": 10}}, False),
        ({"mode": "offline"}, False),
        ({"evacuees": 20}, False),
    ],
)
def test_a_slow_run_says_how_slow_and_what_would_help(
    town, short_calls, monkeypatch, capsys, settings, is_advised
):
    monkeypatch.setattr(engine, "_MANY_PHONES", 30)
    monkeypatch.setattr(progress, "_JUDGE_AFTER_S", 0)
    monkeypatch.setattr(progress, "_SLOW_S", 0)
    simulate(town, progress=True, **settings)
    said = capsys.readouterr().err
    assert said.count("This will take about 1 more minute.") == 1
    assert ("simulation.step_s = 10" in said) == is_advised
    assert set(re.findall(r"\| (\S+) \[", said)) == {"0/1", "1/1"}


def test_a_quick_run_gives_no_estimate(town, capsys):
    simulate(town, progress=True)
    assert "minute" not in capsys.readouterr().err


def test_in_a_great_crowd_those_at_one_junction_share_a_row(town, monkeypatch):
    each = simulate(town, evacuees=300).routes
    monkeypatch.setattr(first_routes, "MOST_OWN_ROWS", 299)
    result = simulate(town, evacuees=300)
    shared = result.routes
    assert len(each) == 300
    assert len(shared) == result.origins.geometry.nunique() <= 49
    for figure in ("length_m", "availability"):
        assert np.average(shared[figure], weights=shared["evacuees"]) == pytest.approx(
            each[figure].mean()
        )
    firsts = each.set_index("origin_id").loc[shared["origin_id"]]
    assert shapely.to_wkb(firsts.geometry).tolist() == shapely.to_wkb(shared.geometry).tolist()


def test_with_a_hazard_everyone_keeps_a_row_with_their_own_outcome(town, monkeypatch):
    monkeypatch.setattr(first_routes, "MOST_OWN_ROWS", 1)
    zone = points((300, 300)).buffer(2000).to_frame("geometry")
    with warnings.catch_warnings(action="ignore", category=eg.EvacgisWarning):
        result = simulate(
            town,
            evacuees={"count": 300, "delay_spread_s": 200},
            hazard={"path": zone, "arrival_s": 500},
        )
    assert len(result.routes) == 300
    assert result.origins.groupby(result.origins.geometry.to_wkb())["outcome"].nunique().max() == 2


def test_the_replay_s_points_lie_on_the_walks_through_queues_and_from_doors(town):
    homes = points((13, 40), (380, 222), (130, 570), people=[15, 15, 15])
    evacuees = {"path": homes, "weight_column": "people", "walk_to_road": True}
    evacuees |= {"delay_spread_s": 20, "speed_spread_kmh": 1}
    with pytest.warns(eg.EvacgisWarning):
        replay = simulate(
            town, evacuees=evacuees, simulation={"crowding": True, "duration_s": 300}
        ).replay()
    by_person = replay.trajectories.groupby("evacuee")
    assert {walk.status for walk in replay.walks} == {"arrived", "timed_out"}
    for walk, (_, own) in zip(replay.walks, by_person, strict=True):
        on_walk = [np.interp(own["time_s"], walk.time_s, axis) for axis in walk.lon_lat.T]
        np.testing.assert_allclose(own.get_coordinates().T, on_walk, rtol=0, atol=1e-7)
