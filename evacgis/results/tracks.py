"""Every corner of each evacuee's walk, worked out from the events."""

from typing import NamedTuple

import numpy as np

from evacgis.core.arrays import Floats, Records
from evacgis.kernels.evacuation.state import ENTERED
from evacgis.simulation.catches import WAITING, Catches
from evacgis.simulation.engine import Outcome
from evacgis.simulation.runner import RunStart
from evacgis.simulation.setup import Setup

_SAME_TIME_S = 1e-6


class Track(NamedTuple):
    """One evacuee's walk, on the network's plane."""

    time_s: Floats
    xy: Floats

    def at(self, when_s: Floats) -> Floats:
        """Return where they are at some times."""
        return np.column_stack([np.interp(when_s, self.time_s, axis) for axis in self.xy.T])


def tracks(setup: Setup, start: RunStart, outcome: Outcome, catches: Catches | None) -> list[Track]:
    """Return everyone's walk."""
    events = outcome.events[np.argsort(outcome.events["person"], kind="stable")]
    by_person = np.split(events, np.flatnonzero(np.diff(events["person"])) + 1)
    walks = [
        _track(setup, _to_the_road(setup, start, person), own, outcome.stopped_s[person])
        for person, own in enumerate(by_person)
    ]
    if catches:
        # Without `walk_to_road` a walk begins on the road, but those who wait are at their door.
        is_home = catches.doing == WAITING
        for person, xy in zip(catches.person[is_home], catches.xy[is_home], strict=True):
            time_s = walks[person].time_s
            walks[person] = Track(time_s, np.tile(xy, (len(time_s), 1)))
    return walks


def _to_the_road(setup: Setup, start: RunStart, person: int) -> Track:
    spot = start.spots[person]
    road_xy = setup.streets.node_xy[start.origins[person]]
    approach_m = setup.draws.origins.spots.approach_m[spot]
    if not (approach_m and setup.homes and start.traits):
        return Track(np.zeros(1), road_xy[None])
    there_s = start.traits.start_s[person]
    left_s = there_s - approach_m / start.traits.speed_m_s[person]
    door_xy = setup.homes.xy[spot]
    if left_s > _SAME_TIME_S:
        return Track(np.array([0, left_s, there_s]), np.array([door_xy, door_xy, road_xy]))
    return Track(np.array([0, there_s]), np.array([door_xy, road_xy]))


def _track(setup: Setup, approach: Track, events: Records, stopped_s: float) -> Track:
    shapes = setup.town.shapes
    times_s = [approach.time_s]
    places = [approach.xy]
    entries = events[events["kind"] == ENTERED]
    for entered_s, arc, seconds in entries[["time_s", "item", "seconds"]].tolist():
        edge, backwards = divmod(arc, 2)
        vertices = shapes.vertices[shapes.first_vertex[edge] : shapes.first_vertex[edge + 1]]
        vertices = vertices[::-1] if backwards else vertices
        along_m = np.abs(vertices["along_m"] - vertices["along_m"][0])
        # Without a wait, the first vertex is where and when the last road ended.
        first = 0 if entered_s > times_s[-1][-1] + _SAME_TIME_S else 1
        times_s.append((entered_s + seconds * along_m / along_m[-1])[first:])
        places.append(np.column_stack([vertices["x"], vertices["y"]])[first:])
    whole = Track(np.concatenate(times_s), np.vstack(places))
    # Someone who times out stops part of the way along a road.
    until_stop_s = np.r_[whole.time_s[whole.time_s < stopped_s - _SAME_TIME_S], stopped_s]
    return Track(until_stop_s, whole.at(until_stop_s))
