"""Seismic intensity: a number, a class of the JMA's scale, or a layer."""

import re
import unicodedata
from numbers import Real
from typing import Any

from pydantic import Field

from evacgis.core.text import Text
from evacgis.settings.layer import Layer, as_table
from evacgis.settings.section import RefusedError

# The middle of each class of the JMA's scale. Class 7 has no top, so its value is an assumption.
JMA_CLASSES = {"5-": 4.75, "5+": 5.25, "6-": 5.75, "6+": 6.25, "7": 6.75}
MAX_INTENSITY = 8.0
_FILE_SUFFIX = re.compile(r"\.[A-Za-z]\w*$")
_DECIMAL = re.compile(r"\d(\.\d+)?")
_NO_INTENSITY = Text(
    'Give a JMA intensity such as 6.2, a class such as "6+" or "6強", or a layer\'s file.'
)


class Intensity(Layer):
    """A layer of seismic intensity: polygons with a column, or a raster."""

    column: str | None = None
    band: int | None = Field(default=None, ge=1)
    no_data: float | None = None


def jma_class(text: str) -> float | None:
    """Return the intensity of a class such as "6+", "6強" or "震度６弱", or None."""
    text = unicodedata.normalize("NFKC", text).strip().removeprefix("震度").replace(" ", "")
    for words, sign in (("強|upper", "+"), ("弱|lower|−", "-")):
        text = re.sub(words, sign, text, flags=re.IGNORECASE)
    return JMA_CLASSES.get(text)


def read_intensity(value: object, context: Any) -> float | Intensity | None:
    """Return what `blockage.intensity` stands for. `context` is pydantic's, for a layer's path."""
    if value is None:
        return None
    if isinstance(value, str) and not _FILE_SUFFIX.search(value):
        return _in_range(_from_text(value))
    if isinstance(value, Real):
        return _in_range(float(value))
    return Intensity.model_validate(as_table(value), context=context)


def _from_text(text: str) -> float:
    if of_class := jma_class(text):
        return of_class
    if not _DECIMAL.fullmatch(text):
        raise RefusedError(_NO_INTENSITY)
    return float(text)


def _in_range(intensity: float) -> float:
    if not 0 <= intensity <= MAX_INTENSITY:
        raise RefusedError(_NO_INTENSITY)
    return intensity
