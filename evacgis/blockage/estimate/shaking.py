"""The earthquake's shaking at given places."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from pyproj import Transformer

from evacgis.blockage.estimate.scales import converted
from evacgis.core.arrays import Floats
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import WGS84, Journal
from evacgis.core.text import Text
from evacgis.network.model import Network, provenance
from evacgis.network.points import project
from evacgis.readers.files import note_file
from evacgis.readers.formats.raster import is_raster, sample_raster
from evacgis.readers.formats.shakemap import is_shakemap, read_shakemap
from evacgis.readers.numbers import to_numbers
from evacgis.readers.shaking_names import scale_named_in
from evacgis.readers.sources import POLYGON, read_layer
from evacgis.readers.table import Table, plain
from evacgis.readers.unused import COORDINATE_KEYS, FILE_KEYS, report_unused
from evacgis.settings import JMA_CLASSES, Blockage, Intensity
from evacgis.settings.intensity import SCALES, ScaleName, class_on

_SECTION = "blockage.intensity"
_USUAL_COLUMNS = {
    "jma": ("intensity", "計測震度", "震度"),
    "mmi": ("mmi", "intensity"),
    "pga": ("pga", "pga_g", "intensity"),
    "pgv": ("pgv", "intensity"),
}
_UNUSED_BY_RASTER = ("column", "where", "decimal", *FILE_KEYS, *COORDINATE_KEYS)
# A bare 5 or 6 is no class, and nor is anything with decimals.
_SURELY_A_NUMBER = r"[56]|\d[.,]\d+"
# By the scale of the curves, a ShakeMap's fields from the fewest conversions to the most.
_BEST_FIELDS: dict[ScaleName, list[ScaleName]] = {
    "jma": ["pgv", "mmi", "pga"],
    "pga": ["pga", "mmi", "pgv"],
}


class Shaking(NamedTuple):
    """By point, and NaN where there is no data."""

    given: Floats
    for_curves: Floats  # PGA in g for Hazus, and else JMA intensity


def shaking_at(network: Network, spec: Blockage, xy: Floats, journal: Journal) -> Shaking:
    """Return the shaking at points of the network's plane."""
    needed: ScaleName = "pga" if spec.curves == "hazus" else "jma"
    layer = spec.intensity
    if isinstance(layer, Intensity) and is_shakemap(layer.path):
        given, scale = _from_shakemap(network, spec, needed, xy, journal)
    else:
        scale = spec.intensity_scale or "jma"
        given, name = _from_any_other(network, layer, scale, xy, journal)
        _report_doubts(given, name, spec, journal)
    for_curves = converted(given, scale, needed)
    if scale != needed:
        message = Text(
            "The shaking is given as {given}, up to {most_given:.3g}, and the curves need "
            "{needed}: it is converted, to at most {most:.3g}. Such conversions are rough.",
            given=SCALES[scale].label,
            most_given=np.nanmax(given),
            needed=SCALES[needed].label,
            most=np.nanmax(for_curves),
        )
        journal.report("shaking_converted", message)
    return Shaking(given, for_curves)


def _from_any_other(
    network: Network, spec: float | Intensity, scale: ScaleName, xy: Floats, journal: Journal
) -> tuple[Floats, str]:
    """Return the values, and the name of their column or raster if they have one."""
    if not isinstance(spec, Intensity):
        return np.full(len(xy), spec), ""
    read = _from_raster if is_raster(spec.path) else _from_polygons
    intensity, table, name = read(network, spec, scale, xy, journal)
    if np.isnan(intensity).all():
        raise EvacgisError(
            Text(
                "{file} does not overlap the roads: it gives no intensity at any. Check its CRS.",
                file=table.name,
            )
        )
    return intensity, name


def _report_doubts(given: Floats, name: str, spec: Blockage, journal: Journal) -> None:
    """Warn of values that are possible on their scale, but were probably meant on another."""
    scale = SCALES[spec.intensity_scale or "jma"]
    most = np.nanmax(given)
    if scale_named_in(name) not in (None, spec.intensity_scale or "jma"):
        cause = Text("the name {name} suggests another scale", name=name)
    elif not scale.least_likely <= most <= scale.most_likely:
        cause = Text("its highest value, {most:g}, is unlikely in a damaging earthquake", most=most)
    elif spec.intensity_scale is None and spec.curves == "hazus":
        cause = Text("Hazus is seldom used with that scale")
    else:
        return
    message = Text(
        "The shaking is read as {scale}, but {cause}. Check its unit, and set "
        'blockage.intensity_scale to "jma", "mmi", "pga" (in g) or "pgv" (in cm/s).',
        scale=scale.label,
        cause=cause,
    )
    journal.report("unit_doubted", message)


