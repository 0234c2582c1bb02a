"""Looking at a user's files, and proposing the settings that will read them."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text, sentences, some, tr
from evacgis.readers.coordinates import has_coordinates, has_shapes, with_geometry
from evacgis.readers.files import note_file
from evacgis.readers.formats.osm import is_osm_file
from evacgis.readers.formats.raster import is_raster
from evacgis.readers.numbers import to_numbers
from evacgis.readers.sources import LINE, POINT, POLYGON, read_table
from evacgis.readers.table import Table, fold, key_of, plain
from evacgis.readers.walkable import has_osm_tags
from evacgis.settings import DEFAULT_COUNT, Layer
from evacgis.settings.validation import parse

ROLES = ("roads", "blockage", "refuges", "evacuees")
PLACEHOLDER_P = 0.05
_SHAPES = {"roads": [LINE], "blockage": [LINE, POLYGON]}
_PROBABILITY = re.compile(r"^p$|^pblock|blockage|^prob|prob$|閉塞|確率")
_PEOPLE = re.compile(r"^pop|people|persons|residents|人口")
_NAME = re.compile(r"name|nome|名称|施設.*名|避難所名")
_PLACE_NAME = re.compile(r"都道府県|市区?町村|city|pref|ward", re.IGNORECASE)
_ID = re.compile(r"id$|^id|番号$|コード$")
_LEVEL = re.compile(r"^level$|^zlev|^layer$|階層")
_QUAKE = re.compile(r"地震|earthquake")
_FILE_HINTS = {
    "blockage": re.compile(r"block|prob|hazard|閉塞|確率"),
    "refuges": re.compile(r"refuge|shelter|site|避難(?!者)"),
    "evacuees": re.compile(r"pop|home|origin|evacuee|人口|避難者"),
}


@dataclass
class Proposal:
    """One section's settings, with a remark for each that needs one."""

    role: str
    values: dict[str, Any]
    remarks: dict[str, Text] = field(default_factory=dict)
    table: Table | None = None

    def propose(self, key: str, value: Any, remark: Text | None = None) -> None:
        """Set a key, unless there is nothing to set it to."""
        if value is not None:
            self.values[key] = value
            if remark:
                self.remarks[key] = remark


def survey(files: list[Path], by_role: dict[str, Path], given: dict[str, Any]) -> list[Proposal]:
    """Return a scenario's sections. `given` holds the user's own settings, by section."""
    found = [_read(path, role, given.get(role, {})) for role, path in by_role.items()]
    unplaced = [_read(path, "", {}) for path in files]
    # Files that look like roads and nothing else get the first claim to be the roads.
    for proposal in sorted(
        unplaced, key=lambda p: (_hinted(p) is not None, _probability(p.table) is not None)
    ):
        proposal.role = _role(proposal, [other.role for other in found])
        found.append(proposal)
    roads = next((proposal for proposal in found if proposal.role == "roads"), None)
    if roads is None:
        raise EvacgisError(Text("None of the files holds roads. Name the road layer with --roads."))
    if not any(proposal.role == "blockage" for proposal in found):
        found.append(Proposal("blockage", {}))
    for proposal in found:
        proposal.values |= given.get(proposal.role, {})
        own = dict(proposal.values)
        _PROPOSERS[proposal.role](proposal, roads)
        proposal.values |= own
    return sorted(found, key=lambda proposal: ROLES.index(proposal.role))


def _read(path: Path, role: str, settings: dict[str, Any]) -> Proposal:
    proposal = Proposal(role, {"path": path.absolute()})
    if is_raster(path):
        note_file(path, "blockage", Journal())
        return proposal
    spec = parse(
        Layer, {k: v for k, v in settings.items() if k in Layer.model_fields} | {"path": path}
    )
    shapes = _SHAPES.get(role, [POINT, POLYGON]) if role else [LINE]
    try:
        proposal.table = read_table(spec, role or "SECTION", shapes, Journal())
    except EvacgisError as error:
        if role or "SECTION" not in str(error):
            raise
        remedy = Text(
            "SECTION stands for the file's role: give the file with --roads, --blockage or "
            "--refuges, and the key with --set."
        )
        raise EvacgisError(sentences(error.text, remedy)) from None
    return proposal


def _hinted(proposal: Proposal) -> str | None:
    name = fold(proposal.values["path"].stem)
    return next((role for role, hint in _FILE_HINTS.items() if hint.search(name)), None)


def _role(proposal: Proposal, taken: list[str]) -> str:
    table = proposal.table
    shape = None if table is None else _shape(table)
    if shape == LINE and "roads" not in taken:
        return "roads"
    if shape in (LINE, None) or (
        shape == POLYGON and (_probability(table) or _hinted(proposal) == "blockage")
    ):
        return "blockage"
    hint = _hinted(proposal)
    role = hint if hint in ("refuges", "evacuees") else "evacuees" if _people(table) else "refuges"
    if role in taken:
        raise EvacgisError(
            Text(
                "{file} looks like a second layer of {role}. Say what each file is, with --roads, "
                "--blockage, --refuges and --set evacuees.path=FILE.",
                file=proposal.values["path"].name,
                role=role,
            )
        )
    return role


