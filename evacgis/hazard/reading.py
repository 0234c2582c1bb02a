"""A scenario's hazards, as one time for each place."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from evacgis.core.arrays import Floats
from evacgis.core.journal import Journal
from evacgis.core.text import Text
from evacgis.hazard.cautions import Overlay
from evacgis.hazard.rasters import RasterTimes, frames_in, read_series, read_single
from evacgis.hazard.zones import ZoneTimes, read_zones
from evacgis.network.model import Network
from evacgis.readers.files import note_file
from evacgis.readers.formats.grid import GridReader
from evacgis.readers.formats.raster import is_raster
from evacgis.settings import Hazard


@dataclass(frozen=True)
class Strikes:
    """Several hazards, of which the earliest counts. Places are on the network's plane."""

    parts: tuple[RasterTimes | ZoneTimes, ...]

    def struck_s(self, xy: Floats) -> Floats:
        """Return when each point is struck, or infinity."""
        return np.asarray(np.min([part.struck_s(xy) for part in self.parts], axis=0))


def read_hazards(
    network: Network,
    specs: Sequence[Hazard],
    journal: Journal,
    *,
    margin_m: float,
    duration_s: float | None,
) -> Strikes | None:
    """Read the hazards, as far as `margin_m` beyond the roads, and say where they fall short."""
    if not specs:
        return None
    box = shapely.box(*network.edges.total_bounds).buffer(margin_m + 1, join_style="mitre")
    overlay = Overlay(network, journal)
    return Strikes(tuple(_read_one(overlay, spec, box, duration_s) for spec in specs))


def _read_one(
    overlay: Overlay, spec: Hazard, box: shapely.Polygon, duration_s: float | None
) -> RasterTimes | ZoneTimes:
    journal = overlay.journal
    path = spec.path
    is_series = isinstance(path, Path) and path.is_dir() and bool(frames_in(path))
    if not (is_series or is_raster(path)):
        zones, table = read_zones(overlay.network, spec, journal)
        _report_unused(spec, table.name, ("depth_m", "band"), journal)
        overlay.check_zones(zones, table)
        return zones
    note_file(path, "hazard", journal)
    _report_unused(spec, path.name, ("column", "where", "layer"), journal)
    reader = GridReader(spec, "hazard", box, overlay.network.edges.crs)
    times = (read_series if is_series else read_single)(reader, spec, journal)
    if duration_s is not None and times.last_s < duration_s:
        _report_early_end(path.name, times.last_s, duration_s, journal)
    overlay.check_raster(times, path.name)
    return times


def _report_unused(spec: Hazard, file: str | Text, keys: Sequence[str], journal: Journal) -> None:
    if unused := spec.given(*keys):
        message = Text(
            "{keys} under [hazard] has no bearing on a layer such as {file}, and was not used.",
            keys=unused,
            file=file,
        )
        journal.report("input_unused", message)


def _report_early_end(folder: str, last_s: float, duration_s: float, journal: Journal) -> None:
    message = Text(
        "{folder} ends at {last_s:,g} s, and a run at {duration_s:,g} s. What is dry in every "
        "frame is taken as never struck, so a later wave would catch more people than is shown.",
        folder=folder,
        last_s=last_s,
        duration_s=duration_s,
    )
    journal.report("hazard_ends", message)
