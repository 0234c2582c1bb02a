"""The output folder of a run, a sweep or a check."""

import json
import os
import time
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import folium
import geopandas as gpd

from evacgis.blockage.edits import snapshot
from evacgis.core.errors import EvacgisError, EvacgisWarning
from evacgis.core.journal import Journal, journals_frame
from evacgis.network.model import Network, provenance
from evacgis.outputs.charts.figures import chart_figure, chart_kinds
from evacgis.outputs.files.geojson import to_geojson
from evacgis.outputs.files.publish import MANIFEST, is_among, publishing
from evacgis.outputs.files.study import study_names, write_study_files
from evacgis.outputs.qgis.project import GEOPACKAGE, PROJECT, SIDECARS, write_qgis
from evacgis.outputs.report.document import report_html
from evacgis.outputs.themes import result_themes
from evacgis.outputs.webmap.overlays import check_map, result_map
from evacgis.results.result import Result
from evacgis.results.summary import base_summary
from evacgis.scenario.writing import scenario_text
from evacgis.simulation.setup import Setup
from evacgis.studies.compare import Comparison
from evacgis.studies.reinforce import Reinforcement
from evacgis.studies.sweep import Sweep

_LAYERS = (*SIDECARS, "issues")


def export(
    result: Result | Sweep | Comparison | Reinforcement | Network, out: str | os.PathLike[str]
) -> Path:
    """Write the layers, the map, the report and the QGIS project to a folder, and return its path.

    Earlier results there are replaced as a whole. A file that evacgis did not write, or that has
    been changed since, is never touched: the export is refused instead.

    Parameters
    ----------
    result
        From `simulate`, `sweep`, `compare` or `reinforce`. Or a `Network`, for only
        its roads, issues, summary and map.
    out
        The folder. It is made if need be.
    """
    folder = Path(out).expanduser()
    if isinstance(result, Network):
        write_check(result, None, folder, [], {})
    elif isinstance(result, Comparison | Reinforcement):
        write_study(result, folder, [])
    elif isinstance(result, Sweep):
        write_sweep(result, folder, [])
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
    layers = [*(f"{name}.geojson" for name in _LAYERS), *(f"{name}.qml" for name in SIDECARS)]
    layers += [GEOPACKAGE, PROJECT, "report.html"]
    return [
        *layers,
        "map.html",
        "runs.csv",
        "summary.json",
        _toml_name("scenario", out, scenario_files),
    ]


def reinforce_names(out: Path, scenario_files: Collection[Path]) -> list[str]:
    """Return the names of the files that `write_study` may write for a reinforcement."""
    return [*study_names("reinforce"), _toml_name("reinforce", out, scenario_files)]


def sweep_names(out: Path, scenario_files: Collection[Path]) -> list[str]:
    """Return the names of the files that `write_sweep` may write."""
    charts = (f"sweep_{kind}.png" for kind in ("encounters", "mean_time", "max_time", "tradeoff"))
    return [*charts, "sweep.csv", "sweep.json", _toml_name("sweep", out, scenario_files)]


def write_result(result: Result, out: Path, scenario_files: Collection[Path]) -> dict[str, Any]:
    """Write a run's folder, sparing the `scenario_files` it came from. Return its summary."""
    started, replay = time.perf_counter(), result.replay()
    with _publishing_setup(result._setup, out, scenario_files, "") as aside:
        result.runs.to_csv(aside / "runs.csv", index=False, lineterminator="\n", encoding="utf-8")
        layers = {layer: getattr(result, layer) for layer in _LAYERS}
        layers |= {theme.table: theme.frame for theme in result_themes(result)}
        write_qgis(result, replay, aside)
        _write_text(aside / "report.html", report_html(result))
        return _write_common(aside, layers, result_map(result, replay), result.summary, started)


