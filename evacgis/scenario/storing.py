"""A result to its output folder, with the scenarios that give it again."""

import json
import time
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from evacgis.core.arguments import FilePath
from evacgis.core.errors import warn
from evacgis.core.text import Text
from evacgis.network.model import Network
from evacgis.outputs.files.publish import check_folder, is_among, is_unchanged, publishing
from evacgis.outputs.files.writing import write, write_text
from evacgis.results.facts import Storable
from evacgis.scenario.inputs import named_files
from evacgis.scenario.reading import Loaded
from evacgis.scenario.writing import has_same_settings, scenario_text
from evacgis.studies.protocol import Study
from evacgis.studies.registry import AnyResult, as_result, prefix_of, study_of

R = TypeVar("R", bound=Storable[Any])


def export(result: AnyResult | Network, out: FilePath) -> Path:
    """Write the layers, the map, the report and the QGIS project to a folder.

    Earlier results there are replaced as a whole. A file that evacgis did not write, or that has
    been changed since, is never touched: the export is refused instead.

    Parameters
    ----------
    result
        From `simulate`, `sweep`, `compare`, `reinforce` or `load`. Or a `Network`, for only its
        roads, issues, summary and map.
    out
        The folder. It is made if need be.

    Returns
    -------
    pathlib.Path
        The folder.

    Examples
    --------
    >>> import evacgis as eg
    >>> folder = eg.export(eg.run("town.toml", progress=False), "results")
    >>> (folder / "report.html").exists()
    True
    """
    folder = Path(out).expanduser()
    store(as_result(result), folder)
    return folder


def check_room(study: Study[Any], scenarios: Sequence[Loaded], out: Path) -> None:
    """Refuse, before the long work, a folder that the results could not be written to."""
    inputs = [path for loaded in scenarios for path in loaded.inputs]
    names = [study.summary_file, *study.file_names([loaded.scenario for loaded in scenarios])]
    study.check_folder(out)
    check_folder(out, [_free_name(name, out, inputs) for name in names], inputs)


def _free_name(name: str, out: Path, inputs: Collection[Path]) -> str:
    """Return a file's name. A new scenario gives way to one that is the input."""
    if name.endswith(".toml") and is_among(out / name, inputs):
        return name.removesuffix(".toml") + ".used.toml"
    return name


def store(result: R, out: Path, spared: Collection[Path] = ()) -> R:
    """Write a result's files, and return it with the time that took. `spared` are inputs too."""
    started = time.perf_counter()
    study = study_of(result)
    study.check_folder(out)
    inputs = [*spared, *result.checksums]
    inputs += [file for scenario in result.scenarios.values() for file in named_files(scenario)]
    with publishing(out, inputs, lambda name: prefix_of(name) == study.prefix) as aside:
        displaced = [_save_scenario(result, stem, out, aside, inputs) for stem in result.scenarios]
        for name, content in study.view(result).files().items():
            write(content, aside / name)
        seconds = result.facts.seconds | {"export": time.perf_counter() - started}
        result = replace(result, facts=result.facts.model_copy(update={"seconds": seconds}))
        summary = json.dumps(result.summary, indent=2, ensure_ascii=False, allow_nan=False)
        write_text(summary + "\n", aside / study.summary_file)
    for message in filter(None, displaced):
        warn(message)
    return result


def _save_scenario(
    result: Storable[Any], stem: str, out: Path, aside: Path, inputs: Collection[Path]
) -> Text | None:
    """Write one scenario. Return a warning if the folder's own says something else."""
    usual = out / f"{stem}.toml"
    name = _free_name(usual.name, out, inputs)
    saved_layers = aside / ("inputs" if stem == "scenario" else f"{stem}_inputs")
    text = scenario_text(result.scenarios[stem], result.checksums, out, saved_layers)
    if name == usual.name:
        write_text(text, aside / name)
        return None
    is_same = has_same_settings(usual, text)
    # A file of the user's may change again at any time, so the results keep a copy of their own.
    if not (is_same and is_unchanged(out, usual.name)):
        write_text(text, aside / name)
    if is_same:
        return None
    return Text(
        "{file} is this run's input, so it was left as it is. The settings used are in {name}.",
        file=usual,
        name=name,
    )
