"""The keys that an estimate has no use for."""

from pathlib import Path

from evacgis.core.journal import Journal
from evacgis.core.text import Text
from evacgis.readers.files import note_file
from evacgis.readers.unused import report_unused
from evacgis.settings import Blockage, Layer

_BUILDING_KEYS = (
    *Layer.model_fields,
    "height_column",
    "height_unit",
    "storeys_column",
    "storey_height_m",
    "default_storeys",
    "structure_column",
    "structures",
    "year_column",
)
_COLLAPSE_KEYS = ("mix", "fragility")


def report_unused_by_estimate(spec: Blockage, journal: Journal, *, has_buildings: bool) -> None:
    """Report the keys that this estimate ignores. Refuse a file that is missing, even so."""
    if spec.damage_rate is not None:
        if isinstance(spec.path, Path):
            note_file(spec.path, "buildings", Journal())  # no result depends on it
        reason = Text(
            "With blockage.damage_rate, the damage is the same everywhere, whatever the buildings. "
            "To take them into account, give blockage.intensity instead."
        )
        report_unused(spec, "blockage", (*_BUILDING_KEYS, *_COLLAPSE_KEYS), reason, journal)
    elif not has_buildings:
        reason = Text("There are no buildings. Set blockage.path to a layer of their outlines.")
        report_unused(spec, "blockage", _BUILDING_KEYS, reason, journal)
    if spec.estimate == "width":
        reason = Text('The formula of estimate = "width" has a passable width of its own.')
        report_unused(spec, "blockage", ["passable_width_m"], reason, journal)
        reason = Text('The formula of estimate = "width" does not follow the debris.')
        report_unused(spec, "blockage", ["debris", "storey_lost_share"], reason, journal)
    elif not uses_storey_loss(spec):
        reason = Text("A collapse in Hazus, or in a survey, is already one that falls.")
        report_unused(spec, "blockage", ["storey_lost_share"], reason, journal)
    if spec.intensity is None:
        reason = Text("No intensity is given.")
        report_unused(spec, "blockage", ["intensity_scale", "code_years"], reason, journal)
    elif spec.curves != "hazus":
        reason = Text('Only fragility = "hazus" has design levels.')
        report_unused(spec, "blockage", ["code_years"], reason, journal)


def uses_storey_loss(spec: Blockage) -> bool:
    """Tell whether an estimate has "total collapses", of which only a share fall."""
    return spec.estimate == "buildings" and spec.curves != "hazus" and spec.intensity is not None
