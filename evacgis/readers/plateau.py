"""PLATEAU's attributes of buildings, under the names that CityGML and its converters give them."""

import json
import re
from dataclasses import replace

import pandas as pd

from evacgis.readers.table import Table, fold, key_of

HEIGHT = "measuredHeight"
STOREYS = "storeysAboveGround"
YEAR = "yearOfConstruction"
STRUCTURE = "buildingStructureType"
FIREPROOFING = "fireproofStructureType"
# The table in which PLATEAU GIS Converter's GeoPackage keeps the last two.
DETAILS_LAYER = "uro:BuildingDetailAttribute"

# As that converter shortens them for a shapefile, as GDAL cuts them, and in Japanese.
_OTHER_NAMES = {
    HEIGHT: ("measurHgt", "measuredHe", "計測高さ"),
    STOREYS: ("strysAbvG", "storeysAbo", "地上階数"),
    YEAR: ("yrConstrtn", "yearOfCons", "建築年"),
    STRUCTURE: ("StructreTy", "buildingSt", "構造種別"),
    FIREPROOFING: ("fireprfSTy", "fireproofS", "耐火構造種別"),
}
_PACKED_COLUMNS = ("buildingDetailAttribute", "buildingDetails", "detail", "attributes")
# In the form of `key_of`, which reads the year 0001 as 1.
_UNKNOWN = {HEIGHT: ("-9999", "9999"), STOREYS: ("9999", "-9999"), YEAR: ("1", "9999", "-9999")}
_PREFIX = re.compile(r".*(?:[:|/.]|bldg_|uro_|Attribute_|Details_)")


def column_for(table: Table, attribute: str) -> str | None:
    """Return the column that holds an attribute, with or without a prefix such as `bldg:`."""
    return _find(table, (attribute, *_OTHER_NAMES[attribute]))


def attribute_in(column: object) -> str | None:
    """Return the attribute that a column's name stands for, if any."""
    for attribute, names in _OTHER_NAMES.items():
        if _bare(column) in map(fold, (attribute, *names)):
            return attribute
    return None


def tidied(table: Table) -> Table:
    """Give a column to each attribute that is packed in JSON, and empty the marks for unknown."""
    frame = table.frame.copy()
    if packed := _find(table, _PACKED_COLUMNS):
        texts = frame[packed].map(_as_json)
        for attribute in _OTHER_NAMES:
            if column_for(table, attribute) is None:
                values = _unpacked(texts, attribute)
                if values.notna().any():
                    frame[attribute] = values
    for column in frame.columns:
        if marks := _UNKNOWN.get(attribute_in(column) or ""):
            frame[column] = frame[column].mask(frame[column].map(key_of).isin(marks))
    return replace(table, frame=frame)


def with_details(buildings: Table, details: Table) -> Table:
    """Add the structures that a converter has put in a table of their own."""
    own_id = buildings.find(["id", "gml_id"])
    parent_id = details.find(["parentId"])
    if own_id is None or parent_id is None:
        return buildings
    by_building = details.frame.drop_duplicates(parent_id).set_index(parent_id)
    frame = buildings.frame.copy()
    for attribute in (STRUCTURE, FIREPROOFING):
        if column := column_for(details, attribute):
            frame[attribute] = frame[own_id].map(by_building[column])
    return replace(buildings, frame=frame)


def _find(table: Table, names: tuple[str, ...]) -> str | None:
    for name in names:
        for column in table.columns:
            if _bare(column) == fold(name):
                return column
    return None


def _bare(column: object) -> str:
    return fold(_PREFIX.sub("", str(column), count=1))


def _as_json(cell: object) -> str:
    if hasattr(cell, "tolist"):
        cell = cell.tolist()
    return cell if isinstance(cell, str) else json.dumps(cell, ensure_ascii=False, default=str)


def _unpacked(texts: pd.Series, attribute: str) -> pd.Series:
    """Search the JSON and do not parse it, since a shapefile cuts long text short."""
    names = "|".join((attribute, *_OTHER_NAMES[attribute]))
    pattern = re.compile(rf'[":](?:{names})"\s*:\s*("(?:[^"\\]|\\.)*"|-?[\d.]+(?=\s*[,}}]))')
    matches = map(pattern.search, texts)
    return pd.Series([match and _value(match[1]) for match in matches], texts.index, object)


def _value(token: str) -> object:
    try:
        return json.loads(token)
    except ValueError:
        return token
