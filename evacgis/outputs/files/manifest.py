"""The hidden list of checksums that tells which files evacgis wrote and no one has changed."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import TypeAlias

from evacgis.core.journal import sha256

MANIFEST = ".evacgis-files.json"
Manifest: TypeAlias = dict[str, list[str]]


def read_manifest(out: Path) -> Manifest:
    """Return the checksums that each file may have, by its name within the folder."""
    try:
        listed = json.loads((out / MANIFEST).read_text(encoding="utf-8"))
        return {str(name): list(checksums) for name, checksums in listed.items()}
    except (FileNotFoundError, ValueError, TypeError, AttributeError):
        return {}  # then nothing counts as ours, which is the safe side


def is_ours(out: Path, name: str, manifest: Manifest) -> bool:
    """Tell whether a file is within the folder, and is just as that list has it."""
    path = out / name
    inside = path.resolve().is_relative_to(out.resolve()) and not path.is_symlink()
    return inside and path.is_file() and sha256(path) in manifest.get(name, [])


def is_unchanged(out: Path, name: str) -> bool:
    """Tell whether a file is just as evacgis wrote it."""
    return is_ours(out, name, read_manifest(out))


def changed_files(out: Path, names: Iterable[str]) -> list[str]:
    """Return those of `names` that evacgis wrote and someone has changed since."""
    manifest = read_manifest(out)
    return [name for name in names if name in manifest and not is_ours(out, name, manifest)]
