"""Spreading runs over a Dask cluster."""

import logging
import pickle
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Lock
from typing import Any, TypeVar

from evacgis.core.errors import EvacgisError
from evacgis.kernels.jit import source_digest
from evacgis.simulation.parallel import Check, Threads, Workers, job_count

Item = TypeVar("Item")
T = TypeVar("T")

CONNECT_S, WAIT_FOR_WORKERS_S = 10.0, 60.0
_SAME_VERSION = "Install the same version of evacgis on every worker."
# On a worker: the work that it last unpacked, which keeps its remembered routes.
_unpacked: dict[bytes, Any] = {}
_unpacking = Lock()


@contextmanager
def open_workers(jobs: int | None, scheduler: Any) -> Iterator[Workers]:
    """Yield threads; or, given a scheduler's address or a Client, its cluster."""
    threads = Threads(job_count(jobs))
    if scheduler is None:
        yield threads
        return
    try:
        from distributed import Client
    except ImportError:
        raise EvacgisError(
            'A scheduler needs Dask. Install the extra: pip install ".[distributed]" in the '
            "evacgis folder."
        ) from None
    if isinstance(scheduler, Client):
        yield _Cluster(scheduler)
        return
    try:
        client = Client(scheduler, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise EvacgisError(
            f"No Dask scheduler answers at {scheduler}: {error}. Start one with `dask scheduler`, "
            "and give the address that it prints, such as tcp://127.0.0.1:8786."
        ) from None
    # Dask logs tracebacks while it tries to reconnect, and our own error says it all.
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with client:
            yield _Cluster(client)
    finally:
        logger.setLevel(level)


@dataclass
class _Cluster:
    client: Any
    sent: tuple[Any, Any] = (None, None)  # the last work, and its future
    local = False

    def map(
        self, work: Callable[[Item, Check], T], items: Iterable[Item]
    ) -> Generator[T, None, None]:
        from distributed import KilledWorker

        token, digest = uuid.uuid4().hex, source_digest()
        pending: deque[Any] = deque()
        try:
            window = 8 * self._wait_for_threads() + 8
            parcel = self._send(work)
            for number, item in enumerate(items):
                key = f"evacgis-runs-{token}-{number}"
                packed = pickle.dumps(item)
                pending.append(
                    self.client.submit(_do, parcel, parcel.key.encode(), digest, packed, key=key)
                )
                if len(pending) > window:
                    yield self._result(pending.popleft())
            while pending:
                yield self._result(pending.popleft())
        except KilledWorker as error:
            raise EvacgisError(
                f"Workers kept dying on one run ({error}). Check their memory and their logs."
            ) from None
        except (OSError, CancelledError):
            raise EvacgisError(
                "The connection to the Dask scheduler was lost. Start it again."
            ) from None
        except (ImportError, RuntimeError) as error:  # a task that could not be unpacked
            raise EvacgisError(
                f"The cluster cannot run evacgis ({error}). {_SAME_VERSION}"
            ) from None
        finally:
            for future in pending:
                future.release()

    def _send(self, work: object) -> Any:
        """Send the work once, as a task.

        Scattered data would be lost with the workers that hold it. A task stays with the
        scheduler, which hands it out again.
        """
        if self.sent[0] is not work:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                key = f"evacgis-town-{uuid.uuid4().hex}"
                self.sent = work, self.client.submit(bytes, pickle.dumps(work), key=key)
        return self.sent[1]

    def _wait_for_threads(self) -> int:
        try:
            self.client.wait_for_workers(1, timeout=WAIT_FOR_WORKERS_S)
        except TimeoutError:
            raise EvacgisError(
                f"The Dask scheduler has had no worker for {WAIT_FOR_WORKERS_S:g} s. "
                "Start some with `dask worker ADDRESS`."
            ) from None
        return int(sum(self.client.nthreads().values()))

    def _result(self, future: Any) -> Any:
        while True:
            try:
                return future.result(timeout=2)
            except TimeoutError:
                self._wait_for_threads()


def _do(parcel: bytes, token: bytes, digest: str, item: bytes) -> Any:
    """Run one item on a worker. A plain function, since a pickled kernel loses its cache."""
    if digest != source_digest():
        raise EvacgisError(f"A worker has another evacgis than this machine. {_SAME_VERSION}")
    with _unpacking:
        if token not in _unpacked:
            _unpacked.clear()
            _unpacked[token] = pickle.loads(parcel)
        work = _unpacked[token]
    return work(pickle.loads(item), lambda: None)
