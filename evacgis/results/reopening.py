"""A stored summary to facts, whichever release wrote it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import geopandas as gpd
from pydantic import ValidationError

from evacgis.core.errors import EvacgisError
from evacgis.core.kinds import kind_of
from evacgis.core.text import Text
from evacgis.results.assumptions import assumptions
from evacgis.results.earlier_departures import earlier_departures
from evacgis.results.facts import FORMAT_VERSION, Facts
from evacgis.results.stored import StoredFolder
from evacgis.settings import Scenario

F = TypeVar("F", bound=Facts)


def read_summary(folder: StoredFolder, name: str) -> dict[str, Any]:
    """Return a summary as it is stored, unless a later release wrote it."""
    try:
        summary = dict(json.loads(folder.text(name)))
        is_later = summary["format_version"] > FORMAT_VERSION
    except (ValueError, TypeError, KeyError) as error:
        raise folder.damaged(name, error) from None
    if is_later:
        raise EvacgisError(
            Text(
                "{file} was written by a later evacgis, in format {version}. Upgrade evacgis to "
                "open it.",
                file=folder.path / name,
                version=summary["format_version"],
            )
        )
    return summary


def original_report(
    folder: StoredFolder, report: str | None, summary: Mapping[str, Any], *, has_scenario: bool
) -> dict[str, bytes]:
    """Return a report that is the only record of the assumptions, by the name to keep it under."""
    if report is None:
        return {}
    name = report.removesuffix(".html") + ".original.html"
    # One that the summary does not name is left over from other results.
    if folder.has(name) and name in str(summary.get("assumptions")):
        return {name: folder.content(name)}
    is_only_record = "assumptions" not in summary and not has_scenario
    return {name: folder.content(report)} if is_only_record and folder.has(report) else {}


@dataclass(frozen=True)
class Reopened:
    """What a study is given to rebuild its result from."""

    folder: StoredFolder
    summary_file: str
    summary: Mapping[str, Any]
    scenarios: Mapping[str, Scenario]  # those that are still as they were stored
    checksums: Mapping[Path, str]
    kept_report: str | None = None  # the name that `original_report` gave

    @property
    def scenario(self) -> Scenario | None:
        """The first scenario, if there is one."""
        return next(iter(self.scenarios.values()), None)

    def facts(
        self,
        kind: type[F],
        roads: gpd.GeoDataFrame | None = None,
        issues: gpd.GeoDataFrame | None = None,
        **unstored: object,
    ) -> F:
        """Return the facts. `unstored` stands in for keys that an earlier release did not write."""
        stand_ins = self._stand_ins(roads, issues) | unstored
        try:
            return kind.model_validate(stand_ins | dict(self.summary))
        except ValidationError as error:
            key = ".".join(map(str, error.errors()[0]["loc"]))
            cause = Text("'{key}' is missing or wrong", key=key)
            raise self.folder.damaged(self.summary_file, cause) from None

    def _stand_ins(
        self, roads: gpd.GeoDataFrame | None, issues: gpd.GeoDataFrame | None
    ) -> dict[str, object]:
        """Work out from the other files what release 6e2b931 left out of its summaries."""
        kinds = {} if issues is None else dict(zip(issues["message"], issues["kind"], strict=True))
        found = []
        for message in self.summary.get("warnings", ()):
            kind = kinds.get(message, "warning")
            found.append({"kind": kind, "severity": kind_of(kind).severity, "message": message})
        stand_ins: dict[str, object] = {"issues": found, "street_name_column": "name"}
        if "departures" not in self.summary:
            stand_ins["departures"] = earlier_departures(self.folder, self.scenario, roads)
        if self.scenario is None:
            return stand_ins | {"assumptions": [self._unstored_assumptions()]}
        scenario = _with_choices(self.scenario, self.summary)
        is_sweep = "policies" in self.summary
        return stand_ins | {"assumptions": assumptions(scenario, with_guidance=not is_sweep)}

    def _unstored_assumptions(self) -> Text:
        if self.kept_report is None:
            return Text("The assumptions were not stored with these results.")
        return Text(
            "The assumptions were not stored with these results. The report that was written "
            "with them lists them, and an export keeps it as {file}.",
            file=self.kept_report,
        )


def _with_choices(scenario: Scenario, summary: Mapping[str, Any]) -> Scenario:
    """Put what a run chose in place of "auto". A sweep's choices are by mode, and stay out."""
    guidance = scenario.guidance
    chosen = {
        "k": summary.get("k_choice", {}).get("k", guidance.k),
        "risk_weight_m": summary.get("risk_weight_choice", {}).get(
            "risk_weight_m", guidance.risk_weight_m
        ),
    }
    return scenario.model_copy(update={"guidance": guidance.model_copy(update=chosen)})
