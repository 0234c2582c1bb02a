"""The buildings of one document, one at a time, in memory that does not grow with the file."""

import codecs
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import IO
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser
from xml.parsers import expat

from evacgis.core import limits
from evacgis.core.errors import EvacgisError
from evacgis.core.text import Text

_CHUNK_BYTES = 1 << 17
_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]*?encoding\s*=\s*[\"']([\w.-]+)")
# Windows writes its own superset under these names.
_SHIFT_JIS = ("shift_jis", "shift-jis", "sjis", "x-sjis", "windows-31j")
# The parts of a building that can be huge, and say nothing of its outline.
_UNUSED = {
    *("appearance", "interiorRoom", "buildingRoom", "buildingInstallation"),
    *("interiorBuildingInstallation", "outerBuildingInstallation"),
}


@lru_cache(maxsize=4096)
def local_name(tag: str) -> str:
    """Return a tag without its namespace, which changes with each version of CityGML and i-UR."""
    return tag.rpartition("}")[2]


def elements(stream: IO[bytes], name: str | Text, encoding: str | None) -> Iterator[Element]:
    """Yield the document's own `Envelope`, if it has one, and each whole `Building`."""
    builder = TreeBuilder()
    # The tree grows under this element, where it can be reached with no call for each tag.
    top = builder.start("top", {})
    parser = XMLParser(target=builder)
    too_large = Text(
        "{file} has one object of over {limit:,} characters. Convert it to a GeoPackage first.",
        file=name,
    )
    held = 0
    try:
        for text in _without_doctype(_texts(stream, encoding), name):
            parser.feed(text)
            finished = _take_finished(top)
            held = 0 if finished else held + len(text)
            limits.check_limit(held, limits.MAX_CITY_OBJECT_CHARACTERS, too_large)
            yield from _wanted(finished)
        parser.close()
    except (UnicodeError, LookupError):
        raise EvacgisError(
            Text(
                "{file} is not in the text encoding that it was read in. "
                'Set `encoding` to its true one, such as "cp932" or "utf-8".',
                file=name,
            )
        ) from None
    except (ParseError, expat.ExpatError) as error:
        raise EvacgisError(
            Text(
                "{file} is damaged or cut short: {error}. Fetch or save it again.",
                file=name,
                error=error,
            )
        ) from None
    yield from _wanted([(root, child) for root in top for child in root])


def _texts(stream: IO[bytes], encoding: str | None) -> Iterator[str]:
    """Decode the bytes here, since the XML parser knows no Japanese encoding."""
    chunk = stream.read(_CHUNK_BYTES)
    encoding = encoding or _encoding_of(chunk)
    "".encode(encoding)  # refuses a codec that is not for text
    decoder = codecs.getincrementaldecoder(encoding)()
    yield decoder.decode(chunk).lstrip("\ufeff \t\r\n")
    while chunk := stream.read(_CHUNK_BYTES):
        yield decoder.decode(chunk)


def _encoding_of(head: bytes) -> str:
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in head[:2]:
        return "utf-16-be" if head.startswith(b"\0") else "utf-16-le"
    declared = _DECLARED_ENCODING.match(head)
    encoding = declared[1].decode("ascii").lower() if declared else "utf-8"
    return "cp932" if encoding in _SHIFT_JIS else encoding


def _without_doctype(texts: Iterator[str], name: str | Text) -> Iterator[str]:
    """Pass text on, unless it has a DOCTYPE: only there can entities be declared."""

    def refuse(*_: object) -> None:
        raise EvacgisError(
            Text(
                "{file} has a DOCTYPE, which CityGML has no use for, and whose entities are "
                "never expanded. Remove it.",
                file=name,
            )
        )

    started: list[str] = []
    guard = expat.ParserCreate("utf-8")
    guard.StartDoctypeDeclHandler = refuse
    guard.StartElementHandler = lambda tag, _: started.append(tag)
    for text in texts:
        if not started:
            guard.Parse(text)
        yield text
    if not started:
        guard.Parse("", True)  # newer versions of expat put off a long token


def _take_finished(top: Element) -> list[tuple[Element, Element]]:
    """Detach all that has been parsed to its end, with its parent. An open building stays whole."""
    finished: list[tuple[Element, Element]] = []
    parent = top
    while len(parent):
        last = parent[-1]  # only the last child can still be open
        if _is_building(parent.tag):
            # Those of a kind stand together, so there is no need to look further back.
            while len(parent) > 1 and local_name(parent[-2].tag) in _UNUSED:
                finished.append((parent, parent[-2]))
                del parent[-2]
            if local_name(last.tag) not in _UNUSED:
                break
        else:
            finished += [(parent, child) for child in parent[:-1]]
            del parent[:-1]
            if _is_extent(parent, last):
                break
        parent = last
    return finished


def _wanted(finished: list[tuple[Element, Element]]) -> Iterator[Element]:
    for parent, child in finished:
        if _is_extent(parent, child):
            yield from child[:1]
            continue
        unseen = [child]
        while unseen:
            element = unseen.pop()
            if _is_building(element.tag):
                yield element
            else:
                unseen += element[::-1]


def _is_extent(parent: Element, child: Element) -> bool:
    return local_name(parent.tag) == "CityModel" and local_name(child.tag) == "boundedBy"


def _is_building(tag: str) -> bool:
    return local_name(tag) == "Building"
