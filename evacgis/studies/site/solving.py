"""Finding the set of candidates that gains most, with HiGHS.

A variable for every person, refuge and disaster would be far too many. So the program holds only
the candidates and *ceilings* on the gain. HiGHS proposes the set that looks best under those, its
true gain is worked out, and the ceilings that touch that gain are added, until the best set found
is as good as any looks. This is Benders decomposition.
"""

import time
from collections.abc import Collection
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from evacgis.core.arrays import Flags, Floats, Ints
from evacgis.network.groups import least_of_each
from evacgis.studies.site.candidates import Plan
from evacgis.studies.site.gains import Ceiling, Gains

# Up to this many kinds of person each have a ceiling of their own. More share theirs.
_MOST_LONE_KINDS = 500
_CLOSE_ENOUGH = 1e-3  # of the gain: far less than the chance in which disasters were drawn
_HALF_A_PERSON = 0.5  # gains are whole numbers
# Statuses of `milp`.
_INFEASIBLE = 2
_FAILED = 4


class Solution(NamedTuple):
    """The best set found, its gain, and a gain that no set exceeds."""

    plan: Plan
    gain: float
    bound: float

    @property
    def is_proven(self) -> bool:
        """Whether no set is better by enough to matter."""
        return self.bound - self.gain <= max(_HALF_A_PERSON, _CLOSE_ENOUGH * self.gain)

    @property
    def gap(self) -> float:
        """The share of the greatest gain that may have been missed."""
        return 0.0 if self.bound - self.gain <= _HALF_A_PERSON else 1 - self.gain / self.bound


class Solver:
    """Its variables are a 0 or 1 for each candidate, the people of each *lot* in reach, the gain.

    A lot is some kinds of person who live near each other. Ceilings hold for sets of any size, so
    they are kept from one search to the next.
    """

    def __init__(self, gains: Gains) -> None:
        self._gains = gains
        self._candidates = len(gains.capacity)
        self._lot = _lots(gains.candidates)
        self._lots = int(self._lot.max(initial=0)) + 1
        self._known: dict[Plan, float] = {}
        self._rows: list[csr_array] = []
        self._heights: list[Floats] = []
        self._add(np.r_[np.zeros(self._candidates), -np.ones(self._lots), 1][None], [0.0])
        no_one = np.zeros(len(gains.people), bool)
        self._add_ceiling(gains.ceiling(no_one))
        self._add_lot_ceilings(no_one, np.arange(self._lots))

    def best(
        self, count: int, until_s: float, start: Plan = (), besides: Collection[Plan] = ()
    ) -> Solution | None:
        """Find the best set of a size, other than those `besides`, by a time on `perf_counter`.

        With nothing `besides` there is always an answer: at worst `start`, with the best additions.
        """
        if not besides:
            self._learn(self._filled_up(start, count))
        bound = np.inf
        while True:
            found = self._best_known(count, besides, bound)
            left_s = until_s - time.perf_counter()
            if (found and found.is_proven) or left_s <= 0:
                return found
            plan, looks, own_bound = self._propose(count, besides, left_s)
            bound = min(bound, own_bound)
            if plan is None:
                return self._best_known(count, besides, bound)
            self._learn(plan, looks)

    def _filled_up(self, plan: Plan, count: int) -> Plan:
        while len(plan) < count:
            each = self._gains.ceiling_at(plan).each
            each[list(plan)] = -1
            plan = tuple(sorted([*plan, int(each.argmax())]))
        return plan

    def _best_known(self, count: int, besides: Collection[Plan], bound: float) -> Solution | None:
        plans = [plan for plan in self._known if len(plan) == count and plan not in besides]
        if not plans:
            return None
        plan = max(plans, key=self._known.__getitem__)
        gain = self._known[plan]
        return Solution(plan, gain, max(gain, min(bound, float(self._gains.people.sum()))))

    def _propose(
        self, count: int, besides: Collection[Plan], limit_s: float
    ) -> tuple[Plan | None, Floats | None, float]:
        """Return the set that looks best, how many of each lot it seems to reach, and a bound."""
        variables = np.arange(self._candidates + self._lots + 1)
        is_candidate = variables < self._candidates
        constraints = [
            LinearConstraint(sparse.vstack(self._rows), ub=np.concatenate(self._heights)),
            LinearConstraint(is_candidate[None], count, count),
            *(LinearConstraint(np.isin(variables, plan)[None], ub=count - 1) for plan in besides),
        ]
        lot_people = np.bincount(self._lot, self._gains.people, self._lots)
        is_gain = variables == variables[-1]
        solve = partial(
            milp,
            np.where(is_gain, -1.0, 0.0),
            # A fractional gain creeps up by its tolerance, and HiGHS then rejects its own answer.
            integrality=is_candidate | is_gain,
            bounds=Bounds(0, np.r_[np.ones(self._candidates), lot_people, np.inf]),
            constraints=constraints,
        )
        options = {"time_limit": limit_s, "mip_rel_gap": _CLOSE_ENOUGH / 2}
        found = solve(options=dict(options))
        if found.status == _FAILED:
            found = solve(options=options | {"presolve": False})
        if found.x is None:
            return None, None, -np.inf if found.status == _INFEASIBLE else np.inf
        plan = tuple(np.flatnonzero(found.x[is_candidate] > 0.5).tolist())
        # A set that is known already looks no better than it is, so there is no more to learn.
        new_plan = None if plan in self._known else plan
        return new_plan, found.x[self._candidates : -1], float(-found.mip_dual_bound)

    def _learn(self, plan: Plan, looks: Floats | None = None) -> None:
        """Work out a set's gain, and lower the ceilings wherever it looked better than it is."""
        ceiling = self._gains.ceiling_at(plan)
        self._known[plan] = ceiling.at(plan)
        self._add_ceiling(ceiling)
        if looks is not None and self._lots < len(self._lot):
            options = self._gains.options(plan)
            reached = np.bincount(self._lot, self._gains.people * (options > 0), self._lots)
            overrated = np.flatnonzero(looks > reached + _HALF_A_PERSON)
            self._add_lot_ceilings(options > 0, overrated)

    def _add_ceiling(self, ceiling: Ceiling) -> None:
        self._add(np.r_[-ceiling.each, np.zeros(self._lots), 1][None], [ceiling.base])

    def _add_lot_ceilings(self, is_counted: Flags, lots: Ints) -> None:
        """Count some kinds as in reach whatever is built, and others once for each candidate."""
        people = self._gains.people
        place = self._lot, np.arange(len(people))
        others = csr_array((people * ~is_counted, place), shape=(self._lots, len(people)))
        each = others[lots] @ self._gains.candidates
        own = sparse.eye_array(self._lots, self._lots + 1, format="csr")[lots]
        counted = np.bincount(self._lot, people * is_counted, self._lots)
        self._add(sparse.hstack([-each, own]), counted[lots])

    def _add(self, rows: Floats | csr_array, heights: ArrayLike) -> None:
        self._rows.append(csr_array(rows))
        self._heights.append(np.asarray(heights, float))


def _lots(candidates: csr_array) -> Ints:
    """Put kinds of person together by the least useful candidate that they can reach."""
    kinds = candidates.shape[0]
    if kinds <= _MOST_LONE_KINDS:
        return np.arange(kinds)
    kind, candidate = candidates.nonzero()
    rarest = least_of_each(kind, np.bincount(candidate)[candidate])
    lot = np.full(kinds, -1)
    lot[kind[rarest]] = candidate[rarest]
    return np.asarray(np.unique(lot, return_inverse=True)[1])
