"""Sweeps, and the choice of a setting, where there is a hazard or a deadline."""

import numpy as np
import pandas as pd
import pytest

import evacgis as eg
from evacgis.results.estimates import Change, MainFigures, change
from evacgis.settings import Guidance
from evacgis.studies.registry import view_of
from evacgis.studies.shared.auto_k import choose_k
from evacgis.studies.shared.cases import CaseFigures, k_shortest
from tests.hazard import coast
from tests.towns import lines, points

pytestmark = pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")

NOISE = np.array([-0.01, 0, 0.01, 0])


def case(k, met_percent, time_percent, name, share):
    """A case whose share is `share`, where on shortest paths it is a half."""

    def by(percent):
        return change(100 + percent + NOISE, 100 + NOISE)

    changes = MainFigures[Change](
        encounters=by(met_percent),
        mean_time_s=by(time_percent),
        max_time_s=by(0),
        arrived_share=by(0),
        **{name: change(share + NOISE, 0.5 + NOISE)},
    )
    runs = pd.DataFrame({name: share + NOISE})
    return CaseFigures("mobile", k_shortest(k), None, None, changes, runs)


@pytest.mark.parametrize("name", ["caught_share", "in_time_share"])
@pytest.mark.parametrize(
    ("lost", "k", "words"),
    [
        ((0.3, 0.3, 0.3), 5, "k = 5 is the smallest that gets 90%"),
        ((0.5, 0.6, 0.6), 1, "No such k"),  # worse than shortest paths
        ((0.3, 0.4, 0.4), 1, "No such k"),  # better than those, but worse than k = 1
        ((0.3, 0.3, 0.2), 50, "The smallest k left is 50"),  # beyond the time budget
        ((0.7, 0.6, 0.8), 5, "only the least harmful is kept"),
    ],
)
def test_no_k_is_chosen_that_loses_people(name, lost, k, words):
    shares = [share if name == "caught_share" else 1 - share for share in lost]
    settings = [(1, 0, 0), (5, -30, 2), (50, -60, 9)]
    cases = [case(*own, name, share) for own, share in zip(settings, shares, strict=True)]
    choice = choose_k(cases, Guidance())
    assert choice.k == k
    assert words in str(choice.reason)


def test_auto_keeps_a_deadline_that_the_safer_route_would_miss():
    """The way round is 20 m longer and never blocked, but takes 5 s too long."""
    roads = lines([(0, 0), (1000, 0)], [(0, 0), (0, 10), (1000, 10), (1000, 0)], p=[0.3, 0])
    town = eg.join_blockage(eg.read_network(roads), column="p")

    def chosen(**simulation):
        result = eg.simulate(
            town,
            coast.HILL,
            evacuees={"path": points((0, 0)), "speed_kmh": 3.6},
            guidance={"policy": "risk-weighted", "risk_weight_m": "auto"},
            simulation=simulation,
            runs=30,
            jobs=1,
            progress=False,
        )
        return result.summary["risk_weight_choice"]["risk_weight_m"]

    assert chosen() > 0
    assert chosen(deadline_s=1015) == 0


def test_a_sweep_shows_the_caught_and_those_in_time():
    options = {"evacuees": coast.people(), "hazard": coast.HAZARD, "progress": False, "jobs": 1}
    options |= {"simulation": {"deadline_s": 600}, "runs": 2}
    study = eg.sweep(coast.network(), coast.HILL, k=[2, 3], **options)
    assert study.table["k"].tolist() == [2, 3]
    assert study.table["caught_share_change"].tolist() == [-0.25, -0.25]
    assert not study.summary["ideal_is_a_bound"]
    headline = view_of(study).headline()
    assert "25.0% of the evacuees are caught with this guidance, against 50.0%" in headline.finding
    assert "Guidance saves 1 of the 4." in headline.finding
    assert headline.table.header[2:5] == ["Caught (%)", "Change (points)", "In time (%)"]
    assert headline.table.rows[0][2:5] == ["25.0", "-25.0 [-25.0, -25.0]", "25.0"]
    charts = view_of(study).charts()
    assert list(charts)[:4] == ["caught_tradeoff", "in_time_tradeoff", "caught", "in_time"]
    guided, shortest = charts["caught"].chart.series[:2]
    assert (list(guided.y), list(shortest.y)) == ([0.25, 0.25], [0.5, 0.5])
