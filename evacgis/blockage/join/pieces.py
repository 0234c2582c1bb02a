"""Lines as short straight pieces."""

from typing import NamedTuple

import numpy as np
import shapely

from evacgis.core.arrays import Flags, Floats, Geometries, Ints

# Even the shortest line gets several pieces, so that "most of it" means something.
_FEWEST_PIECES = 5
_SHORTEST_PIECE_M = 0.01


class Pieces(NamedTuple):
    """Short pieces of lines, by their middles."""

    owner: Ints
    xy: Floats
    heading: Floats  # unit vectors
    length_m: Floats

    def only(self, kept: Flags) -> "Pieces":
        """Return the pieces that are flagged."""
        return Pieces._make(field[kept] for field in self)

    def offsets_m(self, piece: Ints, xy: Floats) -> tuple[Floats, Floats]:
        """Return how far points lie along and across pieces, from their middles."""
        dx, dy = (xy - self.xy[piece]).T
        east, north = self.heading[piece].T
        return np.abs(dx * east + dy * north), np.abs(dx * north - dy * east)


def cut_up(lines: Geometries, longest_m: float) -> Pieces:
    """Cut lines into short straight pieces."""
    parts, owner = shapely.get_parts(lines, return_index=True)
    piece_m = np.clip(shapely.length(parts) / _FEWEST_PIECES, _SHORTEST_PIECE_M, longest_m)
    xy, part = shapely.get_coordinates(shapely.segmentize(parts, piece_m), return_index=True)
    step = np.diff(xy, axis=0)
    length_m = np.hypot(*step.T)
    real = (part[:-1] == part[1:]) & (length_m > 0)
    return Pieces(
        owner=owner[part[:-1][real]],
        xy=(xy[:-1] + step / 2)[real],
        heading=step[real] / length_m[real, None],
        length_m=length_m[real],
    )
