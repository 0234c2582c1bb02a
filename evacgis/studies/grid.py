"""Which cases a sweep covers."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, get_args

from evacgis.core.errors import EvacgisError, suggest
from evacgis.core.limits import MAX_K
from evacgis.settings import Guidance, Mode, PolicyName, Scenario, Sweep
from evacgis.settings.validation import with_values
from evacgis.simulation.trials import SHORTEST
from evacgis.studies.cases import k_shortest

MAX_K_VALUES, MAX_CASE_RUNS = 1000, 5_000_000


@dataclass(frozen=True)
class Grid:
    """Every guidance is tried in every mode."""

    modes: list[Mode]
    guidances: list[Guidance]

    @property
    def settings(self) -> Sweep:
        """The section that gives this grid."""
        k = tuple(g.candidates for g in self.guidances if g.policy == "k-shortest")
        policies = tuple(dict.fromkeys(guidance.policy for guidance in self.guidances))
        return Sweep(k=",".join(map(str, k)) or None, modes=tuple(self.modes), policies=policies)


def build_grid(scenario: Scenario, k: Any, modes: Any, policies: Any) -> Grid:
    """Read the lists of a sweep. One that is left out comes from the scenario."""
    rule = scenario.guidance
    guidances: list[Guidance] = []
    stored = scenario.sweep or Sweep()
    modes = stored.modes if modes is None else modes
    policies = stored.policies if policies is None else policies
    names = _names(policies, get_args(PolicyName), "policies") or [rule.policy]
    if k is not None and "k-shortest" not in names:
        raise EvacgisError(
            f"Values of k are given, but only k-shortest has a k, and the sweep is of "
            f"{', '.join(names)}. Add k-shortest to the policies (--policies)."
        )
    for name in names:
        if name == "k-shortest":
            guidances += map(k_shortest, _k_values(stored.k if k is None else k, rule.max_k))
        else:
            guidances.append(
                SHORTEST if name == "shortest" else with_values(Guidance, rule, policy=name)
            )
    grid = Grid(_names(modes, get_args(Mode), "modes") or [scenario.communication.mode], guidances)
    if (runs := len(grid.modes) * len(guidances) * scenario.simulation.runs) > MAX_CASE_RUNS:
        raise EvacgisError(
            f"This sweep has {runs:,} runs in all, over the limit of {MAX_CASE_RUNS:,}. "
            "Give fewer values of k, or fewer runs."
        )
    return grid


def _items(given: Any) -> list[str]:
    parts = (
        given
        if isinstance(given, Iterable) and not isinstance(given, str)
        else str(given).split(",")
    )
    return [str(part).strip() for part in parts] or [""]


def _names(given: Any, known: tuple[str, ...], what: str) -> list[Any]:
    if given is None:
        return []
    names = list(known) if (items := _items(given)) == ["all"] else items
    for name in names:
        if name not in known:
            raise EvacgisError(f"'{name}' is not one of the {what}. {suggest(name, known)}")
    return list(dict.fromkeys(names))


def _k_values(given: Any, max_k: int) -> list[int]:
    items = ["auto"] if given is None else _items(given)
    if items == ["auto"]:
        return list(range(1, max_k + 1))
    values: set[int] = set()
    for item in items:
        match = re.fullmatch(r"(\d{1,9})(?:\s*-\s*(\d{1,9}))?", item)
        if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]) <= MAX_K:
            raise EvacgisError(
                f"'{item}' is not a value of k. Give whole numbers from 1 to {MAX_K:,}, "
                "as in 1-50 or 1,10,50."
            )
        values.update(range(int(match[1]), int(match[2] or match[1]) + 1))
    if len(values) > MAX_K_VALUES:
        raise EvacgisError(
            f"A sweep takes up to {MAX_K_VALUES:,} values of k, not {len(values):,}. "
            "List some of them, as in 1-20,50,100,1000."
        )
    return sorted(values)
