"""Hazards from rasters: depths over time, greatest depths, or times of arrival."""

import re
import unicodedata
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from evacgis.core.arrays import Floats
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text
from evacgis.hazard.times import in_seconds
from evacgis.readers.files import RASTER_SUFFIXES
from evacgis.readers.formats.faults import refuse_links
from evacgis.readers.formats.grid import CellGrid, GridReader
from evacgis.settings import DEFAULT_DEPTH_M, Hazard

_NUMBER = re.compile(r"\d+(?:\.\d+)?")
_UNITS_IN_NAMES: dict[Literal["min", "h"], re.Pattern[str]] = {
    "min": re.compile(r"\d[\s_-]*(min|分)", re.IGNORECASE),
    "h": re.compile(r"\d[\s_-]*(h|hrs?|hours?|時間後?)$", re.IGNORECASE),
}
# A depth stored in 32 bits may fall just short of the same number in the scenario.
_DEPTH_ROUNDING = 1 - 1e-6
# No wave on land is this deep, so such values are in another unit or mark no data.
_DEEPEST_M = 60.0
# A longer gap between frames than this many usual ones suggests missing files.
_GAP_RATIO = 1.5


@dataclass(frozen=True)
class RasterTimes:
    """When each cell is struck: infinite for never, and NaN for no data."""

    grid: CellGrid
    first_s: float = 0.0  # of a series, the time of its first frame
    last_s: float = np.inf

    def struck_s(self, xy: Floats) -> Floats:
        """Return the time at each point, or infinity."""
        return np.nan_to_num(self.grid.at(xy), nan=np.inf, posinf=np.inf)


def frames_in(folder: Path) -> list[Path]:
    """Return the rasters in a folder. A Mac leaves a hidden namesake beside each."""
    visible = (file for file in folder.iterdir() if not file.name.startswith("."))
    frames = sorted(file for file in visible if file.suffix.lower() in RASTER_SUFFIXES)
    refuse_links(folder, frames)
    return frames


def read_series(reader: GridReader, spec: Hazard, journal: Journal) -> RasterTimes:
    """Read a folder of depths."""
    if spec.arrival_s is not None:
        raise EvacgisError(
            Text(
                "{folder} holds depths over time, so hazard.arrival_s cannot apply. Remove it.",
                folder=spec.path.name,
            )
        )
    frames = _timed_frames(spec, journal)
    first = None
    for time_s, path in frames.items():
        frame = reader.read(path, journal, like=first)
        if first is None:
            first = frame
            struck_s = np.full(frame.values.shape, np.nan)
        elif not frame.is_aligned_with(first):
            raise EvacgisError(
                Text(
                    "{file} has other cells than {first}. Put every frame of the series on one "
                    "grid, or give each grid as a [[hazard]] of its own.",
                    file=path.name,
                    first=first.middle.name,
                )
            )
        struck_s = np.fmin(struck_s, _struck_if_deep(frame, path, spec, time_s))
    assert first is not None  # a folder with no raster is no series
    first_s = min(frames) if len(frames) > 1 else 0.0
    return RasterTimes(replace(first, values=struck_s), first_s, max(frames))


def read_single(reader: GridReader, spec: Hazard, journal: Journal) -> RasterTimes:
    """Read a raster of times; or, given `arrival_s`, one of greatest depths."""
    if spec.arrival_s is None and spec.depth_m is not None:
        raise EvacgisError(
            Text(
                "{file} is one raster, so its depths have no time. Set hazard.arrival_s; or, if "
                "it holds times of arrival, remove hazard.depth_m.",
                file=spec.path.name,
            )
        )
    grid = reader.read(spec.path, journal)
    if spec.arrival_s is not None:
        struck_s = _struck_if_deep(grid, spec.path, spec, spec.arrival_s)
    else:
        struck_s = in_seconds(grid.values, spec, spec.path.name, journal)
    return RasterTimes(replace(grid, values=struck_s))


def _struck_if_deep(frame: CellGrid, path: Path, spec: Hazard, time_s: float) -> Floats:
    depth_m = frame.values
    # A model of a coast holds the sea's own depth too, but not over most of a town.
    is_wet = depth_m > 0
    if is_wet.any() and (typical_m := np.median(depth_m[is_wet])) > _DEEPEST_M:
        raise EvacgisError(
            Text(
                "{file}: half of its wet cells are over {depth:,.0f} deep, so these are no depths "
                "in metres. Convert them; or, if that value marks no data, set hazard.no_data.",
                file=path.name,
                depth=typical_m,
            )
        )
    is_deep = depth_m >= (spec.depth_m or DEFAULT_DEPTH_M) * _DEPTH_ROUNDING
    return np.where(np.isnan(depth_m), np.nan, np.where(is_deep, time_s, np.inf))


def _timed_frames(spec: Hazard, journal: Journal) -> dict[float, Path]:
    """Return each frame by its second, in order."""
    files = frames_in(spec.path)
    names = [unicodedata.normalize("NFKC", file.stem) for file in files]
    times = _changing_numbers(names, files)
    unit = spec.unit
    for named, pattern in _UNITS_IN_NAMES.items():
        if unit is None and all(pattern.search(name) for name in names):
            unit = named
    seconds = in_seconds(times, spec.model_copy(update={"unit": unit}), spec.path.name, journal)
    frames: dict[float, Path] = {}
    for time_s, file in sorted(zip(seconds.tolist(), files, strict=True)):
        if time_s in frames:
            raise EvacgisError(
                Text(
                    "{file} and {other} are named for the same time. Remove one from the folder.",
                    file=frames[time_s].name,
                    other=file.name,
                )
            )
        frames[time_s] = file
    _report_gaps(np.array(list(frames)), spec.path.name, journal)
    return frames


def _changing_numbers(names: list[str], files: list[Path]) -> Floats:
    """Return the one number that differs from name to name, as in `case2_0030`."""
    numbers = [list(map(float, _NUMBER.findall(name))) for name in names]
    usual = max(1, int(np.median([len(own) for own in numbers])))
    odd = [file for file, own in zip(files, numbers, strict=True) if len(own) != usual]
    if not odd:
        table = np.array(numbers)
        changing = table if usual == 1 else table[:, np.ptp(table, axis=0) > 0]
        if changing.shape[1] == 1:
            return np.asarray(changing[:, 0])
    raise EvacgisError(
        Text(
            "The name of {file} does not give its time. Name each raster of the series by its "
            "second, such as 600.tif, and move any other out of the folder.",
            file=(odd or files)[0].name,
        )
    )


def _report_gaps(times_s: Floats, folder: str, journal: Journal) -> None:
    gaps_s = np.diff(times_s)
    if len(gaps_s) and gaps_s.max() > _GAP_RATIO * np.median(gaps_s):
        widest = gaps_s.argmax()
        message = Text(
            "{folder} has a frame about every {usual_s:,g} s, but none between {from_s:,g} s and "
            "{to_s:,g} s. Places that are flooded in that gap count as struck only at its end. "
            "Add the frames, if they exist.",
            folder=folder,
            usual_s=np.median(gaps_s),
            from_s=times_s[widest],
            to_s=times_s[widest + 1],
        )
        journal.report("hazard_gap", message)
