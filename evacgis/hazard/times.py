"""A hazard's times, in whatever unit, as seconds."""

import re

import numpy as np

from evacgis.core.arrays import Floats
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text
from evacgis.settings import Hazard

_SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0}
_UNIT_WORDS = re.compile(
    r"(?<=\d)\s*(?:(?P<s>s|secs?|seconds?|秒後?)|(?P<min>mins?|minutes?|分後?)"
    r"|(?P<h>h|hrs?|hours?|時間後?))$",
    re.IGNORECASE,
)
# A hazard that seems to have run its whole course this soon was probably timed in minutes.
_DOUBTFUL_S = 180.0


def without_unit(text: str) -> tuple[str, float]:
    """Split a cell such as "10分" into its number and the seconds in its unit, or NaN for none."""
    found = _UNIT_WORDS.search(text)
    if found is None:
        return text, np.nan
    return text[: found.start()], _SECONDS[str(found.lastgroup)]


def in_seconds(times: Floats, spec: Hazard, file: str | Text, journal: Journal) -> Floats:
    """Convert times. NaN and infinity stay as they are."""
    known = times[np.isfinite(times)]
    if (times < 0).any():
        raise EvacgisError(
            Text(
                "{file} has a time of {time:g}, before the earthquake. If that marks places that "
                "are never struck, set hazard.no_data = {time:g}.",
                file=file,
                time=times[times < 0].min(),
            )
        )
    if spec.unit is None and len(known) and 0 < known.max() <= _DOUBTFUL_S:
        message = Text(
            "{file}: its times were read as seconds, and the latest is only {latest:g}. If they "
            'are minutes, set hazard.unit = "min". If they are seconds, say so with "s". If they '
            "are depths, set hazard.arrival_s.",
            file=file,
            latest=known.max(),
        )
        journal.report("unit_doubted", message)
    return times * _SECONDS[spec.unit or "s"]
