"""A program written against any release keeps working."""

import json
from pathlib import Path

import pytest

import evacgis as eg
from tests.promises.conftest import RELEASES, read_json
from tests.promises.pin import public_interface

pytestmark = pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")
QUICK = {"runs": 2, "progress": False}


@pytest.fixture(scope="module")
def today():
    return json.loads(json.dumps(public_interface()))


@pytest.fixture
def pinned(release):
    return read_json("interface.json")


def test_a_release_is_pinned():
    assert "6e2b931" in [release.name for release in RELEASES]


def test_every_call_still_binds(pinned, today):
    for function, before in pinned["functions"].items():
        now = {parameter["name"]: parameter for parameter in today["functions"][function]}
        by_position = [name for name, parameter in now.items() if parameter["positional"]]
        old_by_position = [parameter["name"] for parameter in before if parameter["positional"]]
        assert by_position[: len(old_by_position)] == old_by_position, function
        required = {name for name, parameter in now.items() if parameter["required"]}
        assert required <= {parameter["name"] for parameter in before if parameter["required"]}
        for parameter in before:
            default = now[parameter["name"]]["default"]
            assert parameter["default"] in (None, default), (function, parameter)


def test_every_command_and_flag_is_still_there(pinned, today):
    for command, flags in pinned["commands"].items():
        assert set(flags) <= set(today["commands"][command]), command


def test_every_scenario_key_keeps_its_default(pinned, today):
    assert pinned["scenario_keys"].items() <= today["scenario_keys"].items()


def call_with_nones(pinned, function, *arguments, **keywords):
    """Pass None for all that once defaulted to it, as a wrapper of ours might."""
    optional = pinned["functions"][function][len(arguments) :]
    nones = {parameter["name"]: None for parameter in optional if parameter["default"] is None}
    return getattr(eg, function)(*arguments, **nones | keywords)


def test_none_still_means_the_default_and_results_keep_their_attributes(pinned):
    roads = call_with_nones(pinned, "read_network", "roads.geojson")
    network = call_with_nones(pinned, "join_blockage", roads, column="p")
    town = (network, "refuges.geojson")
    result = call_with_nones(pinned, "simulate", *town, **QUICK)
    assert result.runs.equals(eg.simulate(*town, k=25, seed=0, mode="infra+mobile", **QUICK).runs)
    made = {
        "Network": call_with_nones(pinned, "estimate_blockage", roads, "width", damage_rate=0.1),
        "Result": result,
        "Sweep": call_with_nones(pinned, "sweep", *town, k=[1, 2], **QUICK),
        "Reinforcement": call_with_nones(pinned, "reinforce", *town, budget_m=100, **QUICK),
        "Comparison": call_with_nones(pinned, "compare", ["town.toml"] * 2, progress=False),
        "EvacgisError": eg.EvacgisError("a program's own text"),
        "EvacgisWarning": eg.EvacgisWarning("a program's own text"),
    }
    for name, attributes in pinned["classes"].items():
        assert isinstance(made[name], getattr(eg, name))
        assert [attribute for attribute in attributes if not hasattr(made[name], attribute)] == []
    assert str(made["EvacgisError"]) == "a program's own text"
    for name in ("Network", "Result", "Sweep", "Reinforcement", "Comparison"):
        assert json.loads(json.dumps(made[name].summary)) == made[name].summary
        assert "<table" in made[name]._repr_html_()
    origin = network.nodes.to_crs(4326).geometry[0]
    assert call_with_nones(pinned, "route", *town, origin)["status"].tolist() == ["ok"]
    assert call_with_nones(pinned, "export", result, "again") == Path("again")
