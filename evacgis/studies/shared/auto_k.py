"""Choosing k, or the risk weight, by one rule.

The choice is the smallest value that gets most of the fall in encounters that the time budget
allows. The settings differ only in the values that are tried, and in their words. With a hazard or
a deadline, only the values that are safe are considered.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from evacgis.core.text import Text, sentences
from evacgis.results.race import is_race
from evacgis.results.result import Choice, KChoice, WeightChoice
from evacgis.settings import Guidance
from evacgis.settings.guidance import RISK_WEIGHTS_M
from evacgis.simulation.parallel import Workers
from evacgis.simulation.setup import Setup
from evacgis.studies.shared.cases import (
    OTHER_DRAWS,
    Bench,
    CaseFigures,
    k_shortest,
    numbered,
    risk_weighted,
)
from evacgis.studies.shared.safest import has_race, safe_cases


class _Verdict(NamedTuple):
    best: CaseFigures | None  # None: no case within the budget is clearly better
    chosen: CaseFigures | None
    hint: Text | None
    guard: Text | None = None  # what is said of the caught and the late
    safest: CaseFigures | None = None  # where that rules out the plainest setting


def choose_k(cases: Sequence[CaseFigures], rule: Guidance) -> KChoice:
    """Choose from one mode's k-shortest cases, by the settings of `rule`."""
    in_order = sorted(cases, key=lambda case: case.guidance.candidates)
    best, chosen, hint, guard, safest = _apply_safely(rule, in_order, k_shortest(1))
    allowed = Text(
        "A k may add up to {percent:g}% to the mean time, and must not lower the share who arrive.",
        percent=100 * rule.time_budget,
    )
    allowed = sentences(allowed, guard)
    if safest:
        k = safest.guidance.candidates
        return KChoice(k=k, reason=sentences(guard, Text("The smallest k left is {k}.", k=k)))
    if not (best and chosen):
        none = Text("No such k meets clearly fewer blocked roads than k = 1.")
        return KChoice(k=1, reason=sentences(allowed, none, hint))
    why = Text(
        "The best of those tried is k = {best_k}, with {best_fall:.1f}% fewer blocked roads met. "
        "k = {k} is the smallest that gets {share:.0%} of that: {fall:.1f}% fewer, for "
        "{rise:+.1f}% mean time.",
        best_k=best.guidance.k,
        k=chosen.guidance.k,
        **_grounds(best, chosen, rule),
    )
    return KChoice(k=chosen.guidance.candidates, reason=sentences(allowed, why))


def choose_weight(cases: Sequence[CaseFigures], rule: Guidance) -> WeightChoice:
    """Choose from one mode's risk-weighted cases, by the settings of `rule`."""
    in_order = sorted(cases, key=lambda case: case.guidance.weight_m)
    best, chosen, hint, guard, safest = _apply_safely(rule, in_order, risk_weighted(0))
    allowed = Text(
        "A weight may add up to {percent:g}% to the mean time, and must not lower the share who "
        "arrive.",
        percent=100 * rule.time_budget,
    )
    allowed = sentences(allowed, guard)
    if safest:
        weight_m = safest.guidance.weight_m
        left = Text("The smallest weight left is {weight_m:,g} m.", weight_m=weight_m)
        return WeightChoice(risk_weight_m=weight_m, reason=sentences(guard, left))
    if not (best and chosen):
        none = Text(
            "No such weight meets clearly fewer blocked roads than 0 m, which gives the shortest "
            "route."
        )
        return WeightChoice(risk_weight_m=0, reason=sentences(allowed, none, hint))
    why = Text(
        "The best of those tried is {best_m:,g} m, with {best_fall:.1f}% fewer blocked roads met. "
        "{weight_m:,g} m is the smallest that gets {share:.0%} of that: {fall:.1f}% fewer, for "
        "{rise:+.1f}% mean time.",
        best_m=best.guidance.weight_m,
        weight_m=chosen.guidance.weight_m,
        **_grounds(best, chosen, rule),
    )
    return WeightChoice(risk_weight_m=chosen.guidance.weight_m, reason=sentences(allowed, why))


