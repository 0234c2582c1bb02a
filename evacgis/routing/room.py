"""Working memory for the route kernels, which allocate nothing themselves."""

from collections.abc import Callable
from typing import TypeAlias, TypeVar

import numpy as np

from evacgis.kernels.jit import OutOfRoomError
from evacgis.kernels.routing.graph import Graph
from evacgis.kernels.routing.heap import ENTRY
from evacgis.kernels.routing.memo import ANSWER, USE, Memo
from evacgis.kernels.routing.scratch import CANDIDATE, TALLY, VISIT, Scratch

T = TypeVar("T")
# The sizes that grow on demand, by the name that `OutOfRoomError` gives.
Room: TypeAlias = dict[str, int]

_MEMO_ANSWERS = 1 << 15  # a power of two, since a hash is masked to it


def with_room(room: Room, attempt: Callable[[Room], T]) -> T:
    """Call `attempt` with the sizes in `room`, doubling whichever it runs out of."""
    while True:
        tried = dict(room)
        try:
            return attempt(tried)
        except OutOfRoomError as full:
            name = full.args[0]
            # Another thread may have grown it already.
            room[name] = max(room[name], 2 * tried[name])


def scratch_room() -> Room:
    """Return first guesses at the sizes that a query needs."""
    return {"candidates": 4096, "arcs": 16384}


def new_scratch(graph: Graph, k: int, room: Room) -> Scratch:
    """Allocate for queries of up to `k` routes."""
    return Scratch(
        visits=np.zeros(len(graph.refuge_at), VISIT),
        frontier=np.empty(len(graph.head) + 1, ENTRY),
        candidates=np.empty(room["candidates"], CANDIDATE),
        queue=np.empty(room["candidates"], ENTRY),
        accepted=np.empty(k + 1, np.int64),
        arcs=np.empty(room["arcs"], np.int64),
        tally=np.zeros(1, TALLY),
    )


def has_room(scratch: Scratch, k: int, room: Room) -> bool:
    """Tell whether working memory is as large as `new_scratch` would make it."""
    return (
        len(scratch.accepted) > k
        and len(scratch.candidates) >= room["candidates"]
        and len(scratch.arcs) >= room["arcs"]
    )


def new_memo(arcs: int) -> Memo:
    """Return an empty memo for one graph and one thread."""
    use = np.zeros(1, USE)
    use["era"] = 1  # the blank answers are of era 0, so none of them holds
    return Memo(answers=np.zeros(_MEMO_ANSWERS, ANSWER), arcs=np.empty(arcs, np.int32), use=use)
