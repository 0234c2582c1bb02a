"""The [blockage] section."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import (
    Field,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from evacgis.core.text import Text
from evacgis.settings.intensity import read_intensity
from evacgis.settings.layer import Layer, OptionalLayer
from evacgis.settings.section import LengthUnit, NotNegative, RefusedError, Share

Unit: TypeAlias = Literal["fraction", "percent"]

# What a probability by place belongs to: a block, an edge, or a length in metres.
Per: TypeAlias = Literal["block", "edge"] | float

ESTIMATE_KEYS = (
    "estimate",
    "intensity",
    "damage_rate",
    "mix",
    "fragility",
    "passable_width_m",
    "height_column",
    "height_unit",
    "storeys_column",
    "structure_column",
    "structures",
    "year_column",
    "storey_height_m",
    "default_storeys",
)
JOIN_KEYS = ("column", "unit", "tolerance_m", "join_on", "classes", "band", "no_data")
# The note that `init` writes where it finds no probabilities. Saved scenarios hold these words.
PLACEHOLDER_NOTE = Text("Placeholder: every road has the same made-up probability.")


class Blockage(Layer):
    """Where each road's blockage probability comes from."""

    column: str | None = None
    unit: Unit = "fraction"
    tolerance_m: float = Field(default=10.0, gt=0, le=200)
    join_on: str | None = None
    default: Share = 0.0
    classes: dict[str, Share] | None = None
    band: int | None = Field(default=None, ge=1)
    no_data: float | str | None = None
    note: str | None = None
    per: Literal["block", "edge"] | Annotated[float, Field(gt=0)] = "block"

    # For an estimate, whose buildings are at `path`.
    estimate: Literal["width", "buildings"] | None = None
    intensity: Any = None  # a number, or an `Intensity`
    damage_rate: Share | None = None
    mix: dict[str, NotNegative] | None = None
    fragility: OptionalLayer = None
    passable_width_m: float = Field(default=1.0, gt=0, le=10)
    height_column: str | None = None
    height_unit: LengthUnit = "m"
    storeys_column: str | None = None
    structure_column: str | None = None
    structures: dict[str, str] | None = None
    year_column: str | None = None
    storey_height_m: float = Field(default=3.0, gt=0, le=10)
    default_storeys: float = Field(default=2.0, gt=0, le=100)

    @model_validator(mode="before")
    @classmethod
    def _imply_the_method(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and data.get("estimate") is None:
            for key, method in (("damage_rate", "width"), ("intensity", "buildings")):
                if data.get(key) is not None:
                    return {**data, "estimate": method}
        return data

    @field_validator("per", mode="wrap")
    @classmethod
    def _one_complaint(cls, value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        try:
            return validate(value)
        except ValidationError:
            raise RefusedError(Text('Give "block", "edge", or a length in metres.')) from None

    @field_validator("intensity")
    @classmethod
    def _read_intensity(cls, value: Any, info: ValidationInfo) -> Any:
        return read_intensity(value, info.context)

    @model_validator(mode="after")
    def _keys_fit_the_method(self) -> Self:
        stray = self.model_fields_set.intersection(self.unused_keys)
        if stray and self.estimate:
            raise RefusedError(Text("{key} is not for an estimate.", key=min(stray)))
        if stray:
            raise RefusedError(Text("{key} needs estimate and intensity.", key=min(stray)))
        if self.estimate and len(self.given("intensity", "damage_rate")) != 1:
            raise RefusedError(
                Text('An estimate needs intensity; or, for "width", damage_rate instead.')
            )
        if self.estimate == "buildings" and self.damage_rate is not None:
            raise RefusedError(Text('damage_rate is only for estimate = "width".'))
        return self

    @model_validator(mode="after")
    def _classes_are_fractions(self) -> Self:
        if self.classes is not None and self.unit == "percent":
            raise RefusedError(Text("classes are fractions from 0 to 1. Remove unit."))
        return self

    @property
    def unused_keys(self) -> tuple[str, ...]:
        """The keys of the other way of getting probabilities."""
        return JOIN_KEYS if self.estimate else ESTIMATE_KEYS

    @property
    def layers(self) -> list[Layer]:
        """The section's own layer, and every other that it names."""
        return [
            layer for layer in (self, self.intensity, self.fragility) if isinstance(layer, Layer)
        ]
