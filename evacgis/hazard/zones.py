"""Hazards from polygons: a tsunami's zones, or a fire's fronts."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from evacgis.core.arrays import Flags, Floats, Geometries
from evacgis.core.errors import EvacgisError, suggest
from evacgis.core.journal import Journal
from evacgis.core.text import Text, plural, sentences, some
from evacgis.hazard.times import in_seconds, without_unit
from evacgis.network.model import Network, provenance
from evacgis.network.points import project
from evacgis.readers.numbers import to_numbers
from evacgis.readers.sources import POLYGON, read_layer
from evacgis.readers.table import Table, plain
from evacgis.settings import Hazard

_MINUTES = re.compile(r"(?<![a-z])min(ute)?s?\W*$|分\W*$", re.IGNORECASE)
_HOURS = re.compile(r"(?<![a-z])(h|hrs?|hours?)\W*$|[(\[_]時間\W*$", re.IGNORECASE)
_UNITS_IN_NAMES = (("min", Text("minutes"), _MINUTES), ("h", Text("hours"), _HOURS))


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
    numbers, unit_s = _numbers_and_units(values)
    times = to_numbers(table, numbers, counts=True)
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
    has_unit = np.isfinite(unit_s)
    is_bare = np.isfinite(times) & ~has_unit
    if spec.unit is None and is_bare.any():
        _refuse_unclear_unit(table, values, is_bare & (times > 0) & has_unit.any())
    table.refuse(
        values,
        has_unit & (times < 0),
        Text("{column} = '{value}' is before the earthquake. Correct it."),
    )
    bare_s = in_seconds(np.where(has_unit, np.nan, times), spec, table.name, journal)
    return np.where(has_unit, times * unit_s, bare_s)


def _numbers_and_units(values: pd.Series) -> tuple[pd.Series, Floats]:
    """Return the cells without their units, and the seconds in each one's unit, or NaN."""
    if pd.api.types.is_numeric_dtype(values):
        return values, np.full(len(values), np.nan)
    cells = [without_unit(plain(value)) for value in values]
    unit_s = np.array([seconds for _, seconds in cells], float)
    numbers = np.where(np.isnan(unit_s), values.to_numpy(object), [text for text, _ in cells])
    return pd.Series(numbers, values.index, object, values.name), unit_s


def _refuse_unclear_unit(table: Table, values: pd.Series, lacks_unit: Flags) -> None:
    table.refuse(
        values,
        lacks_unit,
        Text("{column} = '{value}' has no unit, but other rows have. Add it, or set hazard.unit."),
    )
    for unit, word, pattern in _UNITS_IN_NAMES:
        if pattern.search(str(values.name)):
            raise EvacgisError(
                Text(
                    "{file}: the name '{column}' may mean {word}. Set hazard.unit to \"{unit}\" "
                    'or "s".',
                    file=table.name,
                    column=values.name,
                    word=word,
                    unit=unit,
                )
            )
