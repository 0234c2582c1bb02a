"""Shaking: a number on one of four scales, a class of intensity, or a layer."""

import re
import unicodedata
from numbers import Real
from typing import Any, Literal, NamedTuple, TypeAlias

from pydantic import Field

from evacgis.core.text import Text
from evacgis.settings.layer import Layer, as_table
from evacgis.settings.section import RefusedError

ScaleName: TypeAlias = Literal["jma", "mmi", "pga", "pgv"]

# The middle of each class of the JMA's scale. Class 7 has no top, so its value is an assumption.
JMA_CLASSES = {"5-": 4.75, "5+": 5.25, "6-": 5.75, "6+": 6.25, "7": 6.75}
MAX_INTENSITY = 8.0
_NUMERALS = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")
_FILE_SUFFIX = re.compile(r"\.[A-Za-z]\w*$")
_DECIMAL = re.compile(r"\d+(\.\d+)?")


class Scale(NamedTuple):
    """One measure of shaking."""

    label: Text
    most: float  # more is refused
    # Where a town's strongest shaking is outside these, it was probably meant in another unit.
    least_likely: float
    most_likely: float
    remedy: Text  # for a single value that does not fit


SCALES: dict[ScaleName, Scale] = {
    "jma": Scale(
        Text("JMA intensity"),
        most=MAX_INTENSITY,
        least_likely=3,
        most_likely=7.5,
        remedy=Text(
            'Give a JMA intensity such as 6.2, a class such as "6+" or "6強", or a layer\'s file. '
            'For another scale, set intensity_scale to "mmi", "pga" or "pgv".'
        ),
    ),
    "mmi": Scale(
        Text("Modified Mercalli intensity"),
        most=12,
        least_likely=3,
        most_likely=12,
        remedy=Text(
            'Give a Modified Mercalli intensity up to 12, such as 8.5 or "IX", or a layer\'s file.'
        ),
    ),
    "pga": Scale(
        Text("peak ground acceleration in g"),
        most=5,
        least_likely=0.01,
        most_likely=2,
        remedy=Text(
            "Give a peak ground acceleration in g, up to 5, or a layer's file. Divide percent of g "
            "by 100, m/s² by 9.81, and gal by 981."
        ),
    ),
    "pgv": Scale(
        Text("peak ground velocity in cm/s"),
        most=500,
        least_likely=3,
        most_likely=300,
        remedy=Text("Give a peak ground velocity in cm/s, up to 500, or a layer's file."),
    ),
}


class Intensity(Layer):
    """A layer of shaking: polygons with a column, a raster, or a ShakeMap."""

    column: str | None = None
    band: int | None = Field(default=None, ge=1)
    no_data: float | None = None


def jma_class(text: str) -> float | None:
    """Return the intensity of a class such as "6+", "6強" or "震度６弱", or None."""
    text = unicodedata.normalize("NFKC", text).strip().removeprefix("震度").replace(" ", "")
    for words, sign in (("強|upper", "+"), ("弱|lower|−", "-")):
        text = re.sub(words, sign, text, flags=re.IGNORECASE)
    return JMA_CLASSES.get(text)


def class_on(scale: ScaleName, text: str) -> float | None:
    """Return the value of a class of the scale, such as the JMA's "6+" or Mercalli's "IX"."""
    if scale == "jma":
        return jma_class(text)
    numeral = unicodedata.normalize("NFKC", text).strip().upper()
    if scale == "mmi" and numeral in _NUMERALS:
        return _NUMERALS.index(numeral) + 1.0
    return None


def read_intensity(value: object, scale: ScaleName, context: Any) -> float | Intensity | None:
    """Return what `blockage.intensity` stands for. `context` is pydantic's, for a layer's path."""
    if value is None:
        return None
    if isinstance(value, str) and not _FILE_SUFFIX.search(value):
        return _in_range(_from_text(value, scale), scale)
    if isinstance(value, Real):
        return _in_range(float(value), scale)
    return Intensity.model_validate(as_table(value), context=context)


def _from_text(text: str, scale: ScaleName) -> float:
    if of_class := class_on(scale, text):
        return of_class
    if not _DECIMAL.fullmatch(text):
        raise RefusedError(SCALES[scale].remedy)
    return float(text)


def _in_range(intensity: float, scale: ScaleName) -> float:
    if not 0 <= intensity <= SCALES[scale].most:
        raise RefusedError(SCALES[scale].remedy)
    return intensity
