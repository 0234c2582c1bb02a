"""Choosing k: the smallest that gets most of the fall in encounters that the time budget allows."""

import math
from collections.abc import Sequence
from typing import Any

from evacgis.settings import Guidance
from evacgis.studies.cases import Measured


def choose_k(cases: Sequence[Measured], rule: Guidance) -> dict[str, Any]:
    """Return `k` and a `reason`, from one mode's k-shortest cases and the settings of `rule`."""
    budget = f"{100 * rule.time_budget:+g}% mean time and with no fewer arriving"
    affordable = [
        case
        for case in sorted(cases, key=lambda case: case.guidance.candidates)
        if _rise(case) <= 100 * rule.time_budget and not _clearly_fewer(case, "arrived_share")
    ]
    better = [case for case in affordable if _clearly_fewer(case, "encounters")]
    if not better:
        hint = " More runs may tell." if any(_fall(case) > 0 for case in affordable) else ""
        reason = f"Within {budget}, no k tried meets clearly fewer blockages than k = 1.{hint}"
        return {"k": 1, "reason": reason}
    best = max(better, key=_fall)
    chosen = next(case for case in better if _fall(case) >= rule.fall_share * _fall(best))
    reason = (
        f"Within {budget}, the best k tried is {best.guidance.k}, with {_fall(best):.1f}% fewer "
        f"encounters. k = {chosen.guidance.k} is the smallest that gets {rule.fall_share:.0%} of "
        f"that: {_fall(chosen):.1f}% fewer, "
        f"for {_rise(chosen):+.1f}% mean time."
    )
    return {"k": chosen.guidance.k, "reason": reason}


def _percent(case: Measured, name: str) -> float | None:
    percent: float | None = case.change[name]["percent"]["mean"]
    return percent


def _rise(case: Measured) -> float:
    """Return the change in mean time. With no one who arrived in both, none can be shown."""
    change = case.change["mean_time_s"]
    return math.inf if change["mean"] is None else change["percent"]["mean"] or 0.0


def _clearly_fewer(case: Measured, name: str) -> bool:
    interval = case.change[name]["ci95"]
    return interval is not None and interval[1] < 0


def _fall(case: Measured) -> float:
    return -(_percent(case, "encounters") or 0.0)
