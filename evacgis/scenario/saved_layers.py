"""The layers that were given in memory, whose only copy is the one saved with the results."""

import re
from collections.abc import Callable, Collection
from pathlib import Path

from evacgis.outputs.files.manifest import is_unchanged

_FOLDER = re.compile(r"(?:(.+)_)?inputs")


def folder_name(stem: str) -> str:
    """Return the name of the folder for a scenario's layers."""
    return "inputs" if stem == "scenario" else f"{stem}_inputs"


def is_saved_layer(file: Path) -> bool:
    """Tell whether a file is such a layer, just as evacgis wrote it."""
    folder = file.parent
    is_in_place = _FOLDER.fullmatch(folder.name) is not None
    return is_in_place and is_unchanged(folder.parent, f"{folder.name}/{file.name}")


def still_needed(out: Path, stems: Collection[str], stays: Callable[[str], bool]) -> list[Path]:
    """Return the layers in `out` that must outlast the writing of the scenarios `stems`.

    `stays` tells whether a scenario file there will be left as it is.
    """
    # An edited file may not parse, so its text is searched.
    staying = [file for file in out.glob("*.toml") if file.is_file() and stays(file.name)]
    text = re.sub(rb"\\+", b"/", b"\n".join(file.read_bytes() for file in staying))
    needed = []
    for layer in out.glob("*inputs/*.gpkg"):
        if match := _FOLDER.fullmatch(layer.parent.name):
            stem = match[1] or "scenario"
            is_named = re.search(rb"(?<!\w)" + re.escape(_name_in(out, layer)), text)
            is_orphan = stem not in stems and not is_unchanged(out, f"{stem}.toml")
            if is_named or is_orphan:
                needed.append(layer)
    return needed


def _name_in(out: Path, file: Path) -> bytes:
    return file.relative_to(out).as_posix().encode(errors="replace")
