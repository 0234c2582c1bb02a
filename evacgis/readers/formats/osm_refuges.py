"""The refuges of an OpenStreetMap file: those that its tags mark, or those that `where` names."""

from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import shapely

from evacgis.core.errors import EvacgisError
from evacgis.core.journal import WGS84, Journal
from evacgis.core.text import Text, plural, sentences, some
from evacgis.readers.formats.osm import outer_lines, surface_of
from evacgis.readers.formats.osm_objects import Interest, Objects, Relation, read_objects
from evacgis.readers.table import Table
from evacgis.settings import Layer

_HAZARD_KEYS = tuple(
    f"assembly_point:{hazard}"
    for hazard in ("earthquake", "fire", "flood", "landslide", "storm_surge", "tornado", "tsunami")
)
# Not `amenity=shelter`, which is any roof against the weather.
_MARKS = (
    ("emergency", "assembly_point"),
    ("assembly_point:earthquake", "yes"),
    ("emergency", "shelter"),
    ("emergency", "evacuation_centre"),
    ("emergency", "evacuation_center"),
    ("emergency:social_facility", "shelter"),
    ("emergency:shelter", "yes"),
    ("evacuation_center", "yes"),
)
# Without one of these, `social_facility=shelter` is a home for the homeless or the abused.
_FOR_EVACUEES = {"displaced", "evacuee", "evacuees", "disaster_victim"}
_BUS_STOPS = (
    ("shelter_type", "public_transport"),
    ("highway", "bus_stop"),
    ("public_transport", "platform"),
)
_MARKING_KEYS = (*dict.fromkeys(key for key, _ in _MARKS), "social_facility")
_TAGS = (
    *_MARKING_KEYS,
    *_HAZARD_KEYS,
    *(key for key, _ in _BUS_STOPS),
    *("social_facility:for", "hazard_type", "access", "foot", "name", "capacity", "type"),
)


class _Site(NamedTuple):
    """A node, a way or a relation that may be a refuge."""

    osmid: str
    tags: dict[str, str]
    shape: shapely.Geometry | None
    is_cut: bool = False


def read_osm_refuges(spec: Layer, journal: Journal) -> Table:
    """Read the refuges, and report on what evidence each was taken or left out."""
    path: Path = spec.path
    where = spec.where or {}
    keys = list(where) or list(_MARKING_KEYS)
    columns = [name for key, name in spec if key.endswith("_column") and name]
    tags = {*_TAGS, *keys, *columns}
    interest = Interest(keys, tags, node_keys=keys, lone_node_keys=keys, node_tags=tags)
    sites = list(_sites(read_objects(path, interest), keys))
    if where and sites:
        chosen = _table(sites, path).where(where, "refuges.where").frame.index
        marked = [(sites[row - 1], Text("refuges.where")) for row in chosen]
    else:
        marked = [(site, Text("{tag}", tag=tag)) for site in sites if (tag := _mark(site.tags))]

    areas = [site for site, _ in marked if _is_area(site) and not _objection(site.tags, where)]
    taken = []
    marks: Counter[Text] = Counter()
    objections: Counter[Text] = Counter()
    for site, mark in marked:
        if objection := _objection(site.tags, where) or _flaw(site, areas):
            objections[objection] += 1
        else:
            marks[mark] += 1
            taken.append(site)
    if not taken:
        raise _none_found(path, keys, objections, has_where=bool(where))
    table = _table(taken, path)
    _report(table, taken, marks, objections, journal)
    return table


def _sites(objects: Objects, keys: list[str]) -> Iterator[_Site]:
    for osmid, tags in sorted(objects.node_tags.items()):
        if osmid in objects.places and any(key in tags for key in keys):
            yield _Site(f"node/{osmid}", tags, shapely.Point(objects.places[osmid]))
    areas = {
        f"way/{osmid}": Relation(way.tags, {osmid: "outer"})
        for osmid, way in sorted(objects.ways.items())
    }
    areas |= {f"relation/{osmid}": area for osmid, area in sorted(objects.relations.items())}
    for name, area in areas.items():
        if not any(key in area.tags for key in keys):
            continue
        if (surface := surface_of(area, objects)) is not None:
            yield _Site(name, area.tags, surface)
        else:
            lines = outer_lines(area, objects)
            yield _Site(name, area.tags, None if lines is None else lines.centroid, is_cut=True)


