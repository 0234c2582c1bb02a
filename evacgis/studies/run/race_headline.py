"""What a run's headline starts with, where there is a hazard or a deadline."""

from evacgis.core.text import Text, sentences, tr
from evacgis.presentation.words import exact_time, percent
from evacgis.results.estimates import Details, Estimate, cell
from evacgis.results.result import RunFacts
from evacgis.studies.shared import race_findings


def race_paragraphs(facts: RunFacts) -> list[Text]:
    """Say who is caught, and then who is in time."""
    return [sentences(*said) for said in (_caught(facts), _in_time(facts)) if said]


def _caught(facts: RunFacts) -> list[Text | None]:
    guided = facts.results.caught_share
    shortest = facts.baseline.caught_share
    change = facts.change.caught_share
    if not (guided and shortest and change):
        return []
    said: list[Text | None] = [race_findings.caught(guided.mean or 0, shortest.mean or 0)]
    if guided.mean or shortest.mean:
        said += [race_findings.saved(change, facts.evacuees), _blockages(facts)]
    return [*said, _outside(facts)]


def _blockages(facts: RunFacts) -> Text:
    guided = facts.details.results.caught_by_blockages_share
    shortest = facts.details.baseline.caught_by_blockages_share
    if not (guided and shortest) or _has_no_blockages(facts):
        return Text("No road is blocked in these figures.")
    return race_findings.by_blockages(guided, shortest, facts.evacuees)


def _has_no_blockages(facts: RunFacts) -> bool:
    return any(issue.kind == "nothing_blocked" for issue in facts.issues)


def _in_time(facts: RunFacts) -> list[Text]:
    guided = facts.results.in_time_share
    shortest = facts.baseline.in_time_share
    change = facts.change.in_time_share
    if not (guided and shortest and change and facts.deadline_s):
        return []
    said = [race_findings.in_time(guided.mean or 0, shortest.mean or 0, facts.deadline_s)]
    if change.mean:
        said.append(race_findings.made_in_time(change, facts.evacuees))
    return said


def _outside(facts: RunFacts) -> Text | None:
    """Account for those whom "not caught" would otherwise pass off as safe."""
    share = _outside_share(facts.details.results)
    if not share:
        return None
    return Text(
        "With guidance, {share} are not caught but reach no refuge either.", share=percent(share)
    )


def _outside_share(details: Details) -> float:
    shares = (details.no_route_share, details.no_room_share, details.timed_out_share)
    return sum(share.mean or 0 for share in shares)


def race_rows(facts: RunFacts) -> list[list[str]]:
    """Return the rows that open the table."""

    def row(label: str, name: str, factor: float) -> list[str]:
        cases = (facts.results, facts.baseline)
        means = [cell(getattr(case, name), ".1f", factor) for case in cases]
        return [label, *means, cell(getattr(facts.change, name).percent, "+z.1f")]

    rows = []
    if facts.results.caught_share:
        rows.append(row(tr("Caught (%)"), "caught_share", 100))
        rows.append(row(tr("People caught per evacuation"), "caught_share", facts.evacuees))
        rows += _blockage_rows(facts)
    if facts.deadline_s:
        label = tr("In a refuge within {time} (%)", time=exact_time(facts.deadline_s))
        rows.append(row(label, "in_time_share", 100))
    return rows


def _blockage_rows(facts: RunFacts) -> list[list[str]]:
    both: list[Estimate | None] = [case.caught_by_blockages_share for _, case in facts.details]
    if _has_no_blockages(facts):
        return []
    cells = [cell(share, "z.1f", facts.evacuees) if share else "–" for share in both]
    return [[tr("Of those, because of blockages"), *cells, "–"]]


def outside_rows(facts: RunFacts) -> list[list[str]]:
    """Return the row that, with the caught and the arrived, makes up everyone."""
    shares = [_outside_share(case) for _, case in facts.details]
    if not (facts.results.caught_share and any(shares)):
        return []
    cells = [f"{100 * share:.1f}" for share in shares]
    return [[tr("Neither caught nor in a refuge (%)"), *cells, "–"]]
