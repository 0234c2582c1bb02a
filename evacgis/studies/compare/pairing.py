"""Putting a scenario through the first one's disasters, with the first one's people."""

from dataclasses import replace

import numpy as np

from evacgis.core.arrays import Ints
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text
from evacgis.kernels.routing.graph import NONE
from evacgis.simulation.origins import Origins
from evacgis.simulation.setup import Setup

_SAME_LENGTH_M = 0.01


def on_draws_of(first: Setup, setup: Setup, name: str, journal: Journal) -> Setup:
    """Return a setup with the first one's seed, runs and origins, or refuse it."""
    _refuse_other_roads(first, setup, name)
    origins = _shared_origins(first, setup, name)
    theirs = first.scenario.simulation
    if setup.scenario.simulation.blocked_column != theirs.blocked_column:
        message = Text(
            "{name} and the first scenario differ in simulation.blocked_column, so they do not "
            "meet the same disasters. The changes include that difference.",
            name=name,
        )
        journal.report("other_disasters", message)
    simulation = setup.scenario.simulation
    if (simulation.seed, simulation.runs) != (theirs.seed, theirs.runs):
        simulation = simulation.model_copy(update={"seed": theirs.seed, "runs": theirs.runs})
        message = Text("{name} was given the first scenario's seed and runs.", name=name)
        journal.report("draws_shared", message)
    return replace(
        setup,
        scenario=setup.scenario.model_copy(update={"simulation": simulation}),
        draws=replace(setup.draws, seed=simulation.seed, origins=origins),
    )


def _refuse_other_roads(first: Setup, setup: Setup, name: str) -> None:
    ours, theirs = (own.network.edges[["u", "v", "length_m"]].to_numpy() for own in (setup, first))
    if ours.shape != theirs.shape or not np.allclose(ours, theirs, rtol=0, atol=_SAME_LENGTH_M):
        raise EvacgisError(
            Text(
                "{name} has other roads than the first scenario, so the two cannot meet the same "
                "disasters. Use one road layer, and make roads safe with simulation.reinforced.",
                name=name,
            )
        )


def _shared_origins(first: Setup, setup: Setup, name: str) -> Origins:
    ours = setup.draws.origins
    theirs = first.draws.origins
    same_count = ours.drawn == theirs.drawn
    if same_count and ours.ids is None and theirs.ids is None:
        return theirs  # a new refuge may join more junctions, which would shift every draw
    if same_count and np.array_equal(ours.weight, theirs.weight) and not _moved(first, setup):
        return ours
    raise EvacgisError(
        Text(
            "{name} has other evacuees than the first scenario, so they cannot be compared "
            "person by person. Give both the same origins and count.",
            name=name,
        )
    )


def _moved(first: Setup, setup: Setup) -> bool:
    """Tell whether an origin starts elsewhere, other than along a road that a refuge has cut."""
    edges = first.network.edges
    starts = np.array([own.draws.origins.node for own in (first, setup)])
    cut = np.array([_cut_edges(own)[own.draws.origins.node] for own in (first, setup)])
    edge = cut.max(axis=0)
    at_an_end = (starts == edges["u"].to_numpy()[edge]) | (starts == edges["v"].to_numpy()[edge])
    along = (edge != NONE) & ((cut == edge) | at_an_end).all(axis=0)
    same = (starts[0] == starts[1]) & (starts[0] < len(first.network.nodes))
    return not (same | along)[first.draws.origins.weight > 0].all()


def _cut_edges(setup: Setup) -> Ints:
    """Return for each junction the edge that a refuge made it on, or NONE."""
    streets = setup.streets
    edge = np.full(len(streets.node_xy), NONE)
    made = streets.v >= len(setup.network.nodes)
    edge[streets.v[made]] = streets.parent[made]
    return edge
