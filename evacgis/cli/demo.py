"""The demo's inputs: real Helsinki streets, with synthetic probabilities."""

import tomllib
from pathlib import Path
from typing import Any

import numpy as np

from evacgis.blockage.risk import probability_of
from evacgis.errors import EvacgisError
from evacgis.export.publish import explained
from evacgis.network.build import build_network
from evacgis.settings import Roads

_COPIED = ("Helsinki.osm.pbf", "refuges.geojson", "README.md")
# Made-up risk for each kilometre: lower where a street is wider.
_RISK_PER_KM = {"primary": 0.1, "secondary": 0.2, "tertiary": 0.3, "residential": 0.8}
_OTHER_RISK_PER_KM = 1.2
_SCATTER = 1.0  # of the logarithm of a way's risk


def prepare_demo(out: Path) -> dict[str, Any]:
    """Put the inputs in `out`/inputs, and return the scenario that uses them."""
    bundled, folder = _bundled_folder(), (out / "inputs").absolute()
    files = {name: (bundled / name).read_bytes() for name in _COPIED}
    files["blockage.csv"] = _synthetic_probabilities(bundled / _COPIED[0]).encode()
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
    return {name: keys | {"path": folder / keys["path"]} for name, keys in scenario.items()}


def _bundled_folder() -> Path:
    # A wheel holds data/ inside the package, and a checkout beside it.
    package = Path(__file__).parent.parent
    return (package if (package / "data").is_dir() else package.parent) / "data" / "helsinki"


def _synthetic_probabilities(extract: Path) -> str:
    edges = build_network(Roads(path=extract)).edges
    ways = edges.groupby("osmid").agg(highway=("highway", "first"), length_m=("length_m", "sum"))
    per_km = ways["highway"].map(_RISK_PER_KM).fillna(_OTHER_RISK_PER_KM)
    factor = np.random.default_rng(0).lognormal(-(_SCATTER**2) / 2, _SCATTER, len(ways))
    p_block = probability_of((per_km * ways["length_m"] / 1000 * factor).to_numpy())
    return "osmid,p_block\n" + "".join(
        f"{i},{p:.4f}\n" for i, p in zip(ways.index, p_block, strict=True)
    )
