"""What `help()` shows of each public function is true, and its example runs."""

import doctest
import inspect
import re
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import evacgis as eg
from evacgis import settings
from tests.towns import lines, street_grid

FUNCTIONS = [getattr(eg, name) for name in eg.__all__ if inspect.isfunction(getattr(eg, name))]
METHODS = [eg.Network.to_networkx, eg.Result.replay]
# The sections whose keys a function takes as keywords.
SECTIONS = {
    "read_network": [settings.Roads],
    "join_blockage": [settings.Blockage],
    "estimate_blockage": [settings.Blockage],
    "route": [settings.Guidance],
    "simulate": [settings.Guidance, settings.Communication, settings.Simulation],
    "sweep": [settings.Simulation],
    "reinforce": [settings.Reinforce, settings.Simulation],
    "site": [settings.Site, settings.Simulation],
}
each_function = pytest.mark.parametrize("function", FUNCTIONS + METHODS, ids=lambda f: f.__name__)


@each_function
def test_help_gives_every_parameter_a_type_and_a_meaning(function):
    signature = inspect.signature(function)
    text = inspect.getdoc(function)
    described = re.findall(r"\w+", " ".join(re.findall(r"(?m)^[a-z][\w, ]*(?=:|$)", text)))
    assert "Returns\n-------" in text
    assert signature.return_annotation is not signature.empty
    for name, parameter in signature.parameters.items():
        if name != "self":
            assert name in described
            assert parameter.annotation is not parameter.empty
            assert "Any" not in str(parameter.annotation), name


@each_function
@pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")
def test_its_example_runs(function, project):
    street_grid().assign(name="Street", width=4).to_file("roads.shp")
    example = doctest.DocTestParser().get_doctest(function.__doc__, {}, function.__name__, None, 0)
    outcome = doctest.DocTestRunner().run(example)
    plt.close("all")
    assert outcome.attempted >= 2
    assert outcome.failed == 0


@pytest.mark.parametrize("name", SECTIONS)
def test_defaults_are_those_of_the_scenario_file(name):
    parameters = inspect.signature(getattr(eg, name)).parameters
    fields = {
        key: field for section in SECTIONS[name] for key, field in section.model_fields.items()
    }
    shown = {key: repr(parameters[key].default) for key in parameters if key in fields}
    assert shown
    assert shown == {key: repr(fields[key].default) for key in shown}


def test_a_keyword_wins_over_a_dict_only_if_it_is_passed(project):
    town = eg.read_network("town.toml"), "refuges.geojson"
    options = {"guidance": {"k": 3}, "runs": 1, "progress": False}
    assert eg.simulate(*town, **options).summary["guidance"] == "k = 3"
    assert eg.simulate(*town, k=25, **options).summary["guidance"] == "k = 25"


def test_read_network_takes_every_key_of_its_section():
    parameters = inspect.signature(eg.read_network).parameters
    assert set(settings.Roads.model_fields) - set(parameters) == {"path"}


def test_read_network_takes_a_scenario_with_keywords_on_top(project):
    lines([(0, 0), (100, 0)], [(50, -50), (50, 50)], p=0.1).to_file("cross.gpkg")
    text = '[roads]\npath = "cross.gpkg"\nsplit_crossings = true\n[blockage]\ncolumn = "p"\n'
    Path("cross.toml").write_text(text, encoding="utf-8")
    with pytest.warns(eg.EvacgisWarning):
        split = eg.read_network("cross.toml")
    with pytest.warns(eg.EvacgisWarning):
        whole = eg.read_network("cross.toml", split_crossings=False)
    assert split.edges["p_block"].tolist() == pytest.approx([1 - 0.9**0.5] * 4)
    assert whole.edges["p_block"].tolist() == pytest.approx([0.1] * 2)


@pytest.mark.parametrize(
    "call",
    [
        lambda keys: eg.run("town.toml", overrides=keys, progress=False),
        lambda keys: eg.compare(["town.toml"] * 2, overrides=keys, progress=False),
        lambda _: eg.read_network("roads.shp", crs=32653),
    ],
    ids=["run", "compare", "read_network"],
)
def test_warnings_point_at_the_caller(project, call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call({"simulation.duration_s": 10, "simulation.runs": 1})
    assert {warning.filename for warning in caught} == {__file__}
