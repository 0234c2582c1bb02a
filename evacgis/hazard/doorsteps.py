"""Who is caught before they are on their way: at home, or between there and the road."""

from dataclasses import dataclass

import numpy as np
import shapely

from evacgis.core.arrays import Floats, Ints
from evacgis.hazard.reading import Strikes
from evacgis.hazard.stretches import Stretches, stretches_of
from evacgis.network.attach import Streets
from evacgis.network.groups import ranges
from evacgis.network.starts import Starts

# Someone who waits this near a refuge, or its entrance, is within it.
_AT_THE_GATE_M = 1.0


@dataclass(frozen=True)
class Doorsteps:
    """By spot."""

    door_xy: Floats
    road_xy: Floats
    approach_m: Floats
    struck_s: Floats  # at the door; infinite within a refuge
    on_the_way: Stretches  # of the straight walks to the road; `line` is the spot

    @classmethod
    def of(
        cls, streets: Streets, starts: Starts, door_xy: Floats, approach_m: Floats, strikes: Strikes
    ) -> "Doorsteps":
        """Lay a hazard over the places where people wait, and their walks to the road."""
        road_xy = streets.node_xy[starts.node]
        is_gate = np.isin(starts.node, np.concatenate(streets.refuge_nodes))
        is_inside = starts.gap_m <= _AT_THE_GATE_M
        refuges = shapely.STRtree(streets.listed_refuges.geometry.to_numpy())
        is_inside[refuges.query(shapely.points(door_xy), "dwithin", _AT_THE_GATE_M)[0]] = True
        is_inside &= is_gate
        struck_s = np.where(is_inside, np.inf, strikes.struck_s(door_xy))
        walked = np.flatnonzero((approach_m > 0) & ~is_inside)
        on_the_way = Stretches(walked, *np.zeros((3, 0)))
        if len(walked):
            lines = shapely.linestrings(np.stack([door_xy[walked], road_xy[walked]], axis=1))
            found = stretches_of(lines, strikes.struck_s).struck
            on_the_way = found._replace(line=walked[found.line])
        return cls(door_xy, road_xy, approach_m, struck_s, on_the_way)

    def caught_s(self, spots: Ints, delay_s: Floats, speed_m_s: Floats) -> Floats:
        """Return when each person is caught before they reach the road, or infinity."""
        caught_s = np.where(self.struck_s[spots] < delay_s, self.struck_s[spots], np.inf)
        person, stretch = self._stretches_of(spots)
        _, start, end, struck_s = self.on_the_way.only(stretch)
        walk_s = (self.approach_m[spots] / speed_m_s)[person]
        is_late = delay_s[person] + end * walk_s > struck_s
        met_s = np.maximum(struck_s, delay_s[person] + start * walk_s)
        np.minimum.at(caught_s, person[is_late], met_s[is_late])
        return caught_s

    def gets_out(self, spot: int, delay_s: float, speed_m_s: float) -> bool:
        """Tell whether one person reaches the road."""
        caught_s = self.caught_s(np.array([spot]), np.array([delay_s]), np.array([speed_m_s]))
        return bool(caught_s[0] == np.inf)

    def latest_start_s(self, speed_m_s: float) -> Floats:
        """Return, by spot, the last moment to set out and still reach the road."""
        spot, _, end, struck_s = self.on_the_way
        latest_s = self.struck_s.copy()
        np.minimum.at(latest_s, spot, struck_s - end * self.approach_m[spot] / speed_m_s)
        return latest_s

    def place_xy(self, spots: Ints, walked_m: Floats) -> Floats:
        """Return where people are once they have walked so far from their door."""
        approach_m = self.approach_m[spots]
        share = np.divide(walked_m, approach_m, out=np.zeros(len(spots)), where=approach_m > 0)
        door_xy = self.door_xy[spots]
        return np.asarray(door_xy + share.clip(0, 1)[:, None] * (self.road_xy[spots] - door_xy))

    def _stretches_of(self, spots: Ints) -> tuple[Ints, Ints]:
        line = self.on_the_way.line
        return ranges(np.searchsorted(line, spots), np.searchsorted(line, spots, side="right"))
