"""Noticing when the k shortest routes are much the same route."""

from collections.abc import Sequence

import numpy as np

from evacgis.core.journal import Journal
from evacgis.core.text import Text
from evacgis.kernels.evacuation.state import Sight
from evacgis.routing.router import Choice
from evacgis.settings import Guidance

_FEWEST_CANDIDATES = 3
_LEAST_DISTINCT_SHARE = 0.5


def report_near_copies(
    sight: Sight, guidance: Guidance, choices: Sequence[Choice], journal: Journal
) -> None:
    """Warn if, from a typical one of some origins, most candidates take the same streets."""
    choices = [choice for choice in choices if len(choice.routes) >= _FEWEST_CANDIDATES]
    if guidance.policy != "k-shortest" or not choices:
        return
    found = np.array([len(choice.routes) for choice in choices])
    distinct = np.array([_distinct_routes(sight, choice) for choice in choices])
    typical = np.argsort(distinct / found, kind="stable")[len(choices) // 2]
    if distinct[typical] < _LEAST_DISTINCT_SHARE * found[typical]:
        message = Text(
            "The {found} shortest routes are near copies of each other: typically they make only "
            "{distinct} different ways through the streets, and differ in sidewalks and "
            "crossings. So k-shortest finds little to choose from, and its benefit is "
            'understated. Set guidance.policy = "risk-weighted".',
            found=found[typical],
            distinct=distinct[typical],
        )
        journal.report("near_copies", message)


def _distinct_routes(sight: Sight, choice: Choice) -> int:
    walked = (sight.edges[route.arcs >> 1] for route in choice.routes)
    return len({frozenset(own["view_id"][own["is_telling"]].tolist()) for own in walked})