class Tuning(NamedTuple):
    """How one policy's setting is chosen."""

    options: Callable[[Guidance], list[Guidance]]  # what "auto" tries, given the rule
    plainest: Guidance  # chosen if none is better. It heeds a hazard, unlike shortest paths.
    choose: Callable[[Sequence[CaseFigures], Guidance], Choice]
    choosing: Text  # the titles of the progress bars
    judging: Text
    stage: str  # its key among a summary's seconds


TUNINGS = {
    "k-shortest": Tuning(
        options=lambda rule: [k_shortest(k) for k in range(1, rule.max_k + 1)],
        plainest=k_shortest(1),
        choose=choose_k,
        choosing=Text("Choosing k"),
        judging=Text("Judging k"),
        stage="choose_k",
    ),
    "risk-weighted": Tuning(
        options=lambda _: [risk_weighted(weight_m) for weight_m in RISK_WEIGHTS_M],
        plainest=risk_weighted(0),
        choose=choose_weight,
        choosing=Text("Choosing the risk weight"),
        judging=Text("Judging the risk weight"),
        stage="choose_risk_weight",
    ),
}


def settle_k(setup: Setup, workers: Workers, *, progress: bool) -> tuple[Guidance, Choice | None]:
    """Return the guidance to use and, if its k or its weight was "auto", how that was chosen.

    The choice is made on other draws than the runs that follow, so those judge it fairly.
    """
    rule = setup.scenario.guidance
    if not rule.is_auto:
        return rule, None
    tuning = TUNINGS[rule.policy]
    options = tuning.options(rule)
    if is_race(setup.scenario) and tuning.plainest not in options:
        options.append(tuning.plainest)
    cases = Bench(setup, workers, progress).measure(
        {setup.scenario.communication.mode: options},
        numbered(setup, OTHER_DRAWS),
        tuning.choosing,
    )
    choice = tuning.choose(cases, rule)
    return choice.guidance, choice


def with_k(setup: Setup, workers: Workers, *, progress: bool) -> Setup:
    """Return the setup with the k or the weight that it runs with, in place of "auto"."""
    return setup.with_guidance(settle_k(setup, workers, progress=progress)[0])


def _apply_safely(rule: Guidance, cases: Sequence[CaseFigures], plainest: Guidance) -> _Verdict:
    """Apply the rule to the cases that lose no lives. Lives come before the time budget."""
    if not any(map(has_race, cases)):
        return _apply(rule, cases)
    safe, all_do_harm = safe_cases(cases)
    if all_do_harm:
        guard = Text(
            "With every value tried, clearly more are caught or late than on shortest paths, so "
            "only the least harmful is kept."
        )
        return _Verdict(None, None, None, guard, safe[0])
    guard = Text(
        "A value is ruled out if clearly more are caught or late with it than on shortest paths, "
        "or than with the safest value tried."
    )
    verdict = _apply(rule, safe)
    is_forced = verdict.chosen is None and safe[0].guidance != plainest
    return verdict._replace(guard=guard, safest=safe[0] if is_forced else None)


def _apply(rule: Guidance, cases: Sequence[CaseFigures]) -> _Verdict:
    """Apply the rule to cases that are in rising order of their setting."""
    affordable = [
        case
        for case in cases
        if _rise_percent(case) <= 100 * rule.time_budget
        and not case.change.arrived_share.is_clearly_negative
    ]
    better = [case for case in affordable if case.change.encounters.is_clearly_negative]
    if not better:
        is_hopeful = any(_fall_percent(case) > 0 for case in affordable)
        return _Verdict(None, None, Text("More runs may tell.") if is_hopeful else None)
    best = max(better, key=_fall_percent)
    enough_percent = rule.fall_share * _fall_percent(best)
    chosen = next(case for case in better if _fall_percent(case) >= enough_percent)
    return _Verdict(best, chosen, None)


def _grounds(best: CaseFigures, chosen: CaseFigures, rule: Guidance) -> dict[str, float]:
    return {
        "best_fall": _fall_percent(best),
        "share": rule.fall_share,
        "fall": _fall_percent(chosen),
        "rise": _rise_percent(chosen),
    }


def _rise_percent(case: CaseFigures) -> float:
    """Return the change in mean time. With no one who arrived in both, none can be shown."""
    change = case.change.mean_time_s
    if change.mean is None:
        return math.inf
    return change.percent.mean or 0.0


def _fall_percent(case: CaseFigures) -> float:
    return -(case.change.encounters.percent.mean or 0.0)
