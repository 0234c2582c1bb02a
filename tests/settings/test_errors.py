"""A bad setting is refused in our own words, with its key and the remedy."""

import pytest

from evacgis.core.errors import EvacgisError
from evacgis.core.text import Text
from evacgis.settings import Guidance, Output, Scenario, SweepLists
from evacgis.settings.validation import parse, with_values

REFUSALS = [
    ("simulation.runs", 0, "It must be greater than or equal to 1."),
    ("simulation.runs", 10**7, "It must be less than or equal to 1,000,000."),
    ("simulation.step_s", 0, "It must be greater than 0."),
    ("simulation.seed", 2**63, f"It must be less than {2**63:,}."),
    ("simulation.runs", 1.5, "Give a whole number."),
    ("simulation.runs", "many", "Give a whole number."),
    ("simulation.runs", True, "It cannot be true or false."),
    ("simulation.step_s", "long", "Give a number."),
    ("simulation.step_s", float("inf"), "Give a finite number."),
    ("simulation.crowding", "maybe", "Give true or false."),
    ("simulation.detection", "radar", "Choose from: 'gps', 'instant'."),
    ("roads.decimal", ";", "Choose from: '.', ','."),
    ("roads.id_column", ["a"], "Give text, in quotes."),
    ("roads.where", "a", "Give a table of names and values, as in { name = value }."),
    ("roads.path", " ", "Give one file name, in quotes."),
    ("communication.access_point_grid", 5, "Give a list, in square brackets."),
    ("communication.access_point_grid", [5], "The list has too few items."),
    ("communication.access_point_grid", [5, 5, 5], "The list takes at most 2 items."),
    ("guidance.k", 0, 'Give a whole number from 1 to 100,000, or "auto".'),
]


def refusal(**sections):
    with pytest.raises(EvacgisError) as caught:
        parse(Scenario, {"roads": {"path": "roads.shp"}} | sections)
    assert isinstance(caught.value.text, Text)
    return str(caught.value)


@pytest.mark.parametrize(("dotted", "value", "reason"), REFUSALS)
def test_a_bad_value_is_named_with_what_would_do(dotted, value, reason):
    section, key = dotted.split(".")
    assert refusal(**{section: {key: value}}) == f"{dotted} = {value!r} is refused. {reason}"


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({"evacuees": {"groups": [{"share": 1}]}}, "The key 'evacuees.groups.name' is missing."),
        ({"roads": {"path": "a.shp", "place": "Nagoya"}}, "These are given: path, place."),
        ({"roads": {"bbox": [2, 0, 1, 1]}}, "[roads]: bbox is [west, south, east, north]"),
        ({"guidance": {"runs": 1}}, "It belongs under [simulation]."),
        ({"guidance": {"max_distance_m": 1}}, "It belongs under [refuges], [evacuees] or [site]."),
        ({"roads": {"path": "a.shp", "name": "label"}}, "Did you mean 'name_column'?"),
        ({"guidance": 5}, "'guidance' must be one section"),
        ({"blockage": {"intensity": {"path": 5}}}, "blockage.intensity.path = 5 is refused. Give"),
        ({"blockage": {"classes": {"A": 2}}}, "blockage.classes.A = 2 is refused."),
        ({"sweep": {"k": [1, "x"]}}, "sweep.k = 'x' is refused. Give a whole number."),
        ({"output": {"language": "xx"}}, "output.language = 'xx' is refused. Choose from: en"),
    ],
)
def test_other_faults(sections, words):
    assert words in refusal(**sections)


def test_a_flood_of_faults_is_cut_short():
    classes = dict.fromkeys(map(str, range(2000)), 50)
    assert refusal(blockage={"classes": classes}).endswith("There are 1,990 more faults.")


def test_the_file_is_named_first():
    with pytest.raises(EvacgisError, match=r"^town\.toml: No roads are given"):
        parse(Scenario, {}, source="town.toml")


def test_a_section_goes_by_its_name_in_a_scenario():
    with pytest.raises(EvacgisError, match=r"'sweep\.mods'\. Did you mean 'modes'"):
        with_values(SweepLists, {"mods": "all"})
    with pytest.raises(EvacgisError, match=r"^sweep must be a dict of settings, not 5"):
        with_values(SweepLists, 5)


def test_an_unknown_policy_is_refused_with_the_choices():
    with pytest.raises(EvacgisError, match="Choose from: 'k-shortest', 'shortest', "):
        with_values(Guidance, None, policy="fastest")


def test_output_is_optional():
    roads = {"roads": {"path": "roads.shp"}}
    assert parse(Scenario, roads).output is None
    given = parse(Scenario, roads | {"output": {"language": "en", "name": "Plan A"}})
    assert given.output == Output(language="en", name="Plan A")
