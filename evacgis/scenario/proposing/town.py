"""How other layers lie against the roads."""

from functools import cached_property
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from evacgis.core.arrays import Floats
from evacgis.core.journal import Journal
from evacgis.readers.formats.raster import sample_raster
from evacgis.readers.table import Table
from evacgis.settings import Intensity

_MOST_SAMPLES = 2000


class Town:
    """The roads, as a sample of points along them."""

    def __init__(self, roads: Table) -> None:
        self.roads = roads

    @cached_property
    def _points(self) -> gpd.GeoSeries:
        lines = _sample(self.roads.frame.geometry)
        middles = shapely.line_interpolate_point(lines.to_numpy(), 0.5, normalized=True)
        return gpd.GeoSeries(middles, crs=lines.crs)

    def share_within(self, areas: gpd.GeoSeries) -> float:
        """Return the share of the roads that lie in any of some polygons."""
        points = self._points.to_crs(areas.crs) if areas.crs else self._points
        inside, _ = shapely.STRtree(areas.to_numpy()).query(points.to_numpy(), "intersects")
        return len(set(inside)) / len(points)

    def share_near(self, areas: gpd.GeoSeries, within_m: float) -> float:
        """Return the share of the roads that pass near any of some polygons."""
        plane = self._points.estimate_utm_crs()
        lines = _sample(self.roads.frame.geometry).to_crs(plane).to_numpy()
        tree = shapely.STRtree(areas.to_crs(plane).to_numpy())
        near, _ = tree.query_nearest(lines, max_distance=within_m, all_matches=False)
        return len(near) / len(lines)

    def cells_under(self, raster: Path) -> Floats:
        """Return the values that a raster has under the roads."""
        xy = shapely.get_coordinates(self._points.to_numpy())
        values, _ = sample_raster(Intensity(path=raster, band=1), xy, self._points.crs, Journal())
        return np.asarray(values[~np.isnan(values)])


def typical_area_m2(areas: gpd.GeoSeries) -> float:
    """Return the median area of some polygons. With no CRS, their unit is taken to be metres."""
    areas = _sample(areas)
    if areas.crs:
        areas = areas.to_crs("EPSG:6933")  # equal-area
    return float(np.median(shapely.area(areas.to_numpy())))


def _sample(shapes: gpd.GeoSeries) -> gpd.GeoSeries:
    shapes = shapes[shapely.get_dimensions(shapes.to_numpy()) > 0]
    return shapes.iloc[:: len(shapes) // _MOST_SAMPLES + 1]
