"""How many people a set of candidates could save, summed over many disasters."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from evacgis.core.arrays import Flags, Floats, Ints
from evacgis.studies.site.candidates import Plan
from evacgis.studies.site.needs import Needs


class Ceiling(NamedTuple):
    """No set of candidates gains more than `base` and the `each` of its members."""

    base: float
    each: Floats  # by candidate

    def at(self, plan: Plan) -> float:
        """Return its height for one set."""
        return float(self.base + self.each[list(plan)].sum())


@dataclass(frozen=True)
class Gains:
    """The needs of several disasters together. Each place goes to someone who needs it most."""

    disasters: int
    capacity: Ints  # by candidate
    people: Ints  # by kind of person, of which each disaster has its own
    disaster: Ints  # by kind
    candidates: csr_array  # by kind and candidate
    full_refuges: csr_array  # by kind and full refuge, of which each disaster has its own
    room: Ints

    @classmethod
    def of(cls, needs: Sequence[Needs], capacity: Ints) -> "Gains":
        """Put the needs of several disasters together."""
        return cls(
            disasters=len(needs),
            capacity=capacity,
            people=np.concatenate([own.people for own in needs]),
            disaster=np.repeat(np.arange(len(needs)), [len(own.people) for own in needs]),
            candidates=sparse.vstack([own.candidates for own in needs], "csr"),
            full_refuges=csr_array(sparse.block_diag([own.full_refuges for own in needs])),
            room=np.concatenate([own.room for own in needs]),
        )

    def __call__(self, plan: Plan) -> float:
        """Return the gain of a set."""
        return self.ceiling_at(plan).at(plan)

    def alone(self) -> Floats:
        """Return the gain of each candidate by itself."""
        each = self.ceiling_at(()).each
        if self.room.any():  # a place that it frees in a full refuge may be of use to no one
            for row in np.flatnonzero(each).tolist():
                each[row] = self((row,))
        return each

    def options(self, plan: Plan) -> Ints:
        """Count, by kind of person, the members of a set that would do."""
        is_chosen = np.isin(np.arange(len(self.capacity)), plan)
        return np.asarray(self.candidates @ is_chosen.astype(np.int64))

    def ceiling_at(self, plan: Plan) -> Ceiling:
        """Return a ceiling that the gain of this set touches."""
        is_served = self._served(plan) if self._has_limits else self.options(plan) > 0
        return self.ceiling(is_served)

    def ceiling(self, is_counted: Flags) -> Ceiling:
        """Count some kinds as saved whatever is built, and let each refuge fill with the others."""
        others = np.where(is_counted, 0, self.people)
        each = np.minimum(self._demand(others), self.capacity).sum(axis=0)
        unused = self.room - np.minimum(self.room, others @ self.full_refuges)
        return Ceiling(float(self.people[is_counted].sum() - unused.sum()), each.astype(float))

    def _demand(self, people: Ints) -> Ints:
        """Count, by disaster and candidate, those for whom it would do."""
        kinds = len(people)
        place = self.disaster, np.arange(kinds)
        by_disaster = csr_array((people, place), shape=(self.disasters, kinds))
        return np.asarray((by_disaster @ self.candidates).toarray())

    @cached_property
    def _has_limits(self) -> bool:
        return bool(self.room.any() or (self._demand(self.people) > self.capacity).any())

    def _served(self, plan: Plan) -> Flags:
        """Flag the kinds for whom there is room to spare: the far side of a least cut."""
        kinds = len(self.people)
        kind, member = self.candidates[:, list(plan)].nonzero()
        old_kind, old_refuge = self.full_refuges.nonzero()
        everyone = self.people.sum() + 1
        room = np.r_[self.room, np.tile(self.capacity[list(plan)], self.disasters)]
        refuge = np.r_[old_refuge, len(self.room) + self.disaster[kind] * len(plan) + member]
        # The nodes are the kinds, then each disaster's refuges, a source and a sink.
        source = kinds + len(room)
        sink = source + 1
        tail = np.r_[np.full(kinds, source), old_kind, kind, kinds + np.arange(len(room))]
        head = np.r_[np.arange(kinds), kinds + refuge, np.full(len(room), sink)]
        most = np.r_[self.people, np.full(len(refuge), everyone), room.clip(max=everyone)]
        ends = tail.astype(np.int32), head.astype(np.int32)
        pipes = csr_array((most.astype(np.int32), ends), shape=(sink + 1, sink + 1))
        spare = pipes - maximum_flow(pipes, source, sink).flow
        wanting = breadth_first_order(spare > 0, source, return_predecessors=False)
        return ~np.isin(np.arange(kinds), wanting)
