"""The report's part on bad earthquakes, and on what independent blockages hide."""

from evacgis.core.text import tr
from evacgis.presentation.document import Block, Paragraph, Section, TextTable
from evacgis.results.bad_run import MORE_IS_BETTER, ONE_IN, bad_run
from evacgis.results.result import Result


def bad_run_section(result: Result) -> Section:
    """Set the bad run in twenty beside the mean."""
    blocks = _table(result)
    scenario = next(iter(result.scenarios.values()), None)
    if scenario and not (scenario.simulation.clustering or scenario.simulation.is_replay):
        hidden = tr(
            "Streets are blocked independently here, but real blockages come in clusters. In a "
            "trial on Nagoya's roads, strong clusters cut off three times as many people, and six "
            "times as many in a bad earthquake. Try simulation.clustering to see this town's range."
        )
        blocks.append(Paragraph(hidden, "note"))
    return Section(tr("A bad earthquake"), blocks)


def _table(result: Result) -> list[Block]:
    bad = bad_run(result.runs)
    if bad is None:
        too_few = tr("It takes {runs} runs or more to tell a bad run in twenty.", runs=ONE_IN)
        return [Paragraph(too_few)]
    labels = {
        "caught_share": tr("Caught (%)"),
        "in_time_share": tr("In time (%)"),
        "cut_off_share": tr("No open road to any refuge (%)"),
        "arrived_share": tr("Reached a refuge (%)"),
        "encounters": tr("Blocked roads met per evacuation"),
    }
    rows = []
    for name, label in labels.items():
        if (value := getattr(bad, name)) is not None:
            factor = 100 if name.endswith("share") else 1
            values = result.runs[name]
            worst = values.min() if name in MORE_IS_BETTER else values.max()
            rows.append([label, *(f"{factor * own:.1f}" for own in (values.mean(), value, worst))])
    method = tr(
        "With guidance. One run in twenty is as bad as the middle column, or worse. A rarer one "
        "may be far worse. Each row is ranked by itself. Where few people are drawn, part of the "
        "spread is where they happen to start."
    )
    table = TextTable(["", tr("Mean"), tr("Bad run in twenty"), tr("Worst run")], rows)
    return [table, Paragraph(method, "small")]
