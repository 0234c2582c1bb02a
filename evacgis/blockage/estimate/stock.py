"""The buildings: their outlines, heights and classes, and which of those are known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from evacgis.blockage.estimate.footprints import read_footprints
from evacgis.blockage.estimate.fragility import Fragility
from evacgis.blockage.estimate.labels import UNKNOWN_STRUCTURE, read_years
from evacgis.blockage.estimate.structures import stated_structures, with_fireproofing
from evacgis.blockage.estimate.survey import read_collapses
from evacgis.core.arrays import Flags, Floats, Geometries
from evacgis.core.journal import Journal
from evacgis.core.text import Text
from evacgis.network.model import Network
from evacgis.network.points import no_overlap, project
from evacgis.readers import plateau
from evacgis.readers.lengths import to_lengths_m
from evacgis.readers.table import Table
from evacgis.readers.unused import report_unused
from evacgis.settings import Blockage

# The debris formula was fitted to wooden houses up to this height.
FITTED_HEIGHT_M = 10.0
# A taller building of unknown structure is taken not to be of wood.
_TALLEST_WOOD_M = 13.0
# Nor is one with more storeys than this taken to be of unreinforced masonry.
_MOST_MASONRY_STOREYS = 7
# More than these is a slip of the pen.
_MAX_HEIGHT_M = 650
_MAX_STOREYS = 170
# A layer with no building this near the box round the roads is of another town.
_SAME_TOWN_M = 100
_USUAL_COLUMNS = {
    "height_column": ("height", "measuredHeight", "高さ"),
    "storeys_column": ("building:levels", "storeys", "storeysAboveGround", "階数"),
    "year_column": ("start_date", "year", "yearOfConstruction", "建築年"),
}
_PLATEAU_ATTRIBUTES = {
    "height_column": plateau.HEIGHT,
    "storeys_column": plateau.STOREYS,
    "year_column": plateau.YEAR,
}


@dataclass(frozen=True)
class Stock:
    """The buildings, on the network's plane."""

    outlines: Geometries
    height_m: Floats
    storeys: Floats  # whole numbers
    structure: np.ndarray  # as stated
    weights: Floats  # by building and class
    collapsed: Floats | None  # by a survey: 1, 0, or NaN where it is silent
    assumed: dict[str, Flags]  # for height, structure and year
    extrapolated: Flags  # for the debris formula


def read_stock(
    network: Network, spec: Blockage, fragility: Fragility, journal: Journal
) -> Stock | None:
    """Read the buildings, if there are any, and assume what is not known of them."""
    footprints = read_footprints(network, spec, journal)
    if footprints is None:
        return None
    table = footprints.table
    outlines = _outlines(network, table)
    height_m, storeys = _heights(table, spec, journal)
    structure = stated_structures(footprints, spec, fragility, journal)
    written_years = _values(table, _column_of(table, spec, "year_column"), "year_column")
    year = read_years(table, written_years, journal)
    assumed = {
        "height": np.isnan(height_m),
        "structure": structure == UNKNOWN_STRUCTURE,
        "year": np.isnan(year),
    }

    height_m[assumed["height"]] = spec.default_storeys * spec.storey_height_m
    storeys = np.floor(np.where(np.isnan(storeys), height_m / spec.storey_height_m, storeys) + 0.5)
    inferred = with_fireproofing(table, structure, fragility.structures, journal)
    if "other" in fragility.structures:
        is_too_tall_for_wood = assumed["structure"] & (height_m > _TALLEST_WOOD_M)
        inferred = np.where(is_too_tall_for_wood, "other", inferred)
    weights = fragility.weights(inferred, year)
    if fragility.is_hazus:
        is_unknown = inferred == UNKNOWN_STRUCTURE
        weights[is_unknown] = _as_heights_allow(fragility, weights, year, height_m, storeys)[
            is_unknown
        ]
    problem = Text(
        "{column} = '{value}' fits no class of its structure. Add one to the fragility table."
    )
    table.refuse(written_years, np.isnan(weights[:, 0]), problem)
    if spec.has_rubble:
        is_steel = fragility.classes["structure"].str.contains("steel").to_numpy(bool)
        may_be_wood = weights[:, fragility.is_wood].any(axis=1)
        extrapolated = weights[:, is_steel].any(axis=1) | (
            may_be_wood & (height_m > FITTED_HEIGHT_M)
        )
    else:
        extrapolated = (height_m > FITTED_HEIGHT_M) | (structure != "wood")
    if spec.intensity is None:  # a survey says what the year would only suggest
        del assumed["year"]
    collapsed = read_collapses(table, spec, journal)
    return Stock(outlines, height_m, storeys, structure, weights, collapsed, assumed, extrapolated)


def _as_heights_allow(
    fragility: Fragility, weights: Floats, year: Floats, height_m: Floats, storeys: Floats
) -> Floats:
    """Rule out wood and masonry for tall buildings. Where that leaves nothing, take concrete."""
    is_masonry = (fragility.classes["structure"] == "masonry").to_numpy(bool)
    is_too_tall = np.outer(height_m > _TALLEST_WOOD_M, fragility.is_wood)
    is_too_tall |= np.outer(storeys > _MOST_MASONRY_STOREYS, is_masonry)
    weights = np.where(is_too_tall, 0, weights)
    is_empty = ~weights.any(axis=1)
    weights[is_empty] = fragility.weights(np.full(is_empty.sum(), "concrete"), year[is_empty])
    return np.asarray(weights / weights.sum(axis=1)[:, None])


def _outlines(network: Network, table: Table) -> Geometries:
    drawn = project(network, table.frame.geometry)
    outlines: Geometries = shapely.make_valid(drawn, method="structure", keep_collapsed=False)
    town = shapely.box(*network.edges.total_bounds)
    if not shapely.dwithin(outlines, town, _SAME_TOWN_M).any():
        raise no_overlap(network, table, _SAME_TOWN_M, setting="")
    return outlines


def _heights(table: Table, spec: Blockage, journal: Journal) -> tuple[Floats, Floats]:
    """Return each building's height in metres, or else that of its storeys; and its storeys."""
    column = _column_of(table, spec, "height_column")
    if column is None:
        reason = Text("No column of heights was found. Name it in blockage.height_column.")
        report_unused(spec, "blockage", ["height_unit"], reason, journal)
    heights = _values(table, column, "height_column")
    height_m = to_lengths_m(table, heights, spec.height_unit, _MAX_HEIGHT_M, journal)
    written_storeys = _values(table, _column_of(table, spec, "storeys_column"), "storeys_column")
    storeys = to_lengths_m(table, written_storeys, "storeys", _MAX_STOREYS, journal)
    return np.where(np.isnan(height_m), storeys * spec.storey_height_m, height_m), storeys


def _column_of(table: Table, spec: Blockage, key: str) -> str | None:
    """Return the column that `key` names, or else one with a usual name."""
    named: str | None = getattr(spec, key)
    usual = table.find(_USUAL_COLUMNS[key])
    return named or usual or plateau.column_for(table, _PLATEAU_ATTRIBUTES[key])


def _values(table: Table, column: str | None, key: str) -> pd.Series:
    """Return a column's values, which are all missing if there is no column."""
    if column is None:
        return pd.Series(None, table.frame.index, object)
    return table.column(column, f"blockage.{key}")
