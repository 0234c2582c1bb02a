"""Checksums of all that decides a result. Neither keeps a list that could fall behind."""

import dataclasses
import hashlib
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

import numpy as np
from pydantic import BaseModel

# Their random streams, and their ways of breaking ties, may change from release to release.
_LIBRARIES = ("numpy", "numba", "scipy", "networkx")


def _package_digest() -> str:
    package = Path(__file__).parent.parent
    sources = {path.relative_to(package).as_posix(): path for path in package.rglob("*.py")}
    digest = hashlib.sha256()
    for name in sorted(sources):
        digest.update(name.encode())
        digest.update(sources[name].read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


# Taken on import: a worker that runs on may have had its files replaced since.
CODE = {"evacgis": _package_digest(), **{name: version(name) for name in _LIBRARIES}}


def digest_of(*parts: object) -> str:
    """Return a checksum of the code, and of every array and setting within `parts`."""
    digest = hashlib.sha256()
    for piece in _pieces((CODE, parts)):
        digest.update(piece)
        digest.update(b"|")
    return digest.hexdigest()


def _pieces(value: object) -> Iterator[bytes]:
    """Go through a value. A type that is not known raises, and so is never passed over."""
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield repr((value.dtype, value.shape)).encode()
        yield value.tobytes()
    elif value is None or isinstance(value, str | int | float | np.generic):
        yield repr(value).encode()
    elif isinstance(value, tuple | list):
        yield f"({len(value)}".encode()
        for item in value:
            yield from _pieces(item)
    elif isinstance(value, dict | BaseModel):
        yield from _pieces(list(dict(value).items()))
    elif dataclasses.is_dataclass(value):
        yield from _pieces([getattr(value, field.name) for field in dataclasses.fields(value)])
    else:
        raise TypeError(f"No checksum is defined for {type(value)}")  # not shown
