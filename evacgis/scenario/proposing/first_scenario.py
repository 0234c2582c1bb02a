"""Writing a first scenario, having tried it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from evacgis.core.errors import EvacgisError
from evacgis.core.text import Text
from evacgis.outputs.files.publish import write_new_file
from evacgis.scenario.overrides import with_overrides
from evacgis.scenario.proposing.asking import Ask, no_one
from evacgis.scenario.proposing.blockage import propose_blockage
from evacgis.scenario.proposing.casting import Casting
from evacgis.scenario.proposing.roles import cast
from evacgis.scenario.proposing.sections import (
    Proposal,
    propose_evacuees,
    propose_refuges,
    propose_roads,
)
from evacgis.scenario.proposing.text import SHOWN, one_line, scenario_text
from evacgis.scenario.proposing.users_settings import by_role
from evacgis.scenario.reading import read_scenario
from evacgis.scenario.running import check

_PROPOSERS = {"roads": propose_roads, "refuges": propose_refuges, "evacuees": propose_evacuees}


class Written(NamedTuple):
    """A scenario file that has just been written."""

    path: Path
    text: str
    accounts: list[str]  # what each file was taken for and why, and what each filter keeps
    has_refuges: bool


def write_scenario(
    files: list[Path],
    overrides: Mapping[str, object],
    out: Path,
    *,
    buildings: str | None = None,
    intensity: str | None = None,
    ask: Ask = no_one,
) -> Written:
    """Write a scenario for the files, having tried it."""
    path = out if out.suffix.lower() == ".toml" else out / "scenario.toml"
    if path.exists():
        raise EvacgisError(
            Text("{file} exists already. Choose another name, with --out NAME.toml.", file=path)
        )
    given = with_overrides({}, overrides)
    settings = by_role(given, buildings, intensity)
    if not files and not any("path" in own for own in settings.values()):
        raise EvacgisError(
            Text("No files are given. List them, as in: evacgis init roads.shp refuges.csv")
        )
    casting = cast(files, settings, ask)
    proposals = _proposals(casting, given)
    sections: dict[str, Any] = {one.section: one.values for one in proposals if one.values}
    sections["blockage"] = [one.values for one in proposals if one.section == "blockage"]
    check(read_scenario(sections, {}), None)
    text = scenario_text(proposals, casting.left_out, path.parent)
    write_new_file(path, text)
    accounts = [account for proposal in proposals for account in proposal.accounts]
    return Written(path, text, list(map(one_line, accounts)), bool(casting.of("refuges")))


def _proposals(casting: Casting, given: Mapping[str, Any]) -> list[Proposal]:
    """Return every section that is worth showing, or that the user has set, in order."""
    proposals = []
    for name in dict.fromkeys([*SHOWN, *given]):
        if name == "blockage":
            proposals += propose_blockage(casting)
        elif name == "guidance":
            proposals.append(_guidance(given.get(name, {})))
        elif name in _PROPOSERS and casting.of(name):
            proposals.append(_PROPOSERS[name](casting.of(name)[0], casting.settings[name]))
        else:
            proposals.append(Proposal(name, given.get(name, {})))
    return proposals


def _guidance(given: dict[str, Any]) -> Proposal:
    """Propose risk-weighted, unless the user has named a policy or a k."""
    if {"policy", "k"} & set(given):
        return Proposal("guidance", given)
    reason = Text("weighs all routes, where the k shortest may be near copies of one")
    return Proposal("guidance", {"policy": "risk-weighted", **given}, {"policy": reason})
