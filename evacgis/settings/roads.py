"""The [roads] section."""

from typing import Self

from pydantic import Field, model_validator

from evacgis.core.text import Text
from evacgis.settings.layer import Layer
from evacgis.settings.section import LengthUnit, RefusedError


class Roads(Layer):
    """The road layer, or the area of OpenStreetMap to download."""

    place: str | None = None
    bbox: tuple[float, float, float, float] | None = None
    id_column: str | None = None
    name_column: str | None = None
    width_column: str | None = None
    width_unit: LengthUnit = "m"
    lanes_column: str | None = None
    level_column: str | None = None
    snap_m: float = Field(default=0.5, ge=0, le=50)
    split_crossings: bool = False
    credit: str | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        sources = self.given("path", "place", "bbox")
        if not sources:
            raise RefusedError(
                Text("Give exactly one of roads.path (--roads), roads.place and roads.bbox.")
            )
        if len(sources) > 1:
            raise RefusedError(
                Text(
                    "Give exactly one of roads.path (--roads), roads.place and roads.bbox. "
                    "These are given: {keys}.",
                    keys=sources,
                )
            )
        return self

    @model_validator(mode="after")
    def _bbox_is_on_earth(self) -> Self:
        if self.bbox:
            west, south, east, north = self.bbox
            if not (-180 <= west < east <= 180 and -90 <= south < north <= 90):
                raise RefusedError(Text("bbox is [west, south, east, north], in degrees."))
        return self
