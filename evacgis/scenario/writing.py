"""Settings to the scenario file that is saved with results."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import tomli_w

from evacgis.core.journal import sha256
from evacgis.outputs.files.geojson import plain_value
from evacgis.outputs.files.geopackage import write_layer
from evacgis.scenario.inputs import CHECKSUMS, SAVED_HEADER, is_part_of, named_paths
from evacgis.settings import Blockage, Scenario, Section


def scenario_text(scenario: Scenario, checksums: Mapping[Path, str], out: Path, saved: Path) -> str:
    """Return the scenario for the folder `out`. Layers that have no file go into `saved`."""
    writer = _Writer(out, saved)
    table = writer.table(scenario, "")
    datasets = list(named_paths(scenario))
    for file, checksum in checksums.items():
        if any(is_part_of(file, dataset) for dataset in datasets):
            writer.checksums[relative_path(file, out)] = checksum
    if writer.checksums:
        table[CHECKSUMS] = dict(sorted(writer.checksums.items()))
    return SAVED_HEADER + tomli_w.dumps(table)


def has_same_settings(file: Path, text: str) -> bool:
    """Tell whether a file spells out just the settings of a saved scenario's text."""
    try:
        tables = [tomllib.loads(file.read_text(encoding="utf-8")), tomllib.loads(text)]
    except ValueError:
        return False
    return tables[0] | {CHECKSUMS: None} == tables[1] | {CHECKSUMS: None}


def relative_path(path: Path, out: Path) -> str:
    """Return a path as a scenario file in the folder `out` should hold it."""
    try:
        return Path(os.path.relpath(path.resolve(), out.resolve())).as_posix()
    except ValueError:  # on another Windows drive
        return path.as_posix()


@dataclass
class _Writer:
    out: Path
    saved: Path
    checksums: dict[str, str] = field(default_factory=dict)

    def table(self, section: Section, name: str) -> dict[str, Any]:
        unused = section.unused_keys if isinstance(section, Blockage) else ()
        return {
            key: self._value(key, value, name)
            for key, value in section
            if key not in unused and value is not None and not _is_empty_list(value)
        }

    def _value(self, key: str, value: Any, section_name: str) -> Any:
        if isinstance(value, Section):
            return self.table(value, f"{section_name}_{key}".lstrip("_"))
        if isinstance(value, tuple) and isinstance(value[0], Section):
            tables = [self.table(part, f"{key}_{number}") for number, part in enumerate(value, 1)]
            return tables[0] if key == "blockage" and len(tables) == 1 else tables
        if key == "path" and isinstance(value, Path):
            return relative_path(value, self.out)
        if key == "path":
            return self._save(value, section_name)
        if key == "where":
            return {column: _wanted(wanted) for column, wanted in value.items()}
        return value

    def _save(self, frame: pd.DataFrame | gpd.GeoSeries, name: str) -> str:
        self.saved.mkdir(exist_ok=True)
        if isinstance(frame, gpd.GeoSeries):
            frame = gpd.GeoDataFrame(geometry=frame)
        file = self.saved / f"{name}.gpkg"
        write_layer(frame.rename(columns=str), file, name)
        relative = f"{self.saved.name}/{file.name}"
        self.checksums[relative] = sha256(file)
        return relative


def _is_empty_list(value: object) -> bool:
    return isinstance(value, tuple) and not value


def _wanted(wanted: object) -> object:
    if isinstance(wanted, list | tuple | set):
        return [_wanted(option) for option in wanted]
    return "" if plain_value(wanted) is None else plain_value(wanted)
