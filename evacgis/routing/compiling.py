"""Telling the user that the kernels are being compiled."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event

from evacgis.core.causes import cause_of
from evacgis.core.errors import warn
from evacgis.core.text import Text, sentences
from evacgis.kernels.caching import FAULTS, cache_folder


class CompileClock(event.Listener):  # type: ignore[misc]
    """Times compilation, and announces it once. A cached kernel triggers neither."""

    def __init__(self, *, announce: bool) -> None:
        self.seconds = 0.0
        self._announce = announce
        self._started: list[float] = []

    def on_start(self, _event: object) -> None:
        """Note that numba began a function."""
        self._started.append(time.perf_counter())
        if self._announce:
            self._announce = False
            print(_announcement(), file=sys.stderr, flush=True)

    def on_end(self, _event: object) -> None:
        """Note that numba finished a function."""
        started = self._started.pop()
        if not self._started:
            self.seconds += time.perf_counter() - started


@contextmanager
def watch_compilation(*, announce: bool) -> Iterator[CompileClock]:
    """Yield a clock that covers any compilation inside the block."""
    clock = CompileClock(announce=announce)
    with event.install_listener("numba:compile", clock):
        yield clock
    FAULTS.was_damaged = False
    if error := FAULTS.not_saved:
        FAULTS.not_saved = None
        warn(
            Text(
                "The compiled core could not be kept in {folder}: {cause}. The results are not "
                "affected, but each run will compile it again. Free some space there, or set "
                "NUMBA_CACHE_DIR to another folder.",
                folder=cache_folder(),
                cause=cause_of(error),
            )
        )


def _announcement() -> Text:
    damage = Text("The kept copy of the core was damaged.") if FAULTS.was_damaged else None
    if cache_folder():
        later = Text("Later runs reuse it.")
    else:
        later = Text("No cache folder is writable: set NUMBA_CACHE_DIR to one to keep it.")
    return sentences(damage, Text("Compiling the core, for about a minute."), later)
