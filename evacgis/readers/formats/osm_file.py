"""Passes over an OpenStreetMap file, wherever it lies."""

import bz2
import gzip
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any
from xml.parsers import expat

import osmium

from evacgis.core import limits
from evacgis.core.text import Text

SUFFIXES = (".osm", ".pbf", ".osm.bz2", ".osm.gz", ".osh", ".osh.bz2", ".osh.gz")
_OPENERS: dict[str, Callable[..., Any]] = {".bz2": bz2.open, ".gz": gzip.open}
_DELETE = b"delete"
_CHUNK_BYTES = 1 << 20
_PIECE_BYTES = 4 << 20
_LENGTH_BYTES = 4
# By the PBF format's specification.
_MAX_BLOCK_HEADER_BYTES = 1 << 16
_MAX_BLOCK_BYTES = 32 << 20
_BLOCK_SIZE_FIELD = 3


def scan(path: Path, kind: Any, *filters: Any) -> Iterator[Any]:
    """Yield the objects of one kind that pass the filters. Each lasts only until the next."""
    for source in _sources(path):
        things = osmium.FileProcessor(source, kind)
        for one in filters:
            things = things.with_filter(one)
        yield from things


def deleted_in_editor(path: Path) -> dict[str, set[int]]:
    """Return, by kind, the ids that JOSM has marked `action="delete"`. osmium ignores the mark."""
    deleted: dict[str, set[int]] = {"node": set(), "way": set(), "relation": set()}
    if _is_pbf(path):
        return deleted

    def note(kind: str, attributes: dict[str, str]) -> None:
        if kind in deleted and attributes.get("action") == "delete":
            deleted[kind].add(int(attributes.get("id", 0)))

    def refuse(*_: object) -> None:
        raise ValueError(Text("it declares XML entities, which are never expanded"))

    with _open_xml(path) as file:
        if _mentions_deletion(file):
            file.seek(0)
            parser = expat.ParserCreate()
            parser.StartElementHandler = note
            parser.EntityDeclHandler = refuse
            parser.ParseFile(file)
    return deleted


def _sources(path: Path) -> Iterator[Any]:
    """Yield what osmium is to read. On Windows it opens no path outside the ANSI code page."""
    if str(path).isascii():
        # osmium tells the format by a lower-case suffix only.
        suffix = next(suffix for suffix in SUFFIXES if path.name.lower().endswith(suffix))
        yield osmium.io.File(str(path), suffix[1:])
    elif _is_pbf(path):
        for piece in _pbf_pieces(path):
            yield osmium.io.FileBuffer(piece, "pbf")
    else:
        yield osmium.io.FileBuffer(_whole_xml(path), "osm")


def _whole_xml(path: Path) -> bytearray:
    """Decompress it here, since from memory osmium reads only the first stream of a bzip2 file."""
    too_large = Text(
        "{file} is over {limit:,} bytes of XML. Convert it to .osm.pbf, or move it to a path "
        "that has only ASCII letters.",
        file=path.name,
    )
    limits.check_limit(path.stat().st_size, limits.MAX_OSM_XML_IN_MEMORY_BYTES, too_large)
    whole = bytearray()
    with _open_xml(path) as file:
        while chunk := file.read(_CHUNK_BYTES):
            whole += chunk
            limits.check_limit(len(whole), limits.MAX_OSM_XML_IN_MEMORY_BYTES, too_large)
    return whole


def _pbf_pieces(path: Path) -> Iterator[bytes]:
    """Yield a PBF file as small ones, since osmium's time grows with the square of a buffer."""
    with path.open("rb") as file:
        header = _next_block(file)
        piece = bytearray(header)
        while block := _next_block(file):
            if len(piece) > _PIECE_BYTES:
                yield bytes(piece)
                piece = bytearray(header)
            piece += block
        yield bytes(piece)


def _next_block(file: IO[bytes]) -> bytes:
    """Read a block with its header, or nothing at the end of the file."""
    length = file.read(_LENGTH_BYTES)
    if not length:
        return b""
    header = _exactly(file, int.from_bytes(length, "big"), _MAX_BLOCK_HEADER_BYTES)
    return length + header + _exactly(file, _block_size(header), _MAX_BLOCK_BYTES)


def _exactly(file: IO[bytes], size_bytes: int, most_bytes: int) -> bytes:
    data = file.read(min(size_bytes, most_bytes))
    if not data or len(data) != size_bytes:
        raise ValueError(Text("a block is damaged or cut short"))
    return data


def _block_size(header: bytes) -> int:
    """Find the size in a protobuf `BlobHeader`, whose other fields are strings."""
    place = 0
    while place < len(header):
        key, place = _varint(header, place)
        value, place = _varint(header, place)
        if key >> 3 == _BLOCK_SIZE_FIELD:
            return value
        place += value
    return 0


def _varint(data: bytes, start: int) -> tuple[int, int]:
    """Return a number that is written seven bits to a byte, and where it ends."""
    value = 0
    for count, byte in enumerate(data[start : start + 10]):
        value |= (byte & 0x7F) << (7 * count)
        if byte < 0x80:
            return value, start + count + 1
    return 0, len(data)


def _is_pbf(path: Path) -> bool:
    return path.suffix.lower() == ".pbf"


def _open_xml(path: Path) -> Any:
    return _OPENERS.get(path.suffix.lower(), open)(path, "rb")


def _mentions_deletion(file: IO[bytes]) -> bool:
    """Tell whether a file is worth parsing, which takes far longer than this search."""
    tail = b""
    while chunk := file.read(_CHUNK_BYTES):
        if _DELETE in tail + chunk:
            return True
        tail = chunk[-len(_DELETE) :]
    return False
