"""A validation's figures, in sentences and tables."""

from collections.abc import Callable

from evacgis.core.text import Text, plural, sentences, tr
from evacgis.presentation.document import TextTable
from evacgis.studies.validate.areas import Interval
from evacgis.studies.validate.clustering import Clustering
from evacgis.studies.validate.result import ValidationFacts
from evacgis.studies.validate.scores import FEWEST_ROADS, Scores

_UNKNOWN = "-"


def finding(facts: ValidationFacts) -> Text:
    """Say what was found. The verdicts go by blocks, which do not depend on the drawing."""
    count = plural(
        "{n:,} of {roads:,} edges was closed, where the probabilities expect {expected:,.1f}.",
        "{n:,} of {roads:,} edges were closed, where the probabilities expect {expected:,.1f}.",
        facts.observed,
        roads=facts.roads,
        expected=facts.expected,
    )
    blocks = facts.by_block
    if blocks.ranking == "too_few":
        return sentences(count, _too_few(blocks))
    return sentences(count, _level(blocks), _ranking(blocks), _skill(blocks))


def _too_few(blocks: Scores) -> Text:
    if blocks.observed < FEWEST_ROADS:
        return Text(
            "There are too few closures to tell how good the probabilities are: that takes at "
            "least {fewest} closed blocks.",
            fewest=FEWEST_ROADS,
        )
    if blocks.roads - blocks.observed < FEWEST_ROADS:
        return Text(
            "There are too few open roads to tell how good the probabilities are. If the layer "
            "lists open roads too, keep only the closed ones with `where`."
        )
    return Text(
        "There are too few separate closures to tell how good the probabilities are: most lie in "
        "one small part of the town."
    )


def _level(blocks: Scores) -> Text | None:
    if blocks.ratio_ci is None:
        return None
    low, high = blocks.ratio_ci
    if high < 1:
        return Text("They are too high overall.")
    if low > 1:
        return Text("They are too low overall.")
    return Text(
        "That does not settle whether they are too high or too low: as closures vary from area to "
        "area, the true level may be {low:,.2f} to {high:,.2f} times theirs.",
        low=low,
        high=high,
    )


def _ranking(blocks: Scores) -> Text:
    if blocks.ranking == "worse":
        return Text(
            "They rank the roads worse than chance (AUC {auc:.2f} by block), so routes chosen by "
            "them may be the riskier ones.",
            auc=blocks.auc,
        )
    if blocks.ranking == "chance":
        return Text(
            "They rank the roads no better than chance, as far as these closures can tell (AUC "
            "{auc:.2f} by block).",
            auc=blocks.auc,
        )
    better = Text(
        "They rank the roads better than chance (AUC {auc:.2f} by block).", auc=blocks.auc
    )
    if (blocks.auc_of_length or 0) < (blocks.auc or 0):
        return better
    return sentences(better, Text("The roads' length alone ranks them at least as well."))


def _skill(blocks: Scores) -> Text | None:
    if blocks.brier_skill_ci and blocks.brier_skill_ci[1] < 0:
        return Text("Giving every road the share that was closed would have erred less.")
    return None


def _cell(value: float | None, form: str, ends: Interval | None = None) -> str:
    if value is None:
        return _UNKNOWN
    if ends is None:
        return format(value, form)
    low, high = (format(end, form) for end in ends)
    return tr("{value} ({low} to {high})", value=format(value, form), low=low, high=high)


def score_table(facts: ValidationFacts) -> TextTable:
    """Set the figures by edge beside those by block."""
    rows: dict[str, Callable[[Scores], str]] = {
        tr("Roads counted"): lambda own: _cell(own.roads, ","),
        tr("Expected to be closed"): lambda own: _cell(own.expected, ",.1f"),
        tr("Observed closed"): lambda own: _cell(own.observed, ","),
        tr("Observed over expected"): lambda own: _cell(own.ratio, ",.2f", own.ratio_ci),
        tr("AUC"): lambda own: _cell(own.auc, ".2f", own.auc_ci),
        tr("AUC of length alone"): lambda own: _cell(own.auc_of_length, ".2f"),
        tr("Brier score"): lambda own: _cell(own.brier, ".4f"),
        tr("Brier score of a constant"): lambda own: _cell(own.brier_constant, ".4f"),
        tr("Brier skill"): lambda own: _cell(own.brier_skill, ".2f", own.brier_skill_ci),
    }
    return TextTable(
        ["", tr("By edge"), tr("By block")],
        [[name, cell(facts), cell(facts.by_block)] for name, cell in rows.items()],
    )


def score_notes(facts: ValidationFacts) -> list[str]:
    """Explain that table."""
    notes = [
        tr(
            "The AUC is the chance that a closed road had a higher probability than an open one: "
            "0.5 is a coin's toss, and 1 is perfect."
        ),
        tr(
            "The Brier score is the mean squared error. The skill is above 0 where that is less "
            "than with one constant, the share that was closed."
        ),
    ]
    if facts.by_block.auc_ci:
        notes.append(
            tr(
                "Brackets are 95% intervals, from leaving out each of {areas} areas in turn.",
                areas=facts.areas,
            )
        )
    return notes


def reliability_table(facts: ValidationFacts) -> TextTable:
    """Give each class of probability a row."""
    header = [tr("Mean probability"), tr("Edges"), tr("Expected"), tr("Observed")]
    rows = [
        [
            _cell(own.mean_p, ".2%"),
            _cell(own.roads, ","),
            _cell(own.expected, ",.1f"),
            _cell(own.observed, ","),
            _cell(own.closed_share, ".1%", own.closed_share_ci),
        ]
        for own in facts.reliability
    ]
    return TextTable([*header, tr("Share closed")], rows)


def clustering_finding(clustering: Clustering | None) -> Text:
    """Say whether closures go together, and how to simulate that."""
    if clustering is None:
        return Text("There are too few closures, or open roads, to tell whether they cluster.")
    if clustering.share is None:
        return Text("Beyond what the probabilities explain, the closures do not clearly cluster.")
    return Text(
        "The closures cluster more than the probabilities explain. To simulate that, set "
        "simulation.clustering = {{ share = {share:g}, distance_m = {distance_m:g} }}. These two "
        "are rough, and go with these probabilities.",
        share=clustering.share,
        distance_m=clustering.distance_m,
    )


def clustering_table(clustering: Clustering) -> TextTable:
    """Give each band of distance a row."""
    header = [tr("Blocks apart"), tr("Pairs"), tr("Closed, beside a closed one")]
    rows = [
        [
            tr("{low:,.0f} to {high:,.0f} m", low=band.from_m, high=band.to_m),
            _cell(band.pairs, ","),
            _cell(band.closed_beside_share, ".1%"),
            _cell(band.correlation, ".2f"),
            _cell(band.correlation_left, ".2f"),
        ]
        for band in clustering.bands
        if band.pairs
    ]
    return TextTable([*header, tr("Correlation"), tr("Left after the probabilities")], rows)
