"""How kernels are compiled and cached.

Kernels allocate nothing. That lets numba drop reference counting (`_nrt=False`), which would
otherwise touch every array of a named tuple at every call. A kernel that fills a scratch array
raises `OutOfRoomError`, and `routing.room.with_room` starts it again with a larger one.
"""

import hashlib
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from platformdirs import user_cache_path

F = TypeVar("F", bound=Callable[..., Any])

# numba compiles a function again for each constant passed to it, unless that is cast first.
int64 = cast("Callable[[int], int]", np.int64)

_OPTIONS = {
    "nogil": True,  # so that threads can share one town
    "error_model": "numpy",  # no test for zero before each division
    "_nrt": False,  # private to numba; the module's docstring says why it is needed
    "no_cfunc_wrapper": True,  # undocumented, like `no_cpython_wrapper`: less to compile
}


class OutOfRoomError(Exception):
    """A scratch array is full. The argument names its entry in the `room` table."""


def kernel(function: F) -> F:
    """Compile a function that only other kernels call."""
    return cast("F", numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inline_kernel(function: F) -> F:
    """Compile a small function into its callers. A call would copy every array's header."""
    return cast("F", numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


def entry_kernel(function: F) -> F:
    """Compile a function that Python calls, and cache it on disk with all that it calls."""
    folder = _cache_folder()
    # numba reads this process-wide setting when it decorates, so it can go straight back.
    before = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        return cast("F", numba.njit(cache=folder is not None, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = before


@cache
def source_digest() -> str:
    """Return a checksum of the kernels' source, which names their cache."""
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def can_cache() -> bool:
    """Tell whether compiled kernels are kept for later runs."""
    return _cache_folder() is not None


@cache
def _cache_folder() -> Path | None:
    """Return a writable folder named after every kernel's source, or None.

    numba's own cache misses an edit to a kernel that is called from another file, and does not
    tell checked builds from unchecked ones.
    """
    base = Path(numba.config.CACHE_DIR or user_cache_path("evacgis"))
    checked = "-checked" if numba.config.BOUNDSCHECK else ""
    folder = base / "kernels" / f"{source_digest()}{checked}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
