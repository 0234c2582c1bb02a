"""Reading a layer of probabilities, and choosing how to link it to the edges."""

from dataclasses import replace
from typing import NamedTuple

import geopandas as gpd
import shapely

from evacgis.blockage.join.line_layer import match_lines
from evacgis.blockage.join.points import by_point, certain_points
from evacgis.blockage.join.polygons import by_polygon
from evacgis.blockage.join.probabilities import read_probabilities
from evacgis.blockage.join.rasters import by_raster
from evacgis.blockage.join.shares import Shares, by_id, by_own_row
from evacgis.blockage.join.unused import Method, refuse_keys_of_a_table, report_unused_by
from evacgis.core.arrays import Floats
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text
from evacgis.network.model import Network, provenance
from evacgis.network.spots import NO_SPOTS, Spots
from evacgis.readers.coordinates import has_coordinates, has_shapes
from evacgis.readers.formats.raster import is_raster
from evacgis.readers.mesh_codes import mesh_column
from evacgis.readers.shapes import keep_shapes
from evacgis.readers.sources import LINE, POINT, POLYGON, locate, read_table
from evacgis.readers.table import Table
from evacgis.readers.well_known import wkb_column
from evacgis.settings import Blockage


class LinkedLayer(NamedTuple):
    """A layer's probabilities, and the edges that each belongs to."""

    name: str | Text
    method: Method
    shares: Shares
    probability: Floats  # by row
    spots: Spots = NO_SPOTS  # where points lie, weighted by their risk


def link_layer(network: Network, spec: Blockage, journal: Journal) -> LinkedLayer:
    """Read the probabilities, and link them by row, by id or by place."""
    if is_raster(spec.path):
        refuse_keys_of_a_table(spec)
        report_unused_by("raster", spec, journal)
        shares, probability = by_raster(network, spec, journal)
        return LinkedLayer(spec.path.name, "raster", shares, probability)
    table, method = _read(network, spec, journal)
    report_unused_by(method, spec, journal)
    if method == "point" and not spec.given("column", "classes", "no_data"):
        probability = certain_points(table, journal)
    else:
        probability = read_probabilities(table, spec, journal)
    if method == "column":
        shares = by_own_row(network, probability)
    elif method == "id":
        shares = by_id(network, table, str(spec.join_on), probability, journal)
    elif method == "point":
        shares, spots = by_point(network, table, probability, spec.tolerance_m, journal)
        return LinkedLayer(table.name, method, shares, probability, spots)
    elif method == "polygon":
        shares = by_polygon(network, table, probability, journal)
    else:
        setting = "blockage.tolerance_m"
        shares = match_lines(network, table, probability, spec.tolerance_m, setting, journal)
    return LinkedLayer(table.name, method, shares, probability)


def _read(network: Network, spec: Blockage, journal: Journal) -> tuple[Table, Method]:
    """Return the table of probabilities, and how it is to be joined."""
    source = provenance(network)
    if spec.path is None:
        decimal = spec.decimal or source.features.decimal
        return replace(source.features, decimal=decimal), "column"
    if spec.join_on:
        return read_table(spec, "blockage", [], journal), "id"
    table = read_table(spec, "blockage", [LINE, POLYGON], journal)
    has_points = bool(spec.given("x_column", "y_column")) or has_coordinates(table)
    if not has_shapes(table) and not has_points and mesh_column(table) is None:
        raise EvacgisError(
            Text(
                "{file} has no lines or polygons to match to the roads. Set blockage.join_on to "
                "a column of ids that the roads have too, from: {columns}.",
                file=table.name,
                columns=table.columns,
            )
        )
    # A mesh cell or a shape stays what it is, even where its table gives its centre too.
    is_table = not isinstance(table.frame, gpd.GeoDataFrame)
    has_both = is_table and has_points and (mesh_column(table) or wkb_column(table))
    shapes = [LINE, POLYGON] if has_both else [POINT, LINE, POLYGON]
    table = locate(table, spec, "blockage", shapes, journal, source.crs)
    if (shapely.get_dimensions(table.frame.geometry.to_numpy()) == POINT).all():
        return table, "point"
    table = keep_shapes(table, "blockage", [LINE, POLYGON], journal)
    return table, _method_for_shapes(table)


def _method_for_shapes(table: Table) -> Method:
    is_polygon = shapely.get_dimensions(table.frame.geometry.to_numpy()) == POLYGON
    if is_polygon.all():
        return "polygon"
    if not is_polygon.any():
        return "geometry"
    raise EvacgisError(
        Text(
            "{file} mixes lines and polygons, whose probabilities mean different things. "
            "Give each kind a [[blockage]] section of its own, with `where`.",
            file=table.name,
        )
    )
