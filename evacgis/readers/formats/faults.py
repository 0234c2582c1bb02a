"""What can be wrong with a file of any format: it is cut short, or it points elsewhere."""

from collections.abc import Iterable
from pathlib import Path

from evacgis.core.errors import EvacgisError
from evacgis.core.text import Text

# More than GDAL looks at to choose a driver.
_HEAD_BYTES = 2**21


def head_of(path: Path, size_bytes: int = _HEAD_BYTES) -> bytes:
    """Return the start of a file."""
    with path.open("rb") as file:
        return file.read(size_bytes)


def tail_of(path: Path, size_bytes: int = _HEAD_BYTES) -> bytes:
    """Return the end of a file."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - size_bytes))
        return file.read()


def cut_short(name: str | Text) -> EvacgisError:
    """Return the error for a file that ends too soon."""
    return EvacgisError(
        Text("{file} is cut short, so some of it is missing. Fetch or copy it again.", file=name)
    )


def indirect(name: str | Text) -> EvacgisError:
    """Return the error for a file that tells its reader to open something else."""
    return EvacgisError(
        Text(
            "{file} cannot be used: it refers to other files or to a server, which evacgis does "
            "not follow. If you trust it, open it in QGIS and export it as a GeoPackage, or as a "
            "GeoTIFF if it is a raster.",
            file=name,
        )
    )


def linked(name: str | Text) -> EvacgisError:
    """Return the error for a link among the parts of a dataset."""
    return EvacgisError(
        Text(
            "{file} is a link to a file elsewhere, which evacgis does not follow. Put the file "
            "itself in its place, or give the path of the dataset that it leads to.",
            file=name,
        )
    )


def leads_out(file: Path) -> bool:
    """Tell whether a file is a link to one in another folder."""
    return file.is_symlink() and file.resolve().parent != file.parent.resolve()


def refuse_links(named: Path, parts: Iterable[Path]) -> None:
    """Refuse parts that lead elsewhere, unless the user has named a link in the first place."""
    if named.is_file() and named.is_symlink():
        return
    for part in parts:
        if leads_out(part):
            raise linked(part.name)


def refuse_entities(head: bytes, name: str | Text) -> None:
    """Refuse XML that defines entities, which can name other files or fill the memory."""
    if b"<!ENTITY" in head.replace(b"\0", b""):  # UTF-16 too
        raise EvacgisError(
            Text(
                "{file} cannot be used: it defines XML entities, which evacgis does not expand. "
                "Save it again without its DOCTYPE.",
                file=name,
            )
        )
