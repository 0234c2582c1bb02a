"""Spending a budget on making roads safe, and verifying the gain."""

from collections import defaultdict
from contextlib import closing
from dataclasses import replace
from typing import Literal, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from evacgis.blockage.reinforced import safer, with_their_sides
from evacgis.blockage.risk import edge_risks, probability_of, risk_of
from evacgis.core.arguments import HazardSource, LayerSource, SectionDict, default
from evacgis.core.arrays import Floats
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import WGS84
from evacgis.core.progress import progress_bar
from evacgis.core.text import Text
from evacgis.network.costs import edge_costs
from evacgis.network.model import Network, road_names
from evacgis.results.backdrop import backdrop_of
from evacgis.results.facts import extended, simulated_facts
from evacgis.results.hazard_cautions import report_unfinished, sample_left_safe_ground
from evacgis.results.race import race_facts
from evacgis.results.reproducing import reproducing
from evacgis.results.runs import report_time_outs
from evacgis.settings import Reinforce
from evacgis.settings.validation import with_values
from evacgis.simulation.cautions import report_misleading
from evacgis.simulation.cluster import Scheduler, open_workers
from evacgis.simulation.parallel import Workers
from evacgis.simulation.setup import Setup, compile_kernels, set_up
from evacgis.studies.reinforce.bundles import COST_ROUNDING, BundleFinder, Bundles, pick
from evacgis.studies.reinforce.result import (
    AS_IT_IS,
    BY_PROBABILITY,
    Reinforcement,
    ReinforcementFacts,
    amount,
)
from evacgis.studies.shared.arguments import RUNS, SEED, scenario_of
from evacgis.studies.shared.auto_k import with_k
from evacgis.studies.shared.cases import OTHER_DRAWS, numbered
from evacgis.studies.shared.side_by_side import Version, side_by_side
from evacgis.studies.shared.sizes import check_reinforcing, check_size

# The budget is spent in this many parts. Routes shift to safer roads, so each part looks afresh.
_ROUNDS = 5


def reinforce(
    network: Network,
    refuges: LayerSource,
    *,
    budget_m: float | None = None,
    budget: float | None = None,
    cost_column: str | None = None,
    objective: Literal["encounters", "cut-off", "caught"] = default("encounters"),
    runs: int = RUNS,
    seed: int = SEED,
    evacuees: int | LayerSource | None = None,
    hazard: HazardSource | None = None,
    terrain: LayerSource | None = None,
    guidance: SectionDict | None = None,
    communication: SectionDict | None = None,
    simulation: SectionDict | None = None,
    jobs: int | None = None,
    scheduler: Scheduler | None = None,
    progress: bool = True,
) -> Reinforcement:
    """Rank the roads to make safe within a budget, and verify the gain on fresh earthquakes.

    Parameters
    ----------
    network, refuges
        As for `simulate`.
    budget_m
        The length of road that can be made safe.
    budget, cost_column
        Instead: a sum of money, and the column of the roads with each one's whole cost.
    objective
        Fewer "encounters" with blocked roads, fewer people "cut-off" from every refuge, or fewer
        "caught" by the `hazard`.
    runs, seed, evacuees, hazard, terrain
        As for `simulate`.
    guidance, communication, simulation, jobs, scheduler, progress
        As for `simulate`.

    Returns
    -------
    Reinforcement
        The chosen `roads` in order, and a `table` of the gain against the budget.

    Examples
    --------
    >>> import evacgis as eg
    >>> network = eg.read_network("town.toml")
    >>> plan = eg.reinforce(network, "refuges.geojson", budget_m=300, runs=10, progress=False)
    >>> bool(0 < plan.roads["length_m"].sum() <= 300)
    True
    """
    spec = with_values(
        Reinforce,
        None,
        budget_m=budget_m,
        budget=budget,
        cost_column=cost_column,
        objective=objective,
    )
    scenario = scenario_of(
        network,
        refuges,
        evacuees=evacuees,
        hazard=hazard,
        terrain=terrain,
        guidance=guidance,
        communication=communication,
        simulation=simulation,
        runs=runs,
        seed=seed,
    )
    setup = set_up(network, scenario.model_copy(update={"reinforce": spec}))
    with open_workers(jobs, scheduler) as workers:
        result = reinforce_setup(setup, workers=workers, progress=progress)
    setup.journal.warn()
    return result


class _Budget(NamedTuple):
    total: float
    cost: Floats  # by edge
    objective: str


class _Selection(NamedTuple):
    bundles: list[list[int]]
    stages: list[int]  # how many edges were chosen by the end of each round that chose any

    @property
    def edges(self) -> list[int]:
        return [edge for bundle in self.bundles for edge in bundle]


