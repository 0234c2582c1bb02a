"""What is kept between downloads: the replies, and how long each server wants to be left alone."""

import hashlib
import json
import uuid
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path


def recall(key: str) -> str | None:
    """Return what was kept, or None if there is nothing or it is damaged."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        entry = json.loads(_file(key).read_text(encoding="utf-8"))
        if entry["sha256"] == _digest(entry["text"]):
            return str(entry["text"])
    return None


def keep(key: str, text: str) -> None:
    """Store a text. A download does not fail for want of a place to keep it."""
    file = _file(key)
    unfinished = file.with_suffix(f".{uuid.uuid4().hex}.part")
    with suppress(OSError):
        file.parent.mkdir(parents=True, exist_ok=True)
        try:
            entry = json.dumps({"sha256": _digest(text), "text": text})
            unfinished.write_text(entry, encoding="utf-8")
            unfinished.replace(file)
        finally:
            unfinished.unlink(missing_ok=True)


def forget(key: str) -> None:
    """Remove what was kept."""
    with suppress(OSError):
        _file(key).unlink()


def _file(key: str) -> Path:
    return user_cache_path("evacgis") / "osm" / f"{_digest(key)}.json"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()
