"""Converting between measures of shaking, along the chain PGA, MMI, PGV, JMA intensity."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from evacgis.core.arrays import Floats
from evacgis.settings.intensity import ScaleName

_CM_S2_PER_G = 980.665


class _BrokenLine(NamedTuple):
    """MMI as two straight lines in the common logarithm of a motion (Worden et al. 2012)."""

    low_intercept: float
    low_slope: float
    knee: float  # of the logarithm
    high_intercept: float
    high_slope: float

    def mmi(self, motion: Floats) -> Floats:
        log = np.log10(motion)
        low = self.low_intercept + self.low_slope * log
        return np.where(log <= self.knee, low, self.high_intercept + self.high_slope * log)

    def motion(self, mmi: Floats) -> Floats:
        low = (mmi - self.low_intercept) / self.low_slope
        high = (mmi - self.high_intercept) / self.high_slope
        return np.asarray(10 ** np.where(low <= self.knee, low, np.maximum(high, self.knee)))


_BY_PGA_CM_S2 = _BrokenLine(1.78, 1.55, 1.57, -1.60, 3.70)
_BY_PGV_CM_S = _BrokenLine(3.78, 1.47, 0.53, 2.89, 3.16)

# Fujimoto and Midorikawa (2005), in the common logarithm of PGV in cm/s, from the constant up.
_JMA_WEAK = (2.165, 2.262)
_JMA_STRONG = (2.002, 2.603, -0.213)
_JMA_KNEE = 4.0


def _jma_of_pgv(pgv_cm_s: Floats) -> Floats:
    log = np.log10(pgv_cm_s)
    weak = _JMA_WEAK[0] + _JMA_WEAK[1] * log
    strong = _JMA_STRONG[0] + _JMA_STRONG[1] * log + _JMA_STRONG[2] * log**2
    # The two do not quite meet, and stronger shaking must never give a lower intensity.
    return np.where(weak < _JMA_KNEE, weak, np.maximum(strong, _JMA_KNEE))


def _pgv_of_jma(jma: Floats) -> Floats:
    constant, linear, square = _JMA_STRONG
    strong = (np.sqrt(linear**2 - 4 * square * (constant - jma)) - linear) / (2 * square)
    weak = (jma - _JMA_WEAK[0]) / _JMA_WEAK[1]
    return np.asarray(10 ** np.where(jma < _JMA_KNEE, weak, strong))


_CHAIN: tuple[ScaleName, ...] = ("pga", "mmi", "pgv", "jma")
# Each leads from one scale of the chain to the next, or back from that.
_FORWARD: tuple[Callable[[Floats], Floats], ...] = (
    lambda pga_g: _BY_PGA_CM_S2.mmi(pga_g * _CM_S2_PER_G),
    _BY_PGV_CM_S.motion,
    _jma_of_pgv,
)
_BACK: tuple[Callable[[Floats], Floats], ...] = (
    lambda mmi: _BY_PGA_CM_S2.motion(mmi) / _CM_S2_PER_G,
    _BY_PGV_CM_S.mmi,
    _pgv_of_jma,
)


def converted(values: Floats, given: ScaleName, wanted: ScaleName) -> Floats:
    """Return shaking on another scale. PGA is in g, and PGV in cm/s."""
    start = _CHAIN.index(given)
    end = _CHAIN.index(wanted)
    steps = _FORWARD[start:end] if start < end else _BACK[end:start][::-1]
    with np.errstate(divide="ignore"):  # no motion is an intensity of minus infinity
        for step in steps:
            values = step(values)
    return values
