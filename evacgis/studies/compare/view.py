"""How a comparison is shown and stored."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import geopandas as gpd
import pandas as pd

from evacgis.core.text import Text, plural, sentences, tr, verbatim
from evacgis.presentation.charts import PrintedMap
from evacgis.presentation.document import Block, Headline, Paragraph, Picture, Section
from evacgis.presentation.files import Content, Csv, GeoPackage, Png, Report
from evacgis.presentation.maps import GisLayer, Shapes, Tip, WebMap
from evacgis.presentation.styles import Style, Symbol, graded
from evacgis.results.backdrop import stored_backdrop
from evacgis.results.reopening import Reopened
from evacgis.settings import Scenario
from evacgis.studies.compare.result import Comparison, ComparisonFacts, scenario_stem
from evacgis.studies.protocol import Study
from evacgis.studies.shared import findings, showing
from evacgis.studies.shared.side_by_side import change_note, change_table

# Blue for better and red for worse.
_BETTER_TO_WORSE = ("#2166ac", "#92c5de", "#e6e6e1", "#f4a582", "#b2182b")
_BELOW_ALL = -1e9


class _Later(NamedTuple):
    """A scenario after the first."""

    name: str
    areas: gpd.GeoDataFrame
    arrivals_differ: bool


@dataclass(frozen=True)
class _View:
    comparison: Comparison

    def headline(self) -> Headline:
        facts = self.comparison.facts
        table = self.comparison.table
        first, *later = (row for _, row in table.iterrows())
        notes = [change_note(), str(showing.size_note(facts)), showing.interval_note()]
        return Headline(
            title=tr("Scenarios compared"),
            finding="\n".join(str(_finding(row, first, facts.evacuees)) for row in later),
            table=change_table(table, tr("Scenario"), table["scenario"].tolist()),
            notes=[*notes, *findings.table_notes(table[1:])],
            cautions=[*showing.cautions(facts), *showing.coverage_caution(facts)],
        )

    def _later(self) -> Iterator[_Later]:
        """Yield each scenario but the first."""
        areas = self.comparison.areas
        for _, row in self.comparison.table[1:].iterrows():
            name = row["scenario"]
            differ = findings.arrivals_differ(findings.change_in(row, "arrived_share"))
            yield _Later(name, areas[areas["scenario"] == name], differ)

    def _arrivals_first(self) -> list[_Later]:
        return sorted(self._later(), key=lambda later: not later.arrivals_differ)

    def _printed(self, later: _Later, style: Style) -> PrintedMap:
        backdrop = self.comparison.backdrop
        return PrintedMap(backdrop.roads, [(later.areas, style)], backdrop.refuges)

    def charts(self) -> dict[str, Png]:
        facts = self.comparison.facts
        later = self._arrivals_first()[0]
        printed = self._printed(later, _styles(later)[0])
        return {"map": Png(printed, showing.caption(facts, facts.credit))}

    def web_map(self) -> WebMap:
        comparison = self.comparison
        layers: list[Shapes] = []
        for later in self._arrivals_first():
            tips = [_tip(area) for _, area in later.areas.iterrows()]
            for style in _styles(later):
                layers.append(Shapes(style.title, later.areas, style, tips, visible=not layers))
        heading = tr("Who gains and loses")
        finding = self.headline().finding
        return showing.study_map(heading, finding, comparison.facts, comparison.backdrop, layers)

    def _maps(self, later: _Later) -> list[Block]:
        first, second, _ = (self._printed(later, style) for style in _styles(later))
        of_time = tr("A map of the change in time")
        if not later.arrivals_differ:
            return [Picture(first, of_time)]
        return [
            Picture(first, tr("A map of the change in the share who arrive")),
            Paragraph(tr("Times are compared only for those who arrived in both cases."), "note"),
            Picture(second, of_time),
        ]

    def _report(self) -> Report:
        facts = self.comparison.facts
        sections = showing.serious_warnings(facts)
        for later in self._later():
            heading = tr("Who gains and loses in {name}", name=later.name)
            sections.append(Section(heading, self._maps(later)))
        sections.append(showing.data_section(facts))
        for name, said in facts.own_assumptions.items():
            if said:
                heading = tr("Assumptions of {name}", name=name)
                sections.append(showing.assumptions_section(heading, said))
        shared = showing.assumptions_section(tr("Assumptions of every scenario"), facts.assumptions)
        return Report(self.headline(), [*sections, shared, showing.sources_section(facts)])

    def files(self) -> dict[str, Content]:
        comparison = self.comparison
        layers = [
            GisLayer(scenario_stem(number), later.name, later.areas, "Polygon", _styles(later)[0])
            for number, later in enumerate(self._later(), 2)
        ]
        return {
            "compare.csv": Csv(comparison.table, user_text=["scenario"]),
            "compare.geojson": showing.geojson("compare", comparison.areas, comparison.facts),
            "compare.gpkg": GeoPackage([*layers, *showing.gis_backdrop(comparison.backdrop)]),
            "compare_map.html": self.web_map(),
            "compare_report.html": self._report(),
        }


def _finding(row: pd.Series, first: pd.Series, people: int) -> Text:
    changes = sentences(
        *findings.row_arrivals(row, first, people),
        findings.encounters(findings.change_in(row, "encounters")),
        findings.row_time(row),
    )
    return Text(
        "{name}, against {first}: {changes}",
        name=row["scenario"],
        first=first["scenario"],
        changes=changes,
    )


def _styles(later: _Later) -> list[Style]:
    """Return a scenario's styles, the one to show first at their head."""

    def seconds(step: float) -> Text:
        return verbatim(f"{step:g} s")

    def points(step: float) -> Text:
        return plural("{n} point", "{n} points", round(100 * step))

    name = later.name
    time = tr("{name}: change in time", name=name)
    if later.arrivals_differ:
        time = tr("{name}: change in time, for those who arrive in both", name=name)
    met = tr("{name}: change in blocked roads met by each person", name=name)
    arrived = tr("{name}: change in the share who arrive", name=name)
    *others, arrivals = [
        _diverging(time, "time_change_s", {step: seconds(step) for step in (10, 60)}),
        _diverging(met, "encounters_change", {step: verbatim(step) for step in (0.05, 0.2)}),
        _diverging(
            arrived,
            "arrived_change",
            {step: points(step) for step in (0.01, 0.05)},
            less_is_better=False,
        ),
    ]
    return [arrivals, *others] if later.arrivals_differ else [*others, arrivals]


