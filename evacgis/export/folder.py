"""The output folder of a run, and of a check."""

import json
import os
import time
import warnings
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

import folium
import geopandas as gpd

from evacgis.errors import EvacgisError, EvacgisWarning
from evacgis.export.geojson import to_geojson
from evacgis.export.publish import is_among, publishing
from evacgis.export.scenario_file import scenario_text
from evacgis.export.webmap import explore
from evacgis.issues import Journal
from evacgis.network.model import Network, provenance
from evacgis.simulation.result import Result
from evacgis.simulation.summary import base_summary

_LAYERS = ("roads", "routes", "encounters", "heatmap", "refuges", "issues")
_SCENARIO, _SCENARIO_USED = "scenario.toml", "scenario.used.toml"


def export(result: Result | Network, out: str | os.PathLike[str]) -> Path:
    """Write the GeoJSON layers, the map and the figures to a folder, and return its path.

    Earlier results there are replaced as a whole. A file that evacgis did not write, or that has
    been changed since, is never touched: the export is refused instead.

    Parameters
    ----------
    result
        From `simulate`; or a `Network`, to write only its roads, issues, summary and map.
    out
        The folder. It is made if need be.
    """
    folder = Path(out).expanduser()
    if isinstance(result, Network):
        write_check(result, folder, [], {})
    elif isinstance(result, Result):
        write_result(result, folder, [])
    else:
        raise EvacgisError(
            f"A {type(result).__name__} cannot be exported. Give what simulate returns."
        )
    return folder


def input_files(journals: Iterable[Journal]) -> list[Path]:
    """Return every file that was read."""
    return [path for journal in journals for path in journal.checksums]


def result_names(out: Path, scenario_files: Collection[Path]) -> list[str]:
    """Return the names of the files that `write_result` will write."""
    scenario = _SCENARIO_USED if is_among(out / _SCENARIO, scenario_files) else _SCENARIO
    return [
        *(f"{name}.geojson" for name in _LAYERS),
        "map.html",
        "runs.csv",
        "summary.json",
        scenario,
    ]


def write_result(result: Result, out: Path, scenario_files: Collection[Path]) -> dict[str, Any]:
    """Write a run's folder, sparing the `scenario_files` it came from. Return its summary."""
    started, setup = time.perf_counter(), result._setup
    inputs = [*scenario_files, *input_files([*provenance(setup.network).journals, setup.journal])]
    name = result_names(out, scenario_files)[-1]
    with publishing(out, inputs) as aside:
        text = scenario_text(setup.scenario, setup.network, out, aside)
        displaced = name != _SCENARIO and (out / _SCENARIO).read_bytes() != text.encode()
        if name == _SCENARIO or displaced:
            _write_text(aside / name, text)
        result.runs.to_csv(aside / "runs.csv", index=False, lineterminator="\n", encoding="utf-8")
        layers = {layer: getattr(result, layer) for layer in _LAYERS}
        summary = _write_common(aside, layers, explore(result), result.summary, started)
    if displaced:
        warnings.warn(
            f"{out / _SCENARIO} is this run's input, so it was left as it is. "
            f"The settings used are in {_SCENARIO_USED}.",
            EvacgisWarning,
            stacklevel=3,
        )
    return summary


def write_check(
    network: Network, out: Path, other_inputs: Collection[Path], seconds: dict[str, float]
) -> dict[str, Any]:
    """Write a check's folder, and return its summary."""
    started = time.perf_counter()
    with publishing(out, [*other_inputs, *input_files(provenance(network).journals)]) as aside:
        layers = {"roads": network.edges, "issues": network.issues}
        summary = base_summary(network, seconds=seconds)
        return _write_common(aside, layers, explore(network), summary, started)


def _write_common(
    aside: Path,
    layers: dict[str, gpd.GeoDataFrame],
    page: folium.Map,
    summary: dict[str, Any],
    started: float,
) -> dict[str, Any]:
    # A layer may be passed on alone, so each carries its credit and its caveat.
    members = {key: summary[key] for key in ("credit", "blockage_note") if summary[key]}
    for name, layer in layers.items():
        _write_text(aside / f"{name}.geojson", to_geojson(layer, {"name": name, **members}))
    _write_text(aside / "map.html", page.get_root().render())
    summary = summary | {"seconds": summary["seconds"] | {"export": time.perf_counter() - started}}
    text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
    _write_text(aside / "summary.json", text + "\n")
    return summary


def _write_text(path: Path, text: str) -> None:
    path.write_text(text, encoding="utf-8", errors="replace", newline="\n")
