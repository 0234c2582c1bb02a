"""Points as probabilities, and observed closures as the truth of a replay."""

import numpy as np
import pandas as pd
import pytest

import evacgis as eg
from evacgis.studies.compare.pairing import pair
from tests.towns import PLANE, lines, lon_lat, points, setup_of, two_ways

pytestmark = pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")


def dead_end():
    return eg.read_network(lines([(0, 0), (800, 0)]))


def arrived(network, refuge, homes, **simulation):
    options = {"evacuees": points(*homes), "simulation": simulation, "runs": 1, "progress": False}
    runs = eg.simulate(network, points(refuge), **options).runs
    return round(runs["arrived_share"].iloc[0] * len(homes))


def test_points_on_one_edge_are_separate_causes():
    layer = points((50, 2), (200, -2), (150, 101), (150, 50), p=[0.5, 0.2, None, 0.9])
    with pytest.warns(eg.EvacgisWarning, match="1 of 4 rows matches no walkable road"):
        network = eg.join_blockage(eg.read_network(two_ways()), layer, column="p", default=0.0)
    assert network.edges["p_block"].tolist() == pytest.approx([0.6, 0])
    assert network.edges["p_source"].tolist() == ["point", "default"]


def test_a_table_of_points_with_no_column_blocks_for_certain(tmp_path):
    pd.DataFrame([lon_lat(150, 0)], columns=["lon", "lat"]).to_csv(tmp_path / "a.csv", index=False)
    with pytest.warns(eg.EvacgisWarning, match="each point blocks its road for certain"):
        network = eg.join_blockage(eg.read_network(two_ways()), tmp_path / "a.csv")
    assert network.edges["p_block"].tolist() == [1, 0]


def test_a_joined_point_s_risk_lies_where_it_is():
    causes = [{"path": points((600, 0), p=0.5)}, {"path": lines([(0, 0), (800, 0)], p=0.36)}]
    network = eg.join_blockage(dead_end(), causes, column="p")
    setup = setup_of(network, points((0, 0)), evacuees=points((400, 0)))
    assert np.exp(-setup.draws.risk).tolist() == pytest.approx([0.8, 0.8 * 0.5])

    network.edges["p_block"] = 0.36
    setup = setup_of(network, points((0, 0)), evacuees=points((400, 0)))
    assert setup.draws.risk[0] == pytest.approx(setup.draws.risk[1])
    assert any("spread over its whole edge" in str(own.message) for own in setup.journal.issues)


@pytest.mark.parametrize(("at_m", "out"), [(50, 0), (600, 2), (790, 3)])
def test_a_point_cuts_off_only_those_beyond_it(at_m, out):
    homes = [(100, 0), (500, 0), (700, 0)]
    closure = points((at_m, 3))
    assert arrived(eg.join_blockage(dead_end(), closure), (0, 0), homes) == out
    assert arrived(dead_end(), (0, 0), homes, blocked=closure) == out


def test_a_line_blocks_the_middle_of_its_stretch():
    homes = [(100, 0), (500, 0), (700, 0)]
    assert arrived(dead_end(), (0, 0), homes, blocked=lines([(580, 1), (640, 1)])) == 2
    assert arrived(dead_end(), (0, 0), homes, blocked=lines([(0, 1), (800, 1)])) == 1


@pytest.mark.parametrize("across_m", [0, 6])
def test_a_replayed_point_blocks_the_sidewalk_too(across_m):
    street = [(-100, 0), (0, 0), (300, 0), (400, 0)]
    sidewalk = [(0, 0), (0, 6), (300, 6), (300, 0)]
    network = eg.read_network(lines(street, sidewalk, highway=["residential", "footway"]))
    assert "side" in set(network.edges["street_part"])
    assert arrived(network, (400, 0), [(-100, 0)], blocked=points((150, across_m))) == 0


def test_phones_in_a_replay_choose_by_the_probabilities_and_it_is_saved(tmp_path):
    roads = lines([(0, 0), (300, 0)], [(0, 0), (0, 100)], [(0, 100), (300, 100), (300, 0)])
    roads = pd.concat([roads, lines([(0, 100), (-60, 100)])]).assign(p=[0.5, 0, 0.1, 0])
    network = eg.join_blockage(eg.read_network(roads.set_crs(PLANE)), column="p")
    replay = {"blocked": points((150, 100)), "detection": "instant"}
    result = eg.simulate(
        network,
        points((300, 0)),
        evacuees=points((0, 0)),
        simulation=replay,
        runs=3,
        progress=False,
    )
    assert result.runs["encounters"].tolist() == [1, 1, 1]
    assert result.summary["departures"][0]["kind"] == "replayed"
    scenario = eg.export(result, tmp_path) / "scenario.toml"
    assert eg.run(scenario, progress=False).summary["results"] == result.summary["results"]


def test_a_road_made_safe_is_open_in_a_replay():
    safe = lines([(0, 0), (800, 0)])
    assert arrived(dead_end(), (0, 0), [(700, 0)], blocked=points((50, 0)), reinforced=safe) == 1


def test_replays_of_other_closures_are_not_compared_in_silence():
    first, same, other = (
        setup_of(dead_end(), points((0, 0)), simulation={"blocked": points((at_m, 0))})
        for at_m in (600, 600, 200)
    )
    (issue,) = pair({"first": first, "same": same, "other": other}).journal.issues
    assert "other and the first scenario differ in simulation.blocked," in str(issue.message)


def test_one_way_to_replay_at_a_time():
    with pytest.raises(eg.EvacgisError, match="blocked or blocked_column, and not both"):
        arrived(dead_end(), (0, 0), [(700, 0)], blocked=points((50, 0)), blocked_column="x")
