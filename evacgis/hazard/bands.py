"""A hazard as polygons, each struck within one span of time, for drawing."""

import geopandas as gpd
import numpy as np
import shapely

from evacgis.core.arrays import Floats, Geometries, Ints
from evacgis.hazard.rasters import RasterTimes
from evacgis.hazard.reading import Strikes
from evacgis.hazard.zones import ZoneTimes
from evacgis.network.model import Network

# More than these would make a map too heavy to use.
_MOST_BANDS = 120
_MOST_CELLS = 250_000
_MARGIN_M = 1000.0
_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600)


def struck_bands(network: Network, strikes: Strikes) -> gpd.GeoDataFrame:
    """Return the ground about the roads, by when it is first struck: from `first_s` to `time_s`.

    The two are equal unless the hazard has too many different times to give each its own band.
    """
    crs = network.edges.crs
    box = shapely.box(*network.edges.total_bounds).buffer(_MARGIN_M, join_style="mitre")
    parts = [_near(part, box) if isinstance(part, ZoneTimes) else part for part in strikes.parts]
    times_s = np.unique(np.concatenate([_times_s(part) for part in parts]))
    first_s, last_s = _spans(times_s)
    found = [
        _of_zones(part, last_s) if isinstance(part, ZoneTimes) else _of_raster(part, last_s)
        for part in parts
    ]
    polygons, band = map(np.concatenate, zip(*found, strict=True))
    by_band = [polygons[band == number] for number in range(len(last_s))]
    if len(parts) > 1 or isinstance(parts[0], ZoneTimes):
        by_band = _earliest_only(by_band)
    shapes = [shapely.MultiPolygon(list(own)) for own in by_band]
    bands = gpd.GeoDataFrame({"first_s": first_s, "time_s": last_s}, geometry=shapes, crs=crs)
    return bands[~bands.is_empty].reset_index(drop=True)


def _near(zones: ZoneTimes, box: shapely.Polygon) -> ZoneTimes:
    parts, zone = shapely.get_parts(shapely.intersection(zones.polygons, box), return_index=True)
    has_area = shapely.area(parts) > 0
    return ZoneTimes(parts[has_area], zones.time_s[zone[has_area]])


def _times_s(part: RasterTimes | ZoneTimes) -> Floats:
    values = part.time_s if isinstance(part, ZoneTimes) else part.grid.values
    return np.unique(values[np.isfinite(values)])


def _spans(times_s: Floats) -> tuple[Floats, Floats]:
    """Return the first and the last of the times in each band, at the finest step that will do."""
    step = np.arange(len(times_s), dtype=float)
    for step_s in (*_STEPS_S, times_s.max(initial=1) / (_MOST_BANDS - 2)):
        if len(np.unique(step)) > _MOST_BANDS:
            step = np.ceil(times_s / step_s)
    return times_s[np.diff(step, prepend=-1) > 0], times_s[np.diff(step, append=np.inf) > 0]


def _of_zones(zones: ZoneTimes, last_s: Floats) -> tuple[Geometries, Ints]:
    return zones.polygons, np.searchsorted(last_s, zones.time_s)


def _of_raster(times: RasterTimes, last_s: Floats) -> tuple[Geometries, Ints]:
    """Outline the cells of each band. Where cells are joined up, the earliest counts."""
    from rasterio.features import shapes

    grid = times.grid
    side = int(np.ceil(np.sqrt(grid.values.size / _MOST_CELLS)))
    time_s = grid.values
    for axis, size in enumerate(time_s.shape):
        time_s = np.fmin.reduceat(time_s, np.arange(0, size, side), axis)
    band = np.searchsorted(last_s, time_s).astype(np.int32)
    found = list(shapes(band, mask=np.isfinite(time_s)))
    polygons = np.array([shapely.geometry.shape(outline) for outline, _ in found], object)

    def to_plane(xy: Floats) -> Floats:
        column, row = np.minimum(xy * side, grid.values.shape[::-1]).T
        to_map = grid.to_map
        x = to_map.a * column + to_map.b * row + to_map.c
        y = to_map.d * column + to_map.e * row + to_map.f
        return np.column_stack(grid.from_plane.transform(x, y, direction="INVERSE"))

    numbers = np.array([number for _, number in found], np.int64)
    return shapely.transform(polygons, to_plane), numbers


def _earliest_only(by_band: list[Geometries]) -> list[Geometries]:
    """Take from each band what an earlier one has struck already."""
    struck = shapely.Polygon()
    fresh = []
    for polygons in by_band:
        whole = shapely.union_all(shapely.make_valid(polygons))
        parts = shapely.get_parts(shapely.difference(whole, struck))
        fresh.append(parts[shapely.area(parts) > 0])
        struck = shapely.union(struck, shapely.MultiPolygon(list(fresh[-1])))
    return fresh
