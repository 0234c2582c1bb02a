"""Small cases worked out on paper. Everyone walks at 1 m/s, so metres are seconds."""

import numpy as np
import pytest

from evacgis.kernels.evacuation.state import ARRIVED, NO_ROUTE, TIMED_OUT
from evacgis.simulation.counting import Layout, run_figures
from tests.kernels.plain import events_of
from tests.towns import Plan, case


def of_kind(outcome, kind, person=0):
    return [(pytest.approx(e[0]), e[3]) for e in events_of(outcome, person) if e[1] == kind]


def figures(plan, outcome, blocked):
    each = np.arange(len(plan.roads))
    return run_figures(outcome, np.isin(each, blocked), Layout(each, each, len(each)))


def avenue(**more):
    """
    0 ---300--- 1 ---200--- 2 --x 100-- 3 (refuge)
                |                       |
                +---------- 500 --------+
    """
    xy = [(0, 0), (300, 0), (500, 0), (600, 0)]
    return Plan(xy, [(0, 1), (1, 2), (2, 3), (1, 3, (300, -100), (600, -100))], [[3]], **more)


# A starts at 2 and finds road 2 blocked at once: back 200 and round 500 makes 700 s.
# B starts at 0 and is at junction 1 after 300 s. Told by then: 300 + 500 = 800 s.
# Untold: 500 to the blockage, 200 back and 500 round make 1200 s.
# They are nearest at t = 250, 71 m apart, with A at (300, -50) and B at (250, 0).
@pytest.mark.parametrize(
    ("mode", "range_m", "access_points", "encounters", "times_s"),
    [
        ("offline", 100, [(500, 0), (100, 0)], 2, [700, 1200]),
        ("mobile", 100, [], 1, [700, 800]),
        ("mobile", 70, [(500, 0), (100, 0)], 2, [700, 1200]),
        ("infra+mobile", 70, [(500, 0), (100, 0)], 1, [700, 800]),
        ("infra+mobile", 70, [(100, 0)], 2, [700, 1200]),
        ("infra+mobile", 100, [], 1, [700, 800]),
        ("ideal", 100, [], 0, [700, 800]),
    ],
)
@pytest.mark.parametrize("detection", ["instant", "gps"])
def test_each_mode(mode, range_m, access_points, encounters, times_s, detection):
    plan = avenue(access_points=access_points)
    outcome = plan.run(case(mode, range_m=range_m, detection=detection), [2], [2, 0])
    assert outcome.stopped_s.tolist() == pytest.approx(times_s)
    result = figures(plan, outcome, [2])
    assert result["encounters"] == encounters
    assert result["mean_time_s"] == pytest.approx(np.mean(times_s))
    assert (result["missed"], result["wrongly_blamed"]) == (0, 0)


def test_phones_meet_at_the_first_step_in_range():
    # The gap is 500 - 2t, which is 105.5 at t = 197.25.
    outcome = avenue().run(case("mobile", range_m=105.5, detection="instant"), [2], [2, 0])
    assert of_kind(outcome, "guided", 1) == [(0, 0), (198, 0)]


def test_news_takes_one_hop_a_step():
    xy = [(0, 0), (90, 0), (180, 0), (270, 0), (400, 0)]
    roads = [(0, 1), (1, 2), (2, 3), (3, 4), (3, 4, (330, -200))]
    outcome = Plan(xy, roads, [[4]]).run(case("mobile", detection="instant"), [3], [3, 2, 1, 0])
    assert [of_kind(outcome, "guided", person)[1][0] for person in (1, 2, 3)] == [1, 2, 3]


def test_an_access_point_is_a_hop_too():
    plan = avenue(access_points=[(500, 0), (0, 0)])
    outcome = plan.run(case("infra+mobile", detection="instant"), [2], [2, 0])
    assert of_kind(outcome, "guided", 1) == [(0, 0), (2, 0)]


def test_someone_with_no_route_stays_and_still_shares():
    plan = avenue()
    outcome = plan.run(case("mobile", range_m=250.5, detection="instant"), [1, 2], [2, 0])
    assert outcome.status.tolist() == [NO_ROUTE, ARRIVED]
    assert outcome.stopped_s.tolist() == pytest.approx([0, 800])
    assert of_kind(outcome, "guided", 1) == [(0, 0), (250, 0)]
    result = figures(plan, outcome, [1, 2])
    assert (result["encounters"], result["arrived_share"], result["mean_time_s"]) == (2, 0.5, 800)


