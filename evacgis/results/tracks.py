"""Every corner of each evacuee's walk, worked out from the events."""

from typing import NamedTuple

import numpy as np

from evacgis.core.arrays import Floats, Ints, Records
from evacgis.kernels.evacuation.state import ENTERED
from evacgis.simulation.engine import Outcome
from evacgis.simulation.setup import Setup

_SAME_TIME_S = 1e-6


class Track(NamedTuple):
    """One evacuee's walk, on the network's plane."""

    time_s: Floats
    xy: Floats

    def at(self, when_s: Floats) -> Floats:
        """Return where they are at some times."""
        return np.column_stack([np.interp(when_s, self.time_s, axis) for axis in self.xy.T])


def tracks(setup: Setup, outcome: Outcome, people: Ints) -> list[Track]:
    """Return the walks of some people, whose numbers are in order."""
    events = outcome.events[np.isin(outcome.events["person"], people)]
    events = events[np.argsort(events["person"], kind="stable")]
    by_person = np.split(events, np.flatnonzero(np.diff(events["person"])) + 1)
    return [
        _track(setup, own, outcome.stopped_s[person])
        for person, own in zip(people, by_person, strict=True)
    ]


def _track(setup: Setup, events: Records, stopped_s: float) -> Track:
    shapes = setup.town.shapes
    times_s = [np.zeros(1)]
    places = [setup.streets.node_xy[events["node"][:1]]]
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
