"""Keeping a choice of guidance from costing lives, where there is a hazard or a deadline.

Every setting heeds the hazard, so nearly all beat shortest paths, which do not. Each is therefore
held to the safest of the others too.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from evacgis.results.estimates import Estimate, change
from evacgis.studies.shared.cases import CaseFigures

# The direction in which each share is worse.
_WORSE = {"caught_share": 1, "in_time_share": -1}


class Safe(NamedTuple):
    """The cases that may be chosen, in their order."""

    cases: list[CaseFigures]
    all_do_harm: bool  # even the one that is kept is clearly worse than shortest paths


def has_race(case: CaseFigures) -> bool:
    """Tell whether a case has a share caught or in time."""
    return bool(_from_shortest(case))


def safe_cases(cases: Sequence[CaseFigures]) -> Safe:
    """Keep those that are clearly worse than neither shortest paths nor the safest of them."""
    harmless = [case for case in cases if not _is_worse(_from_shortest(case))]
    safest = min(harmless or cases, key=_harm)
    if not harmless:
        return Safe([safest], all_do_harm=True)
    kept = [case for case in harmless if not _is_worse(_from_other(case, safest))]
    return Safe(kept, all_do_harm=False)


def _from_shortest(case: CaseFigures) -> dict[str, Estimate]:
    return {name: found for name, found in case.change if found and name in _WORSE}


def _from_other(case: CaseFigures, other: CaseFigures) -> dict[str, Estimate]:
    return {
        name: change(case.runs[name].to_numpy(float), other.runs[name].to_numpy(float))
        for name in _from_shortest(case)
    }


def _harm(case: CaseFigures) -> list[float]:
    """Rank by the caught first, and then by the late."""
    return [_WORSE[name] * (found.mean or 0) for name, found in _from_shortest(case).items()]


def _is_worse(changes: Mapping[str, Estimate]) -> bool:
    return any(
        found.is_clearly_positive if _WORSE[name] > 0 else found.is_clearly_negative
        for name, found in changes.items()
    )
