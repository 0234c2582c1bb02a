"""The [evacuees] and [refuges] sections: who sets out, and where to."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from evacgis.core.limits import MAX_EVACUEES
from evacgis.core.text import Text
from evacgis.settings.layer import Layer
from evacgis.settings.section import NotNegative, RefusedError, Section, Share

DEFAULT_COUNT = 100
# The kernels take a number just over this to mean that there is no limit.
MAX_CAPACITY = 10**12 - 1
# A place that is farther than this from every road is left out.
_MAX_DISTANCE_M = 250.0
# Shares such as thirds cannot be written exactly.
_SHARE_ROUNDING = 0.001
_RESERVED_GROUP_NAMES = {"with the app", "without the app"}  # not shown


class Destinations(Layer):
    """The keys of a layer of refuges, or of places that could be."""

    name_column: str | None = None
    capacity_column: str | None = None
    default_capacity: int | None = Field(default=None, ge=0, le=MAX_CAPACITY)
    area_m2_per_person: float | None = Field(default=None, ge=0.01)
    max_distance_m: NotNegative = _MAX_DISTANCE_M
    radius_m: float = Field(default=0.0, ge=0, le=5000)

    @property
    def has_capacities(self) -> bool:
        """Whether refuges can fill."""
        return bool(self.capacity_column or self.given("default_capacity", "area_m2_per_person"))


class Refuges(Destinations):
    """The places that evacuees head for."""

    beyond_hazard: bool = False

    @model_validator(mode="after")
    def _has_path(self) -> Self:
        if self.path is None and not self.beyond_hazard:
            raise RefusedError(Text("No refuges are given. Set refuges.path, or pass --refuges."))
        return self


class Group(Section):
    """A part of the evacuees. What it leaves unset is as for all of them."""

    name: str
    share: Share
    speed_kmh: float | None = Field(default=None, gt=0, le=100)
    speed_spread_kmh: NotNegative | None = None
    delay_s: NotNegative = 0.0  # `Evacuees` fills in its own
    delay_spread_s: NotNegative | None = None


class Gait(NamedTuple):
    """A group with every value filled in."""

    name: str
    share: float
    speed_kmh: float
    speed_spread_kmh: float  # a standard deviation
    delay_s: float
    delay_spread_s: float  # the scale of a Rayleigh delay, which is added

    @property
    def speed_m_s(self) -> float:
        """The mean speed."""
        return self.speed_kmh / 3.6

    @property
    def mean_delay_s(self) -> float:
        """The fixed delay and the mean of the Rayleigh one together."""
        return self.delay_s + self.delay_spread_s * math.sqrt(math.pi / 2)


class Evacuees(Layer):
    """Who sets out, and from where."""

    count: int | None = Field(default=None, ge=1, le=MAX_EVACUEES)
    weight_column: str | None = None
    id_column: str | None = None
    band: int | None = Field(default=None, ge=1)
    no_data: float | None = None
    max_distance_m: NotNegative = _MAX_DISTANCE_M
    walk_to_road: bool = False
    speed_kmh: float = Field(default=4.0, gt=0, le=100)
    speed_spread_kmh: NotNegative = 0.0
    delay_s: NotNegative = 0.0
    delay_spread_s: NotNegative = 0.0
    groups: tuple[Group, ...] | None = None
    no_app_share: Share = 0.0

    @property
    def gaits(self) -> tuple[Gait, ...]:
        """How each group sets out and walks; or everyone, if there are no groups."""
        common = {key: getattr(self, key) for key in Gait._fields[2:]}
        groups = self.groups or [Group(name="all", share=1, delay_s=self.delay_s)]
        return tuple(Gait(**common | group.model_dump(exclude_none=True)) for group in groups)

    @field_validator("groups")
    @classmethod
    def _with_common_delay(
        cls, groups: tuple[Group, ...] | None, info: ValidationInfo
    ) -> tuple[Group, ...] | None:
        common = {"delay_s": info.data.get("delay_s")}
        if not (groups and common["delay_s"]):
            return groups
        return tuple(
            group if "delay_s" in group.model_fields_set else group.model_copy(update=common)
            for group in groups
        )

    @model_validator(mode="after")
    def _speeds_stay_positive(self) -> Self:
        for gait in self.gaits:
            if gait.speed_spread_kmh > gait.speed_kmh / 2:
                raise RefusedError(
                    Text(
                        "speed_spread_kmh = {spread:g} is over half of the speed of {speed:g} "
                        "km/h, so many would not move. Lower it, or put the slowest in a group.",
                        spread=gait.speed_spread_kmh,
                        speed=gait.speed_kmh,
                    )
                )
        return self

    @model_validator(mode="after")
    def _groups_are_whole(self) -> Self:
        if self.groups is None:
            return self
        total = sum(group.share for group in self.groups)
        if abs(total - 1) > _SHARE_ROUNDING:
            raise RefusedError(
                Text("The groups' shares add up to {total:g}. Make them add up to 1.", total=total)
            )
        names = {group.name for group in self.groups}
        if len(names) < len(self.groups):
            raise RefusedError(Text("Two groups have the same name. Rename one."))
        if names & _RESERVED_GROUP_NAMES:
            raise RefusedError(
                Text(
                    "'with the app' and 'without the app' name rows of the results. Rename the "
                    "group, and set no_app_share for those who have no app."
                )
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
        keys = self.given("weight_column", "id_column", "where", "band", "no_data")
        if self.path is None and keys:
            raise RefusedError(
                Text("{key} needs evacuees.path, the layer that it refers to.", key=keys[0])
            )
        return self