def _diverging(
    title: str, column: str, steps: dict[float, Text], *, less_is_better: bool = True
) -> Style:
    """Class a change by a small and a large step, each with its words."""
    small, large = steps
    labels = [
        tr("down by over {step}", step=steps[large]),
        tr("down by over {step}", step=steps[small]),
        tr("about the same"),
        tr("up by {step} or more", step=steps[small]),
        tr("up by {step} or more", step=steps[large]),
    ]
    colours = _BETTER_TO_WORSE if less_is_better else _BETTER_TO_WORSE[::-1]
    symbols = [
        Symbol(label, "area", colour, opacity=0.8)
        for label, colour in zip(labels, colours, strict=True)
    ]
    return graded(title, column, (_BELOW_ALL, -large, -small, small, large), symbols)


def _tip(area: pd.Series) -> Tip:
    time = tr("No one arrives in both scenarios.")
    if pd.notna(area["time_change_s"]):
        time = tr("Time for each: {change_s:+.0f} s", change_s=area["time_change_s"])
    return [
        tr("{name}: {people:,.1f} people start here", name=area["scenario"], people=area["people"]),
        time,
        tr("Blocked roads met by each: {change:+.2f}", change=area["encounters_change"]),
        tr("Share who arrive: {points:+.1f} points", points=100 * area["arrived_change"]),
    ]


def _reopen(stored: Reopened) -> Comparison:
    folder = stored.folder
    facts = stored.facts(ComparisonFacts, own_assumptions={})
    table = folder.table("compare.csv")
    if len(table) != len(facts.guidance):
        raise folder.damaged("compare.csv", Text("it has other scenarios than compare.json"))
    return Comparison(
        facts=facts,
        scenarios=stored.scenarios,
        checksums=stored.checksums,
        table=table.assign(scenario=list(facts.guidance)),  # the file's are made safe for Excel
        areas=folder.layer("compare.geojson"),
        backdrop=stored_backdrop(folder, "compare"),
    )


def _file_names(scenarios: Sequence[Scenario]) -> list[str]:
    endings = (".csv", ".geojson", ".gpkg", "_map.html", "_report.html")
    saved = [f"{scenario_stem(number)}.toml" for number in range(1, len(scenarios) + 1)]
    return [*(f"compare{ending}" for ending in endings), *saved]


COMPARE = Study(
    prefix="compare",
    result_type=Comparison,
    view=_View,
    reopen=_reopen,
    file_names=_file_names,
    first_files=["compare_report.html", "compare_map.html", "compare.csv"],
    report="compare_report.html",
)
