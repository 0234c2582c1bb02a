"""The parts of lines that a hazard strikes, and when."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from evacgis.core.arrays import Floats, Geometries, Ints
from evacgis.network.along import Courses

# Lines are sampled this finely, and each change between two samples is then found by halving.
_SAMPLE_M = 1.0
_MOST_SAMPLES = 5_000_000
_HALVINGS = 12


class Stretches(NamedTuple):
    """Parts of lines, each struck at one time. In order of `line`, and then along it."""

    line: Ints
    start: Floats  # shares of that line
    end: Floats
    struck_s: Floats  # infinite for a part that is never struck

    def only(self, keep: np.ndarray) -> "Stretches":
        """Return some of them."""
        return Stretches._make(values[keep] for values in self)

    @property
    def struck(self) -> "Stretches":
        """Those that are ever struck."""
        return self.only(np.isfinite(self.struck_s))

    def total_m(self, length_m: Floats) -> float:
        """Return their length, given that of each line."""
        return float(((self.end - self.start) * length_m[self.line]).sum())


def stretches_of(lines: Geometries, struck_s: Callable[[Floats], Floats]) -> Stretches:
    """Cut lines wherever the time changes, given the time at any points."""
    courses = Courses.of(lines)
    line, share = courses.samples(_SAMPLE_M, _MOST_SAMPLES)
    time_s = struck_s(courses.xy(line, share))
    is_first = np.diff(line, prepend=-1) != 0
    changes = np.flatnonzero(~is_first & (time_s != np.roll(time_s, 1)))
    before = share[changes - 1]
    after = share[changes]
    for _ in range(_HALVINGS if len(changes) else 0):
        middle = (before + after) / 2
        is_before = struck_s(courses.xy(line[changes], middle)) == time_s[changes - 1]
        before = np.where(is_before, middle, before)
        after = np.where(is_before, after, middle)
    share[changes] = (before + after) / 2
    first = np.union1d(np.flatnonzero(is_first), changes)
    is_last = np.diff(line[first], append=-1) != 0
    end = np.where(is_last, 1.0, np.roll(share[first], -1))
    return Stretches(line[first], share[first], end, time_s[first])
