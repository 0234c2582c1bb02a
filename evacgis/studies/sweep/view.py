"""How a sweep is shown and stored."""

from dataclasses import dataclass

from evacgis.core.text import Text, sentences, tr
from evacgis.presentation.document import Headline, TextTable
from evacgis.presentation.files import Content, Csv, Png
from evacgis.results.estimates import cell, from_columns
from evacgis.results.reopening import Reopened
from evacgis.studies.protocol import Study
from evacgis.studies.shared import showing
from evacgis.studies.sweep import charts
from evacgis.studies.sweep.result import JudgedK, Sweep, SweepFacts, with_types

# Of more values of k than this, the table shows the first, the chosen, the last and the paper's.
_MOST_K_SHOWN = 6
_PAPERS_K = 10


@dataclass(frozen=True)
class _View:
    sweep: Sweep

    def headline(self) -> Headline:
        facts = self.sweep.facts
        finding = "\n".join(str(_advice(mode, choice)) for mode, choice in facts.k_choice.items())
        notes = [
            str(showing.size_note(facts)),
            tr("Changes are from shortest paths in the same mode."),
            showing.interval_note(),
        ]
        cautions = [*showing.cautions(facts), *showing.coverage_caution(facts)]
        return Headline(tr("Guidance compared"), finding, self._table(), notes, cautions)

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
        caption = showing.caption(sweep.facts, tr("Bands and bars are 95% intervals."))
        return {kind: Png(plot, caption) for kind, plot in plots.items()}

    def web_map(self) -> None:
        return None

    def files(self) -> dict[str, Content]:
        pictures = {f"sweep_{kind}.png": picture for kind, picture in self.charts().items()}
        return {"sweep.csv": Csv(self.sweep.table), **pictures}


def _landmarks(facts: SweepFacts) -> tuple[int, ...]:
    return facts.k[0], _PAPERS_K, facts.k[-1]


def _advice(mode: str, choice: JudgedK) -> Text:
    fresh = Text(
        "In fresh earthquakes, its change in percent is {met} for the blocked roads met, and "
        "{time} for the mean time.",
        met=cell(choice.fresh_change.encounters.percent, "+z.1f"),
        time=cell(choice.fresh_change.mean_time_s.percent, "+z.1f"),
    )
    return sentences(
        Text("For {mode}, choose k = {k}.", mode=mode, k=choice.k), choice.reason, fresh
    )


def _reopen(stored: Reopened) -> Sweep:
    scenario = stored.scenario
    is_roomy = scenario and not (
        scenario.simulation.crowding or (scenario.refuges and scenario.refuges.capacity_column)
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
