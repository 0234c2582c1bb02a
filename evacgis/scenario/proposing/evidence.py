"""What a file that is not the roads holds, by its format, its columns, its values and its name."""

import re
from collections.abc import Mapping
from typing import Any

from evacgis.blockage.estimate.evidence import NEARBY_M
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text, plural, sentences, some
from evacgis.readers.formats.citygml.documents import is_citygml
from evacgis.readers.formats.osm import is_osm_file
from evacgis.readers.formats.osm_buildings import read_osm_buildings
from evacgis.readers.formats.raster import is_raster
from evacgis.readers.formats.shakemap import is_shakemap
from evacgis.readers.sources import LINE, POINT, POLYGON, read_table
from evacgis.readers.table import fold
from evacgis.scenario.proposing import columns, shaking, words
from evacgis.scenario.proposing.candidates import SHAPES, Candidate
from evacgis.scenario.proposing.findings import Finding, by_name, unclear
from evacgis.scenario.proposing.refuge_evidence import like_refuges, named_as_refuges
from evacgis.scenario.proposing.town import Town, typical_area_m2
from evacgis.settings import MAX_INTENSITY, Layer

_OF_A_BUILDING = re.compile(
    r"^(building(:.+|structuretype|id)?|storeys\w*|stories|(num)?floors|structure|measuredheight"
    r"|yearofconstruction|yearbuilt)$|階数|構造|建築年"
)
_HEIGHT = re.compile(r"^(height|高さ)$")
# The median footprint of a town is far below this, and its median district far above.
_LARGEST_BUILDING_M2 = 3000
# An extract of roads keeps a few stray buildings, from which an estimate would find no risk.
_LEAST_ROADS_BUILT_UP = 0.1
# The keys by which a user names a column, and so shows which file is meant.
_COLUMN_KEYS = {
    "blockage": ("column",),
    "buildings": ("collapsed_column", "height_column", "storeys_column", "structure_column"),
    "intensity": ("column",),
    "refuges": ("capacity_column",),
    "evacuees": ("weight_column",),
}


def findings_for(
    candidate: Candidate, town: Town, settings: Mapping[str, Mapping[str, Any]]
) -> list[Finding]:
    """Return a file's roles, or else why it has none. `settings` are the user's, by role."""
    if is_osm_file(candidate.path):
        found = [one for one in (osm_buildings(candidate, town), _osm_refuges(candidate)) if one]
        return found or [unclear(Text("It holds no buildings or refuges."))]
    if is_shakemap(candidate.path):
        return [Finding("intensity", Text("It is a ShakeMap's grid."))]
    if is_citygml(candidate.path):
        return [Finding("buildings", Text("It is CityGML, as Project PLATEAU publishes."))]
    if candidate.fault:
        return [unclear(candidate.fault)]
    if is_raster(candidate.path):
        return [_of_raster(candidate, town)]
    if found := _by_settings(candidate, settings):
        return found
    if candidate.shape in (POINT, POLYGON):
        return _of_places(candidate, town)
    finding = _probabilities(candidate)
    if finding and not finding.sure and candidate.shape is None and candidate.table:
        # Fractions with no place could only belong to the roads by their ids.
        finding = finding if columns.shared_id(candidate.table, town.roads, "") else None
    return [finding or _nothing_fits(candidate)]


def osm_buildings(candidate: Candidate, town: Town) -> Finding | None:
    """Return what an OpenStreetMap file's buildings are good for, if it has any."""
    buildings = read_osm_buildings(candidate.path, [], Journal())
    if buildings.empty:
        return None
    reason = plural(
        "It is OpenStreetMap data, with {n:,} building.",
        "It is OpenStreetMap data, with {n:,} buildings.",
        len(buildings),
    )
    share = town.share_near(buildings.geometry, NEARBY_M)
    if share >= _LEAST_ROADS_BUILT_UP:
        return Finding("buildings", reason)
    few = Text("Only {share:.0%} of the roads have one nearby.", share=share)
    return Finding("buildings", sentences(reason, few), sure=False)


