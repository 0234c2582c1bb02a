"""Sending people to refuges so that capacities hold, at the least total distance."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array

from evacgis.core.arrays import Flags, Floats, Ints
from evacgis.kernels.routing.graph import NONE, Graph

# How many of its nearest refuges each place is offered at first.
_FIRST_CHOICES = 4
# A smaller saving is only the solver's rounding.
_LEAST_SAVING_M = 1e-6


class _Moves(NamedTuple):
    """How many people go from a place to a refuge, or to NONE."""

    place: Ints
    refuge: Ints
    people: Ints


def assign_refuges(graph: Graph, capacity: Ints, origins: Ints, has_app: Flags) -> Ints:
    """Return each person's refuge; NONE for those with no app and those for whom no place is left.

    Distances are on the intact network. Those with no app go to the nearest refuge whatever is
    planned, so their places are set aside first.
    """
    nodes, node_of = np.unique(origins, return_inverse=True)
    distance_m = graph.shortest.to_go[:-1, nodes].T
    can_reach = np.isfinite(distance_m.min(axis=1))
    nearest = np.where(can_reach, distance_m.argmin(axis=1), NONE)[node_of]
    has_refuge = nearest != NONE
    guided = np.bincount(nearest[has_app & has_refuge], minlength=len(capacity))
    unguided = np.bincount(nearest[~has_app & has_refuge], minlength=len(capacity))
    room = (capacity - unguided).clip(0)
    target = np.where(has_app, nearest, NONE)
    if (guided > room).any():
        people = np.flatnonzero(has_app)
        moves = _transport(distance_m, np.bincount(node_of[people], minlength=len(nodes)), room)
        # In order of place, the moves line up with the people who make them.
        by_place = np.argsort(moves.place, kind="stable")
        people_by_place = people[np.argsort(node_of[people], kind="stable")]
        target[people_by_place] = np.repeat(moves.refuge[by_place], moves.people[by_place])
    return target


def _transport(distance_m: Floats, people: Ints, room: Ints) -> _Moves:
    """Solve the transport problem.

    It starts with each place's nearest refuges, and adds others while their prices say that they
    would help, so the result is the optimum over all.
    """
    places, refuges = distance_m.shape
    # Leaving someone out costs more than any chain of moves that would make room for them.
    left_out_m = (distance_m[np.isfinite(distance_m)].max() + 1) * (refuges + 1)
    cost_m = np.column_stack([distance_m, np.full(places, left_out_m)])
    offered = np.zeros(cost_m.shape, bool)
    np.put_along_axis(offered, np.argsort(distance_m, axis=1)[:, :_FIRST_CHOICES], True, axis=1)
    offered[:, -1] = True
    while True:
        place, refuge = np.nonzero(offered & np.isfinite(cost_m))
        ones = np.ones(len(place))
        column = np.arange(len(place))
        solution = linprog(
            cost_m[place, refuge],
            A_ub=csr_array((ones, (refuge, column)), shape=(refuges + 1, len(place))),
            b_ub=np.r_[room, people.sum()].clip(0, people.sum()),
            A_eq=csr_array((ones, (place, column)), shape=(places, len(place))),
            b_eq=people,
            method="highs-ds",  # a simplex ends on a vertex, which here is whole numbers
        )
        saving_m = solution.eqlin.marginals[:, None] + solution.ineqlin.marginals - cost_m
        better = (saving_m > _LEAST_SAVING_M) & ~offered
        if not better.any():
            return _Moves(
                place=place,
                refuge=np.where(refuge < refuges, refuge, NONE),
                people=np.round(solution.x).astype(np.int64),
            )
        offered |= better
