"""Spreading runs over threads. The kernels release the interpreter's lock."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from numbers import Integral
from threading import Event
from typing import TypeVar

from evacgis.errors import EvacgisError

Item = TypeVar("Item")
T = TypeVar("T")


def job_count(jobs: int | None) -> int:
    """Return how many threads to use: by default, one for each core that this process may use."""
    if jobs is None:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    if not isinstance(jobs, Integral) or jobs < 1:
        raise EvacgisError(
            f"jobs = {jobs!r} is refused. Give 1 or more, or leave it out for all cores."
        )
    return int(jobs)


def map_in_order(
    work: Callable[[Item, Callable[[], None]], T], items: Iterable[Item], jobs: int
) -> Generator[T, None, None]:
    """Yield `work(item, check)` for each item. `check` raises once the caller has given up."""
    stop = Event()

    def check() -> None:
        if stop.is_set():
            raise CancelledError

    pending: deque[Future[T]] = deque()
    with ThreadPoolExecutor(jobs) as pool:
        try:
            for item in items:
                pending.append(pool.submit(work, item, check))
                if len(pending) > 4 * jobs:
                    yield _result(pending.popleft())
            while pending:
                yield _result(pending.popleft())
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)


def _result(future: Future[T]) -> T:
    while not future.done():  # on Windows, a wait without a timeout is deaf to Ctrl-C
        wait([future], timeout=0.2)
    return future.result()
