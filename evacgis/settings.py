"""Every setting, with its type, range and default. A class here is a scenario section."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeAlias, TypeVar, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from evacgis.errors import EvacgisError, suggest
from evacgis.limits import MAX_EVACUEES, MAX_K, MAX_RUNS, MAX_STEPS

# A path, or an object in memory such as a GeoDataFrame.
Source: TypeAlias = Any
Mode: TypeAlias = Literal["infra+mobile", "mobile", "offline", "ideal"]
PolicyName: TypeAlias = Literal["k-shortest", "shortest", "risk-weighted", "bounded-detour"]
Unit: TypeAlias = Literal["fraction", "percent"]
S = TypeVar("S", bound="Section")

_K = Annotated[int, Field(ge=1, le=MAX_K)]
_Reach = Annotated[float, Field(ge=0)]
DEFAULT_COUNT = 100
_MAX_DISTANCE_M = 250.0
_GridSide = Annotated[int, Field(ge=0, le=1000)]


class Section(BaseModel):
    """Frozen settings that refuse unknown keys."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _no_truth_values(cls, value: Any, info: ValidationInfo) -> Any:
        # pydantic would take `k = true` for 1.
        if (
            isinstance(value, bool)
            and cls.model_fields[str(info.field_name)].annotation is not bool
        ):
            raise ValueError("it cannot be true or false")
        return value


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
        if isinstance(value, int | float | list | tuple | dict) or (
            isinstance(value, str) and not value.strip()
        ):
            raise ValueError("give one file name, in quotes")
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


class Roads(Layer):
    """The road layer, or the area of OpenStreetMap to download."""

    place: str | None = None
    bbox: tuple[float, float, float, float] | None = None
    id_column: str | None = None
    name_column: str | None = None
    level_column: str | None = None
    snap_m: float = Field(default=0.5, ge=0, le=50)
    split_crossings: bool = False
    credit: str | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        sources = self.given("path", "place", "bbox")
        if len(sources) != 1:
            raise ValueError(
                "give exactly one of roads.path (--roads), roads.place and roads.bbox"
                + (f", not {' and '.join(sources)}" if sources else "")
            )
        if self.bbox:
            west, south, east, north = self.bbox
            if not (-180 <= west < east <= 180 and -90 <= south < north <= 90):
                raise ValueError("bbox is [west, south, east, north], in degrees")
        return self


class Blockage(Layer):
    """Where each road's blockage probability comes from."""

    column: str | None = None
    unit: Unit = "fraction"
    tolerance_m: float = Field(default=10.0, gt=0, le=200)
    join_on: str | None = None
    default: float = Field(default=0.0, ge=0, le=1)
    classes: dict[str, Annotated[float, Field(ge=0, le=1)]] | None = None
    band: int | None = Field(default=None, ge=1)
    no_data: float | str | None = None
    note: str | None = None

    @model_validator(mode="after")
    def _classes_are_fractions(self) -> Self:
        if self.classes is not None and self.unit == "percent":
            raise ValueError("classes are fractions from 0 to 1. Remove unit")
        return self


def _as_several(value: Any) -> Any:
    return () if value is None else value if isinstance(value, list | tuple) else (value,)


class Refuges(Layer):
    """The places that evacuees head for."""

    name_column: str | None = None
    max_distance_m: _Reach = _MAX_DISTANCE_M

    @model_validator(mode="after")
    def _has_path(self) -> Self:
        if self.path is None:
            raise ValueError("no refuges are given. Set refuges.path, or pass --refuges")
        return self