def _from_shakemap(
    network: Network, spec: Blockage, needed: ScaleName, xy: Floats, journal: Journal
) -> tuple[Floats, ScaleName]:
    path: Path = spec.intensity.path
    note_file(path, _SECTION, journal)
    reason = Text("A ShakeMap states its own fields, units and coordinates.")
    keys = (*_UNUSED_BY_RASTER, "band", "no_data", "crs")
    report_unused(spec.intensity, _SECTION, keys, reason, journal)
    wanted = _BEST_FIELDS[needed]
    if spec.intensity_scale in wanted:
        wanted = [spec.intensity_scale]
    else:
        report_unused(spec, "blockage", ["intensity_scale"], reason, journal)
    shakemap = read_shakemap(path, wanted)
    to_lon_lat = Transformer.from_crs(network.edges.crs, WGS84, always_xy=True)
    with np.errstate(invalid="ignore"):  # a building with no place is infinitely far
        values = shakemap.at(*to_lon_lat.transform(*xy.T))
    if np.isnan(values).all():
        raise EvacgisError(
            Text(
                "{file} does not overlap the roads: it covers longitudes {west:g} to {east:g}, and "
                "latitudes {south:g} to {north:g}. Give the ShakeMap of a nearer earthquake.",
                file=path.name,
                west=shakemap.lon[0],
                east=shakemap.lon[-1],
                south=shakemap.lat[0],
                north=shakemap.lat[-1],
            )
        )
    if np.nanmin(values) < 0 or np.nanmax(values) > SCALES[shakemap.scale].most:
        raise EvacgisError(
            Text(
                "{file} has values in the town that are no {scale}. Download it again, or choose "
                "another field with blockage.intensity_scale.",
                file=path.name,
                scale=SCALES[shakemap.scale].label,
            )
        )
    return values, shakemap.scale


def _from_raster(
    network: Network, spec: Intensity, scale: ScaleName, xy: Floats, journal: Journal
) -> tuple[Floats, Table, str]:
    reason = Text("The intensity is a raster, which has no rows or columns to choose from.")
    report_unused(spec, _SECTION, _UNUSED_BY_RASTER, reason, journal)
    intensity, table = sample_raster(spec, xy, network.edges.crs, journal)
    no_rows = [None] * len(intensity)
    _refuse_off_scale(table, pd.Series(intensity, no_rows, name=Text("a cell")), intensity, scale)
    return intensity, table, spec.path.name


def _from_polygons(
    network: Network, spec: Intensity, scale: ScaleName, xy: Floats, journal: Journal
) -> tuple[Floats, Table, str]:
    """Give each point the highest intensity of the polygons that it is in."""
    reason = Text("The intensity is a layer of polygons, and not a raster.")
    report_unused(spec, _SECTION, ["band"], reason, journal)
    table = read_layer(spec, _SECTION, [POLYGON], journal, provenance(network).crs)
    values = _column(table, spec, scale)
    by_area = _read_values(table, values, spec, scale)
    areas = shapely.make_valid(project(network, table.frame.geometry))
    area, point = shapely.STRtree(shapely.points(xy)).query(areas, predicate="intersects")
    intensity = np.full(len(xy), np.nan)
    np.fmax.at(intensity, point, by_area[area])
    return intensity, table, str(values.name)


def _column(table: Table, spec: Intensity, scale: ScaleName) -> pd.Series:
    column = spec.column or table.find(_USUAL_COLUMNS[scale])
    if column is None:
        raise EvacgisError(
            Text(
                "Which column of {file} holds the intensity? Write intensity = "
                '{{ path = "...", column = "..." }}, with one of: {columns}.',
                file=table.name,
                columns=table.columns,
            )
        )
    return table.column(column, "blockage.intensity.column")


def _read_values(table: Table, values: pd.Series, spec: Intensity, scale: ScaleName) -> Floats:
    of_class = np.array([class_on(scale, plain(value)) for value in values], float)
    if _holds_numbers(values):
        of_class[of_class == JMA_CLASSES["7"]] = 7.0  # among numbers, 7 is a number
    is_number = np.isnan(of_class)
    intensity = np.where(is_number, to_numbers(table, values.where(is_number)), of_class)
    intensity[intensity == spec.no_data] = np.nan
    _refuse_off_scale(table, values, intensity, scale)
    return intensity


def _holds_numbers(values: pd.Series) -> bool:
    if pd.api.types.is_numeric_dtype(values):
        return True
    return bool(values.map(plain).str.fullmatch(_SURELY_A_NUMBER).any())


def _refuse_off_scale(table: Table, values: pd.Series, intensity: Floats, scale: ScaleName) -> None:
    problem = Text(
        "{column} = '{value}' is no {scale}. Convert it, or name its scale in "
        "blockage.intensity_scale; or, if it marks no data, set blockage.intensity.no_data to it.",
        scale=SCALES[scale].label,
    )
    table.refuse(values, (intensity < 0) | (intensity > SCALES[scale].most), problem)
