"""Closures that were seen after an earthquake, and the [validate] section."""

from typing import Annotated, Any, Self, TypeAlias

from pydantic import BeforeValidator, Field, model_validator

from evacgis.core.text import Text
from evacgis.settings.layer import as_table
from evacgis.settings.section import RefusedError, Section
from evacgis.settings.surroundings import NeededLayer


class Observed(NeededLayer):
    """Points or lines where roads were closed."""

    tolerance_m: float = Field(default=10.0, gt=0, le=200)


def _as_tables(value: Any) -> list[Any]:
    listed = value if isinstance(value, list | tuple) else [value]
    return [as_table(one) for one in listed if one is not None]


# One layer or several, each a table of its own or only its path.
ObservedLayers: TypeAlias = Annotated[tuple[Observed, ...], BeforeValidator(_as_tables)]


class Validate(Section):
    """What the probabilities are held against."""

    observed: ObservedLayers = ()
    surveyed: Annotated[NeededLayer | None, BeforeValidator(as_table)] = None

    @model_validator(mode="after")
    def _has_closures(self) -> Self:
        if not self.observed:
            raise RefusedError(Text("No closures are given. Set observed, or pass --observed."))
        return self
