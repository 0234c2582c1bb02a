"""Probabilities as users write them, and as risks that add up along a route."""

import numpy as np
import pandas as pd

from evacgis.core.arrays import Floats
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal, some
from evacgis.network.model import Network
from evacgis.readers.numbers import to_numbers
from evacgis.readers.table import Table, key_of, plain
from evacgis.settings import Blockage


def risk_of(probability: Floats) -> Floats:
    """Return -ln(1 - p), which is infinite for p = 1."""
    with np.errstate(divide="ignore"):
        return 0.0 - np.log1p(-probability)


def probability_of(risk: Floats) -> Floats:
    """Return 1 - exp(-risk)."""
    return 0.0 - np.expm1(-risk)


def read_probabilities(table: Table, spec: Blockage, journal: Journal) -> Floats:
    """Return the table's probabilities as fractions, NaN where it has none."""
    if spec.column is None:
        raise EvacgisError(
            f"Which column of {table.name} holds the probabilities? "
            f"Set blockage.column to one of: {', '.join(table.columns)}."
        )
    return to_probabilities(table, table.column(spec.column, "blockage.column"), spec, journal)


def to_probabilities(table: Table, values: pd.Series, spec: Blockage, journal: Journal) -> Floats:
    """Return values as fractions, by the layer's `unit`, `classes` and `no_data`."""
    if spec.no_data is not None:
        written = values.map(lambda cell: key_of(plain(cell).removesuffix("%").replace(",", ".")))
        marked = written == key_of(spec.no_data)
        if isinstance(spec.no_data, float):
            marked |= np.isclose(pd.to_numeric(written, errors="coerce"), spec.no_data, 1e-6, 0)
        values = values.mask(marked)
    if spec.classes is not None:
        return _by_class(table, values, spec.classes)
    percent = np.full(len(values), spec.unit == "percent")
    if pd.api.types.is_numeric_dtype(values):
        numbers = to_numbers(table, values)
    else:
        texts = values.map(plain)
        signed = texts.str.endswith("%").to_numpy(bool)
        worded = texts.str.contains(r"[^\W\d_]") & ~texts.str.contains(
            r"\d|^n/?a|^nan|^null|^none", case=False
        )
        table.refuse(
            values,
            worded,
            "is not a number. If it is a class, give its probability in blockage.classes.",
        )
        numbers = to_numbers(
            table, texts.str.removesuffix("%").where(signed, values.astype(object))
        )
        if signed.any():
            table.refuse(
                values,
                ~signed & ~percent & (numbers > 0),
                'has no % sign, though other rows do. Add it, or set blockage.unit = "percent".',
            )
        percent |= signed
    fractions = np.where(percent, numbers / 100, numbers)
    table.refuse(
        values, fractions < 0, "is below 0. If it stands for no data, set blockage.no_data to it."
    )
    table.refuse(values, percent & (fractions > 1), "is over 100 percent. Correct it.")
    table.refuse(
        values,
        fractions > 1,
        'is over 1, so it is no probability. For percentages, set blockage.unit = "percent"; '
        "for classes, blockage.classes; for a mark of no data, blockage.no_data.",
    )
    if spec.unit == "percent" and (fractions > 0).any() and np.nanmax(fractions) <= 0.01:
        journal.report(
            "unit_doubted",
            f"{table.name}: no value of {values.name} is over 1%. "
            'If they are fractions, set blockage.unit = "fraction".',
        )
    return fractions


def _by_class(table: Table, values: pd.Series, classes: dict[str, float]) -> Floats:
    by_key = {key_of(label).casefold(): p for label, p in classes.items()}
    keys = values.map(key_of).astype(str).str.casefold()
    table.refuse(
        values,
        ~keys.isin([*by_key, ""]),
        f"is not one of blockage.classes ({some(classes, 10)}). Add it, with its probability.",
    )
    return np.array(keys.map(by_key), np.float64)


def edge_risks(network: Network, *, needed: bool = True) -> Floats:
    """Return each edge's risk, from `p_block` as it now stands. Unless `needed`, none means 0."""
    edges = Table(network.edges, "network.edges")
    values = edges.frame["p_block"]
    probability = to_numbers(edges, values)
    if np.isnan(probability).all():
        if not needed:
            return np.zeros(len(probability))
        raise EvacgisError(
            "The roads have no blockage probabilities. Add a [blockage] section to the scenario, "
            "or call join_blockage; `default` alone gives every road the same one."
        )
    valid = (probability >= 0) & (probability <= 1)
    edges.refuse(values, ~valid, "is no probability. Give every edge a value from 0 to 1.")
    return risk_of(probability)