def _shape(table: Table) -> int | None:
    """Return the commonest kind of shape, or None for a table with no places."""
    if not has_shapes(table):
        return POINT if has_coordinates(table) else None
    if "geometry" not in table.frame:
        table = with_geometry(table, Layer(), "", None, Journal())
    shapes = shapely.get_dimensions(table.frame.geometry.to_numpy())
    return int(np.bincount(shapes[shapes >= 0], minlength=1).argmax())


def _named(table: Table | None, pattern: re.Pattern[str]) -> list[str]:
    return [column for column in table.columns if pattern.search(fold(column))] if table else []


def _numbers(table: Table, column: str) -> np.ndarray:
    """Return a column's numbers, or none if it holds anything else."""
    try:
        numbers = to_numbers(
            table, table.frame[column].map(lambda cell: plain(cell).removesuffix("%"))
        )
    except EvacgisError:
        return np.zeros(0)
    return np.asarray(numbers[~np.isnan(numbers)])


def _probability(table: Table | None, *, by_values: bool = False) -> list[str] | None:
    """Return the columns named like a probability; or, `by_values`, that hold only fractions."""
    if table is None:
        return None
    numbers = {
        column: _numbers(table, column)
        for column in (table.columns if by_values else _named(table, _PROBABILITY))
    }
    within = {
        c: n
        for c, n in numbers.items()
        if len(n) and n.min() >= 0 and n.max() <= (1 if by_values else 100)
    }
    return [
        c
        for c, n in within.items()
        if not _ID.search(fold(c)) and not (by_values and (n == n.round()).all())
    ] or None


def _people(table: Table | None) -> str | None:
    return next((c for c in _named(table, _PEOPLE) if table and len(_numbers(table, c))), None)


def _unique_id(table: Table) -> str | None:
    return next((c for c in _named(table, _ID) if table.frame[c].map(key_of).is_unique), None)


def _roads(proposal: Proposal, _: Proposal) -> None:
    table = proposal.table
    if table and not is_osm_file(proposal.values["path"]):
        proposal.propose("id_column", _unique_id(table), Text("kept as source_id in the results"))
        level = next(iter(_named(table, _LEVEL)), None)
        if level and not has_osm_tags(table):
            proposal.remarks["#level"] = Text(
                'level_column = "{name}"  # if it tells bridges from the ground', name=level
            )


def _blockage(proposal: Proposal, roads: Proposal) -> None:
    own_file = "path" in proposal.values
    table = proposal.table if own_file else roads.table
    if table is None or {"estimate", "intensity", "damage_rate"} & set(proposal.values):
        return
    columns = _probability(table) or (_probability(table, by_values=True) if own_file else None)
    column = proposal.values.get("column") or next(iter(columns or ()), None)
    if column is None and own_file:
        raise EvacgisError(
            Text(
                "No column of {file} looks like a probability. Name it with --set "
                "blockage.column=NAME, from: {columns}.",
                file=table.name,
                columns=some(table.columns, 30),
            )
        )
    if column is None:
        if "default" not in proposal.values:
            proposal.propose(
                "default", PLACEHOLDER_P, Text("a PLACEHOLDER: no probabilities were found")
            )
            proposal.propose(
                "note", tr("Placeholder: every road has the same made-up probability.")
            )
            proposal.remarks["#estimate"] = Text(
                "To estimate from buildings or widths instead, see docs/estimating.md."
            )
        return
    remark = None if own_file else Text("CHECK: found on the roads")
    if others := [other for other in columns or () if other != column]:
        remark = Text("CHECK: it could also be {columns}", columns=some(others))
    proposal.propose("column", column, remark)
    numbers = _numbers(table, str(table.column(column, "blockage.column").name))
    if numbers.max(initial=0) > 1 and "classes" not in proposal.values:
        remark = Text("CHECK: its values go up to {most:g}", most=numbers.max())
        proposal.propose("unit", "percent", remark)
    if own_file and roads.table and not has_shapes(table):
        shared = _shared_id(table, roads.table, column)
        proposal.propose("join_on", shared, Text("the roads have it too"))


def _shared_id(table: Table, roads: Table, other_than: str) -> str | None:
    shared = {
        column: table.frame[column].map(key_of).isin(roads.frame[there].map(key_of)).sum()
        for column in table.columns
        if column != other_than
        and (there := roads.find([column]))
        and table.frame[column].is_unique
    }
    return max(shared, key=shared.__getitem__, default=None)


def _refuges(proposal: Proposal, _: Proposal) -> None:
    table = proposal.table
    names = [column for column in _named(table, _NAME) if not _PLACE_NAME.search(column)]
    proposal.propose("name_column", next(iter(names), None))
    for column in _named(table, _QUAKE)[:1]:
        keys = table.frame[column].map(key_of) if table else ()
        if marks := [mark for mark in ("1", "○", "◎", "●", "yes") if mark in set(keys)]:
            remark = Text(
                "CHECK: keeps the {kept} of {rows} for quakes",
                kept=sum(key in marks for key in keys),
                rows=len(keys),
            )
            proposal.propose("where", {column: marks if len(marks) > 1 else marks[0]}, remark)


def _evacuees(proposal: Proposal, _: Proposal) -> None:
    if proposal.table and (column := _people(proposal.table)):
        proposal.propose("weight_column", column)
        proposal.propose(
            "count",
            DEFAULT_COUNT,
            Text("drawn by weight in each run; remove it to simulate everyone"),
        )


_PROPOSERS = {"roads": _roads, "blockage": _blockage, "refuges": _refuges, "evacuees": _evacuees}
