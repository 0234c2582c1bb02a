"""Any source of roads to a `Network`."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal, some
from evacgis.network.model import OWN_COLUMNS, Network, Provenance
from evacgis.network.topology import connect
from evacgis.readers.crs import local_crs
from evacgis.readers.formats.osm import OSM_CREDIT, is_osm_file
from evacgis.readers.sources import LINE, locate, read_table, select
from evacgis.readers.table import Table
from evacgis.readers.walkable import keep_walkable
from evacgis.settings import Roads

# No town is wider, and farther out the working plane stretches by over 1%.
_MAX_REACH_M = 900_000


def build_network(spec: Roads) -> Network:
    """Do the work of `read_network`, without raising its warnings."""
    journal = Journal()
    every = locate(_read_roads(spec, journal), spec, "roads", [LINE], journal)
    roads = keep_walkable(every, journal)
    if spec.name_column:
        roads.column(spec.name_column, "roads.name_column")  # refuse now, not after simulating
    crs = local_crs(roads.frame.geometry)
    lines = roads.frame.geometry.to_crs(crs)
    _refuse_strays(roads, lines)
    is_osm = spec.path is None or is_osm_file(spec.path)
    noded = connect(roads, lines, spec, journal, noded=is_osm)

    own = {
        "edge_id": np.arange(len(noded.u)),
        "source_id": _source_ids(roads, spec).to_numpy()[noded.row],
        "u": noded.u,
        "v": noded.v,
        "length_m": noded.length_m,
        "p_block": np.nan,
        "p_source": None,
    }
    features = replace(roads, frame=pd.DataFrame(roads.frame[roads.columns]))
    theirs = _renamed(features, journal).iloc[noded.row].reset_index(drop=True)
    from_osm = is_osm or "osmid" in roads.columns
    return Network(
        gpd.GeoDataFrame(geometry=shapely.points(noded.node_xy), crs=crs),
        gpd.GeoDataFrame(
            pd.concat([pd.DataFrame(own), theirs], axis=1), geometry=noded.lines, crs=crs
        ),
        Provenance(
            roads=spec,
            crs=roads.frame.crs,
            features=features,
            drawn_edge=noded.drawn_edge,
            drawn_row=noded.drawn_row,
            edge_level=noded.level,
            unwalkable=every.frame.geometry.drop(roads.frame.index).to_crs(crs).to_numpy(),
            feature_length_m=noded.row_length_m,
            credit=spec.credit or (OSM_CREDIT if from_osm else None),
            roads_journal=journal,
        ),
    )


def _read_roads(spec: Roads, journal: Journal) -> Table:
    if spec.path is not None:
        return read_table(spec, "roads", [LINE], journal)
    from evacgis.readers.formats.download import download_roads  # osmnx is slow to import

    return select(download_roads(spec), spec, "roads")


def _refuse_strays(roads: Table, lines: gpd.GeoSeries) -> None:
    far = ~(np.abs(lines.bounds.to_numpy()) <= _MAX_REACH_M).all(axis=1)
    if far.any():
        raise EvacgisError(
            f"{roads.name}, row {some(lines.index[far])}: over {_MAX_REACH_M // 1000} km from the "
            "middle of the roads. Remove those rows, or set roads.crs if the CRS is wrong."
        )


def _source_ids(roads: Table, spec: Roads) -> pd.Series:
    if spec.id_column:
        return roads.column(spec.id_column, "roads.id_column")
    return roads.frame["osmid"] if "osmid" in roads.columns else roads.frame.index.to_series()


def _renamed(features: Table, journal: Journal) -> pd.DataFrame:
    """Move the user's columns out of the way of ours."""
    taken = {name.casefold() for name in (*OWN_COLUMNS, *features.columns)}
    names = {}
    for name in features.columns:
        if name.casefold() in OWN_COLUMNS:
            names[name] = name
            while names[name].casefold() in taken:
                names[name] += "_input"
            taken.add(names[name].casefold())
    if names:
        journal.report(
            "column_renamed",
            f"{features.name}: evacgis writes columns of the same name, so the results hold "
            f"{', '.join(f'{old} as {new}' for old, new in names.items())}.",
        )
    return features.frame.rename(columns=names)
