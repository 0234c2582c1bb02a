"""What a result says of the caught and the late, against figures worked out by hand."""

import numpy as np
import pytest
import shapely

from evacgis.core.journal import Journal
from evacgis.hazard import bands
from evacgis.hazard.reading import read_hazards
from evacgis.settings.validation import hazards_of
from evacgis.studies.registry import view_of
from tests.hazard import coast
from tests.hazard.layers import write_raster, zones
from tests.towns import PLANE

pytestmark = pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")


@pytest.fixture(scope="module")
def result():
    return coast.simulate(simulation={"deadline_s": 600})


def headline(result):
    return view_of(result).headline()


def rows(result):
    return {label: cells for label, *cells in headline(result).table.rows}


def test_the_headline_leads_with_the_caught_and_accounts_for_everyone(result):
    assert headline(result).finding.splitlines() == [
        "25.0% of the evacuees are caught with this guidance, against 50.0% on shortest paths. "
        "Guidance saves 1 of the 4. Blockages add no one to the caught. With guidance, 25.0% are "
        "not caught but reach no refuge either.",
        "25.0% reach a refuge within 10 min with this guidance, against 25.0% on shortest paths.",
    ]
    table = rows(result)
    assert next(iter(table)) == "Caught (%)"
    everyone = ("Caught (%)", "Reached a refuge (%)", "Neither caught nor in a refuge (%)")
    assert [table[label][:2] for label in everyone] == [
        ["25.0", "50.0"],
        ["50.0", "25.0"],
        ["25.0", "25.0"],
    ]
    # Shortest paths lose the far one, which must not pass for a gain in speed.
    assert table["Mean time of those who arrived (s)"] == ["1000", "350", "+0.0"]
    assert "caught 25.0%; in time 25.0%" in repr(result)


def test_those_caught_because_of_blockages():
    blocked = coast.simulate(simulation={"blocked_column": "closed"})
    said = "Because of blockages, 1 more are caught with guidance, and 0 more on shortest paths."
    assert said in headline(blocked).finding
    assert rows(blocked)["Of those, because of blockages"][:2] == ["1.0", "0.0"]


def test_leaving_at_once_is_said_only_in_a_race(result):
    def is_said(result):
        return any("assumed to leave at once" in text for text in headline(result).cautions)

    at_once = coast.people(delay_s=0)
    assert not is_said(result)
    assert is_said(coast.simulate(evacuees=at_once))
    assert is_said(coast.simulate(evacuees=at_once, hazard=None, simulation={"deadline_s": 600}))
    assert not is_said(coast.simulate(evacuees=at_once | {"delay_spread_s": 60}))
    plain = coast.simulate(evacuees=at_once, hazard=None)
    assert not is_said(plain)
    assert (plain.optional, {"deadline_s", "leave_at_once"} & set(plain.summary)) == ({}, set())
    assert list(plain.arrivals) == ["time_s", "arrived_share", "baseline_arrived_share"]


def test_a_share_caught_that_means_little_comes_with_a_caution():
    cut_short = coast.simulate(simulation={"duration_s": 280, "deadline_s": 250})
    assert headline(cut_short).finding.startswith("No one is caught")
    assert "within 250 s" in headline(cut_short).finding
    assert "the hazard may yet catch" in headline(cut_short).cautions[0]
    missed = coast.simulate(hazard=coast.HAZARD | {"path": zones((0, 500, 100, 600))})
    assert "strikes none of the roads" in headline(missed).cautions[0]
    assert missed.caught.empty


def test_the_curve_counts_the_caught_when_they_are_caught(result):
    curve = result.arrivals.set_index("time_s")
    at = curve.loc[[295, 305, 655, curve.index[-1]]]
    assert at["caught_share"].tolist() == [0, 0.25, 0.25, 0.25]
    assert at["baseline_caught_share"].tolist() == [0, 0.25, 0.5, 0.5]
    labels = [series.label for series in view_of(result).charts()["arrivals"].chart.series]
    assert labels[2:] == ["Caught, with guidance", "Caught, on shortest paths", "Deadline"]


def test_where_the_caught_and_the_late_start(result):
    origins = result.clearance.set_index("origin_id")
    assert origins["caught_share"].to_dict() == {"west": 0, "middle": 1, "east": 0, "island": 0}
    assert origins["baseline_caught"].tolist() == [1, 1, 0, 0]
    assert origins["late_share"].tolist() == [1, 1, 0, 1]
    areas = result.clearance_areas
    assert areas[["people", "caught", "baseline_caught", "late"]].sum().tolist() == [4, 1, 2, 3]
    (worst,) = areas[areas["caught"] > 0].itertuples()
    assert worst.street == "Shore Road"
    assert worst.geometry.contains(origins.geometry["middle"])


