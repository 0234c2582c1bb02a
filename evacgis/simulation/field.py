"""A random surface whose values at two places go together by their distance."""

import numpy as np

from evacgis.core.arrays import Floats

_WAVES = 256
# A shorter wave than this is noise to any street, and would outrun 32-bit phases.
_MOST_RADIANS_PER_M = 10.0
_PLACES_AT_ONCE = 2048


def normal_field(xy: Floats, distance_m: float, stream: np.random.Generator) -> Floats:
    """Return standard normal numbers with the correlation exp(-h / `distance_m`) at h metres.

    It is a sum of plane waves drawn from that correlation's spectrum. Their amplitudes are
    Rayleigh's and their phases even, so each number is exactly normal. A place's number does
    not depend on which other places are asked for.
    """
    # One wave from each equal part of the spectrum, so that every draw has some of each length.
    tail = (np.arange(_WAVES) + 1 - stream.random(_WAVES)) / _WAVES
    per_m = np.minimum(np.sqrt(tail**-2 - 1) / distance_m, _MOST_RADIANS_PER_M)
    heading, phase = stream.uniform(0, 2 * np.pi, (2, _WAVES))
    amplitude = stream.rayleigh(size=_WAVES) / np.sqrt(_WAVES)
    waves = [per_m * np.cos(heading), per_m * np.sin(heading), phase, amplitude]
    east, north, phase, amplitude = np.array(waves, np.float32)
    x, y = xy.astype(np.float32).T[:, :, None]
    values = np.empty(len(xy))
    for first in range(0, len(xy), _PLACES_AT_ONCE):
        some = slice(first, first + _PLACES_AT_ONCE)
        values[some] = (amplitude * np.cos(x[some] * east + y[some] * north + phase)).sum(axis=1)
    return values