def write_sweep(sweep: Sweep, out: Path, scenario_files: Collection[Path]) -> dict[str, Any]:
    """Write a sweep's files, beside those of any run. Return its summary."""
    started = time.perf_counter()
    with _publishing_setup(sweep._setup, out, scenario_files, "sweep") as aside:
        sweep.table.to_csv(aside / "sweep.csv", index=False, lineterminator="\n", encoding="utf-8")
        for kind in chart_kinds(sweep):
            chart_figure(sweep, kind).savefig(aside / f"sweep_{kind}.png", dpi=150)
        return _write_summary(aside / "sweep.json", sweep.summary, started)


def write_study(
    study: Comparison | Reinforcement, out: Path, scenario_files: Collection[Path]
) -> dict[str, Any]:
    """Write the files of a comparison or a reinforcement, beside any others. Return its summary."""
    started = time.perf_counter()
    if isinstance(study, Reinforcement):
        stem, writing = (
            "reinforce",
            _publishing_setup(study._setup, out, scenario_files, "reinforce"),
        )
    else:
        journals = [j for s in study._setups for j in (*provenance(s.network).journals, s.journal)]
        stem, writing = (
            "compare",
            publishing(out, [*scenario_files, *input_files(journals)], "compare"),
        )
    with writing as aside:
        write_study_files(study, stem, aside)
        return _write_summary(aside / f"{stem}.json", study.summary, started)


def _toml_name(stem: str, out: Path, scenario_files: Collection[Path]) -> str:
    return f"{stem}.used.toml" if is_among(out / f"{stem}.toml", scenario_files) else f"{stem}.toml"


@contextmanager
def _publishing_setup(
    setup: Setup, out: Path, scenario_files: Collection[Path], study: str
) -> Iterator[Path]:
    """Publish the block's files together with the scenario that gives them."""
    inputs = [*scenario_files, *input_files([*provenance(setup.network).journals, setup.journal])]
    usual = out / f"{study or 'scenario'}.toml"
    name = _toml_name(usual.stem, out, scenario_files)
    with publishing(out, inputs, study) as aside:
        saved = aside / (f"{study}_inputs" if study else "inputs")
        text = scenario_text(setup.scenario, setup.network, out, saved)
        displaced = name != usual.name and usual.read_bytes() != text.encode()
        if name == usual.name or displaced:
            _write_text(aside / name, text)
        yield aside
    if displaced:
        warnings.warn(
            f"{usual} is this run's input, so it was left as it is. "
            f"The settings used are in {name}.",
            EvacgisWarning,
            stacklevel=5,
        )


def write_check(
    network: Network,
    setup: Setup | None,
    out: Path,
    other_inputs: Collection[Path],
    seconds: dict[str, float],
) -> dict[str, Any]:
    """Write a check's folder, and return its summary."""
    started, network = time.perf_counter(), snapshot(network)
    if (out / "runs.csv").exists() and (out / MANIFEST).exists():
        raise EvacgisError(
            f"{out} holds the results of a run, whose roads, summary and map a check would "
            "replace. Choose another output folder (--out)."
        )
    with publishing(out, [*other_inputs, *input_files(provenance(network).journals)]) as aside:
        places = [setup.journal] if setup else []
        issues = journals_frame([*provenance(network).journals, *places])
        page = check_map(network, issues, setup.streets.refuges if setup else None)
        summary = base_summary(network, *places, seconds=seconds)
        return _write_common(
            aside, {"roads": network.edges, "issues": issues}, page, summary, started
        )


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
    return _write_summary(aside / "summary.json", summary, started)


def _write_summary(path: Path, summary: dict[str, Any], started: float) -> dict[str, Any]:
    summary = summary | {"seconds": summary["seconds"] | {"export": time.perf_counter() - started}}
    text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
    _write_text(path, text + "\n")
    return summary


def _write_text(path: Path, text: str) -> None:
    path.write_text(text, encoding="utf-8", errors="replace", newline="\n")
