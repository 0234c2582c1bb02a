"""Making do with Windows's consoles: their code pages, and their lack of wildcards."""

import glob
import io
import os
import sys
from collections.abc import Iterable
from contextlib import suppress


def set_encodings() -> None:
    """Let any text be printed, whatever the code page. What it lacks is shown as an escape."""
    streams = [sys.stdout]  # GeoJSON is UTF-8 on Windows too
    with suppress(AttributeError, OSError, ValueError):  # either may be missing, or no file
        if os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno()):
            streams.append(sys.stderr)  # one log, so one encoding
    for stream in streams:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def with_wildcards(arguments: Iterable[str]) -> list[str]:
    """Expand `~`, `*` and `?`, as other systems' shells do.

    Typer would also expand `[1]`, `$name` and `%%`, which a file's real name may hold.
    """
    expanded = []
    for argument in map(os.path.expanduser, arguments):
        is_pattern = "*" in argument or "?" in argument
        matches = glob.glob(argument.replace("[", "[[]")) if is_pattern else []  # noqa: PTH207
        expanded += sorted(matches) or [argument]
    return expanded
