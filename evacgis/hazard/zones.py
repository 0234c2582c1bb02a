"""Hazards from polygons: a tsunami's zones, or a fire's fronts."""

import re
from dataclasses import dataclass

import numpy as np
import shapely

from evacgis.core.arrays import Floats, Geometries
from evacgis.core.errors import EvacgisError, suggest
from evacgis.core.journal import Journal
from evacgis.core.text import Text, plural, sentences, some
from evacgis.hazard.times import in_seconds
from evacgis.network.model import Network, provenance
from evacgis.network.points import project
from evacgis.readers.numbers import to_numbers
from evacgis.readers.sources import POLYGON, read_layer
from evacgis.readers.table import Table
from evacgis.settings import Hazard

_MINUTES = re.compile(r"(?<![a-z])min(ute)?s?\W*$|分\W*$", re.IGNORECASE)


@dataclass(frozen=True)
class ZoneTimes:
    """Polygons on the town's plane, each with its time. Where they overlap, the earliest counts."""

    polygons: Geometries
    time_s: Floats

    def struck_s(self, xy: Floats) -> Floats:
        """Return the time at each point, or infinity."""
        points = shapely.STRtree(shapely.points(xy))
        zone, point = points.query(self.polygons, "intersects")
        found = np.full(len(xy), np.inf)
        np.minimum.at(found, point, self.time_s[zone])
        return found


def read_zones(network: Network, spec: Hazard, journal: Journal) -> tuple[ZoneTimes, Table]:
    """Read polygons and their times. Also return the layer."""
    table = read_layer(spec, "hazard", [POLYGON], journal, provenance(network).crs)
    if spec.arrival_s is not None:
        time_s = np.full(len(table.frame), spec.arrival_s)
    elif spec.column:
        time_s = _times_in_column(table, spec.column, spec, journal)
    else:
        problem = Text(
            "{file} needs times. Set hazard.column to the column that says when each polygon is "
            "struck, or hazard.arrival_s to one time for them all.",
            file=table.name,
        )
        hint = suggest("arrival", table.columns) if table.columns else None
        raise EvacgisError(sentences(problem, hint))
    shapes = shapely.make_valid(
        project(network, table.frame.geometry), method="structure", keep_collapsed=False
    )
    kept = np.isfinite(time_s) & ~shapely.is_missing(shapes)
    polygons, row = shapely.get_parts(shapes[kept], return_index=True)
    shapely.prepare(polygons)
    return ZoneTimes(polygons, time_s[kept][row]), table


def _times_in_column(table: Table, column: str, spec: Hazard, journal: Journal) -> Floats:
    values = table.column(column, "hazard.column")
    times = to_numbers(table, values, counts=True)
    if spec.no_data is not None:
        times[times == spec.no_data] = np.inf
    if (empty := np.isnan(times)).any():
        message = plural(
            "{file}: {column} is empty in {n:,} row, which is taken as never struck (row {rows}).",
            "{file}: {column} is empty in {n:,} rows, which are taken as never struck "
            "(row {rows}).",
            empty.sum(),
            file=table.name,
            column=values.name,
            rows=some(values.index[empty]),
        )
        journal.report("hazard_partial", message, table.frame.geometry[empty])
    if spec.unit is None and _MINUTES.search(str(values.name)):
        raise EvacgisError(
            Text(
                '{file}: the name \'{column}\' may mean minutes. Set hazard.unit to "min" or "s".',
                file=table.name,
                column=values.name,
            )
        )
    return in_seconds(times, spec, table.name, journal)
