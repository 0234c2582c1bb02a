"""A scenario file to the calls that carry it out."""

import os
import re
import time
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import geopandas as gpd

from evacgis.blockage.join import join_layer
from evacgis.errors import EvacgisError
from evacgis.export.folder import result_names, write_check, write_result
from evacgis.export.publish import check_folder
from evacgis.issues import Journal
from evacgis.network.build import build_network
from evacgis.network.model import Network, provenance
from evacgis.readers.text import marked_encoding
from evacgis.readers.vector import files_of
from evacgis.routing.jit import watch_compilation
from evacgis.routing.query import find_routes, start_junction
from evacgis.settings import Layer, Scenario, as_table, parse
from evacgis.simulation.parallel import job_count
from evacgis.simulation.result import Result
from evacgis.simulation.setup import set_up
from evacgis.simulation.simulate import run_setup

_PATH_KEYS = ("path", "access_points")
# The ways to say where roads come from. Overriding one drops the others.
_ROAD_SOURCES = ("path", "place", "bbox")


@dataclass(frozen=True)
class Loaded:
    """A scenario, and the file that it came from, if any."""

    scenario: Scenario
    files: list[Path]

    @property
    def inputs(self) -> list[Path]:
        """That file and every file that it names, whether or not a command reads it."""
        scenario = self.scenario
        sections = [section for _, section in scenario] + [scenario.communication.access_points]
        paths = [section.path for section in sections if isinstance(section, Layer)]
        there = [path for path in paths if isinstance(path, Path) and path.exists()]
        return [*self.files, *(file for path in there for file in files_of(path))]

    def require_refuges(self) -> None:
        """Refuse early what would be refused after the roads have loaded."""
        if self.scenario.refuges is None:
            raise EvacgisError("No refuges are given. Set refuges.path, or pass --refuges.")


def run(
    scenario: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Result:
    """Import the roads, join the probabilities, simulate and, given `out`, export.

    Parameters
    ----------
    scenario
        A scenario file, or a dict of its sections.
    out
        The folder for the results. Left out: nothing is written.
    overrides
        Settings that replace the scenario's, such as ``{"guidance.k": 10}``.
    jobs
        How many cores to use; by default, all. It changes no result.
    progress
        Show a progress bar on standard error.
    """
    folder = None if out is None else Path(out).expanduser()
    return run_loaded(load(scenario, overrides or {}), folder, jobs, progress=progress)


def run_loaded(loaded: Loaded, out: Path | None, jobs: int | None, *, progress: bool) -> Result:
    """Do the work of `run`."""
    started, jobs = time.perf_counter(), job_count(jobs)
    loaded.require_refuges()
    if out is not None:
        check_folder(out, result_names(out, loaded.files), loaded.inputs)
    setup = set_up(_network(loaded.scenario), loaded.scenario)
    warned = len(setup.journal.issues)
    setup.journal.warn()
    result = run_setup(setup, time.perf_counter() - started, jobs, progress=progress)
    Journal(setup.journal.issues[warned:]).warn()
    if out is None:
        return result
    return replace(result, summary=write_result(result, out, loaded.files))


def check(loaded: Loaded, out: Path) -> dict[str, Any]:
    """Import and join only. Write the roads, issues and map, and return the summary."""
    started = time.perf_counter()
    network = _network(loaded.scenario)
    return write_check(network, out, loaded.inputs, {"load": time.perf_counter() - started})


def route_from(
    loaded: Loaded, origin: Any, *, candidates: bool, progress: bool
) -> gpd.GeoDataFrame:
    """Return the recommended route from a longitude and latitude, or all its candidates."""
    loaded.require_refuges()
    scenario, journal = loaded.scenario, Journal()
    assert scenario.refuges is not None
    network = _network(scenario)
    start = start_junction(network, origin, scenario.evacuees.max_distance_m, journal)
    with watch_compilation(announce=progress):
        routes = find_routes(
            network, scenario.refuges, scenario.guidance, start, journal, candidates=candidates
        )
    journal.warn()
    return routes


def _network(scenario: Scenario) -> Network:
    network = build_network(scenario.roads)
    if scenario.blockage is not None:
        network = join_layer(network, scenario.blockage)
    for journal in provenance(network).journals:
        journal.warn()
    return network


def load(source: Any, overrides: Mapping[str, Any]) -> Loaded:
    """Read a scenario. Its paths are relative to its file; an override's, to the working folder."""
    file = None if source is None or isinstance(source, Mapping) else Path(source).expanduser()
    data = _read_toml(file) if file else dict(source or {})
    if any(f"roads.{key}" in overrides for key in _ROAD_SOURCES) and isinstance(
        data.get("roads"), Mapping
    ):
        data["roads"] = {k: v for k, v in data["roads"].items() if k not in _ROAD_SOURCES}
    for dotted, value in overrides.items():
        data = _with_value(data, dotted.split("."), value, dotted)
    scenario = parse(Scenario, data, source=file.name if file else "", folder=file and file.parent)
    return Loaded(scenario, [file.absolute()] if file else [])


def _with_value(table: Any, keys: list[str], value: Any, dotted: str) -> dict[str, Any]:
    if not isinstance(table, Mapping):
        raise EvacgisError(
            f"Cannot set '{dotted}': it is not a key of a section. Write section.key."
        )
    key, *deeper = keys
    if deeper:
        inner = table.get(key, {})
        value = _with_value(as_table(inner) if key in _PATH_KEYS else inner, deeper, value, dotted)
    elif key in _PATH_KEYS and isinstance(value, str | os.PathLike) and str(value).strip():
        value = Path(value).expanduser().absolute()
    return {**table, key: value}


def _read_toml(file: Path) -> dict[str, Any]:
    try:
        raw = file.read_bytes()
        return tomllib.loads(_with_plain_paths(raw.decode(marked_encoding(raw))))
    except OSError as error:
        raise EvacgisError(
            f"The scenario {file} cannot be opened: {error.strerror}. Check its path."
        ) from None
    except (UnicodeError, tomllib.TOMLDecodeError) as error:
        if file.suffix.lower() != ".toml":
            remedy = "A scenario is a .toml file; to give only roads, use --roads"
        elif isinstance(error, UnicodeError):
            remedy = "Save it as UTF-8"
        else:
            remedy = 'Write each setting as key = value, with text in straight quotes ("...")'
        raise EvacgisError(f"{file.name} is not valid TOML: {error}. {remedy}.") from None


def _with_plain_paths(text: str) -> str:
    r"""Turn the backslashes of Windows paths into slashes: TOML would read `\n` as a new line."""
    assignment = rf"""\b(?:{"|".join(_PATH_KEYS)})\s*=\s*(?:"[^"\n]*"|'[^'\n]*')"""

    def straighten(match: re.Match[str]) -> str:
        unc = re.sub(r"""(?<=["'])\\{2,4}""", "//", match[0], count=1)
        return re.sub(r"\\{1,2}", "/", unc)

    return re.sub(assignment, straighten, text)
