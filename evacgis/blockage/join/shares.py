"""Which row of a table speaks for which edge, when they are linked by row or by id."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from evacgis.blockage.risk import risk_of
from evacgis.core.arrays import Flags, Floats, Ints
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text, plural, some
from evacgis.network.groups import least_of_each
from evacgis.network.model import Network, provenance
from evacgis.readers.table import Table, key_of, plain

_IDS_SHOWN = 3


class Shares(NamedTuple):
    """Pairs of an edge and a row whose probability it takes part in."""

    edge: Ints
    row: Ints  # a position in the table
    of_row: Floats  # the share of the row's risk that the edge takes
    of_edge: Floats  # the share of the edge that the row covers

    def only(self, kept: Flags | Ints) -> "Shares":
        """Return the pairs that are flagged, or at those positions."""
        return Shares._make(field[kept] for field in self)


def by_own_row(network: Network, probability: Floats) -> Shares:
    """Link each edge to the road feature that it was cut from."""
    source = provenance(network)
    whole_m = source.feature_length_m[source.drawn_row]
    return _riskiest(network, source.drawn_edge, source.drawn_row, whole_m, probability)


def by_id(
    network: Network, table: Table, join_on: str, probability: Floats, journal: Journal
) -> Shares:
    """Link by a shared id. Its probability belongs to all the roads with that id together."""
    source = provenance(network)
    ids = table.column(join_on, "blockage.join_on")
    road_keys, row_keys = _keys(source.features.column(join_on, "blockage.join_on"), ids)
    rows = _one_row_an_id(table, ids, row_keys, probability)
    has_road = np.isin(row_keys, road_keys[road_keys != ""])
    if not has_road.any():
        raise EvacgisError(
            Text(
                "{file} and {roads} share no value of '{column}': one has {ids}; "
                "the other {road_ids}. Check blockage.join_on.",
                file=table.name,
                roads=source.features.name,
                column=join_on,
                ids=some(row_keys, _IDS_SHOWN),
                road_ids=some(road_keys, _IDS_SHOWN),
            )
        )
    _report_unmatched(table, ~has_road, journal)

    road_id = pd.Index(row_keys[rows]).get_indexer(road_keys)  # a position in `rows`, or -1
    has_id = road_id >= 0
    id_length_m = np.bincount(road_id[has_id], source.feature_length_m[has_id], len(rows))
    linked = has_id[source.drawn_row]
    edge = source.drawn_edge[linked]
    edge_id = road_id[source.drawn_row[linked]]
    return _riskiest(network, edge, rows[edge_id], id_length_m[edge_id], probability)


def _riskiest(
    network: Network, edge: Ints, row: Ints, whole_m: np.ndarray, probability: Floats
) -> Shares:
    """Of the rows that draw one edge, keep the one that gives it the most risk."""
    of_row = network.edges["length_m"].to_numpy()[edge] / whole_m
    shares = Shares(edge, row, of_row, of_edge=np.ones(len(edge)))
    return shares.only(least_of_each(edge, -of_row * risk_of(probability[row])))


def _one_row_an_id(table: Table, ids: pd.Series, keys: np.ndarray, probability: Floats) -> Ints:
    """Return the position of the first row with data for each id. Refuse rows that disagree."""
    rows = pd.DataFrame({"key": keys, "p": probability})
    rows = rows[(rows["key"] != "") & rows["p"].notna()].drop_duplicates()
    problem = Text(
        "{column} = '{value}' appears again with another probability. Keep one row for each id, "
        "or remove blockage.join_on to match lines by geometry."
    )
    table.refuse(ids.iloc[rows.index], rows["key"].duplicated(), problem)
    return np.asarray(rows.index, np.int64)


def _keys(*columns: pd.Series) -> list[np.ndarray]:
    """Let 007, 7 and 7.0 match, unless one table uses them for different things."""
    exact = [column.map(plain) for column in columns]
    loose = [column.map(key_of) for column in columns]
    if [keys.nunique() for keys in exact] == [keys.nunique() for keys in loose]:
        return [keys.to_numpy(str) for keys in loose]
    return [keys.str.replace(r"(?<=\d)\.0$", "", regex=True).to_numpy(str) for keys in exact]


def _report_unmatched(table: Table, unmatched: Flags, journal: Journal) -> None:
    if unmatched.any():
        message = plural(
            "{file}: no road has the id of {n:,} row (row {rows}).",
            "{file}: no road has the id of {n:,} rows (row {rows}).",
            unmatched.sum(),
            file=table.name,
            rows=some(table.frame.index[unmatched]),
        )
        journal.report("unmatched_id", message)
