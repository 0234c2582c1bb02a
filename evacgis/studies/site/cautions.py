"""What a planner must know before building on a siting."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from evacgis.core.text import Text, plural, some
from evacgis.results.estimates import from_columns
from evacgis.settings import Site
from evacgis.simulation.setup import Setup
from evacgis.studies.shared.findings import direction
from evacgis.studies.site.candidates import Candidates
from evacgis.studies.site.choosing import Choice

# With less than this share of the possible gain, that was a poor guide to the best sets.
_LEAST_REALISED = 2 / 3


def report_struck(candidates: Candidates, chosen: Sequence[int]) -> None:
    """Say which candidates the hazard strikes. That matters little unless one is chosen."""
    is_struck = np.isfinite(candidates.struck_s)
    if not is_struck.any():
        return
    names = [candidates.names[row] for row in chosen if is_struck[row]]
    message = Text(
        "{file}: the hazard strikes {struck:,} of the {count:,} candidates, the first after "
        "{first_s:,.0f} s. Struck and chosen: {names}. Those inside count as safe, so such a site "
        "must be a tower, or a building that is high and strong enough. Leave out any that "
        "cannot be.",
        file=candidates.sites.file,
        struck=is_struck.sum(),
        count=len(candidates),
        first_s=candidates.struck_s.min(),
        names=some(names) if names else Text("none"),
    )
    places = candidates.sites.refuges.geometry[is_struck]
    candidates.town.journal.report("candidate_struck", message, places, minor=not names)


def report_search(setup: Setup, spec: Site, choices: Sequence[Choice]) -> None:
    """Say if fewer sites were chosen than asked for, or if the solver did not finish."""
    if not choices:
        message = Text("No candidate would have saved anyone in any run, so none is chosen.")
        setup.journal.report("nothing_to_gain", message)
    elif len(choices) < spec.count:
        message = plural(
            "Only {n:,} of the {count:,} sites is chosen: no further candidate saved anyone more.",
            "Only {n:,} of the {count:,} sites are chosen: no further candidate saved anyone more.",
            len(choices),
            count=spec.count,
        )
        setup.journal.report("nothing_to_gain", message)
    if unproven := [choice.optimum for choice in choices if not choice.optimum.is_proven]:
        message = Text(
            "The search was cut short for sets of {counts}. The best possible gain may have "
            "been missed by up to {gap:.1%} of it. Raise site.time_limit_s.",
            counts=[len(optimum.plan) for optimum in unproven],
            gap=max(optimum.gap for optimum in unproven),
        )
        setup.journal.report("not_proven_best", message)


def report_gain(setup: Setup, spec: Site, row: pd.Series) -> None:
    """Say if the chosen sites harm those with no guidance, or do far less than they could."""
    if direction(from_columns(row, "shortest_gain")) < 0:
        message = Text(
            "On shortest paths, the new refuges leave {count:,.1f} fewer people safe in time. "
            "People then head for the nearest refuge, even where the way there is more dangerous "
            "or there is no room. Signs and drills must say who is to use them.",
            count=-row["shortest_gain"],
        )
        setup.journal.report("site_misleads", message)
    is_cut_short = row["sets_simulated"] == spec.shortlist
    if is_cut_short and row["gain"] < _LEAST_REALISED * row["possible_gain"]:
        message = Text(
            "The chosen sites could save {possible:,.1f} more people if everyone did what was "
            "best, but gain {gain:,.1f} in simulation. So a set that looked less promising may do "
            "better. To simulate more sets, raise site.shortlist.",
            possible=row["possible_gain"],
            gain=row["gain"],
        )
        setup.journal.report("not_proven_best", message)
