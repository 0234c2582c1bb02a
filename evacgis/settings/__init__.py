"""Every setting, with its type, range and default. A class here is a scenario section."""

import os
import re
import unicodedata
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeAlias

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

from evacgis.core.limits import MAX_EVACUEES, MAX_K, MAX_RUNS, MAX_STEPS

# A path, or an object in memory such as a GeoDataFrame.
Source: TypeAlias = Any
Mode: TypeAlias = Literal["infra+mobile", "mobile", "offline", "ideal"]
PolicyName: TypeAlias = Literal["k-shortest", "shortest", "risk-weighted", "bounded-detour"]
LengthUnit: TypeAlias = Literal["m", "ft"]
Unit: TypeAlias = Literal["fraction", "percent"]

_K = Annotated[int, Field(ge=1, le=MAX_K)]
_Share = Annotated[float, Field(ge=0, le=1)]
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


def as_table(value: Any) -> Any:
    """Let a bare path or frame stand for a section that holds only `path`."""
    return value if value is None or isinstance(value, Mapping | Section) else {"path": value}


class Intensity(Layer):
    """A layer of seismic intensity: polygons with a column, or a raster."""

    column: str | None = None
    band: int | None = Field(default=None, ge=1)
    no_data: float | None = None


# The middle of each class of the JMA's scale. Class 7 has no top, so its value is an assumption.
JMA_CLASSES = {"5-": 4.75, "5+": 5.25, "6-": 5.75, "6+": 6.25, "7": 6.75}
MAX_INTENSITY = 8.0
ESTIMATE_KEYS = (
    *("estimate", "intensity", "damage_rate", "mix", "fragility", "passable_width_m"),
    *("height_column", "height_unit", "storeys_column", "structure_column", "structures"),
    *("year_column", "storey_height_m", "default_storeys"),
)
JOIN_KEYS = ("column", "unit", "tolerance_m", "join_on", "classes", "band", "no_data")


def jma_class(text: str) -> float | None:
    """Return the intensity of a class such as "6+", "6強" or "震度６弱", or None."""
    text = unicodedata.normalize("NFKC", text).strip().removeprefix("震度").replace(" ", "")
    for words, sign in (("強|upper", "+"), ("弱|lower|−", "-")):
        text = re.sub(words, sign, text, flags=re.IGNORECASE)
    return JMA_CLASSES.get(text)


class Blockage(Layer):
    """Where each road's blockage probability comes from."""

    column: str | None = None
    unit: Unit = "fraction"
    tolerance_m: float = Field(default=10.0, gt=0, le=200)
    join_on: str | None = None
    default: _Share = 0.0
    classes: dict[str, _Share] | None = None
    band: int | None = Field(default=None, ge=1)
    no_data: float | str | None = None
    note: str | None = None

    # For an estimate, whose buildings are at `path`.
    estimate: Literal["width", "buildings"] | None = None
    intensity: Any = None  # a number, or an `Intensity`
    damage_rate: _Share | None = None
    mix: dict[str, _Reach] | None = None
    fragility: Annotated[Layer | None, BeforeValidator(as_table)] = None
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

    @field_validator("intensity")
    @classmethod
    def _read_intensity(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, str) and not re.search(r"\.[A-Za-z]\w*$", value):
            value = jma_class(value) or (float(value) if re.fullmatch(r"\d(\.\d+)?", value) else -1)
        if not isinstance(value, Real):
            return (
                value
                if value is None
                else Intensity.model_validate(as_table(value), context=info.context)
            )
        if not 0 <= float(value) <= MAX_INTENSITY:
            raise ValueError(
                'give a JMA intensity such as 6.2, a class such as "6+" or "6強", or a layer\'s '
                "file"
            )
        return float(value)

    @model_validator(mode="after")
    def _keys_fit_the_method(self) -> Self:
        if stray := self.model_fields_set.intersection(self.unused_keys):
            needs = "is not for an estimate" if self.estimate else "needs estimate and intensity"
            raise ValueError(f"{min(stray)} {needs}")
        if self.estimate and len(self.given("intensity", "damage_rate")) != 1:
            raise ValueError('an estimate needs intensity; or, for "width", damage_rate instead')
        if self.estimate == "buildings" and self.damage_rate is not None:
            raise ValueError('damage_rate is only for estimate = "width"')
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
    capacity_column: str | None = None
    max_distance_m: _Reach = _MAX_DISTANCE_M

    @model_validator(mode="after")
    def _has_path(self) -> Self:
        if self.path is None:
            raise ValueError("no refuges are given. Set refuges.path, or pass --refuges")
        return self


class Group(Section):
    """A part of the evacuees."""

    name: str
    share: _Share
    speed_kmh: float | None = Field(default=None, gt=0, le=100)
    delay_s: _Reach = 0.0


class Evacuees(Layer):
    """Who sets out, and from where."""

    count: int | None = Field(default=None, ge=1, le=MAX_EVACUEES)
    weight_column: str | None = None
    id_column: str | None = None
    max_distance_m: _Reach = _MAX_DISTANCE_M
    speed_kmh: float = Field(default=4.0, gt=0, le=100)
    groups: tuple[Group, ...] | None = None
    no_app_share: _Share = 0.0

    @model_validator(mode="after")
    def _groups_are_whole(self) -> Self:
        if self.groups is not None:
            if abs((total := sum(group.share for group in self.groups)) - 1) > 0.001:
                raise ValueError(f"the groups' shares add up to {total:g}. Make them add up to 1")
            if len({group.name for group in self.groups}) < len(self.groups):
                raise ValueError("two groups have the same name. Rename one")
            if {group.name for group in self.groups} & {"with the app", "without the app"}:
                raise ValueError(
                    "'with the app' and 'without the app' name rows of the results. Rename the "
                    "group, and set no_app_share for those who have no app"
                )
        return self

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
    reinforced: Annotated[Layer | None, BeforeValidator(as_table)] = None
    crowding: bool = False
    at_risk: bool = False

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


class Reinforce(Section):
    """What may be spent on making roads safe, and to what end."""

    budget_m: float | None = Field(default=None, gt=0)
    budget: float | None = Field(default=None, gt=0)
    cost_column: str | None = None
    objective: Literal["encounters", "cut-off"] = "encounters"

    @model_validator(mode="after")
    def _one_budget(self) -> Self:
        in_money = self.budget is not None
        if in_money == (self.budget_m is not None) or in_money != (self.cost_column is not None):
            raise ValueError("give budget_m (--budget-m); or else both budget and cost_column")
        return self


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
    reinforce: Reinforce | None = None