def _osm_refuges(candidate: Candidate) -> Finding | None:
    try:
        table = read_table(Layer(path=candidate.path), "refuges", SHAPES["refuges"], Journal())
    except EvacgisError:  # it has none
        return None
    reason = plural(
        "It is OpenStreetMap data, with {n:,} place tagged as a refuge.",
        "It is OpenStreetMap data, with {n:,} places tagged as refuges.",
        len(table.frame),
    )
    return Finding("refuges", reason, sure=bool(words.REFUGES.search(candidate.words)))


def holds_buildings(candidate: Candidate, *, is_estimated: bool) -> bool:
    """Tell whether a file that was given for blockage holds buildings, and not probabilities."""
    if is_osm_file(candidate.path) or is_citygml(candidate.path):
        return True
    if candidate.shape != POLYGON:
        return False
    finding = _buildings(candidate)
    looks_so = bool(finding and finding.role)
    if columns.probabilities(candidate.table) or shaking.chances_of_shaking(candidate.table):
        return looks_so and is_estimated
    return looks_so or is_estimated


def _by_settings(candidate: Candidate, settings: Mapping[str, Mapping[str, Any]]) -> list[Finding]:
    found = []
    for role, keys in _COLUMN_KEYS.items():
        names = [str(settings[role][key]) for key in keys if key in settings[role]]
        fits = candidate.shape in SHAPES[role] or (candidate.shape is None and role == "blockage")
        if fits and candidate.table and (column := candidate.table.find(names)):
            reason = Text("It has the column {column}, which you named.", column=column)
            found.append(Finding(role, reason))
    return found


def _of_places(candidate: Candidate, town: Town) -> list[Finding]:
    refuges = named_as_refuges(candidate, town)
    if refuges and refuges.role:
        return [refuges]
    # A list of sites may say how many people each is for.
    is_of_sites = words.SITES.search(candidate.words) and not words.PEOPLE.search(candidate.words)
    people = None if is_of_sites and candidate.shape == POINT else _people(candidate)
    if candidate.shape == POLYGON:
        if probabilities := _probabilities(candidate, by_values=False):
            return [probabilities]
        # One layer may hold both buildings and their residents, or both cells' shaking and people.
        if other := _intensity(candidate) or _buildings(candidate):
            return [other, people] if people and other.role else [people or other]
    weaker = _probabilities(candidate) if candidate.shape == POLYGON else None
    if weaker and weaker.sure:
        return [weaker]
    return [
        people or refuges or weaker or like_refuges(candidate, town) or _nothing_fits(candidate)
    ]


def _probabilities(candidate: Candidate, *, by_values: bool = True) -> Finding | None:
    table = candidate.table
    named = columns.probabilities(table)
    word = words.BLOCKAGE.search(candidate.words)
    is_of_another_hazard = (
        shaking.chances_of_shaking(table)
        or words.SHAKING.search(candidate.words)
        or words.WATER.search(candidate.words)
    )
    says_blockage = bool(word or (named and "閉塞" in named[0]))
    says_blockage |= bool(named and "block" in fold(named[0]))
    if is_of_another_hazard and not says_blockage:
        return None
    if named:
        reason = Text("Its column {column} has such a name, and values that fit.", column=named[0])
        sure = says_blockage or candidate.shape != POLYGON or fold(named[0]) == "p"
        return Finding("blockage", reason, sure)
    if not by_values:
        return None
    if word:
        return by_name("blockage", word[0])
    fractions = columns.fractions(table)
    if fractions and (candidate.shape != POLYGON or words.RISK.search(candidate.words)):
        reason = Text("Its column {column} holds only fractions.", column=fractions[0])
        return Finding("blockage", reason, sure=False)
    return None


def _intensity(candidate: Candidate) -> Finding | None:
    found = shaking.intensities(candidate.table)
    if not found:
        chances = shaking.chances_of_shaking(candidate.table)
        return unclear(shaking.not_blockage(chances)) if chances else None
    if shaking.other_scale(found[0]) and _buildings(candidate):
        return None
    if shaking.states_its_scale(found[0]):
        return Finding("intensity", Text("It has the column {column}.", column=found[0]))
    if word := words.OTHER_SCALES.search(candidate.words):
        return _other_scale(word[0])
    if words.WATER.search(candidate.words):
        return None
    reason = Text("It has the column {column}, on a scale that it does not name.", column=found[0])
    return Finding("intensity", reason, sure=False)


