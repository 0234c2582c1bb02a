"""Giving each file its role: by the user's word, by evidence, by asking, or not at all."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from evacgis.blockage.estimate.japan import is_in_japan
from evacgis.core.errors import EvacgisError, warn
from evacgis.core.journal import Journal
from evacgis.core.text import Text, sentences, some
from evacgis.readers.formats.citygml.documents import is_citygml
from evacgis.readers.formats.osm import is_osm_file
from evacgis.readers.formats.raster import is_raster
from evacgis.readers.formats.shakemap import is_shakemap
from evacgis.readers.sources import LINE, locate
from evacgis.scenario.proposing import columns, words
from evacgis.scenario.proposing.asking import Ask, Question
from evacgis.scenario.proposing.candidates import (
    NO_SECTION,
    SECTIONS,
    SHAPES,
    Candidate,
    read_as,
    read_listed,
)
from evacgis.scenario.proposing.casting import Casting, Placed
from evacgis.scenario.proposing.evidence import findings_for, holds_buildings, osm_buildings
from evacgis.scenario.proposing.findings import ROLES, Finding
from evacgis.scenario.proposing.refuge_evidence import like_zones
from evacgis.scenario.proposing.road_evidence import evidence_of_roads, likeliest_roads
from evacgis.scenario.proposing.town import Town
from evacgis.settings import Layer
from evacgis.settings.validation import parse

_NONE = "none"
_YOUR_WORD = Text("You said so.")


def cast(files: list[Path], settings: dict[str, dict[str, Any]], ask: Ask) -> Casting:
    """Give the `files` their roles, beside those whose role's `settings` name them."""
    casting = Casting(settings, ask)
    named = {role: own["path"] for role, own in settings.items() if "path" in own}
    named = {role: parse(Layer, {"path": path}).path for role, path in named.items()}
    for role, path in named.items():
        _place_named(casting, role, path)
    listed = read_listed(files, list(named.values()))
    if not casting.of("roads"):
        _place_roads(casting, listed)
    town = _town(casting)
    casting.is_in_japan = is_in_japan(town.roads.frame.geometry)
    for placed in casting.of("refuges"):
        if doubt := like_zones(placed.candidate, town):
            warn(Text("{file}: {problem}", file=placed.candidate.name, problem=doubt))
    listed = [candidate for candidate in listed if not casting.has(candidate)]
    found = {candidate: findings_for(candidate, town, settings) for candidate in listed}
    _place_the_sure(casting, found)
    for candidate, findings in found.items():
        if not casting.has(candidate):
            _settle(casting, candidate, findings[0], _rivals(candidate, found))
    _settle_the_estimate(casting, town)
    return casting


def _place_named(casting: Casting, role: str, path: Path) -> None:
    candidate = Candidate(path)
    settings = casting.settings
    if role == "blockage" and not ("column" in settings[role] or "path" in settings["buildings"]):
        # As for `run`, --blockage may give the buildings of an estimate.
        candidate = read_as(candidate, role, settings[role])
        is_estimated = bool(settings["buildings"] or settings["intensity"])
        if holds_buildings(candidate, is_estimated=is_estimated):
            keys = [key for key in settings[role] if key in Layer.model_fields]
            settings["buildings"] |= {key: settings[role].pop(key) for key in keys}
            role = "buildings"
    casting.place(candidate, Finding(role, _YOUR_WORD))


def _place_roads(casting: Casting, listed: list[Candidate]) -> None:
    lines = [candidate for candidate in listed if candidate.shape == LINE]
    if not lines:
        faults = [_fault_of(candidate) for candidate in listed if candidate.fault]
        problem = Text("None of the files holds roads. Name the road layer with --roads.")
        raise EvacgisError(sentences(problem, *faults[:1]))
    best = likeliest_roads(lines, casting.settings["roads"].get("layer"))
    if len(best) > 1:
        casting.place(_choose(casting, best, "roads"), Finding("roads", _YOUR_WORD))
        return
    finding = evidence_of_roads(best[0], len(lines))
    if finding.role is None:
        problem = Text(
            "None of the files holds roads: the lines of {file} seem to be something else.",
            file=best[0].name,
        )
        remedy = Text("Name the road layer with --roads.")
        raise EvacgisError(sentences(problem, finding.reason, remedy))
    casting.place(best[0], finding)


def _town(casting: Casting) -> Town:
    roads = casting.of("roads")[0].candidate
    if roads.table is None:
        raise EvacgisError(
            Text("{file} holds no lines. Name the road layer with --roads.", file=roads.name)
        )
    keys = {key: own for key, own in casting.settings["roads"].items() if key in Layer.model_fields}
    return Town(locate(roads.table, parse(Layer, keys), "roads", [LINE], Journal()))


def _place_the_sure(casting: Casting, found: Mapping[Candidate, list[Finding]]) -> None:
    for role in ROLES:
        claims = {
            candidate: finding
            for candidate, findings in found.items()
            for finding in findings
            if finding.role == role and finding.sure
        }
        if role != "blockage" and casting.of(role):
            continue
        if role != "blockage" and len(claims) > 1:
            casting.place(_choose(casting, list(claims), role), Finding(role, _YOUR_WORD))
            continue
        for candidate, finding in claims.items():
            casting.place(candidate, finding)


