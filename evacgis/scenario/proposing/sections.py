"""The settings that will read the roads, the refuges and the evacuees."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from evacgis.core.errors import warn
from evacgis.core.text import Text, plural, sentences, some
from evacgis.readers.formats.osm import is_osm_file
from evacgis.readers.formats.raster import is_raster
from evacgis.readers.walkable import has_osm_tags
from evacgis.scenario.proposing import columns
from evacgis.scenario.proposing.candidates import SECTIONS
from evacgis.scenario.proposing.casting import Placed
from evacgis.scenario.proposing.quake_filter import quake_filter
from evacgis.settings import DEFAULT_COUNT

_LEVEL = re.compile(r"^level$|^zlev|^layer$|^lvorder$|階層")


@dataclass
class Proposal:
    """One section's settings, with a remark for each that needs one."""

    section: str
    values: dict[str, Any]
    remarks: dict[str, Text] = field(default_factory=dict)
    accounts: list[Text] = field(default_factory=list)  # what its files are, and what is kept
    hints: list[Text] = field(default_factory=list)

    def propose(self, key: str, value: Any, remark: Text | None = None) -> None:
        """Set a key, unless the user has, or there is nothing to set it to."""
        if value is not None and key not in self.values:
            self.values[key] = value
            if remark:
                self.remarks[key] = remark

    def doubt(self, placed: Placed, doubt: Text) -> None:
        """Warn of something in a file, and keep the warning in the scenario."""
        message = Text("{file}: {problem}", file=placed.candidate.name, problem=doubt)
        self.hints.append(Text("CHECK: {doubt}", doubt=doubt))
        warn(message)

    def count_kept(self, placed: Placed, where: object) -> None:
        """Say how many rows a filter keeps."""
        table = placed.candidate.table
        if table and where and isinstance(where, Mapping):
            self.accounts.append(
                Text(
                    "{file}: the filter on {columns} keeps {kept:,} of {rows:,}.",
                    file=placed.candidate.name,
                    columns=list(where),
                    kept=len(table.where(where, f"{SECTIONS[placed.role]}.where").frame),
                    rows=len(table.frame),
                )
            )


def section_for(placed: Placed, settings: Mapping[str, Any]) -> Proposal:
    """Start a section with a file and the user's own settings."""
    source = placed.candidate.source
    proposal = Proposal(SECTIONS[placed.role], source | dict(settings) | source)
    proposal.accounts.append(placed.account)
    if not placed.sure:
        proposal.remarks["path"] = Text("CHECK: the evidence is weak")
    proposal.count_kept(placed, settings.get("where"))
    return proposal


def could_also_be(chosen: str, found: list[str]) -> Text | None:
    """Return the remark for a column that was one of several."""
    others = [column for column in found if column != chosen]
    return Text("CHECK: it could also be {columns}", columns=some(others)) if others else None


def propose_roads(placed: Placed, settings: Mapping[str, Any]) -> Proposal:
    """Return [roads]."""
    proposal = section_for(placed, settings)
    table = placed.candidate.table
    if table is None or is_osm_file(placed.candidate.path):
        return proposal
    proposal.propose(
        "id_column", columns.unique_id(table), Text("kept as source_id in the results")
    )
    levels = columns.named(table, _LEVEL)
    if levels and not has_osm_tags(table) and "level_column" not in settings:
        proposal.hints.append(
            Text('level_column = "{name}"  # if it tells bridges from the ground', name=levels[0])
        )
    return proposal


def propose_refuges(placed: Placed, settings: Mapping[str, Any]) -> Proposal:
    """Return [refuges], with only those for earthquakes if the list says which they are."""
    proposal = section_for(placed, settings)
    table = placed.candidate.table
    if table is None:
        return proposal
    proposal.propose("name_column", columns.place_name(table))
    if "where" not in settings and (found := quake_filter(table)):
        if found.kept:
            where = {found.column: found.kept if len(found.kept) > 1 else found.kept[0]}
            proposal.propose("where", where, Text("CHECK: only those for earthquakes"))
            proposal.count_kept(placed, where)
        if found.doubt:
            proposal.doubt(placed, found.doubt)
    if "where" not in proposal.values:
        kept = plural(
            "{file}: there is no filter, so its {n:,} row is kept.",
            "{file}: there is no filter, so all {n:,} rows are kept.",
            len(table.frame),
            file=placed.candidate.name,
        )
        proposal.accounts.append(kept)
    if "capacity_column" not in settings and (capacity := columns.capacity(table)):
        proposal.hints.append(
            Text('capacity_column = "{name}"  # to turn people away when full', name=capacity)
        )
    return proposal


def propose_evacuees(placed: Placed, settings: Mapping[str, Any]) -> Proposal:
    """Return [evacuees], drawn by weight where the file counts people."""
    proposal = section_for(placed, settings)
    if counts := columns.headcounts(placed.candidate.table):
        everyone = [column for column in counts if not columns.counts_only_some(column)]
        proposal.propose("weight_column", counts[0], could_also_be(counts[0], everyone))
    if counts or is_raster(placed.candidate.path):
        remark = Text("drawn by weight in each run; remove it to simulate everyone")
        proposal.propose("count", DEFAULT_COUNT, remark)
    elif "weight_column" not in settings:
        each = Text("No column counts its people, so each row is one person.")
        proposal.accounts[0] = sentences(proposal.accounts[0], each)
    return proposal
