"""The [guidance] section, and the policies that it chooses from.

A new policy is an entry in `POLICIES` and, unless an existing one serves, a kernel in
`kernels/routing/policy.py`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, TypeAlias

from pydantic import Field, ValidationError, ValidatorFunctionWrapHandler, field_validator

from evacgis.core.arrays import Floats
from evacgis.core.limits import MAX_K
from evacgis.core.text import Text
from evacgis.settings.section import RefusedError, Section

# A road's risk is -ln(1 - p). This is the risk at p = 0.1.
_RISK_OF_ONE_IN_TEN = 0.10536
# Adding this much risk for each metre makes ties in risk go to the shorter route.
_TIE_RISK_PER_M = 1e-12
MAX_RISK_WEIGHT_M = 1e9
# What "auto" tries. At its ends, avoiding a 10% chance of a blockage is worth 1 m and about 1 km.
RISK_WEIGHTS_M = (10, 25, 50, 100, 200, 300, 500, 750, 1000, 1500, 2000, 3000, 5000, 10_000)


@dataclass(frozen=True, kw_only=True)
class PolicyEntry:
    """All that is known of one policy outside the kernels.

    Attributes
    ----------
    setting
        The key of `Guidance` that it reads, if any.
    kernel
        The name of its member of `kernels.routing.policy.Kernel`.
    edge_weights
        What the kernel minimises, from the guidance and each edge's length and risk. Where this
        gives None, the `candidates` shortest routes are weighed, and `kernel` is not needed.
    label
        Its name and setting in data files: always English, and never reworded.
    title
        The same for users, as a heading or in a legend.
    description
        A sentence that says what a phone does.
    """

    setting: str | None
    kernel: str
    edge_weights: Callable[["Guidance", Floats, Floats], Floats | None]
    label: Callable[["Guidance"], str]
    title: Callable[["Guidance"], Text]
    description: Callable[["Guidance"], Text]


def _no_weights(guidance: "Guidance", length_m: Floats, risk: Floats) -> None:
    return None


def _length_and_risk(guidance: "Guidance", length_m: Floats, risk: Floats) -> Floats | None:
    if guidance.weight_m == 0:  # 0 times an infinite risk is no number
        return None
    return length_m + guidance.weight_m * risk


def _risk_then_length(guidance: "Guidance", length_m: Floats, risk: Floats) -> Floats:
    return risk + _TIE_RISK_PER_M * length_m


def _weighted_label(guidance: "Guidance") -> str:
    if guidance.is_auto:
        return "risk-weighted, auto"
    return f"risk-weighted, {guidance.weight_m:,g} m"


def _weighted_title(guidance: "Guidance") -> Text:
    if guidance.is_auto:
        return Text("risk-weighted, auto")
    return Text("risk-weighted, {weight_m:,g} m", weight_m=guidance.weight_m)


def _weighted_description(guidance: "Guidance") -> Text:
    if guidance.is_auto:
        return Text("Each phone weighs length against risk, with a weight chosen by simulating.")
    return Text(
        "Each phone weighs length against risk, with a risk weight of {weight_m:,g} m: avoiding a "
        "10% chance of a blockage is worth {worth_m:,.0f} m.",
        weight_m=guidance.weight_m,
        worth_m=_RISK_OF_ONE_IN_TEN * guidance.weight_m,
    )


POLICIES: dict[str, PolicyEntry] = {
    "k-shortest": PolicyEntry(
        setting="k",
        kernel="K_SHORTEST",
        edge_weights=_no_weights,
        label=lambda guidance: f"k = {guidance.k}",
        title=lambda guidance: Text("k = {k}", k=guidance.k),
        description=lambda guidance: Text(
            "Of the {k} shortest routes, each phone recommends the one most likely to be open.",
            k=guidance.k,
        ),
    ),
    "shortest": PolicyEntry(
        setting=None,
        kernel="K_SHORTEST",
        edge_weights=_no_weights,
        label=lambda _: "shortest",
        title=lambda _: Text("shortest"),
        description=lambda _: Text("Each phone recommends the shortest route."),
    ),
    "risk-weighted": PolicyEntry(
        setting="risk_weight_m",
        kernel="LEAST_WEIGHT",
        edge_weights=_length_and_risk,
        label=_weighted_label,
        title=_weighted_title,
        description=_weighted_description,
    ),
    "bounded-detour": PolicyEntry(
        setting="max_detour",
        kernel="BOUNDED_DETOUR",
        edge_weights=_risk_then_length,
        label=lambda guidance: f"bounded-detour, {100 * guidance.max_detour:g}%",
        title=lambda guidance: Text(
            "bounded-detour, {percent:g}%", percent=100 * guidance.max_detour
        ),
        description=lambda guidance: Text(
            "Each phone recommends the route most likely to be open, of those at most "
            "{detour:.0%} longer than the shortest.",
            detour=guidance.max_detour,
        ),
    ),
}

if TYPE_CHECKING:  # mypy cannot read a Literal that is computed
    PolicyName: TypeAlias = str
else:
    PolicyName = Literal[tuple(POLICIES)]


class Guidance(Section):
    """How a device chooses its route."""

    knows_hazard: ClassVar[bool] = True

    policy: PolicyName = "k-shortest"
    k: Annotated[int, Field(ge=1, le=MAX_K)] | Literal["auto"] = 25
    risk_weight_m: Annotated[float, Field(ge=0, le=MAX_RISK_WEIGHT_M)] | Literal["auto"] = 500.0
    max_detour: float = Field(default=0.10, ge=0, le=1)
    # For "auto".
    time_budget: float = Field(default=0.05, ge=0, le=1)
    fall_share: float = Field(default=0.9, gt=0, le=1)
    max_k: int = Field(default=50, ge=1, le=1000)

    @field_validator("k", mode="wrap")
    @classmethod
    def _one_complaint(cls, value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        try:
            return validate(value)
        except ValidationError:
            raise RefusedError(
                Text('Give a whole number from 1 to {most:,}, or "auto".', most=MAX_K)
            ) from None

    @field_validator("risk_weight_m", mode="wrap")
    @classmethod
    def _one_complaint_of_weight(cls, value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        try:
            return validate(value)
        except ValidationError:
            raise RefusedError(
                Text('Give metres from 0 to {most:,.0f}, or "auto".', most=MAX_RISK_WEIGHT_M)
            ) from None

    @property
    def _reads_k(self) -> bool:
        return POLICIES[self.policy].setting == "k"

    @property
    def is_auto(self) -> bool:
        """Whether the policy's own setting is still to be chosen."""
        setting = POLICIES[self.policy].setting
        return setting is not None and getattr(self, setting) == "auto"

    @property
    def weight_m(self) -> float:
        """The risk weight, once it is chosen."""
        return float(self.risk_weight_m)

    @property
    def candidates(self) -> int:
        """How many shortest routes the policy weighs, once k is chosen."""
        return int(self.k) if self._reads_k else 1

    @property
    def is_shortest(self) -> bool:
        """Whether it recommends the shortest route, wherever no hazard forbids that."""
        return self.policy == "shortest" or (self._reads_k and self.k == 1)

    @property
    def label(self) -> str:
        """The policy and its setting for data files, in English."""
        return POLICIES[self.policy].label(self)

    @property
    def title(self) -> Text:
        """The policy and its setting for headings and legends."""
        return POLICIES[self.policy].title(self)

    @property
    def description(self) -> Text:
        """A sentence that says what a phone does."""
        return POLICIES[self.policy].description(self)


class Baseline(Guidance):
    """What every guidance is set beside: shortest paths, which know nothing of a hazard."""

    knows_hazard: ClassVar[bool] = False

    policy: PolicyName = "shortest"
