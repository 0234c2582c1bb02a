"""The junctions by which a refuge is entered."""

import numpy as np
import shapely

from evacgis.core.arrays import Flags, Ints
from evacgis.network.cutting import Cutter
from evacgis.network.model import Network
from evacgis.network.points import meet_roads
from evacgis.readers.sources import POLYGON

# A junction this near a polygon is beside it: about half the width of an avenue.
_BESIDE_M = 15.0


class Entrances:
    """Finds each refuge's junctions, and has the `cutter` make any that are lacking."""

    def __init__(self, network: Network, scrap: Flags, limit_m: float, cutter: Cutter) -> None:
        edges = network.edges
        self._lines = edges.geometry.to_numpy()
        self._junctions = shapely.STRtree(network.nodes.geometry.to_numpy())
        self._scrap = scrap
        self._scrap_junctions = {*edges["u"][scrap], *edges["v"][scrap]}
        self._limit_m = limit_m
        self._cutter = cutter

    def of(self, shape: shapely.Geometry, nearest_edge: int, share: float) -> Ints:
        """Return a refuge's junctions. Failing any better, it is entered from its nearest edge."""
        junctions: list[int] = []
        if shapely.get_dimensions(shape) == POLYGON:
            junctions = self._beside(shape)
        elif shapely.get_num_geometries(shape) > 1:
            junctions = self._at_doors(shape)
        if self._scrap_junctions.issuperset(junctions):
            junctions.append(self._cutter.junction_at(nearest_edge, share))
        return np.unique(junctions)

    def _beside(self, polygon: shapely.Geometry) -> list[int]:
        near = self._junctions.query(polygon, predicate="dwithin", distance=_BESIDE_M)
        return list(near.tolist())

    def _at_doors(self, points: shapely.Geometry) -> list[int]:
        doors, _ = meet_roads(self._lines, self._scrap, shapely.get_parts(points), self._limit_m)
        return [
            self._cutter.junction_at(doors.edge[door], doors.share[door])
            for door in np.flatnonzero(doors.gap_m <= self._limit_m)
        ]
