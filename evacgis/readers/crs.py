"""Checking a layer's CRS, and the metric plane on which all the work is done."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import TransverseMercatorConversion
from pyproj.exceptions import CRSError, ProjError

from evacgis.core.errors import EvacgisError
from evacgis.core.journal import WGS84, Journal
from evacgis.readers.table import Table

# How far outside its published area a projected CRS is still believed.
_AREA_MARGIN_DEGREES = 10


def with_crs(table: Table, crs: str | None, section: str, journal: Journal) -> Table:
    """Apply the `crs` setting, and refuse a CRS that is missing or cannot be right."""
    frame: gpd.GeoDataFrame = table.frame
    if crs is not None:
        try:
            stated = CRS.from_user_input(crs)
        except CRSError:
            raise EvacgisError(
                f"{section}.crs = '{crs}' is not a CRS. Give a code such as \"EPSG:6675\"."
            ) from None
        if frame.crs is not None and not stated.equals(frame.crs, ignore_axis_order=True):
            journal.report(
                "crs_overridden",
                f"{table.name} says that it is in {frame.crs.name}; "
                f"it was read as {stated.name}, as {section}.crs asks.",
            )
        frame = frame.set_crs(stated, allow_override=True)
    if frame.crs is None or not (frame.crs.is_geographic or frame.crs.is_projected):
        raise EvacgisError(
            f"{table.name} has no CRS, so its coordinates cannot be placed on the Earth. "
            f'Set {section}.crs, such as "EPSG:4326" for longitude and latitude '
            "(a shapefile keeps its CRS in a .prj file beside it)."
        )
    if problem := _implausible(frame):
        raise EvacgisError(
            f"{table.name} is labelled {frame.crs.name}, but {problem}. Set {section}.crs to the "
            "true CRS, and check that x (longitude) and y (latitude) are not swapped."
        )
    return replace(table, frame=frame)


def _implausible(frame: gpd.GeoDataFrame) -> str | None:
    xy, row = shapely.get_coordinates(frame.geometry.to_numpy(), return_index=True)
    try:
        lon_lat = shapely.get_coordinates(frame.geometry.to_crs(WGS84).to_numpy())
    except ProjError:
        return "that cannot be converted to longitude and latitude"
    outside = ~((np.abs(lon_lat[:, 0]) <= 360) & (np.abs(lon_lat[:, 1]) <= 90))
    if outside.any():
        x, y = xy[outside][0]
        return f"row {frame.index[row[outside][0]]} lies at ({x:.7g}, {y:.7g}), off the Earth"
    if frame.crs.is_geographic:
        return None
    if len(frame) > 1 and (np.abs(xy) <= [180, 90]).all() and 0 < np.ptp(xy, axis=0).max() < 2:
        return "its coordinates look like degrees"
    area, (lon, lat) = frame.crs.area_of_use, np.median(lon_lat, axis=0)
    if area is not None:
        margin = _AREA_MARGIN_DEGREES
        span = (area.east - area.west) % 360 or 360
        within = (lon - area.west + margin) % 360 <= span + 2 * margin
        if not (within and area.south - margin <= lat <= area.north + margin):
            return f"that puts it at ({lon:.1f}, {lat:.1f}), far outside where that CRS is used"
    return None


def local_crs(geometry: gpd.GeoSeries) -> CRS:
    """Return a transverse Mercator plane centred on the data, so its metres are nearly true."""
    lon, lat = shapely.get_coordinates(geometry.to_crs(WGS84).to_numpy()).T
    # Longitudes are compared with the first, so that the antimeridian does not part them.
    middle = lon[0] + np.median((lon - lon[0] + 180) % 360 - 180)
    conversion = TransverseMercatorConversion(
        latitude_natural_origin=round(float(np.median(lat)), 1),
        longitude_natural_origin=round(float((middle + 180) % 360 - 180), 1),
    )
    return CRS(ProjectedCRS(conversion, name="Local transverse Mercator", geodetic_crs=WGS84))


def whereabouts(geometry: gpd.GeoSeries) -> str:
    """Say roughly where a layer is, for a message about layers that do not meet."""
    lon, lat = np.median(shapely.get_coordinates(geometry.to_crs(WGS84).to_numpy()), axis=0)
    return f"longitude {lon:.3f}, latitude {lat:.3f}"
