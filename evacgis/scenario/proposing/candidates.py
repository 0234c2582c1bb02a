"""A user's files, read just far enough to tell what they hold."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text, verbatim
from evacgis.readers.coordinates import has_coordinates, has_shapes, with_geometry
from evacgis.readers.files import files_of, layer_names, note_file
from evacgis.readers.formats.citygml.documents import is_citygml
from evacgis.readers.formats.osm import is_osm_file
from evacgis.readers.formats.raster import is_raster
from evacgis.readers.formats.shakemap import is_shakemap
from evacgis.readers.mesh_codes import mesh_column
from evacgis.readers.sources import LINE, POINT, POLYGON, read_table
from evacgis.readers.table import Table
from evacgis.scenario.proposing.shaking import intensities
from evacgis.scenario.proposing.words import spaced
from evacgis.settings import Layer
from evacgis.settings.validation import parse

# What stands for the section in a reader's message, while the file has no role.
NO_SECTION = "SECTION"
SECTIONS = {
    "roads": "roads",
    "blockage": "blockage",
    "buildings": "blockage",
    "intensity": "blockage.intensity",
    "refuges": "refuges",
    "evacuees": "evacuees",
}
SHAPES = {
    "roads": [LINE],
    "blockage": [LINE, POLYGON],
    "buildings": [POLYGON],
    "intensity": [POLYGON],
    "refuges": [POINT, POLYGON],
    "evacuees": [POINT, POLYGON],
}
_MOST_LAYERS = 20


@dataclass(frozen=True, eq=False)
class Candidate:
    """A file, or one of its several layers."""

    path: Path
    layer: str | None = None
    table: Table | None = None  # None for a raster, and for what is known by its format
    fault: Text | None = None  # why it could not be read

    @property
    def name(self) -> Text:
        """What messages call it."""
        if self.layer is None:
            return verbatim(self.path.name)
        return Text("{member} in {container}", member=self.layer, container=self.path.name)

    @property
    def words(self) -> str:
        """The words of its name."""
        return spaced(Path(self.layer).stem if self.layer else self.path.stem)

    @property
    def source(self) -> dict[str, Any]:
        """The keys that name it in a scenario."""
        return {"path": self.path} | ({"layer": self.layer} if self.layer else {})

    def is_same_as(self, other: "Candidate") -> bool:
        """Tell whether two are one layer, though only one of them may have its layer's name."""
        if self.path != other.path:
            return False
        if self.layer == other.layer or self.table is None or other.table is None:
            return self.layer == other.layer
        return None in (self.layer, other.layer) and self.table.frame.equals(other.table.frame)

    @cached_property
    def geometry(self) -> gpd.GeoSeries | None:
        """Its shapes, if they can be had with no settings."""
        table = self.table
        if table is None or not (has_shapes(table) or has_coordinates(table)):
            return None
        if not isinstance(table.frame, gpd.GeoDataFrame):
            # Intensity needs the cells of a table that has both mesh codes and their middles.
            shapes = [POLYGON] if intensities(table) else []
            try:
                table = with_geometry(table, Layer(), NO_SECTION, None, Journal(), shapes)
            except EvacgisError:  # raised again, with the right section, if the file is used
                return None
        return table.frame.geometry

    @cached_property
    def shape(self) -> int | None:
        """The commonest kind of shape, or None if it has no places."""
        if self.geometry is None:
            if self.table and has_coordinates(self.table):
                return POINT
            return POLYGON if self.table and mesh_column(self.table) else None
        shapes = shapely.get_dimensions(self.geometry.to_numpy())
        shapes = shapes[shapes >= 0]
        return int(np.bincount(shapes).argmax()) if len(shapes) else None


def read_listed(files: list[Path], named: list[Path]) -> list[Candidate]:
    """Read the files that were listed with no role, beside those that were `named` with one."""
    paths = list(dict.fromkeys(parse(Layer, {"path": file}).path for file in files))
    for path in paths:
        if not path.exists():
            note_file(path, NO_SECTION, Journal())  # refuses it, and suggests another
    # "init roads.*" lists a shapefile's parts too.
    shapefiles = [path for path in (*paths, *named) if path.suffix.lower() == ".shp"]
    parts = {part for path in shapefiles if path.exists() for part in files_of(path)}
    parts -= set(shapefiles)
    return [candidate for path in paths if path not in parts for candidate in _layers_of(path)]


def read_as(candidate: Candidate, role: str, settings: Mapping[str, Any]) -> Candidate:
    """Read a file whose role is known, with the user's own settings but all of its rows."""
    path = candidate.path
    # These are read once, when the scenario is tried: a ward's CityGML is gigabytes.
    if _is_known_by_format(path) or (role != "roads" and is_osm_file(path)):
        return Candidate(path)
    keys = {key: settings[key] for key in Layer.model_fields if key in settings and key != "where"}
    spec = parse(Layer, keys | candidate.source)
    table = read_table(spec, SECTIONS[role], SHAPES[role], Journal())
    return replace(candidate, table=table, fault=None)


def _is_known_by_format(path: Path) -> bool:
    return is_raster(path) or is_shakemap(path) or is_citygml(path)


def _layers_of(path: Path) -> list[Candidate]:
    if _is_known_by_format(path):
        return [Candidate(path)]
    try:
        names = layer_names(path, NO_SECTION)
    except EvacgisError as error:
        if path.is_dir() and any(map(is_raster, path.iterdir())):
            advice = Text("If its rasters are depths over time, give it as `path` in [[hazard]].")
            return [Candidate(path, fault=advice)]
        return [Candidate(path, fault=error.text)]
    if not 1 < len(names) <= _MOST_LAYERS:
        return [_read(Candidate(path))]
    return [_read(Candidate(path, name)) for name in names]


def _read(candidate: Candidate) -> Candidate:
    try:
        table = read_table(parse(Layer, candidate.source), NO_SECTION, [LINE], Journal())
    except EvacgisError as error:
        return replace(candidate, fault=error.text)
    return replace(candidate, table=table)
