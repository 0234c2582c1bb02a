"""Which cases a sweep covers."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import cast, get_args

from evacgis.core.errors import EvacgisError, suggest
from evacgis.core.limits import MAX_CASE_RUNS, MAX_K, check_limit
from evacgis.core.text import Text, sentences
from evacgis.settings import POLICIES, Guidance, Mode, Scenario, SweepLists
from evacgis.settings.guidance import MAX_RISK_WEIGHT_M, RISK_WEIGHTS_M
from evacgis.settings.validation import with_values
from evacgis.studies.shared.cases import k_shortest, risk_weighted

MAX_K_VALUES = 1000
MAX_RISK_WEIGHTS = 100  # each has routing trees of its own in memory


@dataclass(frozen=True)
class Grid:
    """Every guidance is tried in every mode."""

    modes: list[Mode]
    guidances: list[Guidance]
    risk_weights_m: list[float]  # empty unless they were listed, or "auto"

    @property
    def k_values(self) -> list[int]:
        """The k of each k-shortest guidance."""
        return [own.candidates for own in self.guidances if own.policy == "k-shortest"]

    @property
    def settings(self) -> SweepLists:
        """The section that gives this grid."""
        return SweepLists(
            k=",".join(map(str, self.k_values)) or None,
            risk_weights_m=tuple(self.risk_weights_m) or None,
            modes=tuple(self.modes),
            policies=tuple(dict.fromkeys(guidance.policy for guidance in self.guidances)),
        )


def build_grid(
    scenario: Scenario, k: object, modes: object, policies: object, risk_weights_m: object = None
) -> Grid:
    """Read the lists of a sweep. One that is left out comes from the scenario."""
    rule = scenario.guidance
    stored = scenario.sweep or SweepLists()
    policies = stored.policies if policies is None else policies
    names = _names(policies, list(POLICIES), "sweep.policies")
    listed_m = stored.risk_weights_m if risk_weights_m is None else risk_weights_m
    if not names and listed_m is not None:
        has_k = k is not None or stored.k is not None
        names = ["k-shortest", "risk-weighted"] if has_k else ["risk-weighted"]
    names = names or [rule.policy]
    if risk_weights_m is not None and "risk-weighted" not in names:
        raise EvacgisError(
            Text(
                "Risk weights are given, but only risk-weighted has one, and the sweep is of "
                "{policies}. Add risk-weighted to the policies (--policies).",
                policies=names,
            )
        )
    weights_m = _risk_weights_m(listed_m, rule) if "risk-weighted" in names else []
    if k is not None and "k-shortest" not in names:
        raise EvacgisError(
            Text(
                "Values of k are given, but only k-shortest has a k, and the sweep is of "
                "{policies}. Add k-shortest to the policies (--policies).",
                policies=names,
            )
        )
    guidances: list[Guidance] = []
    for name in names:
        if name == "k-shortest":
            guidances += map(k_shortest, _k_values(stored.k if k is None else k, rule.max_k))
        elif name == "risk-weighted" and weights_m:
            guidances += map(risk_weighted, weights_m)
        elif name == "shortest":
            guidances.append(Guidance(policy="shortest", k=1))
        else:
            guidances.append(with_values(Guidance, rule, policy=name))
    mode_names = _names(stored.modes if modes is None else modes, get_args(Mode), "sweep.modes")
    grid = Grid(
        cast("list[Mode]", mode_names or [scenario.communication.mode]), guidances, weights_m
    )
    too_many = Text(
        "This sweep has {size:,} runs in all, over the limit of {limit:,}. Give fewer values of "
        "k, or fewer runs."
    )
    check_limit(
        len(grid.modes) * len(guidances) * scenario.simulation.runs, MAX_CASE_RUNS, too_many
    )
    return grid


def _items(given: object) -> list[str]:
    is_list = isinstance(given, Iterable) and not isinstance(given, str)
    parts = cast("Iterable[object]", given) if is_list else str(given).split(",")
    return [str(part).strip() for part in parts] or [""]


def _names(given: object, known: Sequence[str], key: str) -> list[str]:
    if given is None:
        return []
    names = _items(given)
    if names == ["all"]:
        return list(known)
    for name in names:
        if name not in known:
            unknown = Text("'{name}' is not a choice for {key}.", name=name, key=key)
            raise EvacgisError(sentences(unknown, suggest(name, known)))
    return list(dict.fromkeys(names))


def _risk_weights_m(given: object, rule: Guidance) -> list[float]:
    """Return the weights to try; or none, where only the scenario's own is wanted."""
    if given is None and rule.risk_weight_m != "auto":
        return []
    items = ["auto"] if given is None else _items(given)
    if items == ["auto"]:
        return list(map(float, RISK_WEIGHTS_M))
    for item in items:
        # No leading zeros: "1,000" must not pass for the two weights 1 and 0.
        is_number = re.fullmatch(r"(0|[1-9]\d*)(\.\d*)?([eE][-+]?\d+)?", item)
        if not is_number or float(item) > MAX_RISK_WEIGHT_M:
            raise EvacgisError(
                Text(
                    "'{item}' is not a risk weight. Give metres from 0 to {most:,.0f} with commas "
                    "only between them, as in 100,500,2000; or auto.",
                    item=item,
                    most=MAX_RISK_WEIGHT_M,
                )
            )
    values = sorted(set(map(float, items)))
    too_many = Text("A sweep takes up to {limit:,} risk weights, not {size:,}. List fewer.")
    check_limit(len(values), MAX_RISK_WEIGHTS, too_many)
    return values


def _k_values(given: object, max_k: int) -> list[int]:
    items = ["auto"] if given is None else _items(given)
    if items == ["auto"]:
        return list(range(1, max_k + 1))
    values: set[int] = set()
    for item in items:
        match = re.fullmatch(r"(\d{1,9})(?:\s*-\s*(\d{1,9}))?", item)
        if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]) <= MAX_K:
            raise EvacgisError(
                Text(
                    "'{item}' is not a value of k. Give whole numbers from 1 to {most:,}, as in "
                    "1-50 or 1,10,50.",
                    item=item,
                    most=MAX_K,
                )
            )
        values.update(range(int(match[1]), int(match[2] or match[1]) + 1))
    too_many = Text(
        "A sweep takes up to {limit:,} values of k, not {size:,}. List some of them, as in "
        "1-20,50,100,1000."
    )
    check_limit(len(values), MAX_K_VALUES, too_many)
    return sorted(values)
