"""Opening a raster so that GDAL reads nothing but it and its own parts."""

import shutil
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from evacgis.core.errors import EvacgisError
from evacgis.core.text import Text
from evacgis.readers.formats.confining import OFFLINE, refuse_indirect
from evacgis.readers.formats.faults import cut_short, head_of, indirect, refuse_links
from evacgis.readers.formats.scratch import COPY_STEM, explained_copying, plain_folder

# Those that hold their own cells. Whatever a file is called, no other is tried.
_DRIVERS = ("GTiff", "HFA", "AAIGrid", "GRASSASCIIGrid", "ENVI", "EHdr", "XYZ")
_BARE_CELLS = ("ENVI", "EHdr")
_TEXT_GRIDS = ("AAIGrid", "GRASSASCIIGrid")
_NO_VALUE = (b"nan", b"null", b"inf")
# GDAL opens these parts with any driver: masks and overviews.
_RASTER_PARTS = (".msk", ".ovr", ".aux", ".rrd")
_PART_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+", b"EHFA_HEADER_TAG\0")
_OTHER_PARTS = (".xml", ".prj", ".hdr", ".ige", ".tfw", ".tifw", ".tiffw", ".wld", ".tab")


@contextmanager
def open_raster(path: Path) -> Iterator[Any]:
    """Yield a rasterio dataset, and explain any fault in opening or reading it.

    Every raster is opened here. Ask it for no statistics: GDAL would save them beside the file.
    """
    rasterio = _rasterio(path)
    try:
        with ExitStack() as stack:
            stack.enter_context(warnings.catch_warnings(action="ignore"))
            stack.enter_context(rasterio.Env(**OFFLINE))
            with explained_copying(path.name):
                parts = _parts(path)
                refuse_links(path, parts)
                openable = path.absolute()
                if not _is_utf8(openable):
                    openable = _copy(path, parts, stack.enter_context(plain_folder()))
                _check_parts(rasterio, openable, path.name)
            raster = stack.enter_context(_opened(rasterio, openable, path.name))
            if not _is_whole(rasterio, raster, path):
                raise cut_short(path.name)
            yield raster
    except rasterio.errors.RasterioError as error:
        raise _unreadable(path.name, error.__cause__ or error) from None


def _rasterio(path: Path) -> Any:
    try:
        import rasterio
    except ImportError:
        raise EvacgisError(
            Text(
                "{file} is a raster, which needs rasterio. Install the extra: "
                'pip install ".[raster]" in the evacgis folder.',
                file=path.name,
            )
        ) from None
    return rasterio


def _unreadable(name: str, cause: object) -> EvacgisError:
    return EvacgisError(
        Text(
            "{file} cannot be read as a raster: {error}. Save it again as a GeoTIFF.",
            file=name,
            error=cause,
        )
    )


def _parts(path: Path) -> list[Path]:
    start = f"{path.stem}.".casefold()
    return [
        file
        for file in path.parent.iterdir()
        if file.name.casefold().startswith(start)
        and file.suffix.lower() in _RASTER_PARTS + _OTHER_PARTS
    ]


def _check_parts(rasterio: Any, path: Path, name: str) -> None:
    rasters = [part for part in _parts(path) if part.suffix.lower() in _RASTER_PARTS]
    for part in rasters:
        if not head_of(part, 16).startswith(_PART_STARTS):
            raise EvacgisError(
                Text(
                    "{part} would be read with {file}, but is no mask or overview in a format "
                    "that evacgis knows. Move it to another folder.",
                    part=part.name,
                    file=name,
                )
            )
    for part in rasters:
        if part.suffix.lower() in (".msk", ".ovr"):
            _opened(rasterio, part, part.name).close()


def _is_utf8(path: Path) -> bool:
    return str(path).encode(errors="replace").decode() == str(path)


def _copy(path: Path, parts: list[Path], scratch: Path) -> Path:
    for file in [path, *parts]:
        shutil.copyfile(file, scratch / f"{COPY_STEM}{file.name[len(path.stem) :]}")
    return scratch / f"{COPY_STEM}{path.suffix}"


def _opened(rasterio: Any, path: Path, name: str) -> Any:
    for driver in _DRIVERS:
        with suppress(rasterio.errors.RasterioIOError):
            raster = rasterio.open(path, driver=driver)
            # Reading with a mask would open the file that this names.
            if any(key.upper() == "OVERVIEW_FILE" for key in raster.tags(ns="OVERVIEWS")):
                raster.close()
                raise indirect(name)
            return raster
    refuse_indirect(head_of(path), name)
    raise _unreadable(name, Text("it is damaged, or is no GeoTIFF, ASCII grid or .img file"))


def _is_whole(rasterio: Any, raster: Any, path: Path) -> bool:
    cells: int = raster.width * raster.height
    if raster.driver in _BARE_CELLS:  # GDAL would fill in zeros
        cell_bytes: int = sum(np.dtype(dtype).itemsize for dtype in raster.dtypes)
        return path.stat().st_size >= cells * cell_bytes
    if raster.driver in _TEXT_GRIDS:  # GDAL would search for the missing rows all but for ever
        with path.open("rb") as file:
            return sum(map(_values_in, file)) >= cells
    last_cell = ((raster.height - 1, raster.height), (raster.width - 1, raster.width))
    try:
        raster.read(raster.count, window=last_cell)
    except rasterio.errors.RasterioIOError:
        return False
    return True


def _values_in(line: bytes) -> int:
    """Count the cells on a line of a text grid."""
    words = line.split()
    is_header = len(words) == 2 and words[0][:1].isalpha() and words[0].lower() not in _NO_VALUE
    return 0 if is_header else len(words)
