"""Numbering a crowd by where it starts, and back again.

Neighbours meet the same phones and search the same roads. Taken in that order, what they need
stays in the processor's cache. No result depends on the order.
"""

from dataclasses import dataclass

import numpy as np

from evacgis.core.arrays import Ints, NarrowInts, Records
from evacgis.kernels.evacuation.state import Town
from evacgis.simulation.allocation import Traits

_STRIP_M = 500


@dataclass(frozen=True)
class Numbering:
    """The order in which the kernels take the people."""

    person: Ints  # by position

    @classmethod
    def by_place(cls, town: Town, origins: Ints) -> "Numbering":
        """Go through the town in strips, from west to east."""
        graph = town.graph
        edge = graph.out_arc.take(graph.first_out[origins], mode="clip") >> 1
        near = town.shapes.vertices[town.shapes.first_vertex[edge]]
        return cls(np.lexsort((origins, near["x"], near["y"] // _STRIP_M)))

    def arranged(self, traits: Traits) -> Traits:
        """Return the traits by position."""
        return Traits._make(None if values is None else values[self.person] for values in traits)

    def by_person(self, by_position: Records) -> Records:
        """Put records back in the people's own order."""
        records = np.empty_like(by_position)
        records[self.person] = by_position
        return records

    def own_events(self, events: Records, round_of: NarrowInts) -> Records:
        """Return the events as they would have come if the people had kept their numbers."""
        person = self.person[events["person"]]
        order = np.argsort(round_of.astype(np.int64) * len(self.person) + person, kind="stable")
        own = events.take(order)
        own["person"] = person[order]
        return own
