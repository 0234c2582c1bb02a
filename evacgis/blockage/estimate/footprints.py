"""Finding the layer of buildings: the user's own, or that of the roads' OpenStreetMap source."""

from typing import NamedTuple

import geopandas as gpd

from evacgis.core.journal import Journal
from evacgis.core.text import Text
from evacgis.network.model import Network, provenance
from evacgis.network.unused import FILE_KEYS, report_unused
from evacgis.readers.files import note_file
from evacgis.readers.formats.osm import is_osm_file, read_osm_buildings
from evacgis.readers.sources import POLYGON, locate, read_layer, select
from evacgis.readers.table import Table
from evacgis.settings import Blockage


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
        return _from_osm(read_osm_buildings(path), path.name, spec, journal)
    if spec.path is not None:
        table = read_layer(spec, "blockage", [POLYGON], journal, source.crs)
        return Footprints(table, from_osm=False)
    if source.roads.path is None:
        from evacgis.readers.formats.download import download_buildings  # osmnx is slow to import

        name = Text("OpenStreetMap's buildings")
        return _from_osm(download_buildings(source.roads), name, spec, journal)
    return None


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
