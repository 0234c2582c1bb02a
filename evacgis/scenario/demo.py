"""The demo's inputs: real Helsinki streets, and buildings, in a hypothetical earthquake."""

import hashlib
import tomllib
from pathlib import Path
from typing import Any

from evacgis.core.disk import write_whole
from evacgis.core.errors import EvacgisError
from evacgis.core.text import Text
from evacgis.outputs.files.faults import explained

_COPIED = ("Helsinki.osm.pbf", "refuges.geojson", "README.md")
# The copies that release 6e2b931 left. They hold nothing of the user's, so they may be replaced.
_EARLIER_SHA256 = {
    "2ead6cd24f0026455cdd6a7e247121e4f6e9f5188dbee1a12444f89855dcc438",
    "3fb1c071cebf7187d096ac39e712e1f46e37770ec96f505778499c57f557667e",
}


def demo_scenario(out: Path) -> dict[str, Any]:
    """Return the scenario's sections, with its inputs where `copy_inputs` puts them."""
    scenario = tomllib.loads((_bundled_folder() / "scenario.toml").read_text(encoding="utf-8"))
    for section in ("roads", "refuges"):
        scenario[section]["path"] = out.absolute() / "inputs" / scenario[section]["path"]
    return scenario


def copy_inputs(out: Path) -> None:
    """Put the inputs beside the results, where they can be edited."""
    folder = out.absolute() / "inputs"
    files = {folder / name: (_bundled_folder() / name).read_bytes() for name in _COPIED}
    for file, content in files.items():
        if file.is_file() and not _is_bundled(file.read_bytes(), content):
            raise EvacgisError(
                Text(
                    "{file} is not the demo's own, and the demo would overwrite it. To use your "
                    "changes, run `evacgis run {scenario}`. Else choose another --out.",
                    file=file,
                    scenario=out / "scenario.toml",
                )
            )
    with explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        for file, content in files.items():
            if not file.exists() or file.read_bytes() != content:
                write_whole(file, content)  # a part would pass for the user's own


def _is_bundled(found: bytes, bundled: bytes) -> bool:
    return found == bundled or hashlib.sha256(found).hexdigest() in _EARLIER_SHA256


def _bundled_folder() -> Path:
    # A wheel holds data/ inside the package, and a checkout beside it.
    package = Path(__file__).parent.parent
    return (package if (package / "data").is_dir() else package.parent) / "data" / "helsinki"
