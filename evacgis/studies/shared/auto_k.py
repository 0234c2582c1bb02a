"""Choosing k: the smallest that gets most of the fall in encounters that the time budget allows."""

import math
from collections.abc import Sequence

from evacgis.core.text import Text, sentences
from evacgis.results.result import KChoice
from evacgis.settings import Guidance
from evacgis.simulation.parallel import Workers
from evacgis.simulation.setup import Setup
from evacgis.studies.shared.cases import OTHER_DRAWS, Bench, CaseFigures, k_shortest, numbered


def settle_k(setup: Setup, workers: Workers, *, progress: bool) -> tuple[Guidance, KChoice | None]:
    """Return the guidance to use, and for k = "auto" how its k was chosen.

    The choice is made on other draws than the runs that follow, so those judge it fairly.
    """
    guidance = setup.scenario.guidance
    if not guidance.is_auto:
        return guidance, None
    options = [k_shortest(k) for k in range(1, guidance.max_k + 1)]
    cases = Bench(setup, workers, progress).measure(
        {setup.scenario.communication.mode: options},
        numbered(setup, OTHER_DRAWS),
        Text("Choosing k"),
    )
    choice = choose_k(cases, guidance)
    return k_shortest(choice.k), choice


def with_k(setup: Setup, workers: Workers, *, progress: bool) -> Setup:
    """Return the setup with the k that it runs with, in place of "auto"."""
    return setup.with_guidance(settle_k(setup, workers, progress=progress)[0])


def choose_k(cases: Sequence[CaseFigures], rule: Guidance) -> KChoice:
    """Choose from one mode's k-shortest cases, by the settings of `rule`."""
    budget_percent = 100 * rule.time_budget
    affordable = [
        case
        for case in sorted(cases, key=lambda case: case.guidance.candidates)
        if _rise_percent(case) <= budget_percent
        and not case.change.arrived_share.is_clearly_negative
    ]
    better = [case for case in affordable if case.change.encounters.is_clearly_negative]
    allowed = Text(
        "A k may add up to {percent:g}% to the mean time, and must not lower the share who arrive.",
        percent=budget_percent,
    )
    if not better:
        none = Text("No such k meets clearly fewer blocked roads than k = 1.")
        is_hopeful = any(_fall_percent(case) > 0 for case in affordable)
        hint = Text("More runs may tell.") if is_hopeful else None
        return KChoice(k=1, reason=sentences(allowed, none, hint))
    best = max(better, key=_fall_percent)
    enough_percent = rule.fall_share * _fall_percent(best)
    chosen = next(case for case in better if _fall_percent(case) >= enough_percent)
    why = Text(
        "The best of those tried is k = {best_k}, with {best_fall:.1f}% fewer blocked roads met. "
        "k = {k} is the smallest that gets {share:.0%} of that: {fall:.1f}% fewer, for "
        "{rise:+.1f}% mean time.",
        best_k=best.guidance.k,
        best_fall=_fall_percent(best),
        k=chosen.guidance.k,
        share=rule.fall_share,
        fall=_fall_percent(chosen),
        rise=_rise_percent(chosen),
    )
    return KChoice(k=chosen.guidance.candidates, reason=sentences(allowed, why))


def _rise_percent(case: CaseFigures) -> float:
    """Return the change in mean time. With no one who arrived in both, none can be shown."""
    change = case.change.mean_time_s
    if change.mean is None:
        return math.inf
    return change.percent.mean or 0.0


def _fall_percent(case: CaseFigures) -> float:
    return -(case.change.encounters.percent.mean or 0.0)
