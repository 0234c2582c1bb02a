"""Every study refuses before it compiles or simulates. The benchmarks time the real sizes."""

import pytest

import evacgis as eg
from evacgis.core import limits
from evacgis.network import population, sites
from evacgis.scenario import comparing, running
from evacgis.simulation.engine import Engine
from tests.towns import points

REFUGE = points((300, 0))
STUDIES = {
    "simulate": lambda network, **given: eg.simulate(network, REFUGE, **given),
    "sweep": lambda network, **given: eg.sweep(network, REFUGE, **given),
    "compare": lambda network, **given: eg.compare([network, network], refuges=REFUGE, **given),
    "reinforce": lambda network, **given: eg.reinforce(network, REFUGE, budget_m=1, **given),
}


@pytest.fixture(autouse=True)
def nothing_is_simulated(network, monkeypatch):
    monkeypatch.setattr(Engine, "policy", lambda *_: pytest.fail("The work began."))


@pytest.mark.parametrize("study", STUDIES.values(), ids=STUDIES)
def test_evacuees_x_runs_are_counted_from_a_layer(network, study):
    homes = {"path": points((0, 0), people=[1_000_001]), "weight_column": "people"}
    with pytest.raises(eg.EvacgisError, match=r"50,000,050 evacuees in all runs.*fewer runs"):
        study(network, evacuees=homes, runs=50, simulation={"at_risk": True})


def test_reinforcing_has_that_limit_whatever_is_on(network):
    with pytest.raises(eg.EvacgisError, match=r"51,000,000 evacuees in all runs.*evacuees.count"):
        STUDIES["reinforce"](network, evacuees=1_000_000, runs=51)


@pytest.mark.parametrize("name", ["simulate", "compare", "reinforce"])
def test_choosing_k_has_a_sweep_s_limit(network, name):
    with pytest.raises(eg.EvacgisError, match='"auto" would take 5,000,050 runs'):
        STUDIES[name](network, evacuees=1, runs=100_001, guidance={"k": "auto"})


@pytest.mark.parametrize("study", STUDIES.values(), ids=STUDIES)
def test_each_risk_weight_s_trees_count(network, monkeypatch, study):
    monkeypatch.setattr(limits, "MAX_REFUGE_JUNCTIONS", 10)
    with pytest.raises(eg.EvacgisError, match="28 risk weights x refuges x junctions"):
        study(network, guidance={"policy": "risk-weighted", "risk_weight_m": "auto"})


def test_refuges_are_counted_before_their_entrances_are_found(network, monkeypatch):
    monkeypatch.setattr(limits, "MAX_REFUGE_JUNCTIONS", 3)
    monkeypatch.setattr(sites, "Entrances", None)
    with pytest.raises(eg.EvacgisError, match="There are 4 refuges x junctions"):
        eg.simulate(network, points((0, 0), (300, 0), (300, 900)))


def test_evacuees_who_are_listed_one_by_one_count(network, monkeypatch):
    monkeypatch.setattr(population, "MAX_EVACUEES", 2)
    with pytest.raises(
        eg.EvacgisError, match=r"3 people near the roads, over the limit of 2.*evacuees.count"
    ):
        STUDIES["simulate"](network, evacuees=points((0, 0), (1, 0), (2, 0)))


@pytest.mark.parametrize(
    "command", [["run"], ["sweep"], ["compare", "town.toml"], ["reinforce", "--budget-m", 1]]
)
def test_what_the_settings_show_is_refused_before_a_file_is_read(
    project, cli, monkeypatch, command
):
    for module in (running, comparing):
        monkeypatch.setattr(module, "network_of", lambda _: pytest.fail("The roads were read."))
    large = "--set", "evacuees.count=1000000", "--set", "evacuees.no_app_share=0.1", "--runs", 51
    assert "over the limit of 50,000,000" in cli(*command, "town.toml", *large, status=2).stderr
