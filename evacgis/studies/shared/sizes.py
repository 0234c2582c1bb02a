"""Refusing a study that is too large, before anything is compiled or simulated."""

from collections.abc import Sequence

from evacgis.core import limits
from evacgis.core.text import Text
from evacgis.results.optional import switched_on
from evacgis.settings import Guidance, Scenario
from evacgis.simulation.setup import Setup
from evacgis.studies.shared.auto_k import TUNINGS


def check_settings(scenario: Scenario) -> None:
    """Refuse what the settings alone show to be too large, so that no file need be read."""
    _check_person_runs(scenario, scenario.evacuees.count or 0)


def check_size(setup: Setup, guidances: Sequence[Guidance] = ()) -> None:
    """Refuse a study of these `guidances`: by default the scenario's, or all that "auto" tries."""
    scenario = setup.scenario
    _check_person_runs(scenario, setup.draws.origins.people)
    rule = scenario.guidance
    if not guidances and rule.is_auto:
        guidances = TUNINGS[rule.policy].options(rule)
        too_many = Text(
            'Choosing by "auto" would take {size:,} runs in all, over the limit of {limit:,}. Make '
            "fewer runs, or set the value yourself."
        )
        size = len(guidances) * scenario.simulation.runs
        limits.check_limit(size, limits.MAX_CASE_RUNS, too_many)
    # Each weight has a tree of its own to each refuge.
    weights = sum(guidance.policy == "risk-weighted" for guidance in guidances)
    too_many = Text(
        "There are {size:,} risk weights x refuges x junctions, over the limit of {limit:,}. Try "
        "fewer weights at a time, or keep fewer refuges with refuges.where."
    )
    size = weights * len(setup.streets.refuges) * len(setup.streets.node_xy)
    limits.check_limit(size, limits.MAX_REFUGE_JUNCTIONS, too_many)


def _check_person_runs(scenario: Scenario, people: int) -> None:
    if any(layer.needs_persons for layer in switched_on(scenario)):
        too_many = Text(
            "There are {size:,.0f} evacuees in all runs, over the limit of {limit:,}. Make fewer "
            "runs, or leave out groups, capacities and simulation.at_risk. Districts, a hazard "
            "and a deadline bring this limit too."
        )
        limits.check_limit(people * scenario.simulation.runs, limits.MAX_PERSON_RUNS, too_many)


def check_reinforcing(scenario: Scenario, people: int | None) -> None:
    """Refuse too many evacuees in all runs, whatever is on: each run is made a dozen times."""
    too_many = Text(
        "There are {size:,.0f} evacuees in all runs, over the limit of {limit:,}. Make fewer "
        "runs, or draw fewer people with evacuees.count."
    )
    limits.check_limit((people or 0) * scenario.simulation.runs, limits.MAX_PERSON_RUNS, too_many)
