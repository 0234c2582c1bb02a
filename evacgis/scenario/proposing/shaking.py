"""Columns of seismic intensity, and what J-SHIS's mean."""

import re

from evacgis.core.text import Text
from evacgis.readers.shaking_names import is_chance_of_shaking, scale_named_in
from evacgis.readers.table import Table, fold, plain
from evacgis.scenario.proposing.columns import named, numbers
from evacgis.settings import MAX_INTENSITY, jma_class
from evacgis.settings.intensity import SCALES, ScaleName

_JSHIS_INTENSITY = re.compile(r"^t(\d\d)p(\d\d)si$")
# About once in 1,000 years: the map that J-SHIS shows first.
_PREFERRED = "t30p03si"
_INTENSITY = re.compile(r"^(jma|seismic)?intensity(jma)?$|震度|shindo|^i?jma$")
_OTHER_SCALE = re.compile(r"^(mmi|pgag?|pgv(cms)?)$")
_NO_INTENSITY = re.compile(r"確率|prob|増分|基盤|人口|面積")
_JAPANESE = re.compile(r"震度|shindo|jma|^t\d\dp\d\dsi$")


def intensities(table: Table | None) -> list[str]:
    """Return the columns that are named like an intensity and hold one; the best first."""
    if table is None:
        return []
    of_jshis = sorted(named(table, _JSHIS_INTENSITY), key=lambda name: fold(name) != _PREFERRED)
    others = [name for name in named(table, _INTENSITY) if not _NO_INTENSITY.search(fold(name))]
    others.sort(key=lambda name: "計測" not in name)  # a measured intensity is finer than a class
    found = [column for column in of_jshis + others if _holds_intensity(table, column)]
    return found + [name for name in named(table, _OTHER_SCALE) if len(numbers(table, name))]


def _holds_intensity(table: Table, column: str) -> bool:
    """Go by most values, since a few may be marks for no data."""
    cells = table.frame[column].map(plain)
    cells = cells[cells != ""]
    is_intensity = {cell: _is_intensity(cell) for cell in cells.unique()}
    return bool(len(cells) and cells.map(is_intensity).mean() >= 0.5)


def _is_intensity(cell: str) -> bool:
    try:
        return 1 <= float(cell.replace(",", ".")) <= MAX_INTENSITY
    except ValueError:
        return jma_class(cell) is not None


def states_its_scale(column: str) -> bool:
    """Tell whether a column's name shows which scale it is on."""
    return bool(_JAPANESE.search(fold(column)) or _OTHER_SCALE.match(fold(column)))


def other_scale(name: str) -> ScaleName | None:
    """Return the scale that a column or raster is named after, unless that is Japan's."""
    scale = scale_named_in(name)
    return None if scale == "jma" else scale


def meaning(column: str) -> Text:
    """Say what a column of intensity stands for."""
    if of_jshis := _JSHIS_INTENSITY.match(fold(column)):
        return Text(
            "{column} is J-SHIS's JMA intensity with a {percent}% chance of being reached or "
            "passed within {years} years. It is a level of hazard, not one earthquake.",
            column=column,
            percent=int(of_jshis[2]),
            years=int(of_jshis[1]),
        )
    if scale := other_scale(column):
        return Text("{column} is taken as {scale}.", column=column, scale=SCALES[scale].label)
    if states_its_scale(column):
        return Text("{column} holds JMA intensities.", column=column)
    return Text("{column} holds intensities, taken to be on the JMA's scale.", column=column)


def chances_of_shaking(table: Table | None) -> list[str]:
    """Return the columns that give the chance of an earthquake, which blocks no road by itself."""
    if table is None:
        return []
    return [name for name in table.columns if is_chance_of_shaking(name)]


def not_blockage(columns: list[str]) -> Text:
    """Say why the chance of shaking is not used."""
    return Text(
        "{column} is the chance that the ground shakes, not that a road is blocked.",
        column=columns[0],
    )
