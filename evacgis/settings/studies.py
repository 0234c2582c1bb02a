"""The sections that only one study reads: [sweep], [reinforce] and [site]."""

from typing import Literal, Self

from pydantic import Field, model_validator

from evacgis.core.limits import MAX_RUNS
from evacgis.core.text import Text
from evacgis.settings.people import Destinations
from evacgis.settings.section import RefusedError, Section

NO_CANDIDATES = Text("No candidate sites are given. Set site.path, or pass --candidates.")


class SweepLists(Section):
    """The lists of a sweep, where its options do not give them."""

    k: str | tuple[int, ...] | None = None
    risk_weights_m: str | tuple[float, ...] | None = None
    modes: str | tuple[str, ...] | None = None
    policies: str | tuple[str, ...] | None = None


class Reinforce(Section):
    """What may be spent on making roads safe, and to what end."""

    budget_m: float | None = Field(default=None, gt=0)
    budget: float | None = Field(default=None, gt=0)
    cost_column: str | None = None
    objective: Literal["encounters", "cut-off", "caught"] = "encounters"

    @model_validator(mode="after")
    def _one_budget(self) -> Self:
        in_metres = self.budget_m is not None
        in_money = self.budget is not None
        has_costs = self.cost_column is not None
        if in_money == in_metres or in_money != has_costs:
            raise RefusedError(
                Text(
                    "To set a budget, give budget_m (--budget-m); or else both budget and "
                    "cost_column."
                )
            )
        return self


class Site(Destinations):
    """The places where a refuge could be added, and how many of them to choose."""

    count: int = Field(default=1, ge=1)
    choosing_runs: int | None = Field(default=None, ge=1, le=MAX_RUNS)
    shortlist: int = Field(default=20, ge=1, le=1000)
    time_limit_s: float = Field(default=60.0, gt=0)

    @model_validator(mode="after")
    def _has_path(self) -> Self:
        if self.path is None:
            raise RefusedError(NO_CANDIDATES)
        return self
