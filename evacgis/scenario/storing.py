"""A result to its output folder, with the scenarios that give it again."""

import json
import time
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from evacgis.core.arguments import FilePath
from evacgis.core.collector import collector_paused
from evacgis.core.errors import EvacgisError, warn
from evacgis.core.text import Text
from evacgis.network.model import Network
from evacgis.outputs.files.faults import explained
from evacgis.outputs.files.locking import locked, steady
from evacgis.outputs.files.manifest import is_unchanged
from evacgis.outputs.files.publish import check_folder, is_among, publishing
from evacgis.outputs.files.writing import write_all, write_text
from evacgis.results.facts import Storable
from evacgis.scenario.inputs import named_files, used_file
from evacgis.scenario.reading import Loaded
from evacgis.scenario.saved_layers import folder_name, still_needed
from evacgis.scenario.sheets import with_sheets
from evacgis.scenario.writing import has_same_settings, scenario_text
from evacgis.studies.languages import speaking_for
from evacgis.studies.protocol import Study
from evacgis.studies.registry import AnyResult, as_result, prefix_of, study_of, view_of

R = TypeVar("R", bound=Storable[Any])


def export(
    result: AnyResult | Network,
    out: FilePath,
    *,
    sheets: bool | None = None,
    language: str | None = None,
) -> Path:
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
    sheets
        Whether to write `sheets.pdf`, a page for the residents of each district. By default, as
        the scenario's `output.sheets` says. Only a run has sheets, and it may be a loaded one.
    language
        Such as "ja". By default, the scenario's `output.language`. It need not be the language
        that the result was made in.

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
    with speaking_for(result, language):
        store(with_sheets(as_result(result), sheets), folder)
    return folder


def check_room(study: Study[Any], scenarios: Sequence[Loaded], out: Path) -> None:
    """Refuse, before the long work, a folder that the results could not be written to."""
    names = [study.summary_file, *study.file_names([loaded.scenario for loaded in scenarios])]
    with steady(out):
        inputs = [path for loaded in scenarios for path in loaded.inputs]
        study.check_folder(out)
        check_folder(out, [_free_name(name, out, inputs) for name in names], inputs)


def _free_name(name: str, out: Path, inputs: Collection[Path]) -> str:
    """Return a file's name. A new scenario gives way to one that is the input."""
    if name.endswith(".toml") and is_among(out / name, inputs):
        return used_file(out / name).name
    return name


@collector_paused()
def store(result: R, out: Path, spared: Collection[Path] = ()) -> R:
    """Write a result's files, and return it with the time that took. `spared` are inputs too."""
    started = time.perf_counter()
    study = study_of(result)
    files = view_of(result).files()
    # A folder that is refused does not even gain a lock.
    with steady(out), explained(out):
        study.check_folder(out)
        check_folder(out, [*files, study.summary_file], _inputs(result, out, spared))
    with locked(out), explained(out):
        study.check_folder(out)  # another writer may have come in between
        inputs = _inputs(result, out, spared)
        sealed: dict[Path, str] = {}
        with publishing(out, inputs, lambda name: prefix_of(name) == study.prefix, sealed) as aside:
            displaced = [_save_scenario(result, s, out, aside, inputs) for s in result.scenarios]
            write_all(files, aside, sealed)
            for name, original in result.kept_files.items():
                (aside / name).write_bytes(original)
            seconds = result.facts.seconds | {"export": time.perf_counter() - started}
            # The dict, and not the facts: a user may have added to it.
            summary = _json(result.summary | {"seconds": seconds})
            write_text(summary + "\n", aside / study.summary_file)
    for message in filter(None, displaced):
        warn(message)
    return replace(result, facts=result.facts.model_copy(update={"seconds": seconds}))


def _json(summary: Mapping[str, object]) -> str:
    try:
        return json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
    except (TypeError, ValueError) as error:
        raise EvacgisError(
            Text(
                "The summary cannot be written as JSON: {cause}. Add only text, finite numbers, "
                "lists and dicts to it.",
                cause=error,
            )
        ) from None


def _inputs(result: Storable[Any], out: Path, spared: Collection[Path]) -> list[Path]:
    """Return the files that storing a result must leave as they are."""
    inputs = [*spared, *result.checksums]
    inputs += [file for scenario in result.scenarios.values() for file in named_files(scenario)]
    inputs += [
        file
        for file in result.scenario_files
        if used_file(file).exists() or not is_unchanged(file.parent, file.name)
    ]

    def stays(name: str) -> bool:
        is_replaced = prefix_of(name) == study_of(result).prefix and is_unchanged(out, name)
        return not is_replaced or is_among(out / name, inputs)

    return inputs + still_needed(out, result.scenarios, stays)


def _save_scenario(
    result: Storable[Any], stem: str, out: Path, aside: Path, inputs: list[Path]
) -> Text | None:
    """Write one scenario. Return a warning if the folder's own says something else.

    The folder's own leaves `inputs` if it is to be renewed.
    """
    usual = out / f"{stem}.toml"
    layers = aside / folder_name(stem)
    text = scenario_text(result.scenarios[stem], result.checksums, out, layers, inputs)
    is_input = is_among(usual, inputs)
    is_same = is_input and has_same_settings(usual, text)
    if is_same and is_unchanged(out, usual.name):
        # Nothing in it is the user's, and its checksums must be those of the new results.
        inputs[:] = [file for file in inputs if not is_among(file, [usual])]
    # A file of the user's may change again at any time, so the results keep a copy of their own.
    name = _free_name(usual.name, out, inputs)
    write_text(text, aside / name)
    if is_same or not is_input:
        return None
    return Text(
        "{file} is this run's input, so it was left as it is. The settings used are in {name}.",
        file=usual,
        name=name,
    )
