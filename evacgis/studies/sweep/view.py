"""How a sweep is shown and stored."""

from dataclasses import dataclass

from evacgis.core.text import Text, sentences, tr
from evacgis.presentation.document import Headline, TextTable
from evacgis.presentation.files import Content, Csv, Png
from evacgis.results.estimates import cell, from_columns
from evacgis.results.reopening import Reopened
from evacgis.studies.protocol import Study
from evacgis.studies.shared import findings, showing
from evacgis.studies.sweep import charts
from evacgis.studies.sweep.result import JudgedK, JudgedWeight, Sweep, SweepFacts, with_types

# Of more values of k than this, the table shows the first, the chosen, the last and the paper's.
_MOST_K_SHOWN = 6
_PAPERS_K = 10


@dataclass(frozen=True)
class _View:
    sweep: Sweep

    def headline(self) -> Headline:
        facts = self.sweep.facts
        choices: list[tuple[str, JudgedK | JudgedWeight]] = [*facts.k_choice.items()]
        choices += facts.risk_weight_choice.items()
        finding = "\n".join(str(_advice(mode, own, facts.evacuees)) for mode, own in choices)
        notes = [
            str(showing.size_note(facts)),
            tr("Changes are from shortest paths in the same mode."),
            showing.interval_note(),
            *self._time_note(),
        ]
        cautions = [*showing.cautions(facts), *showing.coverage_caution(facts)]
        return Headline(tr("Guidance compared"), finding, self._table(), notes, cautions)

    def _time_note(self) -> list[str]:
        """Say whose times are compared, if any case differs in its arrivals."""
        changes = (
            findings.change_in(row, "arrived_share") for _, row in self.sweep.table.iterrows()
        )
        if any(map(findings.arrivals_differ, changes)):
            return [tr("A change in time is only of those who arrived in both cases.")]
        return []

    def _table(self) -> TextTable:
        header = [tr("Mode"), tr("Guidance"), tr("Blocked roads met"), tr("Change (%)")]
        header += [tr("Mean time (s)"), tr("Change (%)"), tr("Reached a refuge (%)")]
        facts = self.sweep.facts
        table = self.sweep.table
        rows = []
        for index, case in table.iterrows():
            name = charts.policy_title(table.loc[[index]])
            if case["policy"] == "k-shortest":
                choice = facts.k_choice.get(case["mode"])
                if choice and case["k"] == choice.k:
                    name = tr("{guidance} (chosen)", guidance=name)
                elif len(facts.k) > _MOST_K_SHOWN and case["k"] not in _landmarks(facts):
                    continue
            weight = facts.risk_weight_choice.get(case["mode"])
            if weight and case["risk_weight_m"] == weight.risk_weight_m:
                name = tr("{guidance} (chosen)", guidance=name)
            row = [case["mode"], name]
            for figure, form in (("encounters", ".1f"), ("mean_time_s", ".0f")):
                row.append(cell(from_columns(case, figure).model_copy(update={"ci95": None}), form))
                row.append(cell(from_columns(case, f"{figure}_change_percent"), "+z.1f"))
            rows.append([*row, f"{100 * case['arrived_share']:.1f}"])
        return TextTable(header, rows)

    def charts(self) -> dict[str, Png]:
        sweep = self.sweep
        kinds = charts.AGAINST_K if sweep.facts.k else ()
        plots = {kind: charts.against_k(sweep, kind) for kind in kinds}
        plots["tradeoff"] = charts.tradeoff(sweep)
        caption = showing.caption(
            sweep.facts, tr("Bands and bars are 95% intervals."), *self._time_note()
        )
        return {kind: Png(plot, caption) for kind, plot in plots.items()}

    def web_map(self) -> None:
        return None

    def files(self) -> dict[str, Content]:
        pictures = {f"sweep_{kind}.png": picture for kind, picture in self.charts().items()}
        return {"sweep.csv": Csv(self.sweep.table), **pictures}


def _landmarks(facts: SweepFacts) -> tuple[int, ...]:
    return facts.k[0], _PAPERS_K, facts.k[-1]


def _advice(mode: str, choice: JudgedK | JudgedWeight, people: int) -> Text:
    if isinstance(choice, JudgedK):
        advice = Text("For {mode}, choose k = {k}.", mode=mode, k=choice.k)
    else:
        advice = Text(
            "For {mode}, choose a risk weight of {weight_m:,g} m.",
            mode=mode,
            weight_m=choice.risk_weight_m,
        )
    change = choice.fresh_change
    met = findings.encounters(change.encounters)
    if change.encounters.percent.mean is not None:
        met = findings.encounters_in_percent(change.encounters.percent)
    changes = sentences(
        findings.arrivals(change.arrived_share, people),
        met,
        findings.time_in_percent(change.mean_time_s, change.arrived_share),
    )
    fresh = Text("In fresh earthquakes, against shortest paths: {changes}", changes=changes)
    return sentences(advice, fresh, choice.reason)


def _reopen(stored: Reopened) -> Sweep:
    scenario = stored.scenario
    is_roomy = scenario and not (
        scenario.simulation.crowding or (scenario.refuges and scenario.refuges.has_capacities)
    )
    return Sweep(
        facts=stored.facts(SweepFacts, ideal_is_a_bound=bool(is_roomy)),
        scenarios=stored.scenarios,
        checksums=stored.checksums,
        table=with_types(stored.folder.table("sweep.csv")),
    )


_FILES = [
    "sweep.csv",
    "sweep.toml",
    *(f"sweep_{kind}.png" for kind in (*charts.AGAINST_K, "tradeoff")),
]
SWEEP = Study(
    prefix="sweep",
    result_type=Sweep,
    view=_View,
    reopen=_reopen,
    file_names=lambda _: _FILES,
    first_files=["sweep_tradeoff.png", "sweep.csv"],
)
