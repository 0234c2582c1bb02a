"""Points along many lines at once."""

from typing import NamedTuple

import numpy as np
import shapely

from evacgis.core.arrays import Floats, Geometries, Ints
from evacgis.network.groups import ranges


class Courses(NamedTuple):
    """Lines laid end to end, with a metre between them."""

    vertex_m: Floats
    vertex_xy: Floats
    start_m: Floats  # by line
    length_m: Floats

    @classmethod
    def of(cls, lines: Geometries) -> "Courses":
        """Lay some lines out."""
        xy, line = shapely.get_coordinates(lines, return_index=True)
        step_m = np.where(np.diff(line) == 0, np.hypot(*np.diff(xy, axis=0).T), 1.0)
        vertex_m = np.r_[0, np.cumsum(step_m)]
        start_m = vertex_m[np.searchsorted(line, np.arange(len(lines)))]
        return cls(vertex_m, xy, start_m, shapely.length(lines))

    def xy(self, line: Ints, share: Floats) -> Floats:
        """Return the point at a share of each of some lines."""
        at_m = self.start_m[line] + share * self.length_m[line]
        return np.column_stack([np.interp(at_m, self.vertex_m, axis) for axis in self.vertex_xy.T])

    def samples(self, step_m: float, most: int) -> tuple[Ints, Floats]:
        """Return the line and share of evenly spaced points, from end to end of each line.

        The step is widened where it would make more than about `most` of them.
        """
        step_m = max(step_m, self.length_m.sum() / most)
        steps = np.ceil(self.length_m / step_m).clip(1)
        line, number = ranges(np.zeros(len(steps)), steps + 1)
        return line, number / steps[line]
