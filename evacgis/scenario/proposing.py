"""Writing a first scenario, with comments."""

import json
import re
from pathlib import Path
from typing import Any

from evacgis.core.errors import EvacgisError
from evacgis.outputs.files.publish import explained
from evacgis.scenario.reading import load, nested
from evacgis.scenario.running import prepare
from evacgis.scenario.survey import ROLES, Proposal, survey
from evacgis.scenario.writing import relative_path
from evacgis.settings import DEFAULT_COUNT, Scenario
from evacgis.settings.validation import section_at

_HEADER = """\
# A scenario for evacgis. Paths are relative to this file.
# A line that starts with # shows a default: remove the # to change it.
"""
# The defaults worth showing, by section.
_SHOWN = {
    "roads": {
        "snap_m": "close gaps up to this wide",
        "split_crossings": "true if lines cross at junctions with no vertex",
    },
    "blockage": {"default": "for roads that no layer covers"},
    "refuges": {"max_distance_m": "leave out refuges farther from any road"},
    "evacuees": {"count": "people drawn in each run", "speed_kmh": ""},
    "guidance": {"policy": 'or "shortest", "risk-weighted", "bounded-detour"', "k": 'or "auto"'},
    "communication": {"mode": 'or "mobile", "offline", "ideal"', "range_m": "from phone to phone"},
    "simulation": {"runs": "", "seed": "", "duration_s": "", "detection": 'or "instant"'},
}


def write_scenario(
    files: list[Path], overrides: dict[str, Any], out: Path
) -> tuple[Path, str, bool]:
    """Write a scenario for the files, having tried it.

    Return its path, its text, and whether it has the refuges that a run needs.
    """
    path = out if out.suffix.lower() == ".toml" else out / "scenario.toml"
    if path.exists():
        raise EvacgisError(f"{path} exists already. Choose another name, with --out NAME.toml.")
    given = nested({}, overrides)
    by_role = {role: given[role]["path"] for role in ROLES if "path" in given.get(role, {})}
    if not files and not by_role:
        raise EvacgisError(
            "No files are given. List them, as in: evacgis init roads.shp refuges.csv"
        )
    proposals = survey(files, by_role, given)
    placed = {proposal.role for proposal in proposals}
    proposals += [Proposal(name, given.get(name, {})) for name in _SHOWN if name not in placed]
    proposals.sort(key=lambda proposal: list(_SHOWN).index(proposal.role))

    sections = given | {p.role: p.values for p in proposals if p.values}
    sections["blockage"] = [p.values for p in proposals if p.role == "blockage"]
    prepare(load(sections, {}).scenario)
    several = len(sections["blockage"]) > 1
    text = _HEADER + "".join(
        _section(proposal, path.parent, several=several) for proposal in proposals
    )
    with explained(path.parent):
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    return path, text, "refuges" in placed


def _section(proposal: Proposal, folder: Path, *, several: bool) -> str:
    role, values = proposal.role, proposal.values
    if role == "refuges" and not values:
        return '\n# [refuges]\n# path = "refuges.csv"  # needed to simulate\n'
    lines = [f"\n[[{role}]]" if several and role == "blockage" else f"\n[{role}]"]
    lines += [
        _line(key, _toml(value, folder), proposal.remarks.get(key, ""))
        for key, value in values.items()
    ]
    lines += [
        f"# {_one_line(remark)}" for key, remark in proposal.remarks.items() if key.startswith("#")
    ]
    defaults = section_at(Scenario, role).model_fields
    for key, remark in _SHOWN[role].items():
        if key not in values:
            default = DEFAULT_COUNT if key == "count" else defaults[key].default
            lines.append("# " + _line(key, _toml(default, folder), remark))
    return "\n".join(lines) + "\n"


def _line(key: str, value: str, remark: str) -> str:
    return f"{key} = {value}" + (f"  # {_one_line(remark)}" if remark else "")


def _one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f]+", " ", text)


def _toml(value: Any, folder: Path) -> str:
    """Write a value on one line. JSON's strings, numbers and truth values are TOML's too."""
    if isinstance(value, dict):
        pairs = (f"{_toml(key, folder)} = {_toml(item, folder)}" for key, item in value.items())
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(_toml(item, folder) for item in value) + "]"
    return json.dumps(
        relative_path(value, folder) if isinstance(value, Path) else value, ensure_ascii=False
    )
