"""The [communication] and [simulation] sections."""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from evacgis.core.limits import MAX_RUNS, MAX_STEPS
from evacgis.core.text import Text
from evacgis.settings.layer import OptionalLayer
from evacgis.settings.observed import ObservedLayers
from evacgis.settings.section import NotNegative, RefusedError, Section, Share

Mode: TypeAlias = Literal["infra+mobile", "mobile", "offline", "ideal"]
_GridSide: TypeAlias = Annotated[int, Field(ge=0, le=1000)]


class Communication(Section):
    """Who can tell whom of a blockage."""

    mode: Mode = "infra+mobile"
    range_m: NotNegative = 100.0
    access_point_range_m: NotNegative = 100.0
    access_point_grid: tuple[_GridSide, _GridSide] = (5, 5)
    access_points: OptionalLayer = None


class Clustering(Section):
    """How strongly, and over what distance, blockages go together."""

    share: Share = 0.5
    distance_m: float = Field(default=100.0, ge=1)


class Simulation(Section):
    """How many evacuations to simulate, and how finely."""

    runs: int = Field(default=300, ge=1, le=MAX_RUNS)
    seed: int = Field(default=0, ge=0, lt=2**63)
    duration_s: float = Field(default=5000.0, gt=0)
    deadline_s: float | None = Field(default=None, gt=0)
    step_s: float = Field(default=1.0, gt=0)
    detection: Literal["gps", "instant"] = "gps"
    gps_interval_s: float = Field(default=50.0, gt=0)
    blocked_column: str | None = None
    blocked: ObservedLayers = ()
    reinforced: OptionalLayer = None
    clustering: Clustering | None = None
    crowding: bool = False
    at_risk: bool = False

    @property
    def is_replay(self) -> bool:
        """Whether the same given roads are blocked in every run."""
        return self.blocked_column is not None or bool(self.blocked)

    @model_validator(mode="after")
    def _one_replay(self) -> Self:
        if self.blocked_column is not None and self.blocked:
            raise RefusedError(Text("Give blocked or blocked_column, and not both."))
        return self

    @model_validator(mode="after")
    def _ends_in_time(self) -> Self:
        if self.duration_s / min(self.step_s, self.gps_interval_s) > MAX_STEPS:
            raise RefusedError(
                Text(
                    "A run would take over {most:,} steps. "
                    "Shorten duration_s, or lengthen step_s and gps_interval_s.",
                    most=MAX_STEPS,
                )
            )
        return self

    @model_validator(mode="after")
    def _reaches_the_deadline(self) -> Self:
        if self.deadline_s is not None and self.deadline_s > self.duration_s:
            raise RefusedError(
                Text(
                    "A run ends after {duration_s:,g} s, before the deadline. Raise duration_s to "
                    "at least deadline_s.",
                    duration_s=self.duration_s,
                )
            )
        return self
