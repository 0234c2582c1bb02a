"""Taking turns at an output folder, and mending what a killed writer left in it.

The lock is the system's, so it ends with its process. Its empty file stays: if that were removed,
two processes could each lock a file of that name.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from evacgis.core.errors import EvacgisError, warn
from evacgis.core.text import Text
from evacgis.outputs.files.faults import explained
from evacgis.outputs.files.manifest import read_manifest
from evacgis.outputs.files.swap import swaps_in, try_folder

LOCK = ".evacgis.lock"
_SILENT_WAIT_S = 10.0
_LONGEST_WAIT_S = 600.0
_FOR_ANYONE = 0o666  # colleagues share folders


@contextmanager
def locked(out: Path) -> Iterator[None]:
    """Have a folder to oneself, with one whole set of results in it. It is made if need be."""
    with ExitStack() as stack:
        with explained(out):
            out.mkdir(parents=True, exist_ok=True)
            try_folder(out)  # on Windows, filelock may take a refusal for another writer
            stack.enter_context(_lock(out))
        yield


def recover(out: Path) -> None:
    """Make a folder's results whole, if a writer is or was halfway through replacing them."""
    if _is_halfway(out):
        with locked(out):
            pass


@contextmanager
def steady(out: Path) -> Iterator[None]:
    """Keep writers away while a folder is read. One that evacgis never wrote to is left as it is.

    Yields all the same where the folder is read-only, unless its results are not whole.
    """
    with ExitStack() as stack:
        if _is_halfway(out):
            stack.enter_context(locked(out))
        else:
            with suppress(OSError):
                (out / LOCK).open("r+b").close()  # only if it is there, and ours to use
                stack.enter_context(_lock(out))
        yield


@contextmanager
def reading(out: Path) -> Iterator[None]:
    """Read one whole set of results, even where the folder cannot be locked."""
    with steady(out):
        before = _listed(out)
        yield
        if _is_halfway(out) or _listed(out) != before:
            raise EvacgisError(
                Text(
                    "The results in {folder} were replaced while they were being read. Load them "
                    "again.",
                    folder=out,
                )
            )


def _listed(out: Path) -> object:
    with suppress(OSError):
        return read_manifest(out)
    return None


def _is_halfway(out: Path) -> bool:
    with suppress(OSError):  # whoever goes on to use the folder says what is wrong with it
        return any(swap.is_halfway for swap in swaps_in(out))
    return False


@contextmanager
def _lock(out: Path) -> Iterator[None]:
    """Wait for the lock. Any work folder that is then found is a killed writer's."""
    lock = FileLock(out / LOCK, mode=_FOR_ANYONE)
    if not _is_acquired(lock, _SILENT_WAIT_S):
        warn(Text("Another evacgis is using {folder}. Waiting for it to finish.", folder=out))
        if not _is_acquired(lock, _LONGEST_WAIT_S):
            raise EvacgisError(
                Text(
                    "Another evacgis has been using {folder} for {minutes:.0f} minutes. Let it "
                    "finish or stop it, or choose another folder.",
                    folder=out,
                    minutes=_LONGEST_WAIT_S / 60,
                )
            )
    try:
        for swap in swaps_in(out):
            swap.settle()
        yield
    finally:
        lock.release()


def _is_acquired(lock: BaseFileLock, wait_s: float) -> bool:
    try:
        lock.acquire(wait_s)
    except Timeout:
        return False
    return True
