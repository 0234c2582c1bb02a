"""The [hazard], [terrain] and [districts] sections."""

from typing import Literal, Self

from pydantic import Field, model_validator

from evacgis.core.text import Text
from evacgis.settings.layer import Layer
from evacgis.settings.section import LengthUnit, NotNegative, RefusedError

DEFAULT_DEPTH_M = 0.5


class NeededLayer(Layer):
    """A section that means nothing without its layer."""

    @model_validator(mode="after")
    def _has_path(self) -> Self:
        if self.path is None:
            raise RefusedError(Text("It names no file. Set its path, or remove the section."))
        return self


class Hazard(NeededLayer):
    """When each place is struck: by depths over time, a raster of times, or zones."""

    depth_m: float | None = Field(default=None, gt=0)
    column: str | None = None
    unit: Literal["s", "min", "h"] | None = None
    arrival_s: NotNegative | None = None
    band: int | None = Field(default=None, ge=1)
    no_data: float | None = None

    @model_validator(mode="after")
    def _one_source_of_times(self) -> Self:
        if self.arrival_s is not None and (keys := self.given("column", "unit")):
            raise RefusedError(
                Text(
                    "arrival_s is one time, in seconds, for the whole layer. Remove it, or {key}.",
                    key=keys[0],
                )
            )
        return self


class Terrain(NeededLayer):
    """A raster of the ground's height."""

    unit: LengthUnit = "m"
    band: int | None = Field(default=None, ge=1)
    no_data: float | None = None


class Districts(NeededLayer):
    """Areas by which to sum the results up."""

    name_column: str | None = None
