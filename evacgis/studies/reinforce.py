"""Which roads to make safe first."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, Literal

import geopandas as gpd
import numpy as np
import pandas as pd
from tqdm import tqdm

from evacgis.core.arrays import Floats
from evacgis.core.journal import WGS84
from evacgis.core.tables import change_rows, footnotes, html_table
from evacgis.network.model import Network, provenance, road_names
from evacgis.readers.numbers import to_numbers
from evacgis.results.runs import report_time_outs
from evacgis.results.summary import base_summary
from evacgis.settings import Reinforce, Source
from evacgis.settings.validation import with_values
from evacgis.simulation.cluster import open_workers
from evacgis.simulation.engine import Case
from evacgis.simulation.parallel import Workers
from evacgis.simulation.setup import Setup, compile_kernels, set_up
from evacgis.studies.arguments import scenario_of
from evacgis.studies.bundles import Evidence, pick
from evacgis.studies.cases import OTHER_DRAWS, numbered
from evacgis.studies.side_by_side import Version, side_by_side, with_k

# The budget is spent in this many parts. Routes shift to safer roads, so each part looks afresh.
_ROUNDS = 5
BY_PROBABILITY = "highest probability first"


@dataclass(frozen=True, eq=False, repr=False)
class Reinforcement:
    """The outcome of `reinforce`.

    Attributes
    ----------
    roads
        The chosen edges, with `rank`, `cost` and `cumulative_cost`. Edges that help only together
        share a `bundle`.
    table
        The gain against the budget, on fresh draws: a row for each `plan`, with what it `spent`.
    summary
        The content of reinforce.json.
    """

    roads: gpd.GeoDataFrame
    table: pd.DataFrame
    summary: dict[str, Any]
    _setup: Setup

    def _repr_html_(self) -> str:
        return html_table(
            change_rows(self.table.to_dict("records"), "plan"), footnotes(self.summary)
        )

    def __repr__(self) -> str:
        return (
            f"<Reinforcement of {len(self.roads):,} edges, {self.roads['length_m'].sum():,.0f} m>"
        )


def reinforce(
    network: Network,
    refuges: Source,
    *,
    budget_m: float | None = None,
    budget: float | None = None,
    cost_column: str | None = None,
    objective: Literal["encounters", "cut-off"] | None = None,
    runs: int | None = None,
    seed: int | None = None,
    evacuees: Source = None,
    guidance: Mapping[str, Any] | None = None,
    communication: Mapping[str, Any] | None = None,
    simulation: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> Reinforcement:
    """Rank the roads to make safe within a budget, and verify the gain on fresh draws.

    Parameters
    ----------
    budget_m
        The length of road that can be made safe.
    budget, cost_column
        Instead: a sum of money, and the column of the roads with each one's whole cost.
    objective
        Fewer "encounters", or fewer people "cut-off" from every refuge.
    network, refuges, runs, seed, evacuees, guidance, communication, simulation
        As for `simulate`.
    jobs, scheduler, progress
        As for `simulate`.
    """
    sections = {"refuges": refuges, "evacuees": evacuees, "guidance": guidance}
    sections |= {"communication": communication, "simulation": simulation}
    limits = {"budget_m": budget_m, "budget": budget, "cost_column": cost_column}
    spec = with_values(Reinforce, limits, objective=objective)
    scenario = scenario_of(network, sections, runs=runs, seed=seed)
    setup = set_up(network, scenario.model_copy(update={"reinforce": spec}))
    with open_workers(jobs, scheduler) as workers:
        result = reinforce_setup(setup, workers, progress=progress)
    setup.journal.warn()
    return result


def reinforce_setup(setup: Setup, workers: Workers, *, progress: bool) -> Reinforcement:
    """Do the work of `reinforce`, without raising its warnings."""
    spec, edges = setup.scenario.reinforce or with_values(Reinforce, {}), setup.network.edges
    cost, budget = _costs(setup.network, spec), spec.budget_m or spec.budget or 0.0
    compile_kernels(setup, announce=progress)
    setup = with_k(setup, workers, progress=progress)
    case = setup.case
    bundles, stages = _choose(setup, case, spec.objective, cost, budget, workers, progress=progress)
    chosen = [edge for bundle in bundles for edge in bundle]
    if not chosen:
        setup.journal.report(
            "nothing_to_gain", "No road within the budget would have helped in any run."
        )

    unit = "" if spec.cost_column else " m"
    plans = [
        ("as it is", []),
        *((f"first {amount(cost[chosen[:n]].sum())}{unit}", chosen[:n]) for n in stages),
        (BY_PROBABILITY, _likeliest(edges["p_block"].to_numpy(float), cost, budget)),
    ]
    versions = [_made_safe(setup, case, safe) for _, safe in plans]
    tried = side_by_side(versions, numbered(setup), workers, "Verifying", progress=progress)
    table = pd.DataFrame(
        {"plan": name, "spent": cost[safe].sum(), **found.row}
        for (name, safe), found in zip(plans, tried, strict=True)
    )
    report_time_outs(table["timed_out_share"].max(), case.simulation.duration_s, setup.journal)
    columns = {
        "rank": np.arange(1, len(chosen) + 1),
        "bundle": [number for number, bundle in enumerate(bundles, 1) for _ in bundle],
        **{
            name: edges[name].to_numpy()[chosen]
            for name in ("edge_id", "source_id", "length_m", "p_block")
        },
        "name": road_names(setup.network).to_numpy()[chosen],
        "cost": cost[chosen],
        "cumulative_cost": np.cumsum(cost[chosen]),
    }
    roads = gpd.GeoDataFrame(columns, geometry=edges.geometry.to_numpy()[chosen], crs=edges.crs)
    sizes: dict[str, Any] = {"runs": case.simulation.runs, "evacuees": setup.draws.origins.people}
    sizes |= {"seed": case.simulation.seed, "guidance": case.guidance.label}
    summary = base_summary(setup.network, setup.journal, **sizes, **dict(spec), seconds={})
    return Reinforcement(roads.to_crs(WGS84), table, summary, setup)


def amount(cost: float) -> str:
    """Write a cost, which may be in millions: whole from 100 on, and to three figures below."""
    if cost >= 100:
        return f"{cost:,.0f}"
    return np.format_float_positional(cost, 3, fractional=False, trim="-")


def _choose(
    setup: Setup,
    case: Case,
    objective: str,
    cost: Floats,
    budget: float,
    workers: Workers,
    *,
    progress: bool,
) -> tuple[list[list[int]], list[int]]:
    """Return the bundles in order, and how many edges were chosen by the end of each round."""
    bundles: list[list[int]] = []
    chosen: list[int] = []
    stages, runs = [], setup.scenario.simulation.runs
    for part in tqdm(range(1, _ROUNDS + 1), "Choosing", unit=" rounds", disable=not progress):
        spent, gains = cost[chosen].sum(), defaultdict[frozenset[int], float](float)
        if (enough := budget * part / _ROUNDS - spent) <= 0:
            continue
        evidence = Evidence(_made_safe(setup, case, chosen), objective, cost)
        with closing(workers.map(evidence, numbered(setup, OTHER_DRAWS + part * runs))) as every:
            for found in every:
                for bundle, gain in found.items():
                    gains[bundle] += gain
        bundles += pick(gains, cost, budget - spent, enough)
        chosen = [edge for bundle in bundles for edge in bundle]
        stages.append(len(chosen))
    return bundles, [stage for stage in dict.fromkeys(stages) if stage]


def _made_safe(setup: Setup, case: Case, edges: list[int]) -> Version:
    draws, town = setup.draws, setup.town
    risk = np.where(np.isin(draws.parent, edges), 0.0, draws.risk)
    replay = (
        None if draws.replay is None else draws.replay & ~np.isin(range(len(draws.replay)), edges)
    )
    town = town._replace(graph=town.graph._replace(risk=risk))
    return Version(
        replace(setup, town=town, draws=replace(draws, risk=risk, replay=replay)).trials, case
    )


def _likeliest(p_block: Floats, cost: Floats, budget: float) -> list[int]:
    chosen = []
    for edge in np.argsort(-p_block, kind="stable").tolist():
        if p_block[edge] > 0 and cost[edge] <= budget + 1e-6:
            chosen.append(edge)
            budget -= cost[edge]
    return chosen


def _costs(network: Network, spec: Reinforce) -> Floats:
    """Return each edge's cost: its length, or its share by length of its road's cost."""
    length_m, source = network.edges["length_m"].to_numpy(), provenance(network)
    if spec.cost_column is None:
        return np.asarray(length_m)
    values = source.features.column(spec.cost_column, "reinforce.cost_column")
    whole = to_numbers(source.features, values, counts=True)
    source.features.refuse(values, ~(whole >= 0), "is no cost. Give every road one, of 0 or more.")
    return np.asarray(
        whole[source.first_row] * length_m / source.feature_length_m[source.first_row]
    )
