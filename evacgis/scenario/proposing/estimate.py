"""The [blockage] section of an estimate, with curves and shaking that suit the town's country."""

from collections.abc import Mapping
from typing import Any

from evacgis.core.errors import EvacgisError, warn
from evacgis.core.text import Text, sentences, some
from evacgis.readers.formats.raster import is_raster
from evacgis.scenario.proposing import shaking
from evacgis.scenario.proposing.asking import Ask, Question
from evacgis.scenario.proposing.casting import Casting, Placed
from evacgis.scenario.proposing.sections import Proposal, could_also_be, section_for
from evacgis.settings import JMA_CLASSES
from evacgis.settings.intensity import class_on

ASSUMED_INTENSITY = "6+"
ASSUMED_MMI = "IX"
_DAMAGING_MMI = ("VII", "VIII", "IX", "X")


def propose_estimate(casting: Casting, shared: Mapping[str, Any]) -> Proposal | None:
    """Return an estimate, with the `shared` settings if no other section has taken them.

    Return None where the only method that the files allow does not suit the town.
    """
    settings = {**shared, **casting.settings["buildings"]}
    buildings = casting.of("buildings")
    has_method = buildings or {"estimate", "damage_rate", "collapsed_column"} & set(settings)
    if not has_method and not casting.is_in_japan:
        _leave_out_abroad(casting)
        return None
    if buildings:
        proposal = section_for(buildings[0], settings)
        if buildings[0].candidate is casting.of("roads")[0].candidate:
            del proposal.values["path"]  # an estimate takes the roads' own buildings by itself
    else:
        proposal = Proposal("blockage", settings)
    if buildings and "damage_rate" not in settings and settings.get("estimate") != "width":
        proposal.propose("estimate", "buildings", Text("a screening estimate: docs/estimating.md"))
    else:
        proposal.propose("estimate", "width", Text("by the roads' widths: docs/estimating.md"))
    is_abroad = proposal.values["estimate"] == "buildings" and not casting.is_in_japan
    if is_abroad:
        remark = Text("CHECK: the town is not in Japan; set mix and code_years too")
        proposal.propose("fragility", "hazus", remark)
    if intensity := casting.of("intensity"):
        _propose_shaking(proposal, intensity[0], casting.settings["intensity"])
    elif casting.settings["intensity"]:
        raise EvacgisError(
            Text(
                "blockage.intensity.{key} is set, but no file holds intensities. Give one with "
                "--intensity.",
                key=min(casting.settings["intensity"]),
            )
        )
    elif not {"intensity", "damage_rate", "collapsed_column"} & set(settings):
        _assume_shaking(proposal, casting.ask, is_abroad=is_abroad)
    elif class_on("mmi", str(settings.get("intensity"))):
        proposal.propose("intensity_scale", "mmi")
    return proposal


def _propose_shaking(proposal: Proposal, placed: Placed, settings: Mapping[str, Any]) -> None:
    layer = section_for(placed, settings)
    table = placed.candidate.table
    found = shaking.intensities(table)
    if table and not found and "column" not in settings:
        chances = shaking.chances_of_shaking(table)
        problem = Text(
            "No column of {file} looks like an intensity. Name it with --set "
            "blockage.intensity.column=NAME, from: {columns}.",
            file=table.name,
            columns=some(table.columns, 30),
        )
        raise EvacgisError(sentences(problem, shaking.not_blockage(chances) if chances else None))
    if found:
        layer.propose("column", found[0], could_also_be(found[0], found))
    if "column" in layer.values:
        layer.accounts.append(shaking.meaning(str(layer.values["column"])))
    if chances := shaking.chances_of_shaking(table):
        layer.accounts.append(sentences(shaking.not_blockage(chances), Text("It is not used.")))
    remark = layer.remarks.get("path") or layer.remarks.get("column")
    proposal.propose("intensity", layer.values, remark)
    path = placed.candidate.path
    name = path.name if is_raster(path) else str(layer.values.get("column", ""))
    remark = Text("CHECK: by its name; PGA must be in g, and PGV in cm/s")
    proposal.propose("intensity_scale", shaking.other_scale(name), remark)
    proposal.accounts += layer.accounts


def _assume_shaking(proposal: Proposal, ask: Ask, *, is_abroad: bool) -> None:
    scale = proposal.values.get("intensity_scale", "mmi" if is_abroad else "jma")
    if scale == "jma":
        _assume_jma(proposal, ask)
    elif scale == "mmi":
        _assume_mmi(proposal, ask)
    else:
        raise EvacgisError(
            Text("blockage.intensity_scale is set, but no shaking. Give it with --intensity.")
        )


def _assume_jma(proposal: Proposal, ask: Ask) -> None:
    text = Text("How hard does the ground shake, on the scale of Japan's Meteorological Agency?")
    answers = {name: Text("intensity {name}", name=name) for name in JMA_CLASSES}
    if answer := ask(Question(text, answers, ASSUMED_INTENSITY)):
        proposal.propose("intensity", answer)
        return
    proposal.propose("intensity", ASSUMED_INTENSITY, Text("CHECK: assumed, as no file gives it"))
    warn(
        Text(
            "No file gives the shaking, so the estimate assumes a JMA intensity of {intensity} "
            "everywhere. Give your own with --intensity, or change blockage.intensity.",
            intensity=ASSUMED_INTENSITY,
        )
    )


def _assume_mmi(proposal: Proposal, ask: Ask) -> None:
    text = Text("How hard does the ground shake, on the Modified Mercalli scale?")
    answers = {name: Text("intensity {name}", name=name) for name in _DAMAGING_MMI}
    answer = ask(Question(text, answers, ASSUMED_MMI))
    remark = None if answer else Text("CHECK: assumed, as no file gives it")
    proposal.propose("intensity", answer or ASSUMED_MMI, remark)
    proposal.propose("intensity_scale", "mmi")
    if not answer:
        warn(
            Text(
                "No file gives the shaking, so the estimate assumes a Modified Mercalli intensity "
                "of {intensity} everywhere. Give your own with --intensity, or change "
                "blockage.intensity.",
                intensity=ASSUMED_MMI,
            )
        )


def _leave_out_abroad(casting: Casting) -> None:
    reason = Text(
        "No buildings were found, and the estimate from road widths is for Japanese wooden "
        "districts. Give the town's buildings with --buildings; or, to use it even so, add --set "
        "blockage.estimate=width."
    )
    if not casting.of("intensity"):
        raise EvacgisError(reason)
    casting.leave_out(casting.of("intensity")[0].candidate, reason)
