"""Long calls to GEOS, PROJ and numpy, in short batches on two threads.

Those libraries release the interpreter's lock, so two cores share the work. And Ctrl-C, which
they do not heed, waits only for one batch.
"""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

import numpy as np
import shapely

from evacgis.core.arrays import Geometries, Ints

T = TypeVar("T")

_BATCH = 10_000
_THREADS = 2  # more would only wait for the lock


def in_batches(work: Callable[..., T], *arrays: np.ndarray, rows: int | None = None) -> list[T]:
    """Call `work` on each batch of the arrays' rows, and return its answers in order."""
    rows = rows or _BATCH
    if len(arrays[0]) <= rows:
        return [work(*arrays)]
    pool = ThreadPoolExecutor(_THREADS)
    try:
        futures = [
            pool.submit(work, *(array[start : start + rows] for array in arrays))
            for start in range(0, len(arrays[0]), rows)
        ]
        return [result_of(future) for future in futures]
    finally:
        pool.shutdown(cancel_futures=True)


def batched(work: Callable[..., Any], *arrays: np.ndarray) -> np.ndarray:
    """Return `work(*arrays)`, for a function that treats each row on its own."""
    return np.concatenate(in_batches(work, *arrays))


def pairs_within(tree: shapely.STRtree, shapes: Geometries, distance: float) -> Ints:
    """Return the positions of each shape and each of a tree's that are near it, as two rows."""

    def query(positions: Ints) -> Ints:
        own, other = tree.query(shapes[positions], predicate="dwithin", distance=distance)
        return np.stack([positions[own], other])

    return np.hstack(in_batches(query, np.arange(len(shapes))))


def result_of(future: Future[T]) -> T:
    """Wait for a result. On Windows, a wait without a timeout is deaf to Ctrl-C."""
    while not future.done():
        wait([future], timeout=0.2)
    return future.result()
