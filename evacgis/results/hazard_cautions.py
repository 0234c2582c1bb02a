"""Warnings that the share caught is not what it seems."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from evacgis.core.arrays import Flags
from evacgis.core.text import Text
from evacgis.kernels.evacuation.state import CAUGHT
from evacgis.settings import Guidance
from evacgis.simulation.runner import Persons, RunRequest
from evacgis.simulation.setup import Setup

_SAMPLED_RUNS = 3


def report_unfinished(setup: Setup, cases: Sequence[pd.DataFrame]) -> None:
    """Warn if a run ends with people outside whom the hazard may yet catch.

    Each of the `cases` is a table of runs.
    """
    struck_s = setup.town.land.stretches["struck_s"]
    duration_s = setup.scenario.simulation.duration_s
    if len(struck_s) == 0:
        return
    runs = pd.concat(cases)
    left_out = runs[["timed_out_share", "no_route_share", "no_room_share"]].any()
    if left_out.any() and struck_s.max() > duration_s:
        message = Text(
            "The hazard is still striking roads at {last_s:,.0f} s, but a run ends at "
            "{duration_s:,g} s. Too few people are caught: raise simulation.duration_s.",
            last_s=struck_s.max(),
            duration_s=duration_s,
        )
    elif left_out["timed_out_share"]:
        message = Text(
            "Those still walking at {duration_s:,g} s do not count as caught, though struck "
            "ground may lie ahead of them. Raise simulation.duration_s.",
            duration_s=duration_s,
        )
    else:
        return
    setup.journal.report("hazard_outlasts", message)


def report_left_safe_ground(setup: Setup, runs: Sequence[Persons]) -> None:
    """Warn of people who are caught only because they set out from ground that is never struck."""
    is_dry = _is_dry(setup)
    if not runs or not is_dry.any():
        return
    guided = np.concatenate([run.spot[run.status == CAUGHT] for run in runs])
    shortest = np.concatenate(
        [run.spot[run.on_shortest.status == CAUGHT] for run in runs if run.on_shortest]
    )
    if is_dry[guided].any():
        who = Text("{share:.1%} of those who are caught", share=is_dry[guided].mean())
    elif is_dry[shortest].any():  # they would pass for people whom guidance saves
        who = Text("{share:.1%} of those caught on shortest paths", share=is_dry[shortest].mean())
    else:
        return
    message = Text(
        "{who} start on ground that is never struck, and walk into the hazard on their way to a "
        "refuge. If they would stay, set refuges.beyond_hazard = true.",
        who=who,
    )
    setup.journal.report("left_safe_ground", message)


def sample_left_safe_ground(setup: Setup, guidance: Guidance) -> None:
    """Give that warning from the first few runs, for a study that keeps no one's own fate."""
    if not _is_dry(setup).any():
        return
    runs = range(1, 1 + min(setup.scenario.simulation.runs, _SAMPLED_RUNS))
    requests = (RunRequest(run, setup.case, (guidance,), personal=True) for run in runs)
    answers = [setup.runner(request, lambda: None) for request in requests]
    report_left_safe_ground(setup, [answer.persons for answer in answers if answer.persons])


def _is_dry(setup: Setup) -> Flags:
    """Flag the spots that are never struck, and whose people set out all the same."""
    doorsteps = setup.draws.doorsteps
    if doorsteps is None or setup.strikes is None or setup.streets.has_safe_ground:
        return np.zeros(0, bool)
    return np.isinf(setup.strikes.struck_s(doorsteps.door_xy))
