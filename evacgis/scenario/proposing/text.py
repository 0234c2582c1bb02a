"""Proposed sections to a scenario's text, with comments."""

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, get_args

from evacgis.core.text import Text
from evacgis.scenario.proposing.sections import Proposal
from evacgis.scenario.writing import relative_path
from evacgis.settings import DEFAULT_COUNT, POLICIES, Communication, Guidance, Mode, Scenario
from evacgis.settings.validation import section_at

_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_HEADER = (
    Text("A scenario for evacgis. Paths are relative to this file."),
    Text("A line that starts with # shows a default: remove the # to change it."),
)


def _others(choices: Iterable[str], default: str) -> Text:
    return Text("or {choices}", choices=[f'"{choice}"' for choice in choices if choice != default])


# The defaults worth showing, by section.
SHOWN: dict[str, dict[str, Text | None]] = {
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


def scenario_text(proposals: list[Proposal], left_out: list[Text], folder: Path) -> str:
    """Return the text of a scenario that is to be kept in `folder`."""
    names = [proposal.section for proposal in proposals]
    text = "".join(f"# {one_line(line)}\n" for line in (*_HEADER, *left_out))
    return text + "".join(
        _section(proposal, folder, several=names.count(proposal.section) > 1)
        for proposal in proposals
    )


def one_line(text: Text) -> str:
    """Return a sentence with nothing in it that ends a comment, or that a terminal obeys."""
    return _CONTROLS.sub(" ", str(text))


def _section(proposal: Proposal, folder: Path, *, several: bool) -> str:
    name = proposal.section
    values = proposal.values
    if name == "refuges" and not values:
        example = _line("path", '"refuges.csv"', Text("needed to simulate"))
        return f"\n# [refuges]\n# {example}\n"
    lines = [f"\n[[{name}]]" if several else f"\n[{name}]"]
    lines += [f"# {one_line(account)}" for account in proposal.accounts]
    lines += [
        _line(key, _toml(value, folder), proposal.remarks.get(key)) for key, value in values.items()
    ]
    lines += [f"# {one_line(hint)}" for hint in proposal.hints]
    for key, remark in SHOWN.get(name, {}).items():
        if key not in values:
            default = section_at(Scenario, name).model_fields[key].default
            default = DEFAULT_COUNT if key == "count" else default
            lines.append("# " + _line(key, _toml(default, folder), remark))
    return "\n".join(lines) + "\n"


def _line(key: str, value: str, remark: Text | None) -> str:
    return f"{key} = {value}" + (f"  # {one_line(remark)}" if remark else "")


def _toml(value: Any, folder: Path) -> str:
    """Write a value on one line. JSON's strings, numbers and truth values are TOML's too."""
    if isinstance(value, dict):
        pairs = (f"{_key(key, folder)} = {_toml(item, folder)}" for key, item in value.items())
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(_toml(item, folder) for item in value) + "]"
    plain = relative_path(value, folder) if isinstance(value, Path) else value
    text = json.dumps(plain, ensure_ascii=False)
    return _CONTROLS.sub(lambda control: f"\\u{ord(control[0]):04x}", text)


def _key(key: str, folder: Path) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _toml(key, folder)
