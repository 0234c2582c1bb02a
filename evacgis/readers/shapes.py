"""The kinds of shape, and keeping only those that a layer is read for."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import shapely

from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text, some
from evacgis.readers.labels import content_of
from evacgis.readers.table import Table

# Each is the shape's dimension, as shapely gives it.
POINT = 0
LINE = 1
POLYGON = 2
# For a layer whose shapes are mixed, or not known until it is read.
ANY_SHAPE = -1

_NOUNS: dict[tuple[int, ...], Text] = {
    (POINT,): Text("points"),
    (LINE,): Text("lines"),
    (POLYGON,): Text("polygons"),
    (POINT, LINE): Text("points or lines"),
    (POINT, POLYGON): Text("points or polygons"),
    (LINE, POLYGON): Text("lines or polygons"),
    (POINT, LINE, POLYGON): Text("points, lines or polygons"),
}


def keep_shapes(table: Table, section: str, shapes: Collection[int], journal: Journal) -> Table:
    """Drop and report shapes of other kinds. A collection keeps the parts that fit."""
    frame = table.frame
    geometry = shapely.force_2d(frame.geometry.to_numpy())
    is_collection = shapely.get_type_id(geometry) == shapely.GeometryType.GEOMETRYCOLLECTION
    for row in np.flatnonzero(is_collection):
        parts = shapely.get_parts(geometry[row])
        fitting = parts[np.isin(shapely.get_dimensions(parts), list(shapes))]
        if len(fitting):
            geometry[row] = shapely.union_all(fitting)
    fits = np.isin(shapely.get_dimensions(geometry), list(shapes))
    if not fits.any():
        raise EvacgisError(
            Text(
                "{file} holds {held}, but {content} must be {wanted}. Use a layer of {wanted}.",
                file=table.name,
                held=_noun([shapely.get_dimensions(geometry[0])]),
                content=content_of(section),
                wanted=_noun(shapes),
            )
        )
    lost = is_collection | ~fits
    if lost.any():
        message = Text(
            "{file}: only {wanted} are used, so other shapes were left out (row {rows}).",
            file=table.name,
            wanted=_noun(shapes),
            rows=some(frame.index[lost]),
        )
        journal.report("wrong_shape", message, frame.geometry[lost])
    return replace(table, frame=frame.set_geometry(geometry, crs=frame.crs)[fits])


def _noun(shapes: Collection[int]) -> Text:
    return _NOUNS[tuple(sorted(shapes))]