def test_the_latest_start_keeps_its_cases_apart(result):
    latest = result.latest_start
    assert latest["status"].tolist() == ["no_hurry", "ok", "no_hurry", "no_road"]
    expected_s = [np.nan, 200, np.nan, np.nan]
    assert latest["latest_start_s"].tolist() == pytest.approx(expected_s, abs=0.01, nan_ok=True)
    assert sorted(result.latest_start_areas["status"]) == sorted(latest["status"])


def test_groups_have_their_own_shares_and_the_slowest_sets_the_latest_start():
    groups = [{"name": "quick", "share": 0.5}, {"name": "slow", "share": 0.5, "speed_kmh": 1}]
    homes = coast.HOMES.iloc[[1] * 20]
    people = coast.people(path=homes, groups=groups, delay_s=0)
    result = coast.simulate(evacuees=people, simulation={"deadline_s": 600})
    table = result.groups.set_index("group")
    assert table["caught_share"].to_dict() == {"quick": 0, "slow": 1}
    assert table["baseline_in_time_share"].to_dict() == {"quick": 1, "slow": 0}
    # At 1 km/h the 100 m to dry ground take 360 s.
    assert set(map(tuple, result.latest_start[["speed_kmh", "status"]].values)) == {(1, "too_late")}


def test_where_people_are_caught_and_what_they_were_doing(result):
    (cell,) = result.caught.itertuples()
    assert (cell.caught, cell.walking, cell.waiting, cell.mean_time_s) == (1, 1, 0, 300)
    events = result.replay().events
    caught = events[events["event"] == "caught"]
    assert coast.xy(caught) == [[550, 0]]
    assert cell.geometry.contains(caught.geometry.iloc[0])


def test_someone_caught_at_home_is_replayed_there():
    home = coast.people(path=coast.HOMES.iloc[[1]].translate(0, 40).to_frame("geometry"))
    result = coast.simulate(evacuees=home | {"id_column": None, "delay_s": 400})
    assert result.caught["waiting"].tolist() == [1]
    replay = result.replay()
    assert coast.xy(replay.events[replay.events["event"] == "caught"]) == [[500, 40]]
    assert coast.xy(replay.trajectories.tail(1)) == coast.xy(result.clearance) == [[500, 40]]


def struck_bands(hazard):
    town = coast.network()
    strikes = read_hazards(town, hazards_of(hazard), Journal(), margin_m=100, duration_s=None)
    return bands.struck_bands(town, strikes), strikes


def test_the_bands_of_several_hazards_hold_the_earliest_time(tmp_path):
    wave = write_raster(tmp_path / "t.tif", lambda x, y: np.where(x < 300, 400 + x // 100, np.inf))
    fronts = zones((0, 0, 500, 100), (0, 0, 700, 100), (0, 0, 10, 10), second=[401, 500, 900])
    found, strikes = struck_bands([wave, {"path": fronts, "column": "second"}])
    assert found["time_s"].tolist() == [399, 400, 401, 402, 500]
    assert strikes.struck_s(found.representative_point().get_coordinates().to_numpy()) == (
        pytest.approx(found["time_s"])
    )
    xy = np.random.default_rng(0).uniform(*found.total_bounds.reshape(2, 2), (500, 2))
    point, band = found.sindex.query(shapely.points(xy), "within")
    drawn_s = np.full(len(xy), np.inf)
    drawn_s[point] = found["time_s"].to_numpy()[band]
    assert (len(set(point)), drawn_s.tolist()) == (len(point), strikes.struck_s(xy).tolist())


def test_many_times_and_cells_are_joined_up(tmp_path, monkeypatch):
    monkeypatch.setattr(bands, "_MOST_BANDS", 5)
    monkeypatch.setattr(bands, "_MOST_CELLS", 2000)
    found, _ = struck_bands(write_raster(tmp_path / "t.tif", lambda x, y: 200 + x))
    assert found["first_s"].tolist() == [105, 305, 605, 905, 1205]
    assert found["time_s"].tolist() == [295, 595, 895, 1195, 1295]
    first = found.to_crs(PLANE).geometry[0]
    assert shapely.bounds(first)[[0, 2]] == pytest.approx([-100, 100], abs=0.1)
