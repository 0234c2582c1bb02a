"""What each building is made of: as its layer says, or as its fireproofing suggests."""

import numpy as np
import pandas as pd

from evacgis.blockage.estimate.footprints import Footprints
from evacgis.blockage.estimate.fragility import Fragility
from evacgis.blockage.estimate.labels import UNKNOWN_STRUCTURE, read_structures
from evacgis.core.journal import Journal
from evacgis.core.text import Text, plural, sentences, some
from evacgis.readers import plateau
from evacgis.readers.table import Table, key_of
from evacgis.readers.unused import report_unused
from evacgis.settings import Blockage

_USUAL_COLUMNS = ("building:structure", "structure", "構造")
# PLATEAU's codes, and those of its labels that `read_structures` would not know.
_PLATEAU_STRUCTURES = {
    "601": "wood",
    **dict.fromkeys(("602", "603", "604", "605", "610", "耐火"), "other"),
    **dict.fromkeys(("606", "レンガ造・コンクリートブロック造・石造"), "masonry"),
    **dict.fromkeys(("611", "9999", "-9999"), "unknown"),
}
_PLATEAU_IN_HAZUS = {"602": "concrete", "603": "concrete", "604": "steel", "605": "light_steel"}
# Semi-fireproof (1002) is left unknown: both wooden houses and steel frames are built so.
_BY_FIREPROOFING = {"1001": "other", "耐火": "other", "1003": "wood", "その他": "wood"}
_SAYS_UNKNOWN = ("", "unknown", "不明", "611", "9999", "-9999")


def stated_structures(
    footprints: Footprints, spec: Blockage, fragility: Fragility, journal: Journal
) -> np.ndarray:
    """Return the structure that the layer gives each building, as one with curves or as unknown."""
    table, from_osm = footprints
    known = fragility.structures
    column = spec.structure_column or _usual_column(table)
    if column is None:
        reason = Text("No column of structures was found. Name it in blockage.structure_column.")
        report_unused(spec, "blockage", ["structures"], reason, journal)
        labels = pd.Series(None, table.frame.index, object)
    else:
        labels = table.column(column, "blockage.structure_column")
    meanings = spec.structures or {}
    is_plateau = plateau.attribute_in(labels.name) == plateau.STRUCTURE
    if is_plateau:
        usable = {code: kind for code, kind in _PLATEAU_STRUCTURES.items() if kind in known}
        meanings = usable | (_PLATEAU_IN_HAZUS if fragility.is_hazus else {}) | meanings
    structures = read_structures(
        table, labels, meanings, known, fragility.words, lenient=from_osm or is_plateau
    )
    _report_unfitted(table, labels, structures, spec, journal)
    return structures


def with_fireproofing(
    table: Table, structures: np.ndarray, known: list[str], journal: Journal
) -> np.ndarray:
    """Fill in unknown structures from PLATEAU's fireproofing, which is all that some towns give."""
    column = plateau.column_for(table, plateau.FIREPROOFING)
    if column is None:
        return structures
    suggested = table.frame[column].map(key_of).map(_BY_FIREPROOFING)
    is_inferred = (structures == UNKNOWN_STRUCTURE) & suggested.isin(known).to_numpy()
    if not is_inferred.any():
        return structures
    message = plural(
        "{file}: the structure of {n:,} building is assumed from {column}: fireproof (耐火) is "
        "taken not to be of wood, and not even semi-fireproof (その他) to be of wood.",
        "{file}: the structures of {n:,} buildings are assumed from {column}: fireproof (耐火) is "
        "taken not to be of wood, and not even semi-fireproof (その他) to be of wood.",
        is_inferred.sum(),
        file=table.name,
        column=column,
    )
    journal.report("value_assumed", message)
    return np.where(is_inferred, np.array(suggested.tolist(), str), structures)


def _usual_column(table: Table) -> str | None:
    return table.find(_USUAL_COLUMNS) or plateau.column_for(table, plateau.STRUCTURE)


def _report_unfitted(
    table: Table, labels: pd.Series, structures: np.ndarray, spec: Blockage, journal: Journal
) -> None:
    """Report the structures that are stated, but have no curve."""
    keys = labels.map(lambda label: key_of(label).casefold())
    mapped = [key_of(label).casefold() for label in spec.structures or {}]
    unfitted = (structures == UNKNOWN_STRUCTURE) & ~keys.isin([*_SAYS_UNKNOWN, *mapped]).to_numpy()
    if unfitted.any():
        message = plural(
            "{file}: {column} fits no fragility class in {n:,} row ({examples}), so it counts as "
            "unknown.",
            "{file}: {column} fits no fragility class in {n:,} rows ({examples}), so it counts as "
            "unknown.",
            unfitted.sum(),
            file=table.name,
            column=labels.name,
            examples=some(keys[unfitted].unique(), 3),
        )
        remedy = Text(
            "Masonry is far weaker than that: map it in blockage.structures, or set "
            'fragility = "hazus".'
        )
        if spec.curves == "hazus":
            remedy = Text("Map it in blockage.structures.")
        journal.report("value_unusable", sentences(message, remedy))
