"""Any source of roads to a `Network`."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text, some
from evacgis.network.blocks.labelling import with_blocks
from evacgis.network.model import OWN_COLUMNS, Network, Provenance
from evacgis.network.noding import Noded
from evacgis.network.topology import connect
from evacgis.network.unused import FILE_KEYS, report_unused
from evacgis.readers.crs import local_crs
from evacgis.readers.formats.osm import OSM_CREDIT, is_osm_file
from evacgis.readers.sources import LINE, locate, read_table, select
from evacgis.readers.table import Table
from evacgis.readers.walkable import keep_walkable
from evacgis.settings import Roads

# No town is wider, and farther out the working plane stretches by over 1%.
_MAX_REACH_KM = 900


def build_network(spec: Roads) -> Network:
    """Do the work of `read_network`, without raising its warnings."""
    journal = Journal()
    every_road = locate(_read_roads(spec, journal), spec, "roads", [LINE], journal)
    roads = keep_walkable(every_road, journal)
    _check_columns(roads, spec, journal)
    plane = local_crs(roads.frame.geometry)
    lines = roads.frame.geometry.to_crs(plane)
    _refuse_strays(roads, lines)
    is_osm = spec.path is None or is_osm_file(spec.path)
    noded = connect(roads, lines, spec, journal, noded=is_osm)

    features = replace(roads, frame=pd.DataFrame(roads.frame[roads.columns]))
    columns = _edge_columns(noded, features, spec, journal)
    unwalkable = every_road.frame.geometry.drop(roads.frame.index)
    from_osm = is_osm or "osmid" in roads.columns
    usual_credit = OSM_CREDIT if from_osm else None
    network = Network(
        gpd.GeoDataFrame(geometry=shapely.points(noded.node_xy), crs=plane),
        gpd.GeoDataFrame(columns, geometry=noded.lines, crs=plane),
        Provenance(
            roads=spec,
            crs=roads.frame.crs,
            features=features,
            drawn_edge=noded.drawn_edge,
            drawn_row=noded.drawn_row,
            edge_level=noded.level,
            unwalkable=unwalkable.to_crs(plane).to_numpy(),
            private=np.empty(0, object),
            feature_length_m=noded.row_length_m,
            credit=spec.credit or usual_credit,
            roads_journal=journal,
        ),
    )
    return with_blocks(network)


def _read_roads(spec: Roads, journal: Journal) -> Table:
    if spec.path is not None:
        return read_table(spec, "roads", [LINE], journal)
    from evacgis.readers.formats.download import download_roads  # osmnx is slow to import

    reason = Text("The roads are downloaded, so there is no file to read.")
    report_unused(spec, "roads", (*FILE_KEYS, "decimal"), reason, journal)
    return select(download_roads(spec), spec, "roads")


def _check_columns(roads: Table, spec: Roads, journal: Journal) -> None:
    """Tell of a wrong name now, in the call that can correct it."""
    if spec.name_column:
        roads.column(spec.name_column, "roads.name_column")
    # Most runs never read these, so a wrong one is refused only where it is needed.
    for key in ("width_column", "lanes_column"):
        if name := getattr(spec, key):
            try:
                roads.column(name, f"roads.{key}")
            except EvacgisError as error:
                journal.report("input_unused", error.args[0])


def _refuse_strays(roads: Table, lines: gpd.GeoSeries) -> None:
    near = (np.abs(lines.bounds.to_numpy()) <= 1000 * _MAX_REACH_KM).all(axis=1)
    if not near.all():
        raise EvacgisError(
            Text(
                "{file}, row {rows}: over {reach_km} km from the middle of the roads. "
                "Remove those rows, or set roads.crs if the CRS is wrong.",
                file=roads.name,
                rows=some(lines.index[~near]),
                reach_km=_MAX_REACH_KM,
            )
        )


def _edge_columns(noded: Noded, features: Table, spec: Roads, journal: Journal) -> pd.DataFrame:
    """Return our columns, followed by the road layer's own."""
    ours = pd.DataFrame(
        {
            "edge_id": np.arange(len(noded.u)),
            "source_id": _source_ids(features, spec).to_numpy()[noded.row],
            "u": noded.u,
            "v": noded.v,
            "length_m": noded.length_m,
            "p_block": np.nan,
            "p_source": None,
        }
    )
    theirs = _renamed(features, journal).iloc[noded.row].reset_index(drop=True)
    return pd.concat([ours, theirs], axis=1)


def _source_ids(features: Table, spec: Roads) -> pd.Series:
    if spec.id_column:
        return features.column(spec.id_column, "roads.id_column")
    if "osmid" in features.columns:
        return features.frame["osmid"]
    return features.frame.index.to_series()


def _renamed(features: Table, journal: Journal) -> pd.DataFrame:
    """Move the user's columns out of the way of ours."""
    taken = {name.casefold() for name in (*OWN_COLUMNS, *features.columns)}
    new_names = {}
    for name in features.columns:
        if name.casefold() in OWN_COLUMNS:
            new_name = name
            while new_name.casefold() in taken:
                new_name += "_input"
            taken.add(new_name.casefold())
            new_names[name] = new_name
    if new_names:
        message = Text(
            "{file}: evacgis writes columns of the same name, so the results hold {renamed}.",
            file=features.name,
            renamed=[Text("{old} as {new}", old=old, new=new) for old, new in new_names.items()],
        )
        journal.report("column_renamed", message)
    return features.frame.rename(columns=new_names)
