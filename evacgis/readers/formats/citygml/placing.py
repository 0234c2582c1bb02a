"""Putting a document's coordinates on the Earth, and telling what is far from the roads."""

import re
from functools import lru_cache
from xml.etree.ElementTree import Element

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError, ProjError

from evacgis.core.arrays import Flags, Floats, Geometries
from evacgis.readers.formats.citygml.geometry import Face

# Of a compound name, the first code is the horizontal one.
_EPSG_CODE = re.compile(r"EPSG(?:/[\d.]+/|:[\d.]*:|:|\.xml#)(\d{4,6})", re.IGNORECASE)
_GERMAN_UTM = re.compile(r"ETRS89_UTM(3[23])")


@lru_cache(maxsize=64)
def crs_named(srs_name: str | None) -> CRS | None:
    """Return the horizontal CRS that a `srsName` stands for. Only its code is looked up."""
    name = srs_name or ""
    if code := _EPSG_CODE.search(name):
        return horizontal_crs(f"EPSG:{code[1]}")
    if zone := _GERMAN_UTM.search(name):
        return horizontal_crs(f"EPSG:258{zone[1]}")
    return horizontal_crs("OGC:CRS84") if "CRS84" in name else None


def horizontal_crs(name: str) -> CRS | None:
    """Return a CRS without its heights, or None if it places nothing on the Earth."""
    try:
        crs = CRS.from_user_input(name).to_2d()
    except CRSError:
        return None
    return crs if crs.is_geographic or crs.is_projected else None


def unit_m(crs: CRS) -> float:
    """Return the length of a unit of height."""
    return crs.axis_info[0].unit_conversion_factor if crs.is_projected else 1.0


def outlines_of(plans: list[list[Face]], crs: CRS) -> Geometries:
    """Return each plan as one valid shape, which is empty if the plan has no area."""
    faces = [face for plan in plans for face in plan]
    if not faces:
        return np.full(len(plans), shapely.Polygon())
    rings = [ring for face in faces for ring in face]
    xy = east_first(np.array([corner for ring in rings for corner in ring]), crs)
    offsets = [np.cumsum([0, *map(len, level)]) for level in (rings, faces, plans)]
    drawn = shapely.from_ragged_array(shapely.GeometryType.MULTIPOLYGON, xy, offsets)
    with np.errstate(all="ignore"):  # absurd coordinates overflow here, and are refused later
        is_sound = shapely.is_valid(drawn)
        drawn[~is_sound] = shapely.make_valid(
            drawn[~is_sound], method="structure", keep_collapsed=False
        )
    return np.asarray(drawn)


def east_first(xy: Floats, crs: CRS) -> Floats:
    """GML keeps the CRS's own order of axes, which in Japan starts with the northing."""
    is_north_first = crs.axis_info[0].direction in ("north", "south")
    if crs.is_geographic:
        first, second = np.median(np.abs(xy), axis=0)
        if (first > 90) != (second > 90):  # no latitude is, whatever the label says
            is_north_first = bool(second > 90)
    return np.ascontiguousarray(xy[:, ::-1] if is_north_first else xy)


def extent_of(envelope: Element, crs: CRS) -> shapely.Geometry | None:
    """Return the box of an `Envelope`, if it can be read."""
    try:
        corners = np.array([(corner.text or "").split()[:2] for corner in envelope], float)
    except ValueError:
        return None
    if corners.shape != (2, 2) or not np.isfinite(corners).all():
        return None
    return shapely.box(*east_first(corners, crs).ravel())


def may_meet(shapes: Geometries, crs: CRS, area: gpd.GeoSeries | None) -> Flags:
    """Flag the shapes whose boxes meet that of an area. In doubt, or with no area, all do."""
    everything = np.ones(len(shapes), bool)
    if area is None:
        return everything
    try:
        west, south, east, north = area.to_crs(crs).total_bounds
    except ProjError:
        return everything
    if not np.isfinite([west, south, east, north]).all():
        return everything
    left, bottom, right, top = shapely.bounds(shapes).T
    return np.asarray(~((left > east) | (right < west) | (bottom > north) | (top < south)))