def test_k_2_takes_the_safer_road_and_meets_nothing():
    plan = avenue(p=[0, 0, 0.4, 0.1])
    shortest, reliable = (plan.run(case(k=k), [2], [0]) for k in (1, 2))
    assert (of_kind(shortest, "encountered"), shortest.stopped_s[0]) == ([(500, 2)], 1200)
    assert (of_kind(reliable, "encountered"), reliable.stopped_s[0]) == ([], 800)


def test_the_refuge_is_chosen_again():
    plan = Plan([(0, 0), (100, 0), (-250, 0)], [(0, 1), (0, 2)], [[1], [2]])
    outcome = plan.run(case(detection="instant"), [0], [0])
    assert (outcome.refuge[0], outcome.stopped_s[0]) == (1, 250)


def test_arrival_is_exact_and_a_late_one_times_out():
    outcome = avenue().run(case(speed_kmh=4, step_s=7, duration_s=270), [], [1, 0, 3])
    assert outcome.status.tolist() == [ARRIVED, TIMED_OUT, ARRIVED]
    assert outcome.stopped_s[[0, 2]].tolist() == pytest.approx([270, 0])


def test_gps_sees_turning_back_only_once_a_fix_lies_behind_the_last():
    # At the blockage at t = 500. With fixes every 60 s: 480 m at t = 480, 460 m at t = 540.
    assert of_kind(avenue().run(case(gps_interval_s=60), [2], [0]), "blamed") == [(540, 2)]
    # Every 65 s: 455 m at t = 455, then 480 m at t = 520, which looks like progress.
    assert of_kind(avenue().run(case(gps_interval_s=65), [2], [0]), "blamed") == [(585, 2)]


def test_gps_misses_a_detour_that_ends_between_fixes():
    """
    0 --110-- 1 --x 16-- 2 --174-- 3, with 20 m round by (118, 6)
    """
    xy = [(0, 0), (110, 0), (126, 0), (300, 0)]
    plan = Plan(xy, [(0, 1), (1, 2), (2, 3), (1, 2, (118, 6))], [[3]])
    outcome = plan.run(case(), [1], [0])  # off the route from t = 110 to 130
    result = figures(plan, outcome, [1])
    assert (result["encounters"], result["missed"], result["mean_time_s"]) == (1, 1, 304)
    assert of_kind(outcome, "blamed") == []
    often = plan.run(case(gps_interval_s=20), [1], [0])
    assert (of_kind(often, "blamed"), often.missed[0]) == ([(120, 1)], 0)


def wrong_turn():
    """
    0 --105-- 1 --10-- 2 --x 85-- 3 (refuge)
              |                   |
              +------- 295 -------+
    """
    xy = [(0, 0), (105, 0), (115, 0), (200, 0), (-300, 0)]
    return Plan(xy, [(0, 1), (1, 2), (2, 3), (1, 3, (105, -100), (200, -100)), (4, 0)], [[3]])


def test_gps_blames_the_wrong_road():
    # Blocked at t = 115 and back at 1 by 125. The fixes at 100 and 150 suggest a turn at 1.
    outcome = wrong_turn().run(case(), [2], [0])
    assert of_kind(outcome, "encountered") == [(115, 2)]
    assert of_kind(outcome, "blamed") == [(150, 1)]
    result = figures(wrong_turn(), outcome, [2])
    assert (result["wrongly_blamed"], result["missed"], result["mean_time_s"]) == (1, 1, 420)


def test_a_wrong_blame_spreads_like_any_news():
    outcome = wrong_turn().run(case("mobile", range_m=1000), [2], [0, 4])
    assert of_kind(outcome, "guided", 1) == [(0, 0), (150, 0)]
    assert outcome.stopped_s[1] == pytest.approx(300 + 105 + 295)


def test_the_blame_is_the_same_whichever_road_was_truly_blocked():
    # A fix on the way round at t = 150 in both worlds: the device cannot tell them apart.
    blames = [of_kind(wrong_turn().run(case(), [road], [0]), "blamed") for road in (1, 2)]
    assert blames == [[(150, 1)], [(150, 1)]]
