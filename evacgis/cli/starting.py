"""Starting and ending the process quickly. A library has no business with these settings."""

import atexit
import gc
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

INTERRUPTED = 130  # as an exit status


def begin_imports() -> None:
    """Get ready to import the libraries, whose million objects are no garbage."""
    gc.disable()
    atexit.register(gc.freeze)  # or they would all be searched on the way out
    # numpy's and scipy's idle threads would each spin for a tenth of a second before they slept.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")


def end_imports() -> None:
    """Collect garbage again, but only among what is made from here on."""
    if not gc.isenabled():
        gc.freeze()
        gc.enable()


@contextmanager
def leaving_at_once() -> Iterator[None]:
    """After Ctrl-C, do not wait for a thread that is still computing. None holds a file."""
    try:
        yield
    except SystemExit as ending:
        if ending.code == INTERRUPTED and threading.active_count() > 1:
            for stream in (sys.stdout, sys.stderr):
                with suppress(AttributeError, OSError, ValueError):  # missing, full or closed
                    stream.flush()
            os._exit(INTERRUPTED)
        raise
