"""The [blockage] sections: the user's probabilities, an estimate, or else a placeholder."""

from collections.abc import Mapping
from typing import Any

from evacgis.core.errors import EvacgisError
from evacgis.core.text import Text, sentences, some, verbatim
from evacgis.readers.coordinates import has_shapes
from evacgis.readers.table import Table
from evacgis.scenario.proposing import columns, shaking
from evacgis.scenario.proposing.asking import Ask, Question
from evacgis.scenario.proposing.casting import Casting, Placed
from evacgis.scenario.proposing.estimate import propose_estimate
from evacgis.scenario.proposing.sections import Proposal, could_also_be, section_for
from evacgis.settings.blockage import PLACEHOLDER_NOTE

PLACEHOLDER_P = 0.05


def propose_blockage(casting: Casting) -> list[Proposal]:
    """Return a section for each cause of blockage."""
    roads = casting.of("roads")[0].candidate.table
    assert roads is not None
    own = casting.settings["blockage"]
    sections = [_joined(placed, own, roads, casting.ask) for placed in casting.of("blockage")]
    inputs = casting.of("buildings") + casting.of("intensity")
    is_estimated = inputs or casting.settings["buildings"] or casting.settings["intensity"]
    if not sections and ("column" in own or (columns.probabilities(roads) and not is_estimated)):
        sections.append(_on_the_roads(own, roads, casting.ask))
    if is_estimated and (estimate := propose_estimate(casting, {} if sections else own)):
        sections.append(estimate)
    return sections or [_placeholder(own)]


def _joined(placed: Placed, settings: Mapping[str, Any], roads: Table, ask: Ask) -> Proposal:
    proposal = section_for(placed, settings)
    table = placed.candidate.table
    if table is None:
        return proposal
    found = columns.probabilities(table)
    if chances := shaking.chances_of_shaking(table):
        if not found and "column" not in settings:
            raise _only_shaking(table, chances)
    else:
        found = found or columns.fractions(table)
    if not found and "column" not in settings:
        raise EvacgisError(
            Text(
                "No column of {file} looks like a probability. Name it with --set "
                "blockage.column=NAME, from: {columns}.",
                file=table.name,
                columns=some(table.columns, 30),
            )
        )
    column = _propose_column(proposal, table, found, ask)
    if not has_shapes(table):
        shared = columns.shared_id(table, roads, column)
        proposal.propose("join_on", shared, Text("the roads have it too"))
    return proposal


def _on_the_roads(settings: Mapping[str, Any], roads: Table, ask: Ask) -> Proposal:
    proposal = Proposal("blockage", dict(settings))
    column = _propose_column(proposal, roads, columns.probabilities(roads), ask)
    if "column" not in settings:
        proposal.remarks.setdefault("column", Text("CHECK: found on the roads"))
    proposal.accounts.append(
        Text("{file}: its column {column} gives the probabilities.", file=roads.name, column=column)
    )
    return proposal


def _propose_column(proposal: Proposal, table: Table, found: list[str], ask: Ask) -> str:
    if "column" not in proposal.values:
        text = Text("Which column of {file} is the chance that a road is blocked?", file=table.name)
        answers = {name: verbatim(name) for name in found}
        answer = ask(Question(text, answers, found[0])) if len(found) > 1 else None
        proposal.propose("column", answer)
        proposal.propose("column", found[0], could_also_be(found[0], found))
    column = str(table.column(str(proposal.values["column"]), "blockage.column").name)
    if column in shaking.chances_of_shaking(table):
        raise _only_shaking(table, [column])
    most = columns.numbers(table, column).max(initial=0)
    if most > 1 and "classes" not in proposal.values:
        proposal.propose("unit", "percent", Text("CHECK: its values go up to {most:g}", most=most))
    return column


def _only_shaking(table: Table, chances: list[str]) -> EvacgisError:
    problem = Text("{file}: {problem}", file=table.name, problem=shaking.not_blockage(chances))
    remedy = Text("To estimate the probabilities, give a layer of intensity with --intensity.")
    return EvacgisError(sentences(problem, remedy))


def _placeholder(settings: Mapping[str, Any]) -> Proposal:
    proposal = Proposal("blockage", dict(settings))
    if "default" not in settings:
        remark = Text("a PLACEHOLDER: no probabilities were found")
        proposal.propose("default", PLACEHOLDER_P, remark)
        remark = Text("shown until this section gives real probabilities")
        proposal.propose("note", PLACEHOLDER_NOTE.template, remark)
        proposal.hints.append(
            Text("To estimate from buildings or widths instead, see docs/estimating.md.")
        )
    return proposal