def _values(tags: dict[str, str], key: str) -> set[str]:
    return {value.strip() for value in tags.get(key, "").casefold().split(";")} - {""}


def _mark(tags: dict[str, str]) -> str | None:
    """Return the tag that makes something a refuge, if it has one."""
    for key, value in _MARKS:
        if value in _values(tags, key):
            return f"{key}={value}"
    is_for_evacuees = _values(tags, "social_facility:for") & _FOR_EVACUEES
    if "shelter" in _values(tags, "social_facility") and is_for_evacuees:
        return "social_facility=shelter"
    return None


def _objection(tags: dict[str, str], where: Collection[str]) -> Text | None:
    """Say why something is no refuge from an earthquake, unless `where` has settled the point."""
    is_bus_stop = any(value in _values(tags, key) for key, value in _BUS_STOPS if key not in where)
    if is_bus_stop and not _mark(tags):
        return Text("a bus shelter")
    access = _values(tags, "foot") or _values(tags, "access")
    if access & {"no", "private"} and not {"access", "foot", "name"} & set(where):
        return Text("private")
    if {*_HAZARD_KEYS, "hazard_type", "name"} & set(where):
        return None
    hazards = {key.partition(":")[2] for key in _HAZARD_KEYS if "yes" in _values(tags, key)}
    hazards |= _values(tags, "hazard_type")
    if "no" in _values(tags, "assembly_point:earthquake"):
        return Text("not for earthquakes")
    return Text("only for other hazards") if hazards and "earthquake" not in hazards else None


def _is_area(site: _Site) -> bool:
    return site.shape is not None and site.shape.area > 0


def _flaw(site: _Site, areas: list[_Site]) -> Text | None:
    if site.shape is None:
        return Text("with no place in the file")
    if _is_area(site):
        return None
    for area in areas:
        is_namesake = site.tags.get("name") in (None, area.tags.get("name"))
        if is_namesake and shapely.intersects(area.shape, site.shape):
            # The area stands for both, so it needs what only the point says, such as a capacity.
            area.tags.update(site.tags | area.tags)
            return Text("a point that repeats its area")
    return None


def _table(sites: list[_Site], path: Path) -> Table:
    rows = [site.tags | {"osmid": site.osmid} for site in sites]
    shapes = [site.shape for site in sites]
    frame = gpd.GeoDataFrame(rows, geometry=shapes, crs=WGS84)
    return Table(frame.set_axis(range(1, len(frame) + 1)), path.name)


def _tally(counts: Counter[Text]) -> list[Text]:
    return [Text("{what} ({n:,})", what=what, n=n) for what, n in counts.most_common()]


def _left_out(objections: Counter[Text]) -> Text | None:
    return Text("Left out: {tally}.", tally=_tally(objections)) if objections else None


def _none_found(
    path: Path, keys: list[str], objections: Counter[Text], *, has_where: bool
) -> EvacgisError:
    if has_where:
        problem = Text("{file} has no refuge with the tags {keys}.", file=path.name, keys=keys)
    else:
        problem = Text(
            "{file} has no refuge: nothing fit for an earthquake is tagged "
            "emergency=assembly_point or as an emergency shelter.",
            file=path.name,
        )
    remedy = Text(
        'Choose by other tags in refuges.where, such as leisure = "park", or use the town\'s list.'
    )
    return EvacgisError(sentences(problem, _left_out(objections), remedy))


def _report(
    table: Table,
    taken: list[_Site],
    marks: Counter[Text],
    objections: Counter[Text],
    journal: Journal,
) -> None:
    finding = plural(
        "{file}: took {n:,} refuge, by {tally}: {names}.",
        "{file}: took {n:,} refuges, by {tally}: {names}.",
        len(taken),
        file=table.name,
        tally=_tally(marks),
        names=some(site.tags.get("name", site.osmid) for site in taken),
    )
    advice = Text("OpenStreetMap is no official list: compare them with the town's.")
    message = sentences(finding, _left_out(objections), advice)
    journal.report("refuges_chosen", message, table.frame.geometry)
    is_cut = [site.is_cut for site in taken]
    if any(is_cut):
        message = plural(
            "{file}: {n:,} refuge has no whole outline, so a point in its middle is used.",
            "{file}: {n:,} refuges have no whole outline, so points in their middles are used.",
            sum(is_cut),
            file=table.name,
        )
        journal.report("layer_incomplete", message, table.frame.geometry[is_cut])
