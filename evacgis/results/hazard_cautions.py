"""Warnings that the share caught is not what it seems."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from evacgis.core.text import Text
from evacgis.simulation.runner import Persons
from evacgis.simulation.setup import Setup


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
    doorsteps = setup.draws.doorsteps
    if doorsteps is None or not runs:
        return
    spots = np.concatenate([run.spot[run.catches.person] for run in runs if run.catches])
    if needless := np.count_nonzero(np.isinf(doorsteps.struck_s[spots])):
        message = Text(
            "{share:.1%} of those who are caught start on ground that is never struck, and walk "
            "into the hazard on their way to a refuge. If they would stay, set "
            "refuges.beyond_hazard = true.",
            share=needless / len(spots),
        )
        setup.journal.report("left_safe_ground", message)
