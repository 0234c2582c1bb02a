"""Which buildings have collapsed, as a damage survey writes it."""

import numpy as np
import pandas as pd

from evacgis.core.arrays import Floats
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text, plural, sentences, some
from evacgis.readers.table import Table, key_of, plain
from evacgis.settings import Blockage

# With the grades of the Copernicus Emergency Management Service. Circles and crosses are left
# out, since surveys use them both ways; so is 全壊, since such a building may still stand.
_COLLAPSED = ("1", "yes", "y", "collapsed", "destroyed", "completely_destroyed", "倒壊")
_STANDING = (
    *("0", "no", "n", "standing", "intact", "undamaged", "not_collapsed", "damaged"),
    *("possibly_damaged", "no_visible_damage", "no_damage", "not_affected", "highly_damaged"),
    *("moderately_damaged", "negligible_to_slight_damage"),
)
_NOT_SURVEYED = ("", "unknown", "not_applicable", "not_surveyed", "不明", "未調査")
_LABELS_SHOWN = 8


def read_collapses(table: Table, spec: Blockage, journal: Journal) -> Floats | None:
    """Return 1 for a collapsed building, 0 for a standing one, and NaN if it was not surveyed."""
    if spec.collapsed_column is None:
        return None
    values = table.column(spec.collapsed_column, "blockage.collapsed_column")
    labels = values.map(_label).astype(object)
    is_blank = labels.isin(_NOT_SURVEYED).to_numpy()
    if is_blank.all():
        raise EvacgisError(
            Text(
                "{file}: {column} is empty or unknown in every row. Check "
                "blockage.collapsed_column.",
                file=table.name,
                column=values.name,
            )
        )
    if spec.collapsed_values is None:
        problem = Text(
            "{column} = '{value}' does not say whether the building collapsed. List the values "
            "that mean it did in blockage.collapsed_values."
        )
        table.refuse(values, ~is_blank & ~labels.isin([*_COLLAPSED, *_STANDING]), problem)
    meaning_collapse = [_label(value) for value in spec.collapsed_values or _COLLAPSED]
    collapsed = np.where(is_blank, np.nan, labels.isin(meaning_collapse))
    _report(table, values, collapsed, spec, journal)
    return collapsed


def _label(value: object) -> str:
    return key_of(value).casefold().replace(" ", "_")


def _report(
    table: Table, values: pd.Series, collapsed: Floats, spec: Blockage, journal: Journal
) -> None:
    counted = Text(
        "{file}: by {column}, {collapsed:,} of {buildings:,} buildings have collapsed.",
        file=table.name,
        column=values.name,
        collapsed=(collapsed == 1).sum(),
        buildings=len(collapsed),
    )
    parts = [counted]
    if (collapsed == 0).any():
        standing = some(values[collapsed == 0].map(plain).unique(), _LABELS_SHOWN)
        parts.append(Text("These values count as standing: {values}.", values=standing))
    unsurveyed = np.isnan(collapsed).sum()
    if unsurveyed and spec.intensity is None:
        parts.append(
            plural(
                "{n:,} was not surveyed, and is taken to stand: give an intensity to estimate it.",
                "{n:,} were not surveyed, and are taken to stand: give an intensity to estimate "
                "them.",
                unsurveyed,
            )
        )
    elif unsurveyed:
        parts.append(
            plural(
                "{n:,} was not surveyed, and is estimated from the shaking.",
                "{n:,} were not surveyed, and are estimated from the shaking.",
                unsurveyed,
            )
        )
    if not (collapsed == 1).any():
        parts.append(Text("If some did collapse, list their values in blockage.collapsed_values."))
    journal.report("surveyed", sentences(*parts))
