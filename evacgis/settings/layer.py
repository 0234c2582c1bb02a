"""The keys of every section that names a layer."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from evacgis.core.text import Text
from evacgis.settings.section import RefusedError, Section

# A path, or an object in memory such as a GeoDataFrame.
Source: TypeAlias = Any


class Layer(Section):
    """Where a layer is, and how to read it."""

    path: Source = None
    layer: str | None = None
    encoding: str | None = None
    crs: str | None = None
    where: dict[str, Any] | None = None
    x_column: str | None = None
    y_column: str | None = None
    header_row: int | None = Field(default=None, ge=1)
    decimal: Literal[".", ","] | None = None

    @field_validator("path")
    @classmethod
    def _locate(cls, value: Any, info: ValidationInfo) -> Any:
        is_blank = isinstance(value, str) and not value.strip()
        if is_blank or isinstance(value, int | float | list | tuple | dict):
            raise RefusedError(Text("Give one file name, in quotes."))
        if not isinstance(value, str | os.PathLike):
            # A frame is copied, so that it is saved with the results as it was used.
            return value.copy() if hasattr(value, "iloc") else value
        folder = (info.context or {}).get("folder", Path())
        return Path(os.path.normpath((folder / Path(value).expanduser()).absolute()))

    @field_validator("crs", mode="before")
    @classmethod
    def _crs_as_text(cls, value: Any) -> Any:
        return value.to_string() if hasattr(value, "to_wkt") else value

    def given(self, *keys: str) -> list[str]:
        """Return those of `keys` that have a value."""
        return [key for key in keys if getattr(self, key) is not None]


def as_table(value: Any) -> Any:
    """Let a bare path or frame stand for a section that holds only `path`."""
    return value if value is None or isinstance(value, Mapping | Section) else {"path": value}


# A layer inside another section: a table of its own, or only its path.
OptionalLayer: TypeAlias = Annotated[Layer | None, BeforeValidator(as_table)]
