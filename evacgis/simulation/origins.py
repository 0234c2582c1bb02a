"""Where evacuees set out from."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evacgis.core.arrays import Flags, Floats, Ints
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.kinds import SMALL_SHARE
from evacgis.core.limits import MAX_EVACUEES, check_limit
from evacgis.core.text import Text, plural, some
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
    ids = table.frame.index
    if spec.id_column:
        ids = table.column(spec.id_column, "evacuees.id_column")
    node, near = start_junctions(network, streets, table, spec.max_distance_m, journal)
    if spec.weight_column and weight[~near].any():
        message = Text(
            "{file}: the places left out hold {share:.1%} of {column}. They are in none of the "
            "figures.",
            file=table.name,
            share=weight[~near].sum() / weight.sum(),
            column=spec.weight_column,
        )
        journal.report("people_left_out", message)
    node = np.where(near, node, NONE)
    weight = np.where(near, weight, 0)
    if not weight.any():
        raise EvacgisError(
            Text(
                "{file}: '{column}' is 0 or empty at every place near the roads, so no one sets "
                "out. Check evacuees.weight_column.",
                file=table.name,
                column=spec.weight_column,
            )
        )
    _report_cut_off(table, (weight > 0) & ~connected[node], journal)
    return Origins(node, weight, spec.count, np.asarray(ids))


def _report_cut_off(table: Table, cut_off: Flags, journal: Journal) -> None:
    if cut_off.any():
        message = plural(
            "{file}: no road leads to a refuge from {n:,} origin, even with nothing blocked "
            "(row {rows}). Those who start there count as having no route.",
            "{file}: no road leads to a refuge from {n:,} origins, even with nothing blocked "
            "(row {rows}). Those who start there count as having no route.",
            cut_off.sum(),
            file=table.name,
            rows=some(table.frame.index[cut_off]),
        )
        journal.report("cut_off", message, table.frame.geometry[cut_off])


def _all_junctions(network: Network, connected: Flags, spec: Evacuees, journal: Journal) -> Origins:
    if connected.mean() < _LEAST_CONNECTED_SHARE:
        raise EvacgisError(
            Text(
                "Only {share:.1%} of the junctions are joined to a refuge by roads, so the "
                "figures would not be the town's. Look at the pieces with `evacgis check` and "
                "join them, add refuges, or list the origins in evacuees.path.",
                share=connected.mean(),
            )
        )
    if lost_share := (~connected).mean():
        message = plural(
            "No road leads to a refuge from {n:,} junction ({share:.1%}), even with nothing "
            "blocked. No evacuee is placed there.",
            "No road leads to a refuge from {n:,} junctions ({share:.1%}), even with nothing "
            "blocked. No evacuee is placed there.",
            (~connected).sum(),
            share=lost_share,
        )
        places = network.nodes.geometry[~connected]
        journal.report("cut_off", message, places, minor=lost_share < SMALL_SHARE)
    node = np.flatnonzero(connected)
    return Origins(node, np.ones(len(node)), spec.count, None)


def _weights(table: Table, spec: Evacuees, journal: Journal) -> Floats:
    if spec.weight_column is None:
        return np.ones(len(table.frame))
    values: pd.Series = table.column(spec.weight_column, "evacuees.weight_column")
    weight = to_numbers(table, values, counts=True)
    table.refuse(values, weight < 0, Text("{column} = '{value}' is below 0. Correct it."))
    if (empty := np.isnan(weight)).any():
        message = plural(
            "{file}: {column} is empty in {n:,} row, taken as 0 (row {rows}).",
            "{file}: {column} is empty in {n:,} rows, taken as 0 (row {rows}).",
            empty.sum(),
            file=table.name,
            column=values.name,
            rows=some(values.index[empty]),
        )
        journal.report("no_weight", message, table.frame.geometry[empty])
        weight[empty] = 0
    if spec.count is None:
        not_whole = Text(
            "{column} = '{value}' is not a whole number of people. Set evacuees.count to draw "
            "that many by weight."
        )
        table.refuse(values, weight != np.round(weight), not_whole)
        too_many = Text(
            "{file}: {column} adds up to {size:,.0f} people, over the limit of {limit:,}. Set "
            "evacuees.count to draw fewer by weight.",
            file=table.name,
            column=values.name,
        )
        check_limit(weight.sum(), MAX_EVACUEES, too_many)
    return weight
