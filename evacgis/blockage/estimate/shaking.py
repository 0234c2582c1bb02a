"""The earthquake's intensity at given places."""

import numpy as np
import pandas as pd
import shapely

from evacgis.core.arrays import Floats
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text
from evacgis.network.model import Network, provenance
from evacgis.network.points import project
from evacgis.readers.formats.raster import is_raster, sample_raster
from evacgis.readers.numbers import to_numbers
from evacgis.readers.sources import POLYGON, read_layer
from evacgis.readers.table import Table, plain
from evacgis.readers.unused import COORDINATE_KEYS, FILE_KEYS, report_unused
from evacgis.settings import JMA_CLASSES, MAX_INTENSITY, Intensity, jma_class

_SECTION = "blockage.intensity"
_USUAL_COLUMNS = ("intensity", "計測震度", "震度")
_UNUSED_BY_RASTER = ("column", "where", "decimal", *FILE_KEYS, *COORDINATE_KEYS)
# A bare 5 or 6 is no class, and nor is anything with decimals.
_SURELY_A_NUMBER = r"[56]|\d[.,]\d+"


def intensity_at(network: Network, spec: float | Intensity, xy: Floats, journal: Journal) -> Floats:
    """Return the JMA intensity at points of the network's plane, NaN where there is no data."""
    if not isinstance(spec, Intensity):
        return np.full(len(xy), spec)
    read = _from_raster if is_raster(spec.path) else _from_polygons
    intensity, table = read(network, spec, xy, journal)
    if np.isnan(intensity).all():
        raise EvacgisError(
            Text(
                "{file} does not overlap the roads: it gives no intensity at any. Check its CRS.",
                file=table.name,
            )
        )
    return intensity


def _from_raster(
    network: Network, spec: Intensity, xy: Floats, journal: Journal
) -> tuple[Floats, Table]:
    reason = Text("The intensity is a raster, which has no rows or columns to choose from.")
    report_unused(spec, _SECTION, _UNUSED_BY_RASTER, reason, journal)
    intensity, table = sample_raster(spec, xy, network.edges.crs, journal)
    no_rows = [None] * len(intensity)
    _refuse_off_scale(table, pd.Series(intensity, no_rows, name=Text("a cell")), intensity)
    return intensity, table


def _from_polygons(
    network: Network, spec: Intensity, xy: Floats, journal: Journal
) -> tuple[Floats, Table]:
    """Give each point the highest intensity of the polygons that it is in."""
    reason = Text("The intensity is a layer of polygons, and not a raster.")
    report_unused(spec, _SECTION, ["band"], reason, journal)
    table = read_layer(spec, _SECTION, [POLYGON], journal, provenance(network).crs)
    by_area = _read_column(table, spec)
    areas = shapely.make_valid(project(network, table.frame.geometry))
    area, point = shapely.STRtree(shapely.points(xy)).query(areas, predicate="intersects")
    intensity = np.full(len(xy), np.nan)
    np.fmax.at(intensity, point, by_area[area])
    return intensity, table


def _read_column(table: Table, spec: Intensity) -> Floats:
    column = spec.column or table.find(_USUAL_COLUMNS)
    if column is None:
        raise EvacgisError(
            Text(
                "Which column of {file} holds the intensity? Write intensity = "
                '{{ path = "...", column = "..." }}, with one of: {columns}.',
                file=table.name,
                columns=table.columns,
            )
        )
    values = table.column(column, "blockage.intensity.column")
    of_class = np.array([jma_class(plain(value)) for value in values], float)
    if _holds_numbers(values):
        of_class[of_class == JMA_CLASSES["7"]] = 7.0  # among numbers, 7 is a number
    is_number = np.isnan(of_class)
    intensity = np.where(is_number, to_numbers(table, values.where(is_number)), of_class)
    intensity[intensity == spec.no_data] = np.nan
    _refuse_off_scale(table, values, intensity)
    return intensity


def _holds_numbers(values: pd.Series) -> bool:
    if pd.api.types.is_numeric_dtype(values):
        return True
    return bool(values.map(plain).str.fullmatch(_SURELY_A_NUMBER).any())


def _refuse_off_scale(table: Table, values: pd.Series, intensity: Floats) -> None:
    problem = Text(
        "{column} = '{value}' is no JMA intensity. Convert it to that scale; or, if it marks no "
        "data, set blockage.intensity.no_data to it."
    )
    table.refuse(values, (intensity < 0) | (intensity > MAX_INTENSITY), problem)
