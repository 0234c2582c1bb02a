"""The files that a scenario names, and whether they are still those that it was saved with."""

import json
import os
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal, sha256
from evacgis.core.text import Text, plural
from evacgis.outputs.files.manifest import is_unchanged
from evacgis.readers.files import files_of
from evacgis.readers.formats import shapefile
from evacgis.settings import Layer, Scenario, Section

CHECKSUMS = "checksums"
# The first line of every scenario that evacgis saves.
SAVED_HEADER = (
    "# Every setting behind these results. Paths are relative to this file.\n"  # not shown
)


def named_paths(section: Section) -> Iterator[Path]:
    """Yield the path of every layer within some settings."""
    if isinstance(section, Layer) and isinstance(section.path, Path):
        yield section.path
    for _, value in section:
        for part in value if isinstance(value, tuple) else (value,):
            if isinstance(part, Section):
                yield from named_paths(part)


def named_files(scenario: Scenario) -> list[Path]:
    """Return every file of those layers that exists."""
    return [file for path in named_paths(scenario) if path.exists() for file in files_of(path)]


def is_part_of(file: Path, dataset: Path) -> bool:
    """Tell whether a file belongs to a dataset. Neither need exist."""
    if dataset in (file, *file.parents):
        return True
    is_beside = file.parent == dataset.parent and file.stem.casefold() == dataset.stem.casefold()
    return is_beside and dataset.suffix.lower() == ".shp" and file.suffix.lower() in shapefile.PARTS


def used_file(file: Path) -> Path:
    """Return where the settings used are saved, when a scenario is run into its own folder."""
    return file.with_name(f"{file.stem}.used.toml")


def recorded_checksums(scenario: Scenario, table: object, file: Path | None) -> dict[Path, str]:
    """Return the checksums that a saved scenario holds, by the path of each input."""
    if not isinstance(table, Mapping | None):
        raise EvacgisError(
            Text("[checksums] lists each input file with its checksum. Delete it if in doubt.")
        )
    if file is None:
        return _by_path(table or {}, Path.cwd())
    if table is None and not is_unchanged(file.parent, file.name):
        return _from_summary(scenario, file)
    own = _from_summary(scenario, file) if table is None else _by_path(table, file.parent)
    # The results beside it may be of a later run, and it is those that a rerun should give.
    later = _of_later_run(file)
    renewed = [path for path in named_paths(scenario) if _parts_of(path, later)]
    return {
        path: checksum
        for path, checksum in own.items()
        if not any(is_part_of(path, dataset) for dataset in renewed)
    } | later


def _by_path(table: Mapping[str, object], folder: Path) -> dict[Path, str]:
    folder = folder.absolute()
    return {Path(os.path.normpath(folder / name)): str(value) for name, value in table.items()}


def _of_later_run(file: Path) -> dict[Path, str]:
    used = used_file(file)
    if not is_unchanged(used.parent, used.name):
        return {}
    return _by_path(tomllib.loads(used.read_text("utf-8")).get(CHECKSUMS, {}), used.parent)


def _parts_of(dataset: Path, checksums: Mapping[Path, str]) -> dict[Path, str]:
    return {file: checksum for file, checksum in checksums.items() if is_part_of(file, dataset)}


def is_saved(file: Path) -> bool:
    """Tell whether a scenario file is one that evacgis wrote."""
    return file.read_bytes().removeprefix(b"\xef\xbb\xbf").startswith(SAVED_HEADER.strip().encode())


def _from_summary(scenario: Scenario, file: Path) -> dict[Path, str]:
    """Read the checksums where release 6e2b931 kept them: in the summary, by bare file name."""
    stem = file.name.split(".")[0]
    summary = file.with_name("summary.json" if stem == "scenario" else f"{stem}.json")
    listed: list[tuple[str, str]] = []
    with suppress(OSError, ValueError, LookupError, TypeError):
        stored = json.loads(summary.read_text(encoding="utf-8"))
        if is_saved(file) and "issues" not in stored:
            listed = [(entry["file"], entry["sha256"]) for entry in stored["inputs"]]
    times = Counter(name for name, _ in listed)
    checksums = {}
    for dataset in named_paths(scenario):
        for name, checksum in listed:
            path = dataset / name if dataset.is_dir() else dataset.parent / name
            is_its = path.exists() if dataset.is_dir() else is_part_of(path, dataset)
            if is_its and times[name] == 1:
                checksums[path] = checksum
    return checksums


def _as_saved(dataset: Path, datasets: list[Path], saved: Mapping[Path, str]) -> list[list[str]]:
    """Return the checksums that a dataset had. If it has moved, those of each of its name."""
    if own := _parts_of(dataset, saved):
        return [sorted(own.values())]
    places = {folder / dataset.name for file in saved for folder in file.parents[:2]}
    namesakes = (_parts_of(place, saved) for place in places.difference(datasets))
    return [sorted(parts.values()) for parts in namesakes if parts]


def report_changed_inputs(scenario: Scenario, saved: Mapping[Path, str], journal: Journal) -> None:
    """Report each layer that is no longer as it was when the scenario was saved."""
    changed = []
    datasets = list(dict.fromkeys(named_paths(scenario)))
    for dataset in datasets:
        then = _as_saved(dataset, datasets, saved)
        with suppress(OSError):  # its reader says what is wrong with it
            if then and sorted(map(sha256, files_of(dataset))) not in then:
                changed.append(dataset.name)
    if changed:
        message = plural(
            "{files} has changed since this scenario was saved, so the figures may differ from "
            "those saved with it.",
            "{files} have changed since this scenario was saved, so the figures may differ from "
            "those saved with it.",
            len(changed),
            files=changed,
        )
        journal.report("input_changed", message)
