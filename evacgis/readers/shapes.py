"""The kinds of shape, and keeping only those that a layer is read for."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import shapely

from evacgis.core.antimeridian import unwrapped
from evacgis.core.arrays import Ints
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text, plural, some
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
    """Drop shapes of other kinds, and repair polygons. A collection keeps the parts that fit."""
    frame = table.frame
    geometry = shapely.force_2d(frame.geometry.to_numpy())
    is_collection = shapely.get_type_id(geometry) == shapely.GeometryType.GEOMETRYCOLLECTION
    for row in np.flatnonzero(is_collection):
        parts = shapely.get_parts(geometry[row])
        fitting = parts[np.isin(shapely.get_dimensions(parts), list(shapes))]
        if len(fitting):
            geometry[row] = shapely.union_all(shapely.make_valid(fitting, method="structure"))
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
    kept = replace(table, frame=frame.set_geometry(geometry, crs=frame.crs)[fits])
    return _with_valid_polygons(kept, POINT in shapes, journal)


def _with_valid_polygons(table: Table, takes_points: bool, journal: Journal) -> Table:
    """Give each faulty polygon the area that it encloses, with no spikes and no crossings."""
    frame = table.frame
    geometry = frame.geometry.to_numpy().copy()
    rows = np.flatnonzero(shapely.get_dimensions(geometry) == POLYGON)
    drawn = unwrapped(geometry[rows]) if frame.crs.is_geographic else geometry[rows]
    is_faulty = ~shapely.is_valid(drawn)
    if not is_faulty.any():
        return table
    rows = rows[is_faulty]
    drawn = drawn[is_faulty]
    repaired = shapely.make_valid(drawn, method="structure", keep_collapsed=False)
    for position in np.flatnonzero(shapely.is_empty(repaired)):
        # In a shapefile of solids, the floor reads as a hole as large as the roof.
        faces = shapely.polygons(shapely.get_rings(shapely.get_parts(drawn[position])))
        faces = shapely.make_valid(faces, method="structure", keep_collapsed=False)
        repaired[position] = shapely.union_all(faces)
    is_flat = shapely.is_empty(repaired)
    geometry[rows] = np.where(is_flat, shapely.centroid(drawn), repaired)
    table = replace(table, frame=frame.set_geometry(geometry, crs=frame.crs))
    if not is_flat.all():
        places = table.frame.geometry.iloc[rows[~is_flat]]
        message = plural(
            "{file}: repaired {n:,} polygon whose outline crosses or retraces itself (row {rows}).",
            "{file}: repaired {n:,} polygons whose outlines cross or retrace themselves "
            "(row {rows}).",
            len(places),
            file=table.name,
            rows=some(places.index),
        )
        journal.report("polygon_repaired", message, places)
    if not is_flat.any():
        return table
    return _without_flat_polygons(table, rows[is_flat], takes_points, journal)


def _without_flat_polygons(table: Table, rows: Ints, takes_points: bool, journal: Journal) -> Table:
    """Report the rows whose polygon had no area. Each now holds its middle."""
    places = table.frame.geometry.iloc[rows]
    if takes_points:
        message = Text(
            "{file}: a polygon that encloses no area was taken as a point (row {rows}).",
            file=table.name,
            rows=some(places.index),
        )
        journal.report("wrong_shape", message, places)
        return table
    if len(rows) == len(table.frame):
        raise EvacgisError(
            Text("{file}: no polygon encloses any area. Draw them again.", file=table.name)
        )
    message = Text(
        "{file}: a polygon that encloses no area was left out (row {rows}).",
        file=table.name,
        rows=some(places.index),
    )
    journal.report("wrong_shape", message, places)
    return table.rows(~np.isin(np.arange(len(table.frame)), rows))


def _noun(shapes: Collection[int]) -> Text:
    return _NOUNS[tuple(sorted(shapes))]
