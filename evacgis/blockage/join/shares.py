"""Which row of a table speaks for which edge, when they are linked by row or by id."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from evacgis.blockage.risk import risk_of
from evacgis.core.arrays import Floats, Ints
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal, count, some
from evacgis.network.model import Network, provenance
from evacgis.readers.table import Table, key_of, plain


class Shares(NamedTuple):
    """Pairs of an edge and a row whose probability it takes part in."""

    edge: Ints
    row: Ints  # a position in the table
    of_row: Floats  # the share of the row's risk that the edge takes
    of_edge: Floats  # the share of the edge that the row covers


def by_own_row(network: Network, probability: Floats) -> Shares:
    """Link each edge to the road feature that it was cut from."""
    source = provenance(network)
    whole_m = source.feature_length_m[source.drawn_row]
    return _riskiest(network, source.drawn_edge, source.drawn_row, whole_m, probability)


def _riskiest(network: Network, edge: Ints, row: Ints, whole_m: Floats, p: Floats) -> Shares:
    """Of the rows that draw one edge, keep the one that gives it the most risk."""
    of_row = network.edges["length_m"].to_numpy()[edge] / whole_m
    order = np.lexsort((-of_row * risk_of(p[row]), edge))  # no data sorts last
    first = order[np.unique(edge[order], return_index=True)[1]]
    return Shares(edge[first], row[first], of_row[first], np.ones(len(first)))


def by_id(
    network: Network, table: Table, join_on: str, probability: Floats, journal: Journal
) -> Shares:
    """Link by a shared id. Its probability belongs to all the roads with that id together."""
    source = provenance(network)
    ids = table.column(join_on, "blockage.join_on")
    road_keys, row_keys = _keys(source.features.column(join_on, "blockage.join_on"), ids)
    rows = pd.DataFrame({"key": row_keys, "p": probability})
    rows = rows[(rows["key"] != "") & rows["p"].notna()].drop_duplicates()
    table.refuse(
        ids.iloc[rows.index],
        rows["key"].duplicated(),
        "appears again with another probability. Keep one row for each id, or remove "
        "blockage.join_on to match lines by geometry.",
    )
    known = np.isin(row_keys, road_keys[road_keys != ""])
    if not known.any():
        raise EvacgisError(
            f"{table.name} and {source.features.name} share no value of '{join_on}': one has "
            f"{some(row_keys, 3)}; the other {some(road_keys, 3)}. Check blockage.join_on."
        )
    if not known.all():
        journal.report(
            "unmatched_id",
            f"{table.name}: no road has the id of {count((~known).sum(), 'row')} "
            f"(row {some(ids.index[~known])}).",
        )
    slot = pd.Index(rows["key"]).get_indexer(road_keys)
    id_length_m = np.bincount(slot[slot >= 0], source.feature_length_m[slot >= 0], len(rows))
    slot = slot[source.drawn_row]
    edge, slot = source.drawn_edge[slot >= 0], slot[slot >= 0]
    return _riskiest(network, edge, rows.index.to_numpy()[slot], id_length_m[slot], probability)


def _keys(*columns: pd.Series) -> list[np.ndarray]:
    """Let 007, 7 and 7.0 match, unless one table uses them for different things."""
    exact = [column.map(plain) for column in columns]
    loose = [column.map(key_of) for column in columns]
    distinct = all(a.nunique() == b.nunique() for a, b in zip(exact, loose, strict=True))
    if not distinct:
        loose = [keys.str.replace(r"(?<=\d)\.0$", "", regex=True) for keys in exact]
    return [keys.to_numpy(str) for keys in loose]
