"""A run in brief. A difference that could be chance is called none."""

from evacgis.core.text import Text, sentences, tr
from evacgis.presentation.document import Headline, TextTable
from evacgis.results.estimates import cell
from evacgis.results.result import RunFacts
from evacgis.studies.shared import showing


def headline(facts: RunFacts) -> Headline:
    """Set the guidance beside shortest paths."""
    notes = [str(showing.size_note(facts)), showing.interval_note()]
    if facts.guidance_description:
        notes.insert(0, str(facts.guidance_description))
    if facts.k_choice:
        chosen = Text("k = {k} was chosen on other earthquakes than these.", k=facts.k_choice.k)
        notes.append(str(sentences(chosen, facts.k_choice.reason)))
    cautions = [*showing.cautions(facts), *showing.coverage_caution(facts)]
    return Headline(tr("Simulated evacuation"), finding(facts), _table(facts), notes, cautions)


def _table(facts: RunFacts) -> TextTable:
    def row(label: str, name: str, form: str, factor: float = 1) -> list[str]:
        means = [
            cell(getattr(case, name), form, factor) for case in (facts.results, facts.baseline)
        ]
        return [label, *means, cell(getattr(facts.change, name).percent, "+z.1f")]

    guided = tr("Guidance: {guidance}", guidance=facts.guidance_title)
    rows = [
        row(tr("Blocked roads met per evacuation"), "encounters", ".1f"),
        row(tr("Mean time (s)"), "mean_time_s", ".0f"),
        row(tr("Longest time (s)"), "max_time_s", ".0f"),
        row(tr("Reached a refuge (%)"), "arrived_share", ".1f", 100),
    ]
    return TextTable(["", guided, tr("Shortest paths"), tr("Change (%)")], rows)


def finding(facts: RunFacts) -> str:
    """Say what the guidance changes."""
    if facts.change.encounters.percent.ci95 in (None, (0, 0)):
        met = Text(
            "With this guidance people meet {guided:,.1f} blocked roads per evacuation, and on "
            "shortest paths {shortest:,.1f}.",
            guided=facts.results.encounters.mean,
            shortest=facts.baseline.encounters.mean,
        )
        return str(sentences(met, _arrivals(facts)))
    return str(sentences(_encounters(facts), _time(facts), _arrivals(facts)))


def _encounters(facts: RunFacts) -> Text:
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


def _time(facts: RunFacts) -> Text | None:
    change = facts.change.mean_time_s.percent
    if change.mean is None:
        return None
    if change.is_clearly_negative:
        return Text("They take {percent:.1f}% less time.", percent=-change.mean)
    if change.is_clearly_positive:
        return Text("They take {percent:.1f}% longer.", percent=change.mean)
    return Text("They take about the same time.")


def _arrivals(facts: RunFacts) -> Text:
    change = facts.change.arrived_share
    share = facts.results.arrived_share.mean
    if change.is_clearly_negative or change.is_clearly_positive:
        return Text(
            "{share:.1%} reach a refuge, against {shortest:.1%} on shortest paths.",
            share=share,
            shortest=facts.baseline.arrived_share.mean,
        )
    return Text("{share:.1%} reach a refuge.", share=share)
