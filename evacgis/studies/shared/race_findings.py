"""Who is caught, and who is in time, in a planner's words."""

from evacgis.core.text import Text, sentences, tr
from evacgis.presentation.words import exact_time, percent
from evacgis.results.estimates import Estimate
from evacgis.results.race import RaceFacts
from evacgis.studies.shared import findings

_AT_ONCE = Text(
    "Everyone is assumed to leave at once, at the moment of the earthquake. Real people take "
    "minutes, so these figures are too hopeful. Set evacuees.delay_s."
)
# By kind: the issues under which a low share caught means little. A map lists no warnings.
_DOUBTS = {
    "hazard_misses": Text("A layer of the hazard strikes none of the roads."),
    "hazard_outlasts": Text("The runs end with people outside whom the hazard may yet catch."),
}


def caught(share: float, shortest: float) -> Text:
    """Set the share who are caught beside that on shortest paths."""
    if share == shortest == 0:
        return Text("No one is caught, with this guidance or on shortest paths.")
    share_text, shortest_text = _side_by_side(share, shortest)
    return Text(
        "{share} of the evacuees are caught with this guidance, against {shortest} on shortest "
        "paths.",
        share=share_text,
        shortest=shortest_text,
    )


def in_time(share: float, shortest: float, deadline_s: float) -> Text:
    """Do the same for the share who meet the deadline."""
    share_text, shortest_text = _side_by_side(share, shortest)
    return Text(
        "{share} reach a refuge within {time} with this guidance, against {shortest} on "
        "shortest paths.",
        share=share_text,
        shortest=shortest_text,
        time=exact_time(deadline_s),
    )


def _side_by_side(share: float, other: float) -> tuple[str, str]:
    written = percent(share), percent(other)
    # Two means of the same counts may differ in their last bit.
    is_hidden = written[0] == written[1] and not _is_none(share - other)
    return findings.told_apart(share, other) if is_hidden else written


def saved(change: Estimate, people: int) -> Text:
    """Say how many guidance saves, given the change in the share caught."""
    if _is_none(change.mean):
        return Text("On balance, guidance saves no one.")
    count = _people(change, people)
    said = Text("Guidance saves {count} of the {people:,}.", count=count, people=people)
    if (change.mean or 0) > 0:
        said = Text(
            "With guidance, {count} more of the {people:,} are caught.", count=count, people=people
        )
    return sentences(said, findings.chance_caveat(change))


def made_in_time(change: Estimate, people: int) -> Text:
    """Say how many more or fewer meet the deadline, given the change in their share."""
    if _is_none(change.mean):
        return Text("On balance, guidance brings no one more in time.")
    values = {"count": _people(change, people), "people": people}
    said = Text("With guidance, {count} more of the {people:,} are in time.", **values)
    if (change.mean or 0) < 0:
        said = Text("With guidance, {count} fewer of the {people:,} are in time.", **values)
    return sentences(said, findings.chance_caveat(change))


def by_blockages(guided: Estimate, shortest: Estimate, people: int) -> Text:
    """Say how many more are caught than if every road were open."""
    if _is_none(guided.mean) and _is_none(shortest.mean):
        return Text("Blockages add no one to the caught.")
    values = {"guided": _people(guided, people), "shortest": _people(shortest, people)}
    if min(guided.mean or 0, shortest.mean or 0) >= 0:
        return Text(
            "Because of blockages, {guided} more are caught with guidance, and {shortest} more on "
            "shortest paths.",
            **values,
        )
    # A blockage may happen to turn people away from harm.
    return Text(
        "Blockages change the number caught by {guided:+z,.2f} with guidance, and by "
        "{shortest:+z,.2f} on shortest paths.",
        guided=people * (guided.mean or 0),
        shortest=people * (shortest.mean or 0),
    )


def cautions(facts: RaceFacts) -> list[str]:
    """Return what must stand beside the shares caught and in time."""
    said = [_DOUBTS[issue.kind] for issue in facts.issues if issue.kind in _DOUBTS]
    if facts.leave_at_once:
        said.insert(0, _AT_ONCE)
    return list(dict.fromkeys(map(str, said)))


def hazard_notes() -> list[str]:
    """Say how to read a table that has the caught."""
    return [
        tr("All guidance heeds the hazard; the shortest paths that it is compared with do not."),
        tr("The caught have no time, so a case that loses more may look quicker."),
    ]


def _is_none(share: float | None) -> bool:
    return round(share or 0, 12) == 0


def _people(share: Estimate, people: int) -> str:
    """Write a mean number of people, without its sign."""
    count = abs(people * (share.mean or 0))
    if count >= 1 or _is_none(share.mean):
        return f"{count:,.1f}".removesuffix(".0")
    return f"{count:.2g}"
