"""Writing a first scenario, with comments."""

import json
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, get_args

from evacgis.core.errors import EvacgisError
from evacgis.core.text import Text
from evacgis.outputs.files.publish import write_new_file
from evacgis.scenario.overrides import with_overrides
from evacgis.scenario.reading import read_scenario
from evacgis.scenario.running import check
from evacgis.scenario.survey import ROLES, Proposal, survey
from evacgis.scenario.writing import relative_path
from evacgis.settings import DEFAULT_COUNT, POLICIES, Communication, Guidance, Mode, Scenario
from evacgis.settings.validation import section_at

_HEADER = (
    Text("A scenario for evacgis. Paths are relative to this file."),
    Text("A line that starts with # shows a default: remove the # to change it."),
)


def _others(choices: Iterable[str], default: str) -> Text:
    return Text("or {choices}", choices=[f'"{choice}"' for choice in choices if choice != default])


# The defaults worth showing, by section.
_SHOWN: dict[str, dict[str, Text | None]] = {
    "roads": {
        "snap_m": Text("close gaps up to this wide"),
        "split_crossings": Text("true if lines cross at junctions with no vertex"),
    },
    "blockage": {"default": Text("for roads that no layer covers")},
    "refuges": {"max_distance_m": Text("leave out refuges farther from any road")},
    "evacuees": {"count": Text("people drawn in each run"), "speed_kmh": None},
    "guidance": {
        "policy": _others(POLICIES, Guidance().policy),
        "risk_weight_m": Text('for risk-weighted; or "auto"'),
        "k": Text('for k-shortest; or "auto"'),
    },
    "communication": {
        "mode": _others(get_args(Mode), Communication().mode),
        "range_m": Text("from phone to phone"),
    },
    "simulation": {
        "runs": None,
        "seed": None,
        "duration_s": None,
        "detection": _others(["instant"], ""),
    },
}


class Written(NamedTuple):
    """A scenario file that has just been written."""

    path: Path
    text: str
    has_refuges: bool


def write_scenario(files: list[Path], overrides: Mapping[str, object], out: Path) -> Written:
    """Write a scenario for the files, having tried it."""
    path = out if out.suffix.lower() == ".toml" else out / "scenario.toml"
    if path.exists():
        raise EvacgisError(
            Text("{file} exists already. Choose another name, with --out NAME.toml.", file=path)
        )
    given = with_overrides({}, overrides)
    by_role = {role: given[role]["path"] for role in ROLES if "path" in given.get(role, {})}
    if not files and not by_role:
        raise EvacgisError(
            Text("No files are given. List them, as in: evacgis init roads.shp refuges.csv")
        )
    proposals = survey(files, by_role, given)
    proposals.append(_guidance(given.get("guidance", {})))
    placed = {proposal.role for proposal in proposals}
    proposals += [Proposal(name, given.get(name, {})) for name in _SHOWN if name not in placed]
    proposals.sort(key=lambda proposal: list(_SHOWN).index(proposal.role))

    sections = given | {p.role: p.values for p in proposals if p.values}
    sections["blockage"] = [p.values for p in proposals if p.role == "blockage"]
    check(read_scenario(sections, {}), None)
    several = len(sections["blockage"]) > 1
    text = "".join(f"# {line}\n" for line in _HEADER)
    text += "".join(_section(proposal, path.parent, several=several) for proposal in proposals)
    write_new_file(path, text)
    return Written(path, text, has_refuges="refuges" in placed)


def _guidance(given: dict[str, Any]) -> Proposal:
    """Propose risk-weighted, unless the user has named a policy or a k."""
    if {"policy", "k"} & set(given):
        return Proposal("guidance", given)
    reason = Text("weighs all routes, where the k shortest may be near copies of one")
    return Proposal("guidance", {"policy": "risk-weighted", **given}, {"policy": reason})


def _section(proposal: Proposal, folder: Path, *, several: bool) -> str:
    role = proposal.role
    values = proposal.values
    if role == "refuges" and not values:
        example = _line("path", '"refuges.csv"', Text("needed to simulate"))
        return f"\n# [refuges]\n# {example}\n"
    lines = [f"\n[[{role}]]" if several and role == "blockage" else f"\n[{role}]"]
    lines += [
        _line(key, _toml(value, folder), proposal.remarks.get(key)) for key, value in values.items()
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


def _line(key: str, value: str, remark: Text | None) -> str:
    return f"{key} = {value}" + (f"  # {_one_line(remark)}" if remark else "")


def _one_line(text: Text) -> str:
    return re.sub(r"[\x00-\x1f\x7f]+", " ", str(text))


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