def _choose(casting: Casting, rivals: list[Candidate], role: str) -> Candidate:
    """Ask which of several files has a role. To pick one unasked would drop part of the town."""
    if all(is_citygml(rival.path) for rival in rivals):
        raise EvacgisError(
            Text(
                "{files} are each a part of the town's CityGML. Give their folder or zip instead.",
                files=some(rival.name for rival in rivals),
            )
        )
    answers = {str(number): rival.name for number, rival in enumerate(rivals)}
    answer = casting.ask(
        Question(Text("Which file holds {role}?", role=ROLES[role]), answers, None)
    )
    if answer is None:
        raise EvacgisError(
            Text(
                "Each of {files} could be {role}, of which a scenario has one layer. Merge them, "
                "or say which with --{flag}; and for a layer in a file, add --set {section}.layer.",
                files=some(rival.name for rival in rivals),
                role=ROLES[role],
                flag=role,
                section=SECTIONS[role],
            )
        )
    return rivals[int(answer)]


def _rivals(candidate: Candidate, found: Mapping[Candidate, list[Finding]]) -> list[Candidate]:
    role = found[candidate][0].role
    return [other for other in found if other is not candidate and found[other][0].role == role]


def _settle(
    casting: Casting, candidate: Candidate, finding: Finding, rivals: list[Candidate]
) -> None:
    """Deal with a file whose evidence is weak or missing, or whose role another has."""
    if candidate.fault and not finding.role:
        _settle_unread(casting, candidate)
        return
    holders = casting.of(str(finding.role))
    if holders and finding.sure:
        taken = Text(
            "It could be {role}, but {other} is.",
            role=ROLES[holders[0].role],
            other=holders[0].candidate.name,
        )
        casting.leave_out(candidate, taken)
        return
    open_roles = [role for role in ROLES if _could_take(casting, candidate, role)]
    if finding.role == "blockage":  # there may be several, but no guess may displace an estimate
        is_contested = bool(casting.of("buildings") or casting.of("intensity"))
    else:
        is_contested = bool(rivals)
    guess = finding.role if finding.role in open_roles and not is_contested else None
    answer = _ask_role(casting, candidate, finding, open_roles, guess)
    if answer in ROLES:
        casting.place(candidate, Finding(answer, _YOUR_WORD))
    elif answer == _NONE:
        casting.leave_out(candidate, _YOUR_WORD)
    elif guess:
        casting.place(candidate, finding)
    else:
        maybe = Text("It may be {role}.", role=ROLES[finding.role]) if finding.role else None
        flags = [f"--{role}" for role in open_roles]
        remedy = Text("To use it, give it with one of: {flags}.", flags=flags) if flags else None
        casting.leave_out(candidate, maybe, finding.reason, remedy)


def _ask_role(
    casting: Casting, candidate: Candidate, finding: Finding, roles: list[str], guess: str | None
) -> str | None:
    if not roles:
        return None
    text = sentences(Text("What does {file} hold?", file=candidate.name), finding.reason)
    answers = {role: ROLES[role] for role in roles} | {_NONE: Text("none of these: leave it out")}
    return casting.ask(Question(text, answers, guess or _NONE))


def _could_take(casting: Casting, candidate: Candidate, role: str) -> bool:
    if role != "blockage" and casting.of(role):
        return False
    if is_raster(candidate.path):
        return role in ("blockage", "intensity", "evacuees")
    if is_shakemap(candidate.path):
        return role == "intensity"
    if is_osm_file(candidate.path):
        return role in ("buildings", "refuges")
    if candidate.shape is None:  # its coordinates may be in columns that only the user knows
        return role in ("blockage", "refuges", "evacuees")
    return candidate.shape in SHAPES[role]


def _settle_unread(casting: Casting, candidate: Candidate) -> None:
    """Refuse a faulty file that is plainly needed. A stray one, as from `init *`, is no fault."""
    needed = (words.BLOCKAGE, words.REFUGES, words.PEOPLE, words.BUILDINGS, words.SHAKING)
    is_needed = any(word.search(candidate.words) for word in needed)
    if is_needed and candidate.layer is None:
        raise EvacgisError(_fault_of(candidate))
    casting.leave_out(candidate, _fault_of(candidate))


def _fault_of(candidate: Candidate) -> Text:
    remedy = Text(
        "SECTION stands for the file's role: give the file with a flag such as --roads or "
        "--refuges, and the key with --set."
    )
    return sentences(candidate.fault, remedy if NO_SECTION in str(candidate.fault) else None)


def _settle_the_estimate(casting: Casting, town: Town) -> None:
    """Keep buildings and intensity only where there are no probabilities, or the user asks."""
    roads = casting.of("roads")[0].candidate
    own = casting.settings["blockage"]
    inputs = casting.of("buildings") + casting.of("intensity")
    is_asked_for = any(casting.settings[role] for role in ("buildings", "intensity"))
    is_asked_for |= any(placed.reason == _YOUR_WORD for placed in inputs)
    has_probabilities = casting.of("blockage") or "column" in own
    if not is_asked_for and (has_probabilities or columns.probabilities(roads.table)):
        for placed in inputs:
            casting.placed.remove(placed)
            reason = Text(
                "It holds {role}, but an estimate on top of your probabilities could count the "
                "same collapses twice. To add one, give it with --{flag}.",
                role=ROLES[placed.role],
                flag=placed.role,
            )
            casting.leave_out(placed.candidate, reason)
        return
    is_wanted = is_asked_for or inputs or "default" not in own
    has_no_use = casting.of("buildings") or "damage_rate" in casting.settings["buildings"]
    may_have_them = is_wanted and not has_no_use and is_osm_file(roads.path)
    finding = osm_buildings(roads, town) if may_have_them else None
    if finding and (finding.sure or casting.settings["buildings"].get("estimate") == "buildings"):
        casting.placed.append(Placed(roads, "buildings", finding.reason))
    elif finding:
        problem = Text("{file} has too few buildings to estimate from.", file=roads.name)
        warn(sentences(problem, finding.reason))
