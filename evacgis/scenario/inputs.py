"""The files that a scenario names, and whether they are still those that it was saved with."""

import json
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal, sha256
from evacgis.core.text import Text, plural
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
    if dataset in (file, file.parent):
        return True
    is_beside = file.parent == dataset.parent and file.stem.casefold() == dataset.stem.casefold()
    return is_beside and dataset.suffix.lower() == ".shp" and file.suffix.lower() in shapefile.PARTS


def recorded_checksums(scenario: Scenario, table: object, file: Path | None) -> dict[Path, str]:
    """Return the checksums that a saved scenario holds, by the path of each input."""
    if table is None:
        return _from_summary(scenario, file) if file else {}
    if not isinstance(table, Mapping):
        raise EvacgisError(
            Text("[checksums] lists each input file with its checksum. Delete it if in doubt.")
        )
    folder = file.parent.absolute() if file else Path.cwd()
    return {Path(os.path.normpath(folder / name)): str(value) for name, value in table.items()}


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


def report_changed_inputs(scenario: Scenario, saved: Mapping[Path, str], journal: Journal) -> None:
    """Report each layer that is no longer as it was when the scenario was saved."""
    changed = []
    for dataset in dict.fromkeys(named_paths(scenario)):
        then = {file: checksum for file, checksum in saved.items() if is_part_of(file, dataset)}
        with suppress(OSError):  # its reader says what is wrong with it
            if then and then != {file: sha256(file) for file in files_of(dataset)}:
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
