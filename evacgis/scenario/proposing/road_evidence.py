"""Which layer of lines is the roads."""

from evacgis.core.text import Text
from evacgis.readers.walkable import has_osm_tags
from evacgis.scenario.proposing import columns, words
from evacgis.scenario.proposing.candidates import Candidate
from evacgis.scenario.proposing.findings import Finding, by_name, unclear

_OTHER_ROLES = (words.BLOCKAGE, words.RISK, words.DAMAGE, words.BUILDINGS, words.REFUGES)


def likeliest_roads(lines: list[Candidate], layer: str | None) -> list[Candidate]:
    """Return the layers that look most like roads. `layer` is the user's roads.layer."""
    if len(lines) == 1:
        return lines
    ranks = [_signs_against(candidate, layer) for candidate in lines]
    return [candidate for candidate, rank in zip(lines, ranks, strict=True) if rank == min(ranks)]


def _signs_against(candidate: Candidate, layer: str | None) -> tuple[bool, ...]:
    """Return what speaks against a layer's being the roads, the weightiest first."""
    name = candidate.words
    table = candidate.table
    has_tags = bool(table and has_osm_tags(table))
    is_named = bool(words.ROADS.search(name))
    return (
        layer is not None and candidate.layer != layer,
        bool(words.OTHER_LINES.search(name)) and not (has_tags or is_named),
        any(word.search(name) for word in _OTHER_ROLES),
        not (has_tags or is_named or words.LINES.search(name)),
        bool(columns.probabilities(table)),
        not is_named and bool(columns.fractions(table)),
    )


def evidence_of_roads(candidate: Candidate, layers_of_lines: int) -> Finding:
    """Say why the likeliest layer is the roads, or why even it is not."""
    if candidate.table and has_osm_tags(candidate.table):
        return Finding("roads", Text("Its lines have OpenStreetMap's highway tags."))
    name = candidate.words
    if not words.ROADS.search(name) and (word := words.OTHER_LINES.search(name)):
        return unclear(by_name("roads", word[0]).reason)
    if word := words.ROADS.search(name) or words.LINES.search(name):
        reason = Text("It holds lines, and its name has '{word}' in it.", word=word[0])
        return Finding("roads", reason)
    if layers_of_lines == 1:
        return Finding("roads", Text("It is the only layer of lines."))
    return Finding("roads", Text("It holds lines, and the other lines look less like roads."))
