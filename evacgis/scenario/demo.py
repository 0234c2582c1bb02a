"""The demo's inputs: real Helsinki streets, and buildings, in a hypothetical earthquake."""

import tomllib
from pathlib import Path
from typing import Any

from evacgis.core.errors import EvacgisError
from evacgis.outputs.files.publish import explained

_COPIED = ("Helsinki.osm.pbf", "refuges.geojson", "README.md")


def prepare_demo(out: Path) -> dict[str, Any]:
    """Put the inputs in `out`/inputs, and return the scenario that uses them."""
    bundled, folder = _bundled_folder(), (out / "inputs").absolute()
    files = {name: (bundled / name).read_bytes() for name in _COPIED}
    for name, content in files.items():
        if (folder / name).is_file() and (folder / name).read_bytes() != content:
            raise EvacgisError(
                f"{folder / name} is not the demo's own, and the demo would overwrite it. To use "
                f"your changes, run `evacgis run {out / 'scenario.toml'}`. Else choose "
                "another --out."
            )
    with explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            if not (folder / name).exists():
                (folder / name).write_bytes(content)
    scenario = tomllib.loads((bundled / "scenario.toml").read_text(encoding="utf-8"))
    for section in ("roads", "refuges"):
        scenario[section]["path"] = folder / scenario[section]["path"]
    return scenario


def _bundled_folder() -> Path:
    # A wheel holds data/ inside the package, and a checkout beside it.
    package = Path(__file__).parent.parent
    return (package if (package / "data").is_dir() else package.parent) / "data" / "helsinki"
