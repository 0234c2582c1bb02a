"""The sections that only one study reads: [sweep] and [reinforce]."""

from typing import Literal, Self

from pydantic import Field, model_validator

from evacgis.core.text import Text
from evacgis.settings.section import RefusedError, Section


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
    objective: Literal["encounters", "cut-off"] = "encounters"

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
