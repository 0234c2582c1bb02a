"""Spreading runs over a Dask cluster."""

import logging
import pickle
import time
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count, islice
from threading import Lock
from typing import Any, Protocol, TypeAlias, TypeVar

from evacgis.core.errors import EvacgisError
from evacgis.core.text import Text
from evacgis.simulation.fingerprints import CODE
from evacgis.simulation.parallel import Check, Threads, Workers, job_count

Item = TypeVar("Item")
T = TypeVar("T")

CONNECT_S = 10.0
WAIT_FOR_WORKERS_S = 60.0
# Dask spends some milliseconds on each task, so quick items go together until one takes this long.
_TASK_S = 0.5
# On a worker: the work that it last unpacked, which keeps its remembered routes.
_unpacked: dict[bytes, Any] = {}
_unpacking = Lock()


class DaskClient(Protocol):
    """A `distributed.Client`. Dask is an extra, so its own class cannot be named here."""

    @property
    def scheduler_info(self) -> object:
        """What marks it as a client."""


Scheduler: TypeAlias = str | DaskClient


@contextmanager
def open_workers(jobs: int | None, scheduler: Scheduler | None) -> Iterator[Workers]:
    """Yield threads; or, given a scheduler's address or a Client, its cluster."""
    threads = Threads(job_count(jobs))
    if scheduler is None:
        yield threads
        return
    try:
        from distributed import Client
    except ImportError:
        raise EvacgisError(
            Text(
                'A scheduler needs Dask. Install the extra: pip install ".[distributed]" in the '
                "evacgis folder."
            )
        ) from None
    if isinstance(scheduler, Client):
        yield _Cluster(scheduler, threads.jobs)
        return
    try:
        client = Client(scheduler, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise EvacgisError(
            Text(
                "No Dask scheduler answers at {address}: {cause}. Start one with `dask "
                "scheduler`, and give the address that it prints, such as tcp://127.0.0.1:8786.",
                address=scheduler,
                cause=error,
            )
        ) from None
    # Dask logs tracebacks while it tries to reconnect, and our own error says it all.
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with client:
            yield _Cluster(client, threads.jobs)
    finally:
        logger.setLevel(level)


@dataclass(frozen=True)
class _Done:
    answers: list[Any]
    seconds: float


def _next_size(done: _Done) -> int:
    """Return how many items to send together. It grows by steps, as one may be quick by chance."""
    size = len(done.answers)
    if 2 * done.seconds < _TASK_S:
        return 2 * size
    return max(1, int(size * _TASK_S / done.seconds))


@dataclass
class _Cluster:
    client: Any
    jobs: int
    sent_work: object = None
    sent_future: Any = None
    local = False

    def map(
        self, work: Callable[[Item, Check], T], items: Iterable[Item]
    ) -> Generator[T, None, None]:
        from distributed import KilledWorker

        token = uuid.uuid4().hex
        pending: deque[Any] = deque()
        try:
            window = 4 * self._wait_for_threads()
            parcel = self._send(work)
            waiting = iter(items)
            size = 1
            for number in count():
                while len(pending) > window:
                    done = self._result(pending.popleft())
                    size = _next_size(done)
                    yield from done.answers
                if not (batch := list(islice(waiting, size))):
                    break
                key = f"evacgis-runs-{token}-{number}"
                task = (parcel, parcel.key.encode(), dict(CODE), pickle.dumps(batch))
                pending.append(self.client.submit(_do, *task, key=key))
            while pending:
                yield from self._result(pending.popleft()).answers
        except KilledWorker as error:
            raise EvacgisError(
                Text(
                    "Workers kept dying on one run ({cause}). Check their memory and their logs.",
                    cause=error,
                )
            ) from None
        except (OSError, CancelledError):
            raise EvacgisError(
                Text("The connection to the Dask scheduler was lost. Start it again.")
            ) from None
        except (ImportError, AttributeError, RuntimeError) as error:  # it could not be unpacked
            raise EvacgisError(
                Text(
                    "The cluster cannot run evacgis ({cause}). Install the same version of evacgis "
                    "on every worker.",
                    cause=error,
                )
            ) from None
        finally:
            for future in pending:
                future.release()

    def _send(self, work: object) -> Any:
        """Send the work once, as a task.

        Scattered data would be lost with the workers that hold it. A task stays with the
        scheduler, which hands it out again.
        """
        if self.sent_work is not work:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")  # not shown
                key = f"evacgis-town-{uuid.uuid4().hex}"
                self.sent_future = self.client.submit(bytes, pickle.dumps(work), key=key)
            self.sent_work = work
        return self.sent_future

    def _wait_for_threads(self) -> int:
        try:
            self.client.wait_for_workers(1, timeout=WAIT_FOR_WORKERS_S)
        except TimeoutError:
            raise EvacgisError(
                Text(
                    "The Dask scheduler has had no worker for {seconds:g} s. Start some with "
                    "`dask worker ADDRESS`.",
                    seconds=WAIT_FOR_WORKERS_S,
                )
            ) from None
        return int(sum(self.client.nthreads().values()))

    def _result(self, future: Any) -> Any:
        while True:
            try:
                return future.result(timeout=2)
            except TimeoutError:
                self._wait_for_threads()


def _do(parcel: bytes, token: bytes, code: dict[str, str], batch: bytes) -> _Done:
    """Run some items on a worker. A plain function, since a pickled kernel loses its cache."""
    if differing := [name for name in CODE if code.get(name) != CODE[name]]:
        raise EvacgisError(
            Text(
                "A worker differs from this machine in {packages}, so its results could differ "
                "too. Install the same version on every worker, and restart the workers.",
                packages=differing,
            )
        )
    with _unpacking:
        if token not in _unpacked:
            _unpacked.clear()
            _unpacked[token] = pickle.loads(parcel)
        work = _unpacked[token]
    began = time.thread_time()  # waiting for a busy machine does not make an item dear
    answers = [work(item, lambda: None) for item in pickle.loads(batch)]
    return _Done(answers, time.thread_time() - began)
