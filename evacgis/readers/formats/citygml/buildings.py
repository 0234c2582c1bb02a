"""A `Building` element to rows: one for itself, and one for each of its parts."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from evacgis.readers.formats.citygml.geometry import (
    Face,
    geometries_of,
    plan_of,
    rise_of,
    srs_name_of,
)
from evacgis.readers.formats.citygml.stream import local_name

HEIGHT = "measuredHeight"
ID = "gml_id"
COLUMNS = (
    *(ID, "name", "class", "usage", HEIGHT, "storeysAboveGround", "yearOfConstruction"),
    *("buildingStructureType", "buildingStructureOrgType", "fireproofStructureType"),
)
_COLUMN_BY_TAG = {name: name for name in COLUMNS} | {"dateOfConstruction": "yearOfConstruction"}
# What holds the structure: in i-UR 1, in i-UR 2 and 3, and beside CityGML 3.
_DETAILS = {"buildingDetails", "buildingDetailAttribute", "adeOfAbstractBuilding"}
_PARTS = {"consistsOfBuildingPart", "buildingPart"}
_ID_IN_GML_3_1 = "{http://www.opengis.net/gml}id"
_ID_IN_GML_3_2 = "{http://www.opengis.net/gml/3.2}id"
_METRES = ("", "m", "meter", "meters", "metre", "metres", "9001")
# PLATEAU draws a building this tall where it could not measure it.
_PLACEHOLDER_M = 3.0
_PLACEHOLDER_TOLERANCE_M = 0.005


class Row(NamedTuple):
    """A building, or a part of one."""

    cells: dict[str, str]
    faces: list[Face]
    srs_name: str | None
    rise: float  # of its solid, in the unit of its CRS; NaN if it has a height of its own


def rows_of(building: Element) -> Iterator[Row]:
    """Yield a building and its parts, which take from it what they do not state."""
    unseen: list[tuple[Element, dict[str, str], str | None]] = [(building, {}, None)]
    while unseen:
        element, inherited, srs_name = unseen.pop()
        own = _cells(element)
        cells = inherited | own
        srs_name = srs_name_of(element) or srs_name
        parts = [part for child in element if local_name(child.tag) in _PARTS for part in child]
        unseen += [(part, cells, srs_name) for part in reversed(parts)]
        geometries = geometries_of(element)
        # With no body of its own, a building is no more than its parts.
        if not geometries.bodies and any(geometries_of(part).by_name for part in parts):
            continue
        rise = math.nan if HEIGHT in own else rise_of(geometries)
        if not rise > 0 or abs(rise - _PLACEHOLDER_M) < _PLACEHOLDER_TOLERANCE_M:
            rise = math.nan
        yield Row(cells, plan_of(geometries), srs_name, rise)


def _cells(building: Element) -> dict[str, str]:
    cells = {}
    if gml_id := building.get(_ID_IN_GML_3_1) or building.get(_ID_IN_GML_3_2):
        cells[ID] = gml_id
    for child in building:
        name = local_name(child.tag)
        if name == "height":
            cells = _height_of_version_3(child) | cells
        for element in child.iter() if name in _DETAILS else (child,):
            column = _COLUMN_BY_TAG.get(local_name(element.tag))
            if column and (text := (element.text or "").strip()):
                cells.setdefault(column, _length(text, element) if column == HEIGHT else text)
    return cells


def _height_of_version_3(height: Element) -> dict[str, str]:
    for element in height.iter():
        if local_name(element.tag) == "value" and (text := (element.text or "").strip()):
            return {HEIGHT: _length(text, element)}
    return {}


def _length(text: str, element: Element) -> str:
    """Return a length as a person would write it, with its unit unless that is the metre."""
    if re.fullmatch(r"\d+(\.\d*)?[eE][+-]?\d+", text):
        text = str(float(text))
    unit = re.split(r"[:#/]", element.get("uom", ""))[-1].lower()
    return text if unit in _METRES else f"{text} {unit}"
