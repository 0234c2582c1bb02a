"""The names and capacities in a layer of refuges."""

import numpy as np
import pandas as pd

from evacgis.core.arrays import Ints
from evacgis.core.text import Text
from evacgis.readers.numbers import to_numbers
from evacgis.readers.table import Table

_NAME_COLUMNS = ("name", "名称", "施設・場所名", "施設名", "避難所名", "nome", "nom", "nombre")
# The kernels take a number just over this to mean that there is no limit.
_MAX_CAPACITY = 1e12


def read_names(table: Table, column: str | None) -> np.ndarray:
    """Return each refuge's name. One that has none goes by its row."""
    column = column or table.find(_NAME_COLUMNS)
    if column:
        given = table.column(column, "refuges.name_column")
    else:
        given = pd.Series("", table.frame.index)
    names = []
    for row, name, is_missing in zip(given.index, given, given.isna(), strict=True):
        is_blank = is_missing or not str(name).strip()
        names.append(f"Refuge {row}" if is_blank else str(name))
    return np.array(names, object)


def read_capacities(table: Table, column: str) -> Ints:
    """Return how many people each refuge holds."""
    values = table.column(column, "refuges.capacity_column")
    people = to_numbers(table, values, counts=True)
    is_whole = (people >= 0) & (people == np.round(people)) & (people < _MAX_CAPACITY)
    problem = Text(
        "{column} = '{value}' is no whole number of people. Write the capacity as a plain number."
    )
    table.refuse(values, ~is_whole, problem)
    return people.astype(np.int64)
