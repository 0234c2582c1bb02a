"""Telling the user that the kernels are being compiled."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event

from evacgis.kernels.jit import (
    _cache_folder,
)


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
            later = (
                "Later runs reuse it."
                if _cache_folder()
                else "No cache folder is writable: set NUMBA_CACHE_DIR to one to keep it."
            )
            print(f"Compiling the core, for up to a minute. {later}", file=sys.stderr, flush=True)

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
