"""The kinds of issue: what each is called, and how much it usually matters."""

from enum import IntEnum
from typing import NamedTuple

from evacgis.core.text import Text, verbatim

# A doubt about less than this share of the roads or the people is minor.
SMALL_SHARE = 0.05


class Severity(IntEnum):
    """How much an issue matters. The worst sorts first."""

    SERIOUS = 0  # the figures may mislead unless it is read with them
    NOTABLE = 1  # it may change the figures, so it is worth a check
    MINOR = 2  # a routine repair, or a small part of the town


class Kind(NamedTuple):
    """One kind of issue."""

    label: Text
    severity: Severity


_SERIOUS = {
    "area_beyond_roads": Text("Area mostly beyond the roads"),
    "candidate_struck": Text("Candidate site that is struck"),
    "cells_repeated": Text("Mesh cells listed again"),
    "crs_overridden": Text("CRS overridden"),
    "cut_off": Text("No road to a refuge"),
    "disconnected": Text("Separate piece of road"),
    "estimated": Text("Estimated probabilities"),
    "hazard_misses": Text("Hazard that strikes no road"),
    "hazard_outlasts": Text("Run ended before the hazard"),
    "hazard_partial": Text("Hazard that covers part of the town"),
    "input_changed": Text("Input changed"),
    "left_safe_ground": Text("Caught after leaving safe ground"),
    "near_copies": Text("Routes that are near copies"),
    "new_road_closed": Text("New road closed to walkers"),
    "no_probability": Text("No probability"),
    "no_room": Text("No room"),
    "nothing_blocked": Text("Nothing blocked"),
    "origins_by_drawing": Text("Origins that depend on the drawing"),
    "other_country": Text("Japanese buildings assumed elsewhere"),
    "other_disasters": Text("Other earthquakes"),
    "people_left_out": Text("People left out"),
    "people_sampled": Text("Only a sample of people"),
    "refuge_on_scrap": Text("Refuge on a scrap of road"),
    "refuge_sealed": Text("Refuge sealed off"),
    "refuge_struck": Text("Refuge that is struck"),
    "score_by_drawing": Text("Scores that depend on the drawing"),
    "shaking_not_blockage": Text("Chance of shaking taken for blockage"),
    "shortfall": Text("Too few places"),
    "side_way_open": Text("Open way beside a marked street"),
    "single_way_in": Text("Single way into a refuge"),
    "site_misleads": Text("New refuge that misleads"),
    "struck_at_once": Text("Struck from the start"),
    "survey_partial": Text("Closures in only part of the town"),
    "timed_out": Text("Out of time"),
    "too_late": Text("No route in time"),
    "unit_doubted": Text("Doubtful unit"),
}
_NOTABLE = {
    "access_points_moved": Text("Access points moved"),
    "areas_small": Text("Intervals that may be too narrow"),
    "capacity_assumed": Text("Capacity assumed"),
    "capacity_ignored": Text("Capacity ignored"),
    "crossing_not_joined": Text("Crossing with no junction"),
    "crs_assumed": Text("CRS assumed"),
    "districts_joined": Text("Districts of one name"),
    "draws_shared": Text("Seed and runs replaced"),
    "drive_opened": Text("Private way taken as open"),
    "far_from_road": Text("Far from a road"),
    "hazard_blank": Text("Taken as never struck"),
    "hazard_ends": Text("Hazard that ends early"),
    "hazard_gap": Text("Gap in a series of depths"),
    "input_unused": Text("Setting not used"),
    "layer_chosen": Text("Layer chosen"),
    "layer_incomplete": Text("Incomplete layer"),
    "merged_cells": Text("Merged cells"),
    "no_buildings": Text("No buildings near"),
    "no_district": Text("In no district"),
    "no_geometry": Text("No location"),
    "no_height": Text("No height"),
    "no_safe_ground": Text("No safe ground"),
    "no_weight": Text("No number of people"),
    "not_assessed": Text("Not assessed"),
    "not_proven_best": Text("Search cut short"),
    "not_reproducible": Text("Saved scenario will differ"),
    "nothing_to_gain": Text("Nothing to gain"),
    "off_ground": Text("Joined to a bridge or tunnel"),
    "off_network": Text("Too far from any road"),
    "one_gait": Text("One speed and delay"),
    "other_marks": Text("Marks left out by a filter"),
    "other_probabilities": Text("Other probabilities on the same roads"),
    "outside_survey": Text("Outside the surveyed area"),
    "overlapping_line": Text("Overlapping lines"),
    "overlapping_polygon": Text("Overlapping polygons"),
    "partly_reinforced": Text("Partly made safe"),
    "people_from_raster": Text("People from a raster"),
    "people_withheld": Text("Numbers withheld"),
    "place_found": Text("Place found by name"),
    "point_at_junction": Text("Point on a junction"),
    "reader_remark": Text("Remark by GDAL"),
    "refuges_chosen": Text("Refuges chosen by their tags"),
    "shared_entrance": Text("Shared entrance"),
    "shaking_converted": Text("Shaking converted"),
    "surveyed": Text("Collapses from a survey"),
    "title_skipped": Text("Rows above the header"),
    "too_steep": Text("Steeper than any street"),
    "total_row": Text("Row of totals"),
    "unmatched_closure": Text("Closure with no road"),
    "unmatched_id": Text("Id with no road"),
    "unmatched_line": Text("Line with no road"),
    "value_assumed": Text("Value assumed"),
    "value_unusable": Text("Unusable value"),
    "width_assumed": Text("Width assumed"),
    "wrong_shape": Text("Wrong kind of shape"),
}
_MINOR = {
    "clipped_way": Text("Cut short by the extract"),
    "closed_node": Text("Closed gate or barrier"),
    "column_renamed": Text("Column renamed"),
    "crossing_split": Text("Crossing made a junction"),
    "districts_unnamed": Text("Districts with no names"),
    "encoding_assumed": Text("Encoding assumed"),
    "header_joined": Text("Header of several rows"),
    "index_rebuilt": Text("Index rebuilt"),
    "junction_added": Text("Junction added"),
    "layer_offset": Text("Layer shifted"),
    "levels_parted": Text("Levels kept apart"),
    "mesh_codes": Text("Mesh codes"),
    "near_miss": Text("Gap left open"),
    "not_walkable": Text("Closed to walkers"),
    "polygon_repaired": Text("Polygon repaired"),
    "repeated_line": Text("Drawn twice"),
    "scrap_passed_over": Text("Scrap of road passed over"),
    "snapped": Text("Gap closed"),
    "square_joined": Text("Way joined to a square"),
    "stray_cells": Text("Cells outside the table"),
    "zero_length": Text("Line of no length"),
}
KINDS = {
    name: Kind(label, severity)
    for severity, labels in zip(Severity, (_SERIOUS, _NOTABLE, _MINOR), strict=True)
    for name, label in labels.items()
}


def kind_of(name: str) -> Kind:
    """Return a kind. One that only another release knows goes by its name."""
    return KINDS.get(name) or Kind(verbatim(name.replace("_", " ")), Severity.NOTABLE)
