"""Roads from a file, a download, a frame or a scenario."""

from collections.abc import Mapping, Sequence
from typing import Any

from evacgis.network.build import (
    build_network,
)
from evacgis.network.model import Network
from evacgis.settings import LengthUnit, Roads, Source
from evacgis.settings.validation import with_values


def read_network(
    source: Source = None,
    *,
    place: str | None = None,
    bbox: Sequence[float] | None = None,
    id_column: str | None = None,
    name_column: str | None = None,
    width_column: str | None = None,
    width_unit: LengthUnit | None = None,
    lanes_column: str | None = None,
    level_column: str | None = None,
    snap_m: float | None = None,
    split_crossings: bool | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    crs: Any = None,
    where: Mapping[str, Any] | None = None,
    credit: str | None = None,
) -> Network:
    """Build a walkable network, splitting lines at the vertices that they share.

    Parameters
    ----------
    source
        A vector file, an .osm or .osm.pbf file, a GeoDataFrame of lines, or an osmnx graph.
    place, bbox
        Instead of `source`: an area to download from OpenStreetMap, by name or as
        (west, south, east, north).
    id_column
        The column to keep as each edge's `source_id`. By default `osmid`, else the row number.
    name_column
        The street names, for the map and the report. By default `name`, `路線名` or the like.
    width_column, width_unit, lanes_column
        For `estimate_blockage`: the widths, in "m" or "ft", and else the lanes. By default OSM's.
    level_column
        The column that tells bridges and tunnels from the ground. By default, OSM's tags.
    snap_m, split_crossings
        The widest gap to close; and whether roads on one level that cross with no shared vertex
        form a junction.
    layer, encoding, crs, where
        Which layer of the file, its text encoding, its true CRS, and which rows to keep.
    credit
        A line of attribution for the map.
    """
    reading = {
        "name_column": name_column,
        "layer": layer,
        "encoding": encoding,
        "crs": crs,
        "where": where,
    }
    joining = {"level_column": level_column, "snap_m": snap_m, "split_crossings": split_crossings}
    joining |= {
        "width_column": width_column,
        "width_unit": width_unit,
        "lanes_column": lanes_column,
    }
    spec = with_values(
        Roads,
        reading,
        **joining,
        path=source,
        place=place,
        bbox=bbox,
        id_column=id_column,
        credit=credit,
    )
    network = build_network(spec)
    network._provenance.roads_journal.warn()
    return network