def _other_scale(word: str) -> Finding:
    return unclear(
        Text(
            "Its name has '{word}' in it, so it is no JMA intensity. "
            "Give its unit with --set blockage.intensity_scale.",
            word=word,
        )
    )


def _buildings(candidate: Candidate) -> Finding | None:
    word = words.BUILDINGS.search(candidate.words)
    telling = columns.named(candidate.table, _OF_A_BUILDING)
    heights = [] if words.WATER.search(candidate.words) else columns.named(candidate.table, _HEIGHT)
    if candidate.geometry is None or not (word or telling or heights):
        return None
    area_m2 = typical_area_m2(candidate.geometry)
    if area_m2 > _LARGEST_BUILDING_M2:
        return None
    if damage := words.DAMAGE.search(candidate.words):
        reason = Text(
            "Its name has '{word}' in it, so it may not be all buildings.", word=damage[0]
        )
        return unclear(reason)
    size = Text("A typical polygon covers {area_m2:,.0f} m².", area_m2=area_m2)
    if word and not (telling or heights):
        return Finding("buildings", sentences(by_name("buildings", word[0]).reason, size))
    reason = Text("It has the columns {columns}.", columns=some(heights + telling))
    return Finding("buildings", sentences(reason, size))


def _people(candidate: Candidate) -> Finding | None:
    if counts := columns.headcounts(candidate.table):
        reason = Text("Its column {column} counts people.", column=counts[0])
        # A flood zone may give the number who live in it.
        is_zone = candidate.shape == POLYGON and words.WATER.search(candidate.words)
        is_some = columns.counts_only_some(counts[0])
        return Finding("evacuees", reason, sure=not (is_zone or is_some))
    if word := words.PEOPLE.search(candidate.words):
        # With no count, each is one person, which a cell of a census is not.
        if candidate.shape == POINT:
            return by_name("evacuees", word[0])
        return unclear(Text("No column of it is named like a count of people."))
    return None


def _of_raster(candidate: Candidate, town: Town) -> Finding:
    name = candidate.words
    if word := words.BLOCKAGE.search(name):
        return by_name("blockage", word[0])
    if word := words.PEOPLE.search(name):
        return by_name("evacuees", word[0])
    if word := words.OTHER_SCALES.search(name):
        return _other_scale(word[0])
    if word := words.WATER.search(name) or words.GROUND.search(name):
        return unclear(Text("Its name has '{word}' in it, which fits no role.", word=word[0]))
    try:
        cells = town.cells_under(candidate.path)
    except EvacgisError as error:
        return unclear(error.text)
    if len(cells) == 0:
        return unclear(Text("It has no values under the roads."))
    values = Text(
        "Under the roads, its values go from {least:g} to {most:g}.",
        least=cells.min(),
        most=cells.max(),
    )
    if word := words.SHAKING.search(name):
        if not 1 < cells.max() <= MAX_INTENSITY:
            return unclear(sentences(values, Text("That is no JMA intensity.")))
        reason = sentences(by_name("intensity", word[0]).reason, values)
        return Finding("intensity", reason, shaking.states_its_scale(name))
    is_fraction = cells.min() >= 0 and cells.max() <= 1
    if is_fraction and (word := words.RISK.search(name) or re.fullmatch("p", name)):
        return Finding("blockage", sentences(by_name("blockage", word[0]).reason, values), False)
    return unclear(sentences(Text("Its name does not say what it holds."), values))


def _nothing_fits(candidate: Candidate) -> Finding:
    if chances := shaking.chances_of_shaking(candidate.table):
        return unclear(shaking.not_blockage(chances))
    shapes = {
        POINT: Text("Nothing shows what its points are."),
        LINE: Text("Its lines are not the roads, and have no probabilities."),
        POLYGON: Text("Nothing shows what its polygons are."),
        None: Text("It has no shapes, coordinates or probabilities."),
    }
    held = candidate.table.columns if candidate.table else []
    listed = Text("Its columns are: {columns}.", columns=some(held, 8)) if held else None
    return unclear(sentences(shapes[candidate.shape], listed))
