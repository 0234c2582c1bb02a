"""What a sweep returns."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from pydantic import Field, SerializerFunctionWrapHandler, model_serializer

from evacgis.results.estimates import Change, Estimate, MainFigures
from evacgis.results.facts import Storable
from evacgis.results.race import RaceFacts
from evacgis.results.result import KChoice, WeightChoice

CASE_COLUMNS = ("policy", "k", "mode")


class JudgedK(KChoice):
    """A choice of k, and what it gave on draws that had no part in the choice."""

    fresh_change: MainFigures[Change]


class JudgedWeight(WeightChoice):
    """The same for a choice of risk weight."""

    fresh_change: MainFigures[Change]


class SweepFacts(RaceFacts):
    """The content of sweep.json."""

    k: list[int]
    modes: list[str]
    policies: list[str]
    k_choice: dict[str, JudgedK]  # by mode
    ideal_bound: MainFigures[Estimate]
    ideal_is_a_bound: bool  # with crowds, slopes or a hazard, a longer way may be better
    risk_weights_m: list[float] = Field(default_factory=list)  # if listed, or "auto"
    risk_weight_choice: dict[str, JudgedWeight] = Field(default_factory=dict)  # by mode

    @model_serializer(mode="wrap")
    def _without_what_is_off(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        off = [key for key in self.left_out_if_none if getattr(self, key) is None]
        if not self.risk_weights_m:
            off += ["risk_weights_m", "risk_weight_choice"]
        return {key: value for key, value in dump(self).items() if key not in off}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sweep(Storable[SweepFacts]):
    """The outcome of `sweep`.

    Attributes
    ----------
    table : DataFrame
        The content of sweep.csv: a row for each case, with its means, their intervals and the
        paired changes from shortest paths.
    summary : dict
        The content of sweep.json: `k_choice` by mode, `ideal_bound`, `network`, `warnings`; and
        `risk_weight_choice` by mode, where several weights were tried.
    """

    table: pd.DataFrame

    def __repr__(self) -> str:
        choices = "".join(f"; k = {c.k} for {mode}" for mode, c in self.facts.k_choice.items())
        for mode, choice in self.facts.risk_weight_choice.items():
            choices += f"; {choice.guidance.label} for {mode}"
        return f"<Sweep: {len(self.table):,} cases, {self.facts.runs:,} runs each{choices}>"


def with_types(table: pd.DataFrame) -> pd.DataFrame:
    """Give a sweep's columns their types, which a column of nothing but gaps would not have."""
    figures = [column for column in table if column not in CASE_COLUMNS]
    return table.astype(dict.fromkeys(figures, float) | {"k": "Int64"})
