"""Where the access points stand."""

import numpy as np
import shapely

from evacgis.core.arrays import Floats
from evacgis.core.journal import Journal
from evacgis.core.text import plural, some
from evacgis.network.attach import Streets
from evacgis.network.model import Network, provenance
from evacgis.network.points import nearest_road, no_overlap, project
from evacgis.readers.sources import POINT, read_layer
from evacgis.settings import Communication, Layer


def place_access_points(
    network: Network, streets: Streets, spec: Communication, journal: Journal
) -> Floats:
    """Return one at each refuge, and those of the layer or else of the grid."""
    at_refuges = shapely.point_on_surface(streets.listed_refuges.geometry.to_numpy())
    if spec.access_points is None:
        others = _on_grid(network, *spec.access_point_grid)
    else:
        others = _listed(network, streets, spec.access_points, spec.access_point_range_m, journal)
    return np.vstack([shapely.get_coordinates(at_refuges), others])


def _on_grid(network: Network, columns: int, rows: int) -> Floats:
    west, south, east, north = network.edges.total_bounds
    x = west + (east - west) * (np.arange(columns) + 0.5) / max(columns, 1)
    y = south + (north - south) * (np.arange(rows) + 0.5) / max(rows, 1)
    return np.column_stack([np.tile(x, rows), np.repeat(y, columns)])


def _listed(
    network: Network, streets: Streets, layer: Layer, range_m: float, journal: Journal
) -> Floats:
    section = "communication.access_points"
    table = read_layer(layer, section, [POINT], journal, provenance(network).crs)
    points = project(network, table.frame.geometry)
    useful = nearest_road(streets.lines, points).gap_m <= range_m
    if not useful.any():
        raise no_overlap(network, table, range_m, "communication.access_point_range_m")
    if not useful.all():
        message = plural(
            "{file}: left out {n:,} access point out of range of every road (row {rows}).",
            "{file}: left out {n:,} access points out of range of every road (row {rows}).",
            (~useful).sum(),
            file=table.name,
            rows=some(table.frame.index[~useful]),
        )
        journal.report("off_network", message, table.frame.geometry[~useful])
    return np.asarray(shapely.get_coordinates(points[useful]))
