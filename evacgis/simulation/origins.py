"""Where evacuees set out from."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evacgis.core.arrays import Flags, Floats, Ints
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal, count, some
from evacgis.core.limits import MAX_EVACUEES
from evacgis.kernels.routing.graph import NONE
from evacgis.network.attach import Streets, start_junctions
from evacgis.network.model import Network, provenance
from evacgis.readers.numbers import to_numbers
from evacgis.readers.sources import POINT, POLYGON, read_layer
from evacgis.readers.table import Table
from evacgis.settings import Evacuees

_LEAST_CONNECTED_SHARE = 0.25


@dataclass(frozen=True)
class Origins:
    """The places that people may start from, and how many start at each."""

    node: Ints  # NONE for a place that is off the network, and so has no weight
    weight: Floats
    drawn: int | None  # people drawn by weight in each run; None where the weights are people
    ids: np.ndarray | None  # the user's, where there is a layer

    @property
    def people(self) -> int:
        """How many set out in each run."""
        return self.drawn or int(self.weight.sum())


def find_origins(
    network: Network, streets: Streets, connected: Flags, spec: Evacuees, journal: Journal
) -> Origins:
    """Read the evacuees' layer, or else take every junction that is `connected` to a refuge."""
    if spec.path is None:
        return _all_junctions(network, connected[: len(network.nodes)], spec, journal)
    table = read_layer(spec, "evacuees", [POINT, POLYGON], journal, provenance(network).crs)
    weight = _weights(table, spec, journal)
    ids = (
        table.column(spec.id_column, "evacuees.id_column") if spec.id_column else table.frame.index
    )
    node, near = start_junctions(network, streets, table, spec.max_distance_m, journal)
    node = np.where(near, node, NONE)
    if spec.weight_column and weight[~near].any():
        journal.report(
            "people_left_out",
            f"{table.name}: the places left out hold {weight[~near].sum() / weight.sum():.1%} of "
            f"{spec.weight_column}. They are in none of the figures.",
        )
    weight = np.where(near, weight, 0)
    if not weight.any():
        raise EvacgisError(
            f"{table.name}: '{spec.weight_column}' is 0 or empty at every place near the roads, "
            "so no one sets out. Check evacuees.weight_column."
        )
    if (cut_off := (weight > 0) & ~connected[node]).any():
        journal.report(
            "cut_off",
            f"{table.name}: no road leads to a refuge from {count(cut_off.sum(), 'origin')}, even "
            f"with nothing blocked (row {some(table.frame.index[cut_off])}). Those who start there "
            "count as having no route.",
            table.frame.geometry[cut_off],
        )
    return Origins(node, weight, spec.count, np.asarray(ids))


def _all_junctions(network: Network, connected: Flags, spec: Evacuees, journal: Journal) -> Origins:
    if connected.mean() < _LEAST_CONNECTED_SHARE:
        raise EvacgisError(
            f"Only {connected.mean():.1%} of the junctions are joined to a refuge by roads, so the "
            "figures would not be the town's. Look at the pieces with `evacgis check` and join "
            "them, add refuges, or list the origins in evacuees.path."
        )
    if not connected.all():
        journal.report(
            "cut_off",
            f"No road leads to a refuge from {count((~connected).sum(), 'junction')} "
            f"({(~connected).mean():.1%}), even with nothing blocked. No evacuee is placed there.",
            network.nodes.geometry[~connected],
        )
    node = np.flatnonzero(connected)
    return Origins(node, np.ones(len(node)), spec.count, None)


def _weights(table: Table, spec: Evacuees, journal: Journal) -> Floats:
    if spec.weight_column is None:
        return np.ones(len(table.frame))
    values: pd.Series = table.column(spec.weight_column, "evacuees.weight_column")
    weight = to_numbers(table, values, counts=True)
    table.refuse(values, weight < 0, "is below 0. Correct it.")
    if (empty := np.isnan(weight)).any():
        journal.report(
            "no_weight",
            f"{table.name}: {values.name} is empty in {count(empty.sum(), 'row')}, taken as 0 "
            f"(row {some(values.index[empty])}).",
            table.frame.geometry[empty],
        )
        weight[empty] = 0
    if spec.count is None:
        table.refuse(
            values,
            weight != np.round(weight),
            "is not a whole number of people. Set evacuees.count to draw that many by weight.",
        )
        if weight.sum() > MAX_EVACUEES:
            raise EvacgisError(
                f"{table.name}: {values.name} adds up to {weight.sum():,.0f} people, over the "
                f"limit of {MAX_EVACUEES:,}. Set evacuees.count to draw fewer by weight."
            )
    return weight
