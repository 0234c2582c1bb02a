"""The earthquake's intensity at given places."""

import numpy as np
import pandas as pd
import shapely

from evacgis.core.arrays import Floats
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.network.model import Network, provenance
from evacgis.network.points import project
from evacgis.readers.formats.raster import is_raster, sample_raster
from evacgis.readers.numbers import to_numbers
from evacgis.readers.sources import POLYGON, read_layer
from evacgis.readers.table import Table, plain
from evacgis.settings import JMA_CLASSES, MAX_INTENSITY, Intensity, jma_class

_OFF_SCALE = (
    "is no JMA intensity. Convert it to that scale; or, if it marks no data, set `no_data`."
)


def intensity_at(network: Network, spec: float | Intensity, xy: Floats, journal: Journal) -> Floats:
    """Return the JMA intensity at points of the network's plane, NaN where there is no data."""
    if not isinstance(spec, Intensity):
        return np.full(len(xy), spec)
    if is_raster(spec.path):
        values, table = sample_raster(spec, xy, network.edges.crs, journal)
        cells = pd.Series(values, [None] * len(values), name="a cell")
        table.refuse(cells, (values < 0) | (values > MAX_INTENSITY), _OFF_SCALE)
    else:
        table = read_layer(spec, "blockage.intensity", [POLYGON], journal, provenance(network).crs)
        by_area, areas = (
            _column(table, spec),
            shapely.make_valid(project(network, table.frame.geometry)),
        )
        area, point = shapely.STRtree(shapely.points(xy)).query(areas, predicate="intersects")
        values = np.full(len(xy), np.nan)
        np.fmax.at(values, point, by_area[area])
    if np.isnan(values).all():
        raise EvacgisError(
            f"{table.name} does not overlap the roads: it gives no intensity at any. Check its CRS."
        )
    return values


def _column(table: Table, spec: Intensity) -> Floats:
    column = spec.column or table.find(["intensity", "計測震度", "震度"])
    if column is None:
        raise EvacgisError(
            f"Which column of {table.name} holds the intensity? Write intensity = "
            f'{{ path = "...", column = "..." }}, with one of: {", ".join(table.columns)}.'
        )
    values = table.column(column, "blockage.intensity.column")
    classes = np.array([jma_class(plain(value)) for value in values], float)
    if (
        pd.api.types.is_numeric_dtype(values)
        or values.map(plain).str.fullmatch(r"[56]|\d[.,]\d+").any()
    ):
        classes[classes == JMA_CLASSES["7"]] = 7.0  # among numbers, 7 is a number
    numbers = np.where(
        np.isnan(classes), to_numbers(table, values.where(np.isnan(classes))), classes
    )
    numbers[numbers == spec.no_data] = np.nan
    table.refuse(values, (numbers < 0) | (numbers > MAX_INTENSITY), _OFF_SCALE)
    return numbers
