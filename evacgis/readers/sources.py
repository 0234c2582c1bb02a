"""The one door for every layer, whether a file or an object in memory."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import shapely

from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal, count, some
from evacgis.readers.coordinates import with_geometry
from evacgis.readers.crs import with_crs
from evacgis.readers.files import read_file
from evacgis.readers.formats.graphs import read_graph
from evacgis.readers.formats.vector import LINE, POINT, POLYGON
from evacgis.readers.table import Table
from evacgis.settings import Layer

__all__ = ["LINE", "POINT", "POLYGON", "locate", "read_layer", "read_table", "select"]
_SHAPES = ("points", "lines", "polygons")


def read_table(spec: Layer, section: str, shapes: Collection[int], journal: Journal) -> Table:
    """Read the rows that `where` selects. They need no geometry; `shapes` only picks a layer."""
    if isinstance(spec.path, Path):
        table = read_file(spec, section, shapes, journal)
    else:
        table = _from_memory(spec.path, section)
    if not isinstance(table.frame, gpd.GeoDataFrame):
        table = replace(table, frame=table.frame.rename(columns={"geometry": "geometry_input"}))
    return select(replace(table, decimal=spec.decimal or table.decimal), spec, section)


def select(table: Table, spec: Layer, section: str) -> Table:
    """Apply `where`, and refuse a table with no rows."""
    if len(table.frame) == 0:
        raise EvacgisError(
            f"{table.name} has no rows, so there are no {section}. Use another file."
        )
    return table.where(spec.where or {}, f"{section}.where")


def read_layer(
    spec: Layer, section: str, shapes: Collection[int], journal: Journal, roads_crs: Any = None
) -> Table:
    """Read features that are of the given `shapes`, with a CRS that can be believed."""
    table = read_table(spec, section, shapes, journal)
    return locate(table, spec, section, shapes, journal, roads_crs)


def locate(
    table: Table,
    spec: Layer,
    section: str,
    shapes: Collection[int],
    journal: Journal,
    roads_crs: Any = None,
) -> Table:
    """Give a table its geometry and CRS. Drop and report rows with no shape, or another."""
    if not isinstance(table.frame, gpd.GeoDataFrame) or spec.x_column or spec.y_column:
        table = with_geometry(table, spec, section, roads_crs, journal)
    geometry = table.frame.geometry.to_numpy()
    empty = shapely.is_missing(geometry) | shapely.is_empty(geometry)
    if empty.all():
        raise EvacgisError(f"{table.name}: no row has a location. Fill in the geometry.")
    if empty.any():
        journal.report(
            "no_geometry",
            f"{table.name}: left out {count(empty.sum(), 'row')} with no location "
            f"(row {some(table.frame.index[empty])}).",
        )
    table = with_crs(table.rows(~empty), spec.crs, section, journal)
    return _keep_shapes(table, section, shapes, journal)


def _keep_shapes(table: Table, section: str, shapes: Collection[int], journal: Journal) -> Table:
    frame = table.frame
    geometry = shapely.force_2d(frame.geometry.to_numpy())
    wanted = " or ".join(_SHAPES[shape] for shape in shapes)
    mixed = shapely.get_type_id(geometry) == shapely.GeometryType.GEOMETRYCOLLECTION
    for row in np.flatnonzero(mixed):
        parts = shapely.get_parts(geometry[row])
        fitting = parts[np.isin(shapely.get_dimensions(parts), list(shapes))]
        if len(fitting):
            geometry[row] = shapely.union_all(fitting)
    fits = np.isin(shapely.get_dimensions(geometry), list(shapes))
    if not fits.any():
        held = _SHAPES[shapely.get_dimensions(geometry[0])]
        raise EvacgisError(
            f"{table.name} holds {held}, but {section} must be {wanted}. Use a layer of {wanted}."
        )
    if (lost := mixed | ~fits).any():
        journal.report(
            "wrong_shape",
            f"{table.name}: only {wanted} are used, so other shapes were left out "
            f"(row {some(frame.index[lost])}).",
            frame.geometry[lost],
        )
    return replace(table, frame=frame.set_geometry(geometry, crs=frame.crs)[fits])


def _from_memory(source: object, section: str) -> Table:
    if isinstance(source, nx.Graph):
        return read_graph(source)
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source)
    if not isinstance(source, pd.DataFrame):
        raise EvacgisError(
            f"The {section} cannot be read from a {type(source).__name__}. "
            "Give a path, or a GeoDataFrame with a CRS."
        )
    frame = source.rename(columns=str).set_axis(range(1, len(source) + 1))
    name = f"the {section} frame"
    if not frame.columns.is_unique:
        raise EvacgisError(f"Two columns of {name} have the same name. Rename one.")
    active = getattr(frame, "active_geometry_name", None)
    if active not in frame:
        return Table(pd.DataFrame(frame), name)
    attributes = pd.DataFrame(frame.drop(columns=[active, "geometry"], errors="ignore"))
    return Table(gpd.GeoDataFrame(attributes, geometry=frame.geometry.array), name)