def reinforce_setup(setup: Setup, *, workers: Workers, progress: bool) -> Reinforcement:
    """Do the work of `reinforce`, without raising its warnings."""
    check_reinforcing(setup.scenario, setup.draws.origins.people)
    check_size(setup)
    spec = setup.scenario.reinforce or with_values(Reinforce, None)
    if spec.objective == "caught" and not setup.scenario.hazard:
        raise EvacgisError(
            Text(
                'The objective "caught" needs a hazard that catches people. Add a [hazard] '
                'section, or choose "encounters" or "cut-off".'
            )
        )
    cost = edge_costs(setup.network, spec.cost_column)
    budget = _Budget(spec.budget_m or spec.budget or 0.0, cost, spec.objective)
    compile_kernels(setup, announce=progress)
    setup = with_k(setup, workers, progress=progress)
    selection = _choose(setup, budget, workers, progress=progress)
    if not selection.edges:
        message = Text("No road within the budget would have helped in any run.")
        setup.journal.report("nothing_to_gain", message)

    unit = "" if spec.cost_column else " m"
    stages = [selection.edges[:count] for count in selection.stages]
    plans = [
        (AS_IT_IS, []),
        *((f"first {amount(cost[edges].sum())}{unit}", edges) for edges in stages),
        (BY_PROBABILITY, _likeliest(setup, budget)),
    ]
    versions = [_made_safe(setup, edges) for _, edges in plans]
    figures = side_by_side(versions, numbered(setup), workers, Text("Verifying"), progress=progress)
    table = pd.DataFrame(
        {"plan": name, "spent": cost[edges].sum(), **found.row}
        for (name, edges), found in zip(plans, figures, strict=True)
    )
    simulation = setup.scenario.simulation
    report_time_outs(table["timed_out_share"].max(), setup, [own.time_outs for own in figures])
    report_unfinished(setup, [own.runs for own in figures])
    sample_left_safe_ground(setup, setup.scenario.guidance)
    report_misleading(setup, setup.scenario.guidance, figures[0].runs)
    facts = extended(
        simulated_facts(setup),
        ReinforcementFacts,
        **race_facts(setup.scenario),
        seed=simulation.seed,
        guidance=setup.scenario.guidance.label,
        **dict(spec),
    )
    return Reinforcement(
        facts=facts,
        scenarios={"reinforce": reproducing(setup.scenario, setup.network)},
        checksums=setup.whole_journal.checksums,
        roads=_chosen_roads(setup.network, selection, cost),
        table=table,
        backdrop=backdrop_of([setup]),
    )


def _choose(setup: Setup, budget: _Budget, workers: Workers, *, progress: bool) -> _Selection:
    selection = _Selection([], [])
    runs = setup.scenario.simulation.runs
    with progress_bar(Text("Choosing roads"), _ROUNDS, shown=progress) as bar:
        for part in range(1, _ROUNDS + 1):
            spent = budget.cost[selection.edges].sum()
            enough = budget.total * part / _ROUNDS - spent
            if enough > 0:
                version = _made_safe(setup, selection.edges)
                finder = BundleFinder(version, budget.objective, budget.cost)
                gains = _gains(finder, numbered(setup, OTHER_DRAWS + part * runs), workers)
                if picked := pick(gains, budget.cost, budget.total - spent, enough):
                    selection.bundles.extend(picked)
                    selection.stages.append(len(selection.edges))
            bar.update()
    return selection


def _gains(finder: BundleFinder, runs: range, workers: Workers) -> Bundles:
    gains: Bundles = defaultdict(float)
    with closing(workers.map(finder, runs)) as answers:
        for bundles in answers:
            for bundle, gain in bundles.items():
                gains[bundle] += gain
    return gains


def _made_safe(setup: Setup, edges: list[int]) -> Version:
    draws = setup.draws
    streets = setup.streets
    safe = with_their_sides(streets.blocks, np.isin(np.arange(draws.edges), edges))
    p_block = probability_of(edge_risks(setup.network, needed=False))
    risk = (
        streets.piece_risks(risk_of(safer(streets.blocks, p_block, safe))) if edges else draws.risk
    )
    marked = None if draws.marked is None else draws.marked & ~safe[streets.parent]
    town = setup.town._replace(graph=setup.town.graph._replace(risk=risk))
    planned = replace(setup, town=town, draws=replace(draws, risk=risk, marked=marked))
    return Version(planned.runner, setup.case)


def _likeliest(setup: Setup, budget: _Budget) -> list[int]:
    """Take the edges of the blocks that are most likely to be blocked."""
    blocks = setup.streets.blocks
    risk = np.where(blocks.is_side, 0, edge_risks(setup.network, needed=False))
    block_risk = np.bincount(blocks.block, risk)[blocks.block]
    chosen = []
    left = budget.total
    for edge in np.lexsort((blocks.block, -block_risk)).tolist():
        if risk[edge] > 0 and budget.cost[edge] <= left + COST_ROUNDING:
            chosen.append(edge)
            left -= budget.cost[edge]
    return chosen


def _chosen_roads(network: Network, selection: _Selection, cost: Floats) -> gpd.GeoDataFrame:
    chosen = selection.edges
    edges = network.edges
    kept = ("edge_id", "source_id", "length_m", "p_block")
    columns = {
        "rank": np.arange(1, len(chosen) + 1),
        "bundle": [number for number, bundle in enumerate(selection.bundles, 1) for _ in bundle],
        **{name: edges[name].to_numpy()[chosen] for name in kept},
        "name": road_names(network).to_numpy()[chosen],
        "cost": cost[chosen],
        "cumulative_cost": np.cumsum(cost[chosen]),
    }
    lines = edges.geometry.to_numpy()[chosen]
    return gpd.GeoDataFrame(columns, geometry=lines, crs=edges.crs).to_crs(WGS84)