class Evacuees(Layer):
    """Who sets out, and from where."""

    count: int | None = Field(default=None, ge=1, le=MAX_EVACUEES)
    weight_column: str | None = None
    id_column: str | None = None
    max_distance_m: _Reach = _MAX_DISTANCE_M
    speed_kmh: float = Field(default=4.0, gt=0, le=100)

    @model_validator(mode="before")
    @classmethod
    def _count_unless_listed(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and data.get("path") is None and data.get("count") is None:
            return {**data, "count": DEFAULT_COUNT}
        return data

    @model_validator(mode="after")
    def _columns_have_a_layer(self) -> Self:
        if self.path is None and (keys := self.given("weight_column", "id_column", "where")):
            raise ValueError(f"{keys[0]} needs evacuees.path, the layer that it refers to")
        return self


class Guidance(Section):
    """How a device chooses its route."""

    policy: PolicyName = "k-shortest"
    k: _K | Literal["auto"] = 25
    risk_weight_m: float = Field(default=500.0, ge=0, le=1e9)
    max_detour: float = Field(default=0.10, ge=0, le=1)
    # For k = "auto".
    time_budget: float = Field(default=0.05, ge=0, le=1)
    fall_share: float = Field(default=0.9, gt=0, le=1)
    max_k: int = Field(default=50, ge=1, le=1000)

    @field_validator("k", mode="wrap")
    @classmethod
    def _one_complaint(cls, value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        try:
            return validate(value)
        except ValidationError:
            raise ValueError(f'give a whole number from 1 to {MAX_K:,}, or "auto"') from None

    @property
    def is_auto(self) -> bool:
        """Whether k is still to be chosen."""
        return self.policy == "k-shortest" and self.k == "auto"

    @property
    def candidates(self) -> int:
        """How many shortest routes the policy weighs, once k is chosen."""
        return int(self.k) if self.policy == "k-shortest" else 1

    @property
    def is_shortest(self) -> bool:
        """Whether this is the baseline under another name."""
        return self.policy == "shortest" or (self.policy == "k-shortest" and self.k == 1)

    @property
    def label(self) -> str:
        """The policy and its setting, in a few words."""
        return {
            "shortest": "shortest",
            "k-shortest": f"k = {self.k}",
            "risk-weighted": f"risk-weighted, {self.risk_weight_m:,g} m",
            "bounded-detour": f"bounded-detour, {100 * self.max_detour:g}%",
        }[self.policy]


def as_table(value: Any) -> Any:
    """Let a bare path or frame stand for a section that holds only `path`."""
    return value if value is None or isinstance(value, Mapping | Section) else {"path": value}


class Communication(Section):
    """Who can tell whom of a blockage."""

    mode: Mode = "infra+mobile"
    range_m: _Reach = 100.0
    access_point_range_m: _Reach = 100.0
    access_point_grid: tuple[_GridSide, _GridSide] = (5, 5)
    access_points: Annotated[Layer | None, BeforeValidator(as_table)] = None


class Simulation(Section):
    """How many evacuations to simulate, and how finely."""

    runs: int = Field(default=300, ge=1, le=MAX_RUNS)
    seed: int = Field(default=0, ge=0, lt=2**63)
    duration_s: float = Field(default=5000.0, gt=0)
    step_s: float = Field(default=1.0, gt=0)
    detection: Literal["gps", "instant"] = "gps"
    gps_interval_s: float = Field(default=50.0, gt=0)
    blocked_column: str | None = None

    @model_validator(mode="after")
    def _ends_in_time(self) -> Self:
        if self.duration_s / min(self.step_s, self.gps_interval_s) > MAX_STEPS:
            raise ValueError(
                f"a run would take over {MAX_STEPS:,} steps. "
                "Shorten duration_s, or lengthen step_s and gps_interval_s"
            )
        return self


class Sweep(Section):
    """The lists of a sweep, where its options do not give them."""

    k: str | tuple[int, ...] | None = None
    modes: str | tuple[str, ...] | None = None
    policies: str | tuple[str, ...] | None = None


class Scenario(Section):
    """A whole scenario file."""

    roads: Roads
    blockage: Annotated[tuple[Blockage, ...], BeforeValidator(_as_several)] = ()
    refuges: Refuges | None = None
    evacuees: Evacuees = Evacuees()
    guidance: Guidance = Guidance()
    communication: Communication = Communication()
    simulation: Simulation = Simulation()
    sweep: Sweep | None = None


def parse(section: type[S], data: Any, *, source: str = "", folder: Path | None = None) -> S:
    """Validate settings. Paths are taken from `folder`; `source` names the file in errors."""
    try:
        return section.model_validate(data, context={"folder": folder or Path()})
    except ValidationError as error:
        problems = dict.fromkeys(_explain(section, problem) for problem in error.errors())
        raise EvacgisError((f"{source}: " if source else "") + " ".join(problems)) from None


def with_values(section: type[S], table: Any, **values: Any) -> S:
    """Validate a section given as a table, with those `values` that are not None on top."""
    if isinstance(table, Section):
        table = {key: getattr(table, key) for key in table.model_fields_set}
    if table is not None and not isinstance(table, Mapping):
        raise EvacgisError(
            f"{section.__name__.lower()} must be a dict of settings, not {table!r}. "
            f"Its keys are: {', '.join(section.model_fields)}."
        )
    given = {key: value for key, value in values.items() if value is not None}
    return parse(section, {**(table or {}), **given})


def _explain(section: type[Section], problem: Mapping[str, Any]) -> str:
    keys = [str(part) for part in problem["loc"] if not isinstance(part, int)]
    name = ".".join(keys if section is Scenario else [section.__name__.lower(), *keys])
    cause = problem["msg"].removeprefix("Value error, ")
    if problem["type"] == "extra_forbidden":
        return f"Unknown key '{name}'. {_nearest_key(section, keys)}"
    if problem["type"] == "missing" and name == "roads":
        return "No roads are given. Set roads.path in a scenario file, or pass --roads."
    if problem["type"] == "model_type":
        return f"'{name}' must be one section: write [{name}] once, with its keys beneath."
    if problem["type"] == "value_error" and isinstance(problem["input"], Mapping):
        return f"[{name}]: {cause}."
    return f"{name} = {problem['input']!r} is refused: {cause[0].lower()}{cause[1:]}."


def _nearest_key(section: type[Section], keys: list[str]) -> str:
    for key in keys[:-1]:
        section = section_at(section, key)
    homes = [
        name
        for name in Scenario.model_fields
        if keys[-1] in section_at(Scenario, name).model_fields
    ]
    if homes:
        return f"It belongs under {' or '.join(f'[{home}]' for home in homes)}."
    return suggest(keys[-1], section.model_fields)


def section_at(section: type[Section], key: str) -> Any:
    """Return the class of the section that is under `key`."""
    annotation = section.model_fields[key].annotation
    return (get_args(annotation) or [annotation])[0]
