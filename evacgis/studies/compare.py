"""Scenarios side by side, and who gains and loses."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from evacgis.core.arrays import Ints
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import WGS84, Journal, messages
from evacgis.core.tables import change_rows, footnotes, html_table
from evacgis.kernels.routing.graph import NONE
from evacgis.network.model import provenance
from evacgis.results.exposure import AREA_WIDTH_M, origin_points
from evacgis.results.hexagons import hexagons
from evacgis.results.runs import report_time_outs
from evacgis.results.summary import base_summary
from evacgis.simulation.parallel import Workers
from evacgis.simulation.setup import Setup, compile_kernels
from evacgis.studies.cases import numbered
from evacgis.studies.side_by_side import Version, side_by_side, with_k


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The outcome of `compare`.

    Attributes
    ----------
    table
        A row for each `scenario`: its means, their intervals, and the paired change from the first.
    areas
        For each later scenario and each area: `people`, and the change for each of them in
        `time_change_s`, `encounters_change` and `arrived_change`.
    summary
        The content of compare.json.
    """

    table: pd.DataFrame
    areas: gpd.GeoDataFrame
    summary: dict[str, Any]
    _setups: list[Setup]

    def _repr_html_(self) -> str:
        return html_table(
            change_rows(self.table.to_dict("records"), "scenario"), footnotes(self.summary)
        )

    def __repr__(self) -> str:
        return f"<Comparison of {len(self.table)} scenarios, {self.summary['runs']:,} runs each>"


def compare_setups(
    setups: Mapping[str, Setup], workers: Workers, journal: Journal, *, progress: bool
) -> Comparison:
    """Run scenarios on the first one's draws."""
    first = next(iter(setups.values()))
    setups = {name: _on_draws_of(first, own, name, journal) for name, own in setups.items()}
    compile_kernels(first, announce=progress)
    setups = {name: with_k(setup, workers, progress=progress) for name, setup in setups.items()}
    versions = [Version(setup.trials, setup.case) for setup in setups.values()]
    tried = side_by_side(versions, numbered(first), workers, "Comparing", progress=progress)
    table = pd.DataFrame(
        {"scenario": name, **found.row} for name, found in zip(setups, tried, strict=True)
    )
    for setup, share in zip(setups.values(), table["timed_out_share"], strict=True):
        report_time_outs(share, setup.scenario.simulation.duration_s, setup.journal)

    places, runs, areas = origin_points(first), first.scenario.simulation.runs, []
    cells, cell_of = hexagons(places, AREA_WIDTH_M)
    for name, found in list(zip(setups, tried, strict=True))[1:]:
        people, met, arrived, both, time_s = (
            np.bincount(cell_of, sums[places.index]) for sums in found.by_place
        )
        with np.errstate(invalid="ignore"):
            figures = {
                "time_change_s": time_s / both,
                "encounters_change": met / people,
                "arrived_change": arrived / people,
            }
        areas.append(cells.assign(scenario=name, people=people / runs, **figures)[people > 0])
    journals = [
        j for setup in setups.values() for j in (*provenance(setup.network).journals, setup.journal)
    ]
    summary = base_summary(
        first.network,
        *journals,
        journal,
        runs=runs,
        evacuees=first.draws.origins.people,
        seed=first.scenario.simulation.seed,
        guidance={name: setup.scenario.guidance.label for name, setup in setups.items()},
        seconds={},
    )
    summary["warnings"] = _warnings(setups) + messages([journal])
    notes = dict.fromkeys(provenance(setup.network).note for setup in setups.values())
    summary["blockage_note"] = " ".join(filter(None, notes)) or None
    return Comparison(
        table, pd.concat(areas, ignore_index=True).to_crs(WGS84), summary, list(setups.values())
    )


def _on_draws_of(first: Setup, setup: Setup, name: str, journal: Journal) -> Setup:
    ours, theirs = (s.network.edges[["u", "v", "length_m"]].to_numpy() for s in (setup, first))
    if ours.shape != theirs.shape or not np.allclose(ours, theirs, rtol=0, atol=0.01):
        raise EvacgisError(
            f"{name} has other roads than the first scenario, so the two cannot meet the same "
            "disasters. Use one road layer, and make roads safe with simulation.reinforced."
        )
    origins, before = setup.draws.origins, first.draws.origins
    if origins.ids is None and before.ids is None and origins.drawn == before.drawn:
        origins = before  # a new refuge may join more junctions, which would shift every draw
    elif (
        origins.drawn != before.drawn
        or not np.array_equal(origins.weight, before.weight)
        or _moved(first, setup)
    ):
        raise EvacgisError(
            f"{name} has other evacuees than the first scenario, so they cannot be compared person "
            "by person. Give both the same origins and count."
        )
    if setup.scenario.simulation.blocked_column != first.scenario.simulation.blocked_column:
        journal.report(
            "other_disasters",
            f"{name} and the first scenario differ in simulation.blocked_column, so they do not "
            "meet the same disasters. The changes include that difference.",
        )
    settings = {key: getattr(first.scenario.simulation, key) for key in ("seed", "runs")}
    simulation = setup.scenario.simulation.model_copy(update=settings)
    if simulation != setup.scenario.simulation:
        journal.report("draws_shared", f"{name} was given the first scenario's seed and runs.")
    scenario = setup.scenario.model_copy(update={"simulation": simulation})
    return replace(
        setup, scenario=scenario, draws=replace(setup.draws, seed=simulation.seed, origins=origins)
    )


def _moved(first: Setup, setup: Setup) -> bool:
    """Tell whether an origin starts elsewhere, other than along a road that a refuge has cut."""
    edges, junctions = first.network.edges, len(first.network.nodes)
    starts = np.array([s.draws.origins.node for s in (first, setup)])
    cut = np.array([_cut_edges(s)[s.draws.origins.node] for s in (first, setup)])
    edge = cut.max(axis=0)
    at_an_end = (starts == edges["u"].to_numpy()[edge]) | (starts == edges["v"].to_numpy()[edge])
    along = (edge != NONE) & ((cut == edge) | at_an_end).all(axis=0)
    same = (starts[0] == starts[1]) & (starts[0] < junctions)
    return not (same | along)[first.draws.origins.weight > 0].all()


def _cut_edges(setup: Setup) -> Ints:
    """Return for each junction the edge that a refuge made it on, or NONE."""
    streets = setup.streets
    edge, made = np.full(len(streets.node_xy), NONE), streets.v >= len(setup.network.nodes)
    edge[streets.v[made]] = streets.parent[made]
    return edge


def _warnings(setups: Mapping[str, Setup]) -> list[str]:
    """List each finding once. One that only some scenarios have starts with their names."""
    owners: dict[str, dict[str, None]] = {}
    for name, setup in setups.items():
        for message in messages([*provenance(setup.network).journals, setup.journal]):
            owners.setdefault(message, {})[name] = None
    return [
        message if len(names) == len(setups) else f"{', '.join(names)}: {message}"
        for message, names in owners.items()
    ]
