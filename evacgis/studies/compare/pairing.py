"""Putting a scenario through the first one's disasters, with the first one's people."""

from dataclasses import replace

import numpy as np

from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text
from evacgis.network.homes import Homes
from evacgis.simulation.origins import Origins
from evacgis.simulation.setup import Setup

_SAME_LENGTH_M = 0.01
_SAME_SHARE = 1e-3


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
    same_weights = same_count and np.array_equal(ours.weight, theirs.weight)
    if same_weights and not _moved(first.homes, setup.homes):
        return ours
    raise EvacgisError(
        Text(
            "{name} has other evacuees than the first scenario, so they cannot be compared "
            "person by person. Give both the same origins and count.",
            name=name,
        )
    )


def _moved(first: Homes | None, other: Homes | None) -> bool:
    """Tell whether anyone's place meets the roads elsewhere."""
    if first is None or other is None:
        return True
    return not (
        np.array_equal(first.row, other.row)
        and np.array_equal(first.stops.edge, other.stops.edge)
        and np.allclose(first.stops.share, other.stops.share, rtol=0, atol=_SAME_SHARE)
    )
