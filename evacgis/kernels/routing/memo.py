"""Remembering the routes chosen at a junction with a given set of roads closed.

An answer depends on nothing else, so it is the same whether it is remembered or worked out. One
enumeration to k serves every smaller k: the memo keeps each route that was safer than all before
it, with its rank.

A set is known by its fingerprint, the XOR of its edges' 64-bit marks. Two different sets share
one with a chance of 2^-64.
"""

from typing import NamedTuple

import numpy as np

from evacgis.core.arrays import NarrowInts, Records
from evacgis.kernels.jit import OutOfRoomError, inline_kernel, kernel
from evacgis.kernels.routing.graph import Closed, Graph
from evacgis.kernels.routing.policy import Policy, choose_route, is_safer
from evacgis.kernels.routing.scratch import Scratch

ANSWER = np.dtype(
    [
        ("fingerprint", "i8"),
        ("setting", "f8"),
        ("era", "i4"),  # holds only while this is the memo's own
        ("origin", "i4"),
        ("target", "i4"),
        ("kind", "i4"),
        ("k", "i4"),
        ("refuge", "i4"),
        ("start", "i4"),  # in `Memo.arcs`, where its routes lie end to end
        ("end", "i4"),
    ]
)
USE = np.dtype([("era", "i8"), ("arcs", "i8")])
# In `Memo.arcs`, a route's rank and size come before its arcs.
_RANK = 0
_SIZE = 1
_HEADER = 2


class Memo(NamedTuple):
    """A hash table in which a new answer displaces an old one. It starts afresh when full."""

    answers: Records
    arcs: NarrowInts
    use: Records


@kernel
def edge_mark(edge: int) -> int:
    """Return 64 well-mixed bits for a number, by the SplitMix64 finaliser."""
    bits = np.uint64(edge + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int(np.int64(bits ^ (bits >> np.uint64(31))))


@inline_kernel
def remembered_route(
    memo: Memo,
    graph: Graph,
    policy: Policy,
    closed: Closed,
    fingerprint: int,
    scratch: Scratch,
    origin: int,
    target: int,
) -> tuple[int, int, int]:
    """Return the refuge, and the start and size of the recommended route in `memo.arcs`."""
    origin_mark = edge_mark(-2 - origin)  # negative, so that no edge's mark can cancel it
    answer = memo.answers[(fingerprint ^ origin_mark ^ target) & (len(memo.answers) - 1)]
    same_place = (
        answer.origin == origin and answer.target == target and answer.fingerprint == fingerprint
    )
    same_policy = answer.kind == policy.kind and answer.setting == policy.setting
    if not (answer.era == memo.use[0].era and same_place and same_policy and answer.k >= policy.k):
        refuge, found, _ = choose_route(graph, policy, closed, scratch, origin, target)
        first = _keep_safest_so_far(memo, scratch, found, policy.k)
        answer.era = memo.use[0].era
        answer.fingerprint = fingerprint
        answer.origin = origin
        answer.kind = policy.kind
        answer.setting = policy.setting
        answer.k = policy.k
        answer.target = target
        answer.refuge = refuge
        answer.start = first
        answer.end = memo.use[0].arcs
    at = answer.start
    start = 0
    size = 0
    while at < answer.end and memo.arcs[at + _RANK] < policy.k:
        start = at + _HEADER
        size = memo.arcs[at + _SIZE]
        at = start + size
    return answer.refuge, start, size


@kernel
def _keep_safest_so_far(memo: Memo, scratch: Scratch, found: int, k: int) -> int:
    """Store each accepted route that is safer than all before it. Return where they start."""
    use = memo.use[0]
    first = use.arcs
    best = 0
    rank = 0
    while rank < found:
        if rank == 0 or is_safer(scratch, rank, best):
            best = rank
            route = scratch.candidates[scratch.accepted[rank]]
            if use.arcs + _HEADER + route.size > len(memo.arcs):
                if first == 0:
                    raise OutOfRoomError("memo")
                # Forget every answer, and store this one again from its start.
                use.era += 1
                use.arcs = 0
                first = 0
                rank = 0
                continue
            # A policy with no k lists its own route second, and it counts from the first.
            memo.arcs[use.arcs + _RANK] = min(rank, k - 1)
            memo.arcs[use.arcs + _SIZE] = route.size
            for position in range(route.size):
                memo.arcs[use.arcs + _HEADER + position] = scratch.arcs[route.start + position]
            use.arcs += _HEADER + route.size
        rank += 1
    return int(first)
