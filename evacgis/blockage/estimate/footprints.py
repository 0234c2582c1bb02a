"""Finding the layer of buildings: the user's own, or that of the roads' OpenStreetMap source."""

from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import shapely

from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text, plural
from evacgis.network.model import Network, provenance
from evacgis.readers import plateau
from evacgis.readers.files import asks_for_citygml, note_file
from evacgis.readers.formats.citygml.reading import read_citygml
from evacgis.readers.formats.osm import is_osm_file
from evacgis.readers.formats.osm_buildings import read_osm_buildings
from evacgis.readers.sources import POLYGON, locate, read_layer, read_table, select
from evacgis.readers.table import Table, key_of
from evacgis.readers.unused import FILE_KEYS, report_unused
from evacgis.settings import Blockage, Layer

# Twice as far as the debris of the tallest building can reach.
_REACH_M = 500.0
_WITHOUT_WALLS = ("3003", "3004", "普通無壁舎", "堅ろう無壁舎")


class Footprints(NamedTuple):
    """A layer of buildings."""

    table: Table
    from_osm: bool


def read_footprints(network: Network, spec: Blockage, journal: Journal) -> Footprints | None:
    """Read the buildings at `path`, or else those of the roads' OSM source, if there are any."""
    source = provenance(network)
    path = source.roads.path if spec.path is None else spec.path
    if is_osm_file(path):
        note_file(path, "buildings", journal)
        named = [name for key, name in spec if key.endswith("_column") and name]
        frame = read_osm_buildings(path, [*named, *(spec.where or {})], journal)
        return _from_osm(frame, path.name, spec, journal)
    if spec.path is not None:
        if asks_for_citygml(spec, "blockage"):
            table = _from_citygml(network, spec, journal)
        else:
            table = _with_details(
                read_layer(spec, "blockage", [POLYGON], journal, source.crs), spec
            )
        return Footprints(_with_walls(plateau.tidied(table), spec, journal), from_osm=False)
    if source.roads.path is None:
        from evacgis.readers.formats.download import download_buildings  # osmnx is slow to import

        name = Text("OpenStreetMap's buildings")
        return _from_osm(download_buildings(source.roads), name, spec, journal)
    return None


def _from_citygml(network: Network, spec: Blockage, journal: Journal) -> Table:
    note_file(spec.path, "buildings", journal)
    reason = Text("The buildings are from CityGML, which has no layers or rows.")
    report_unused(spec, "blockage", ("layer", "header_row", "decimal"), reason, journal)
    town = shapely.box(*network.edges.total_bounds).buffer(_REACH_M).segmentize(_REACH_M)
    table = read_citygml(spec, "blockage", journal, gpd.GeoSeries([town], crs=network.edges.crs))
    placed = spec.model_copy(update={"crs": None})  # the reader has applied it
    return locate(select(table, spec, "blockage"), placed, "blockage", [POLYGON], journal)


def _with_details(table: Table, spec: Blockage) -> Table:
    """Add PLATEAU's structures from the other table of a converted GeoPackage, if it has one."""
    is_file = isinstance(spec.path, Path) and spec.path.suffix.lower() == ".gpkg"
    has_height = plateau.column_for(table, plateau.HEIGHT)
    if not is_file or not has_height or plateau.column_for(table, plateau.STRUCTURE):
        return table
    try:
        layer = Layer(path=spec.path, layer=plateau.DETAILS_LAYER)
        details = read_table(layer, "blockage", [], Journal())
    except EvacgisError:  # it has none
        return table
    return plateau.with_details(table, details)


def _with_walls(table: Table, spec: Blockage, journal: Journal) -> Table:
    """Leave out PLATEAU's open sheds. A carport would hide the house behind it."""
    column = table.find(["class", "bldg:class", "分類"])
    if column is None or column in (spec.where or {}):
        return table
    is_open = table.frame[column].map(key_of).isin(_WITHOUT_WALLS)
    if not plateau.column_for(table, plateau.HEIGHT) or not is_open.any() or is_open.all():
        return table
    message = plural(
        "{file}: left out {n:,} roof with no walls (無壁舎), which throws no debris.",
        "{file}: left out {n:,} roofs with no walls (無壁舎), which throw no debris.",
        is_open.sum(),
        file=table.name,
    )
    journal.report("value_assumed", message, minor=True)
    return table.rows(~is_open)


def _from_osm(
    frame: gpd.GeoDataFrame, name: str | Text, spec: Blockage, journal: Journal
) -> Footprints | None:
    tags = frame.reindex(columns=["building", "location"])
    # A canopy or a cellar throws no debris.
    frame = frame[~tags["building"].isin(["no", "roof"]) & (tags["location"] != "underground")]
    if frame.empty:
        return None
    reason = Text("The buildings are from OpenStreetMap, which is always read in the same way.")
    report_unused(spec, "blockage", (*FILE_KEYS, "decimal"), reason, journal)
    table = Table(frame.set_axis(range(1, len(frame) + 1)), name)
    table = locate(select(table, spec, "blockage"), spec, "blockage", [POLYGON], journal)
    return Footprints(table, from_osm=True)
