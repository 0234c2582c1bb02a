"""Choosing k: the smallest that gets most of the fall in encounters that the time budget allows."""

from collections.abc import Sequence
from typing import Any

from evacgis.settings import Guidance
from evacgis.studies.cases import Measured


def choose_k(cases: Sequence[Measured], rule: Guidance) -> dict[str, Any]:
    """Return `k` and a `reason`, from one mode's k-shortest cases and the settings of `rule`."""
    budget = f"{100 * rule.time_budget:+g}% mean time"
    affordable = [
        case
        for case in sorted(cases, key=lambda case: case.guidance.candidates)
        if (_percent(case, "mean_time_s") or 0) <= 100 * rule.time_budget
    ]
    best = max(affordable, key=_fall, default=None)
    interval = best.change["encounters"]["ci95"] if best else None
    if best is None or interval is None or interval[1] >= 0:
        return {
            "k": 1,
            "reason": f"Within {budget}, no k tried meets clearly fewer blockages than k = 1.",
        }
    chosen = next(case for case in affordable if _fall(case) >= rule.fall_share * _fall(best))
    reason = (
        f"Within {budget}, the best k tried is {best.guidance.k}, with {_fall(best):.1f}% fewer "
        f"encounters. k = {chosen.guidance.k} is the smallest that gets {rule.fall_share:.0%} of "
        f"that: {_fall(chosen):.1f}% fewer, "
        f"for {_percent(chosen, 'mean_time_s') or 0:+.1f}% mean time."
    )
    return {"k": chosen.guidance.k, "reason": reason}


def _percent(case: Measured, name: str) -> float | None:
    percent: float | None = case.change[name]["percent"]["mean"]
    return percent


def _fall(case: Measured) -> float:
    return -(_percent(case, "encounters") or 0.0)
