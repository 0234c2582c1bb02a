"""One evacuation, from Python."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from evacgis.arrays import Flags, Floats, Ints, Records
from evacgis.routing.jit import with_room
from evacgis.settings import Communication, Guidance, Simulation
from evacgis.simulation.loop import advance
from evacgis.simulation.state import RULES, Town, new_run, run_room

# A kernel cannot be interrupted, so it hands back control after about this much work.
_PERSON_TICKS = 1_000_000


class Outcome(NamedTuple):
    """How a run ended for each person, and all that happened on the way."""

    status: Ints
    stopped_s: Floats
    refuge: Ints
    missed: Ints
    events: Records


@dataclass(frozen=True)
class Case:
    """One way of guiding, to be tried on the draws of every run."""

    guidance: Guidance
    communication: Communication
    simulation: Simulation
    speed_kmh: float


class Engine:
    """Runs one case in one town. Threads may share it."""

    def __init__(self, town: Town, case: Case, people: int) -> None:
        self._town = town
        self._rules = _rules(case, town.shapes.stretch)
        self._room = run_room(case.guidance.candidates, people)

    def run(
        self, blocked: Flags, origins: Ints, check: Callable[[], None] = lambda: None
    ) -> Outcome:
        """Simulate to the end. `check` is called now and then, and may raise to give up."""

        def attempt(room: dict[str, int]) -> Outcome:
            run = new_run(self._town, self._rules, blocked, origins, room)
            check()
            while not advance(run, 1 + _PERSON_TICKS // len(origins)):
                check()
            walkers, events = run.walkers, run.events[: run.clock["events"][0]]
            ends = walkers["status"], walkers["stopped_s"], walkers["refuge"]
            return Outcome(*ends, run.devices["missed"], events)

        return with_room(self._room, attempt)


def _rules(case: Case, stretch: float) -> Records:
    mode, simulation, speed_m_s = case.communication.mode, case.simulation, case.speed_kmh / 3.6
    values = {
        "k": case.guidance.candidates,
        "speed_m_s": speed_m_s,
        "top_speed_m_s": speed_m_s * stretch * (1 + 1e-6),
        "step_s": simulation.step_s,
        "duration_s": simulation.duration_s,
        "gps_interval_s": simulation.gps_interval_s,
        "range_m": case.communication.range_m,
        "access_point_range_m": case.communication.access_point_range_m,
        "use_gps": simulation.detection == "gps" and mode != "ideal",
        "phones_share": mode in ("infra+mobile", "mobile"),
        "access_points_share": mode == "infra+mobile",
        "all_known": mode == "ideal",
    }
    return np.array([tuple(values[name] for name in RULES.names or ())], RULES)
