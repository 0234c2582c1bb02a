"""A run in brief. A difference that could be chance is called none."""

from evacgis.core.text import Text, sentences, tr
from evacgis.presentation.document import Headline, TextTable
from evacgis.results.estimates import cell
from evacgis.results.result import RunFacts
from evacgis.studies.run.race_headline import outside_rows, race_paragraphs, race_rows
from evacgis.studies.shared import findings, race_findings, showing


def headline(facts: RunFacts) -> Headline:
    """Set the guidance beside shortest paths."""
    notes = [str(showing.size_note(facts)), showing.interval_note()]
    notes += findings.arrival_notes([facts.change.arrived_share], [facts.results.arrived_share])
    if facts.has_hazard:
        notes += race_findings.hazard_notes()
    if facts.guidance_description:
        notes.insert(0, str(facts.guidance_description))
    if facts.k_choice:
        chosen = Text("k = {k} was chosen on other earthquakes than these.", k=facts.k_choice.k)
        notes.append(str(sentences(chosen, facts.k_choice.reason)))
    if choice := facts.risk_weight_choice:
        chosen = Text(
            "The risk weight of {weight_m:,g} m was chosen on other earthquakes than these.",
            weight_m=choice.risk_weight_m,
        )
        notes.append(str(sentences(chosen, choice.reason)))
    cautions = [*showing.cautions(facts), *showing.coverage_caution(facts)]
    return Headline(tr("Simulated evacuation"), finding(facts), _table(facts), notes, cautions)


def _table(facts: RunFacts) -> TextTable:
    def row(label: str, name: str, form: str, factor: float = 1) -> list[str]:
        means = [
            cell(getattr(case, name), form, factor) for case in (facts.results, facts.baseline)
        ]
        return [label, *means, cell(getattr(facts.change, name).percent, "+z.1f")]

    guided = tr("Guidance: {guidance}", guidance=facts.guidance_title)
    met = row(tr("Blocked roads met per evacuation"), "encounters", ".1f")
    arrived = row(tr("Reached a refuge (%)"), "arrived_share", ".1f", 100)
    mean_time = row(tr("Mean time (s)"), "mean_time_s", ".0f")
    max_time = row(tr("Longest time (s)"), "max_time_s", ".0f")
    rows = [met, mean_time, max_time, arrived]
    if race := race_rows(facts):
        # To lose the slowest lowers the times, so these say whose they are.
        mean_time[0] = tr("Mean time of those who arrived (s)")
        max_time[0] = tr("Longest time of those who arrived (s)")
        rows = [*race, arrived, *outside_rows(facts), met, mean_time, max_time]
    return TextTable(["", guided, tr("Shortest paths"), tr("Change (%)")], rows)


def finding(facts: RunFacts) -> str:
    """Say what the guidance changes, starting with the arrivals if those differ.

    The caught and the late come before all else, each on a line of their own.
    """
    if paragraphs := race_paragraphs(facts):
        if facts.results.encounters.mean or facts.baseline.encounters.mean:
            paragraphs.append(_encounters(facts))
        return "\n".join(map(str, paragraphs))
    change = facts.change
    if findings.arrivals_differ(change.arrived_share):
        time = findings.time_in_percent(change.mean_time_s, change.arrived_share)
        return str(sentences(_arrivals(facts), _encounters(facts), time))
    arrived = Text("{share:.1%} reach a refuge.", share=facts.results.arrived_share.mean)
    if change.mean_time_s.mean is None or _has_no_percent(facts):
        return str(sentences(_encounters(facts), arrived))
    time = findings.time_in_percent(change.mean_time_s, change.arrived_share)
    return str(sentences(_encounters(facts), time, arrived))


def _has_no_percent(facts: RunFacts) -> bool:
    return facts.change.encounters.percent.ci95 in (None, (0, 0))


def _encounters(facts: RunFacts) -> Text:
    if _has_no_percent(facts):
        return Text(
            "With this guidance people meet {guided:,.1f} blocked roads per evacuation, and on "
            "shortest paths {shortest:,.1f}.",
            guided=facts.results.encounters.mean,
            shortest=facts.baseline.encounters.mean,
        )
    change = facts.change.encounters.percent
    percent = abs(change.mean or 0)
    if change.is_clearly_negative:
        return Text(
            "With this guidance people meet {percent:.0f}% fewer blocked roads than on shortest "
            "paths.",
            percent=percent,
        )
    if change.is_clearly_positive:
        return Text(
            "With this guidance people meet {percent:.0f}% more blocked roads than on shortest "
            "paths.",
            percent=percent,
        )
    return Text("With this guidance people meet about as many blocked roads as on shortest paths.")


def _arrivals(facts: RunFacts) -> Text:
    share, shortest = findings.told_apart(
        facts.results.arrived_share.mean or 0, facts.baseline.arrived_share.mean or 0
    )
    both = Text(
        "{share} reach a refuge with this guidance, against {shortest} on shortest paths.",
        share=share,
        shortest=shortest,
    )
    return sentences(both, findings.chance_caveat(facts.change.arrived_share))
