"""Parquet and GeoParquet files."""

import json
from pathlib import Path
from typing import Any, BinaryIO

import geopandas as gpd
import pandas as pd
from pyproj.exceptions import CRSError
from shapely.errors import ShapelyError

from evacgis.core import limits
from evacgis.core.errors import EvacgisError
from evacgis.core.text import Text
from evacgis.readers.labels import FileLabel
from evacgis.readers.rows import check_size
from evacgis.readers.table import Table

SUFFIXES = (".parquet", ".geoparquet", ".pq")
# What pandas calls the index that it saves.
_UNNAMED_INDEX = "__index_level_"
# Metadata is the file's own JSON, and may have any form.
_FAULTS = (OSError, ValueError, LookupError, TypeError, AttributeError, NotImplementedError)


def read_parquet(path: Path, label: FileLabel) -> Table:
    """Read a table, with its main geometry and CRS if it is GeoParquet."""
    try:
        import pyarrow.parquet
    except ImportError:
        raise EvacgisError(
            Text(
                "{file} is a Parquet file, which needs pyarrow. Install the extra: "
                'pip install ".[parquet]" in the evacgis folder.',
                file=label.name,
            )
        ) from None
    try:
        # pyarrow would take a path for a URL, or for a dataset of many files.
        with path.open("rb") as file:
            frame = _frame(file, pyarrow.parquet.ParquetFile(file), label)
    except (*_FAULTS, pyarrow.ArrowException, ShapelyError, CRSError) as error:
        if isinstance(error, MemoryError):
            raise
        raise EvacgisError(
            Text(
                "{file} cannot be read as Parquet: {error}. Fetch or save it again.",
                file=label.name,
                error=str(error).partition("\n")[0].rstrip("."),
            )
        ) from None
    return Table(frame.set_axis(range(1, len(frame) + 1)), label.name)


def _frame(file: BinaryIO, source: Any, label: FileLabel) -> pd.DataFrame:
    _check_declared_size(source.metadata, label)
    names = source.schema_arrow.names
    if len(set(names)) < len(names):
        raise EvacgisError(
            Text("Two columns of {frame} have the same name. Rename one.", frame=label.name)
        )
    geo = json.loads((source.metadata.metadata or {}).get(b"geo", "{}"))
    shapes = geo.get("columns", {})
    wanted = [name for name in names if name not in shapes and not name.startswith(_UNNAMED_INDEX)]
    columns = source.read(wanted, use_threads=False)
    frame = pd.DataFrame(
        {name: _values(columns[name]) for name in wanted}, index=range(source.metadata.num_rows)
    )
    if not geo:
        return frame
    located = gpd.read_parquet(file, columns=[geo["primary_column"]], use_threads=False)
    attributes = frame.rename(columns={"geometry": "geometry_input"})
    return gpd.GeoDataFrame(attributes, geometry=located.geometry.array)


def _check_declared_size(metadata: Any, label: FileLabel) -> None:
    check_size(metadata.num_rows, metadata.num_columns, label)
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    size_bytes = sum(group.total_byte_size for group in groups)
    too_large = Text(
        "{file} unpacks to {size:,.0f} bytes, over the limit of {limit:,}. Keep only the town's.",
        file=label.name,
    )
    limits.check_limit(size_bytes, limits.MAX_UNPACKED_BYTES, too_large)


def _values(column: Any) -> Any:
    """Return a column with the types that other formats give: numbers, truth values and text."""
    from pyarrow import types

    if types.is_decimal(column.type):
        return column.cast("string").cast("float64").to_numpy()  # the nearest float to each
    if types.is_floating(column.type) or (types.is_integer(column.type) and not column.null_count):
        return column.to_numpy()
    cells = column.to_pylist()
    if types.is_integer(column.type):  # floats would round long ids
        return pd.array(cells, "UInt64" if types.is_unsigned_integer(column.type) else "Int64")
    return pd.Series([_flat(cell) for cell in cells], dtype=object)


def _flat(cell: object) -> object:
    if isinstance(cell, list | dict):
        return json.dumps(cell, ensure_ascii=False, default=str)
    return cell if isinstance(cell, str | bytes | int | float | None) else str(cell)
