"""The gain of each set, by full simulation of disasters that had no part in choosing it."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from evacgis.core.arrays import Floats
from evacgis.core.text import Text
from evacgis.results.estimates import as_columns, estimate
from evacgis.results.hazard_cautions import report_unfinished, sample_left_safe_ground
from evacgis.results.runs import report_time_outs
from evacgis.simulation.cautions import report_misleading
from evacgis.simulation.parallel import Workers
from evacgis.simulation.runner import SHORTEST
from evacgis.simulation.setup import Setup
from evacgis.studies.shared.cases import numbered
from evacgis.studies.shared.side_by_side import Version, VersionFigures, side_by_side


def verify(
    setup: Setup, plans: Sequence[Version], workers: Workers, *, progress: bool
) -> pd.DataFrame:
    """Return a row for the town as it is, and one for each plan."""
    versions = [Version(setup.runner, setup.case), *plans]
    unguided = [Version(runner, replace(case, guidance=SHORTEST)) for runner, case in versions]
    runs = numbered(setup)
    guided = side_by_side(versions, runs, workers, Text("Verifying"), progress=progress)
    title = Text("Verifying on shortest paths")
    shortest = side_by_side(unguided, runs, workers, title, progress=progress)
    table = pd.DataFrame(
        _gain(setup, own, guided[0], "") | _gain(setup, other, shortest[0], "shortest_") | own.row
        for own, other in zip(guided, shortest, strict=True)
    )
    report_time_outs(table["timed_out_share"].max(), setup, [own.time_outs for own in guided])
    report_unfinished(setup, [own.runs for own in (*guided, *shortest)])
    sample_left_safe_ground(setup, setup.scenario.guidance)
    report_misleading(setup, setup.scenario.guidance, guided[0].runs)
    return table


def _gain(
    setup: Setup, own: VersionFigures, first: VersionFigures, prefix: str
) -> dict[str, float]:
    safe = _safe(setup, own.runs)
    gain = estimate(safe - _safe(setup, first.runs))
    return as_columns({f"{prefix}gain": gain}) | {f"{prefix}safe": safe.mean()}


def _safe(setup: Setup, runs: pd.DataFrame) -> Floats:
    """Count, by run, those who are safe in time."""
    has_deadline = setup.scenario.simulation.deadline_s is not None
    share = runs["in_time_share"] if has_deadline else 1 - runs["caught_share"]
    people: Floats = (setup.draws.origins.people * share).round().to_numpy()
    return people
