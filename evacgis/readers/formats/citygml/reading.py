"""All the documents of a CityGML dataset to one table of buildings."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, islice
from pathlib import Path
from typing import IO

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from pyproj.exceptions import ProjError
from shapely.errors import GEOSException

from evacgis.core import limits
from evacgis.core.collector import collector_paused
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text, plural, some
from evacgis.readers.encodings import stated_encoding
from evacgis.readers.formats.citygml import placing
from evacgis.readers.formats.citygml.buildings import COLUMNS, HEIGHT, ID, Row, rows_of
from evacgis.readers.formats.citygml.documents import ZIP_ERRORS, documents
from evacgis.readers.formats.citygml.stream import elements, local_name
from evacgis.readers.labels import FileLabel
from evacgis.readers.table import Table
from evacgis.settings import Layer

_BATCH_ROWS = 2000
_FROM_SOLID = "height_from_solid"


@dataclass
class _Document:
    """One document as it is read."""

    name: str | Text
    section: str
    stated_crs: CRS | None
    srs_name: str | None = None  # the last that it named
    extent: shapely.Geometry | None = None

    def crs(self, srs_name: str | None) -> CRS:
        """Return the CRS in which its coordinates are taken to be, or refuse."""
        crs = self.stated_crs or placing.crs_named(srs_name)
        if crs is None:
            raise EvacgisError(
                Text(
                    "{file} names no CRS that evacgis knows (srsName = '{name}'). Set "
                    '{section}.crs to a code, such as "EPSG:6697" for PLATEAU.',
                    file=self.name,
                    name=srs_name or "",
                    section=self.section,
                )
            )
        return crs


def read_citygml(
    spec: Layer, section: str, journal: Journal, area: gpd.GeoSeries | None = None
) -> Table:
    """Read a row for each building or part. With an `area`, what lies outside it is passed over."""
    path: Path = spec.path
    try:
        with collector_paused():  # the elements form no cycle
            frame = _joined(_batches(spec, section, journal, area), path)
    except (*ZIP_ERRORS, ProjError, GEOSException) as error:
        raise EvacgisError(
            Text(
                "{file} cannot be read as CityGML: {error}. Fetch it again; or, if it is a zip, "
                "unpack it and give the path of the folder.",
                file=path.name,
                error=str(error).split(" <ZipInfo")[0],
            )
        ) from None
    frame = _without_repeats(_with_outlines(frame, path, journal), path, journal)
    if from_solid := frame.pop(_FROM_SOLID).sum():
        message = plural(
            "{file}: {n:,} building states no height, so that of its solid is used.",
            "{file}: {n:,} buildings state no height, so those of their solids are used.",
            from_solid,
            file=path.name,
        )
        journal.report("value_assumed", message, minor=True)
    return Table(frame.set_axis(range(1, len(frame) + 1)), path.name)


def _batches(
    spec: Layer, section: str, journal: Journal, area: gpd.GeoSeries | None
) -> Iterator[gpd.GeoDataFrame]:
    """Yield the buildings in the area; or, if there are none, a few that show where they are."""
    label = FileLabel(spec.path.name, section)
    encoding = stated_encoding(spec.encoding, label) if spec.encoding else None
    stated_crs = placing.horizontal_crs(spec.crs) if spec.crs else None
    elsewhere = []
    skipped = []
    has_found = False
    for name, stream in documents(spec.path):
        document = _Document(name, section, stated_crs)
        for number, batch in enumerate(_document_batches(document, stream, encoding)):
            shapes = batch.geometry.to_numpy()
            is_near = placing.may_meet(shapes, batch.crs, area)
            has_outline = ~shapely.is_empty(shapes)
            has_found |= (is_near & has_outline).any()
            if is_near.any():
                yield batch[is_near]
            elif number == 0:
                elsewhere.append(batch)
                if _is_all_elsewhere(document, batch, area):
                    skipped.append(name)
                    break
        _report_overridden(document, journal)
    if not has_found:
        yield from elsewhere
    elif skipped:
        message = plural(
            "{n:,} file was passed over, since its envelope lies far from the roads: {files}.",
            "{n:,} files were passed over, since their envelopes lie far from the roads: {files}.",
            len(skipped),
            files=some(skipped, 2),
        )
        journal.report("off_network", message, minor=True)


def _document_batches(
    document: _Document, stream: IO[bytes], encoding: str | None
) -> Iterator[gpd.GeoDataFrame]:
    """Yield the first building alone, which may be all that is needed, and then many at a time."""
    rows = _rows(document, stream, encoding)
    size = 1
    while batch := list(islice(rows, size)):
        for srs_name, alike in groupby(batch, lambda row: row.srs_name):
            yield _frame(list(alike), document.crs(srs_name))
        size = _BATCH_ROWS


def _rows(document: _Document, stream: IO[bytes], encoding: str | None) -> Iterator[Row]:
    for element in elements(stream, document.name, encoding):
        if local_name(element.tag) == "Building":
            for row in rows_of(element):
                document.srs_name = document.srs_name or row.srs_name
                yield row._replace(srs_name=row.srs_name or document.srs_name)
        elif srs_name := element.get("srsName"):
            document.srs_name = srs_name
            document.extent = placing.extent_of(element, document.crs(srs_name))


def _frame(rows: list[Row], crs: CRS) -> gpd.GeoDataFrame:
    cells = pd.DataFrame([row.cells for row in rows], columns=COLUMNS, dtype=object)
    rise_m = np.array([row.rise for row in rows]) * placing.unit_m(crs)
    from_solid = ~np.isnan(rise_m)
    cells.loc[from_solid, HEIGHT] = [f"{height_m:.2f}" for height_m in rise_m[from_solid]]
    cells[_FROM_SOLID] = from_solid
    outlines = placing.outlines_of([row.faces for row in rows], crs)
    return gpd.GeoDataFrame(cells, geometry=outlines, crs=crs)


def _is_all_elsewhere(
    document: _Document, first: gpd.GeoDataFrame, area: gpd.GeoSeries | None
) -> bool:
    """Tell whether the envelope misses the area. It is believed if it holds the first building."""
    if document.extent is None or first.crs != document.crs(document.srs_name):
        return False
    is_borne_out = first.intersects(document.extent).all()
    return is_borne_out and not placing.may_meet(np.array([document.extent]), first.crs, area)[0]


def _report_overridden(document: _Document, journal: Journal) -> None:
    own = placing.crs_named(document.srs_name)
    stated = document.stated_crs
    if own is None or stated is None or stated.equals(own, ignore_axis_order=True):
        return
    message = Text(
        "{file} says that it is in {own}; it was read as {stated}, as {section}.crs asks.",
        file=document.name,
        own=own.name,
        stated=stated.name,
        section=document.section,
    )
    journal.report("crs_overridden", message)


def _joined(batches: Iterator[gpd.GeoDataFrame], path: Path) -> gpd.GeoDataFrame:
    too_many = Text(
        "{file} has over {limit:,} buildings. Give a folder with only the files of the town.",
        file=path.name,
    )
    frames: list[gpd.GeoDataFrame] = []
    rows = 0
    for batch in batches:
        rows += len(batch)
        limits.check_limit(rows, limits.MAX_FEATURES, too_many)
        frames.append(batch.to_crs(frames[0].crs) if frames else batch)
    if not frames:
        raise EvacgisError(
            Text(
                "{file} is CityGML with no buildings, and nothing else is read from CityGML. "
                "PLATEAU keeps its buildings in udx/bldg. Convert any other theme to a GeoPackage.",
                file=path.name,
            )
        )
    return pd.concat(frames, ignore_index=True)


def _with_outlines(frame: gpd.GeoDataFrame, path: Path, journal: Journal) -> gpd.GeoDataFrame:
    is_empty = frame.is_empty
    if is_empty.all():
        raise EvacgisError(
            Text(
                "{file}: no building has an outline that can be read. Fetch or save it again.",
                file=path.name,
            )
        )
    if is_empty.any():
        message = plural(
            "{file}: left out {n:,} building with no outline that can be read ({ids}).",
            "{file}: left out {n:,} buildings with no outline that can be read ({ids}).",
            is_empty.sum(),
            file=path.name,
            ids=some(frame[ID][is_empty].fillna("?"), 3),
        )
        journal.report("no_geometry", message)
    return frame[~is_empty]


def _without_repeats(frame: gpd.GeoDataFrame, path: Path, journal: Journal) -> gpd.GeoDataFrame:
    """Neighbouring towns each publish the whole of a mesh cell that they share."""
    is_repeat = frame.bounds.assign(id=frame[ID]).duplicated() & frame[ID].notna()
    if is_repeat.any():
        message = plural(
            "{file}: {n:,} building is there twice, and counts once.",
            "{file}: {n:,} buildings are there twice, and count once.",
            is_repeat.sum(),
            file=path.name,
        )
        journal.report("repeated_line", message)
    return frame[~is_repeat].copy()
