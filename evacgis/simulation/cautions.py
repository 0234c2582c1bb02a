"""Warnings that a figure comes from how the town was drawn, and not from the town."""

import numpy as np
import pandas as pd

from evacgis.core.text import Text, sentences, some
from evacgis.routing.near_copies import report_near_copies
from evacgis.routing.router import Router
from evacgis.settings import Guidance
from evacgis.simulation.counting import Counts
from evacgis.simulation.setup import Setup

_SAMPLED_ORIGINS = 25
# Refuges that are shut in matter once they make this much of the cut-off, and of all the people.
_SEALED_SHARE_OF_CUT_OFF = 1 / 3
_SEALED_SHARE_OF_PEOPLE = 0.005
# A queue this near a refuge's only gate is the gate's doing.
_APPROACH_M = 200.0
_APPROACH_SHARE_OF_DELAY = 0.5
_NOTABLE_DELAY_S = 10.0
# Origins at nodes that are no junctions matter once they add this much to a cut-off of this size.
_STUB_RATIO = 1.15
_NOTABLE_CUT_OFF_SHARE = 0.01
_SAMPLED_RUNS = 100
_REMEDY = Text(
    "If there are other entrances, draw the ways to them. Where a refuge is a point, give it as a "
    "polygon, or set refuges.radius_m."
)


def report_misleading(setup: Setup, guidance: Guidance, runs: pd.DataFrame) -> None:
    """Check a guidance and the figures of its runs, in order from run 1."""
    report_little_choice(setup, guidance)
    report_sealing(setup, runs)
    report_stub_origins(setup, runs)


def report_little_choice(setup: Setup, guidance: Guidance) -> None:
    """Warn if the first run's people are offered routes that are near copies."""
    if guidance.policy != "k-shortest" or guidance.is_shortest:
        return
    draws = setup.draws
    nodes = draws.origins.spots.node[draws.spots(1, draws.places(1))]
    sample = nodes[:: max(1, len(nodes) // _SAMPLED_ORIGINS)]
    router = Router(setup.town.graph, setup.runner.engine.policy(guidance))
    choices = [router.choose(node) for node in sample]
    report_near_copies(setup.town.sight, guidance, choices, setup.journal)


def report_sealing(setup: Setup, runs: pd.DataFrame) -> None:
    """Warn if people are cut off mostly because the few ways into the refuges are blocked."""
    sealed_out = runs["sealed_out_share"].to_numpy()
    cut_off_share = runs["cut_off_share"].mean()
    least = max(_SEALED_SHARE_OF_PEOPLE, _SEALED_SHARE_OF_CUT_OFF * cut_off_share)
    if sealed_out.mean() < least or setup.draws.marked is not None:  # marks have their own check
        return
    reach = setup.runner.reach
    worst = setup.draws.blocked(1 + int(sealed_out.argmax()))
    town = reach.islands(np.zeros_like(worst))
    towns = town[reach.cut_off(worst).is_sealed_out]
    refuges = setup.streets.refuges
    sealed = refuges[[np.isin(town[gates], towns).any() for gates in setup.streets.refuge_nodes]]
    message = Text(
        "In {runs:.0%} of the earthquakes the few ways into {names} are blocked, though most of "
        "the town stays joined. That accounts for {share:.0%} of those who are cut off.",
        runs=(sealed_out > 0).mean(),
        names=some(sealed["name"]),
        share=sealed_out.mean() / cut_off_share,
    )
    setup.journal.report("single_way_in", sentences(message, _REMEDY), sealed.geometry)


def report_stub_origins(setup: Setup, runs: pd.DataFrame) -> None:
    """Warn if the cut-off owes much to people drawn at nodes that another drawing would lack."""
    if setup.homes or runs["cut_off_share"].mean() < _NOTABLE_CUT_OFF_SHARE:
        return
    nodes = setup.draws.origins.node
    is_junction = setup.streets.blocks.is_junction[nodes]
    if is_junction.all() or not is_junction.any():
        return
    disasters = map(setup.draws.blocked, range(1, min(len(runs), _SAMPLED_RUNS) + 1))
    reach = setup.runner.reach
    chance = np.mean([reach.cut_off(blocked).is_cut_off[nodes] for blocked in disasters], axis=0)
    if chance.mean() > _STUB_RATIO * chance[is_junction].mean():
        message = Text(
            "People are drawn at every node of the roads, and {share:.0%} of those are mid-block "
            "or on short stubs. They raise the share cut off from about {at_junctions:.1%} to "
            "{at_nodes:.1%}. For a figure that does not depend on the drawing, give where people "
            "are in evacuees.path.",
            share=(~is_junction).mean(),
            at_junctions=chance[is_junction].mean(),
            at_nodes=chance.mean(),
        )
        places = setup.network.nodes.geometry.iloc[nodes[~is_junction]]
        setup.journal.report("origins_by_drawing", message, places)


def report_entrance_queues(setup: Setup, counts: Counts) -> None:
    """Warn if most of the time lost to crowding is lost at refuges with one way in."""
    streets = setup.streets
    total_s = counts.delay_s.sum()
    people = setup.scenario.simulation.runs * setup.draws.origins.people
    if total_s < _NOTABLE_DELAY_S * people:
        return
    graph = setup.town.graph
    block = streets.block
    nearest = np.full(len(counts.delay_s), -1)
    for refuge, gates in enumerate(streets.refuge_nodes):
        leads_in = np.isin(streets.u, gates) != np.isin(streets.v, gates)
        if len(gates) == 1 or len(set(block[leads_in])) == 1:
            to_go_m = graph.shortest.to_go[refuge]
            is_near = np.minimum(to_go_m[streets.u], to_go_m[streets.v]) <= _APPROACH_M
            nearest[streets.parent[is_near]] = refuge
    delay_s = np.bincount(nearest + 1, counts.delay_s, len(streets.refuges) + 1)[1:]
    if delay_s.sum() < _APPROACH_SHARE_OF_DELAY * total_s:
        return
    queued = streets.refuges.iloc[np.argsort(-delay_s)[: np.count_nonzero(delay_s)]]
    message = Text(
        "{share:.0%} of the time lost to crowding is lost within {approach_m:g} m of {names}, "
        "entered by a single way.",
        share=delay_s.sum() / total_s,
        approach_m=_APPROACH_M,
        names=some(queued["name"]),
    )
    setup.journal.report("single_way_in", sentences(message, _REMEDY), queued.geometry)
