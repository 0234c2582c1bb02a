"""A building's plan, from whichever of its geometries shows it best."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias
from xml.etree.ElementTree import Element

from evacgis.readers.formats.citygml.stream import local_name

# A closed ring's corners, in the file's order of axes. A face is its outer ring, then its holes.
Ring: TypeAlias = list[tuple[float, float]]
Face: TypeAlias = list[Ring]

# The best first. Seen from above, a solid of LOD1 is its ground face.
_OUTLINES = (
    *("lod0FootPrint", "lod0RoofEdge", "lod0MultiSurface"),
    *("lod1Solid", "lod1MultiSurface", "GroundSurface"),
)
_BOUNDARIES = ("boundedBy", "boundary")
_FACES = {"Polygon", "PolygonPatch", "Triangle", "Rectangle"}
_RINGS = {"exterior", "interior", "outerBoundaryIs", "innerBoundaryIs"}
_POSITIONS = {"posList", "pos", "coordinates"}
_LINK = "{http://www.w3.org/1999/xlink}href"
_FEWEST_CORNERS = 3


class Geometries(NamedTuple):
    """The geometries of a building or a part, without those of its own parts."""

    by_name: dict[str, list[Element]]
    bodies: list[Element]  # all but the flat ones of LOD0


def geometries_of(building: Element) -> Geometries:
    """Sort out a building's geometries."""
    found = Geometries({}, [])
    for child in building:
        name = local_name(child.tag)
        if name in _BOUNDARIES and len(child):
            name = local_name(child[0].tag)
            if not name.endswith("Surface"):
                continue
        elif not name.startswith("lod") or name.endswith(("Intersection", "Curve", "Point")):
            continue
        found.by_name.setdefault(name, []).append(child)
        if not name.startswith("lod0"):
            found.bodies.append(child)
    return found


def plan_of(geometries: Geometries) -> list[Face]:
    """Return faces that together cover the plan. There are none if no geometry can be read."""
    for name in _OUTLINES:
        elements = geometries.by_name.get(name, [])
        # A link stands for a face that is written out in another of the geometries.
        if elements and not _has_link(elements) and (faces := _seen_from_above(elements)):
            return faces
    return _seen_from_above(element for group in geometries.by_name.values() for element in group)


def rise_of(geometries: Geometries) -> float:
    """Return how far a building's highest point is above its lowest, or NaN."""
    try:
        levels = [
            level
            for face in _faces(geometries.bodies)
            for numbers, dimension in face
            if dimension == 3
            for level in numbers[2::3]
        ]
    except ValueError:
        return math.nan
    return max(levels) - min(levels) if levels else math.nan


def srs_name_of(building: Element) -> str | None:
    """Return the CRS that a building's envelope or one of its geometries names."""
    for child in building:
        if len(child) and (name := child[0].get("srsName")):
            return name
    return None


def _has_link(elements: list[Element]) -> bool:
    return any(inner.get(_LINK) for element in elements for inner in element.iter())


def _seen_from_above(elements: Iterable[Element]) -> list[Face]:
    """Return the faces that have an area in plan, each once. One bad number spoils them all."""
    faces: dict[frozenset[tuple[float, float]], Face] = {}
    try:
        for rings in _faces(elements):
            outer, *holes = (_ring(*ring) for ring in rings)
            corners = frozenset(outer)
            if len(corners) >= _FEWEST_CORNERS:  # a wall has two
                holes = [hole for hole in holes if len(set(hole)) >= _FEWEST_CORNERS]
                faces.setdefault(corners, [outer, *holes])
    except ValueError:
        return []
    return list(faces.values())


def _faces(elements: Iterable[Element]) -> Iterator[list[tuple[list[float], int]]]:
    """Yield each face, as the numbers of each of its rings and how many make a position."""
    for element in elements:
        stated = element[0].get("srsDimension") if len(element) else None
        for face in element.iter():
            if local_name(face.tag) in _FACES:
                rings = [_numbers(ring, stated) for ring in face if local_name(ring.tag) in _RINGS]
                if rings:
                    yield rings


def _numbers(ring: Element, stated: str | None) -> tuple[list[float], int]:
    numbers: list[float] = []
    for element in ring.iter():
        name = local_name(element.tag)
        if name in _POSITIONS:
            text = element.text or ""
            words = (text.replace(",", " ") if name == "coordinates" else text).split()
            numbers += map(float, words)
            stated = str(len(words)) if name == "pos" else element.get("srsDimension", stated)
    dimension = int(stated) if stated else _likely_dimension(numbers)
    if dimension not in (2, 3) or len(numbers) % dimension or not math.isfinite(sum(numbers)):
        raise ValueError(dimension)
    return numbers, dimension


def _likely_dimension(numbers: list[float]) -> int:
    """CityGML has three coordinates, but a ring that closes only with two is flat."""
    closes_flat = numbers[:2] == numbers[-2:] and numbers[:3] != numbers[-3:]
    return 2 if closes_flat else 3


def _ring(numbers: list[float], dimension: int) -> Ring:
    corners = list(zip(numbers[::dimension], numbers[1::dimension], strict=True))
    return corners if corners[:1] == corners[-1:] else [*corners, corners[0]]
