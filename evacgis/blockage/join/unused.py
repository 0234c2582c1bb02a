"""The keys that each way of joining has no use for."""

from typing import Literal, TypeAlias

from evacgis.core.errors import EvacgisError
from evacgis.core.journal import Journal
from evacgis.core.text import Text
from evacgis.readers.unused import COORDINATE_KEYS, report_unused
from evacgis.settings import Blockage

# How a layer's rows find their edges, as `p_source` shows it.
Method: TypeAlias = Literal["column", "id", "geometry", "point", "polygon", "raster"]

_NEED_A_PATH = ("join_on", "where", "layer", "encoding", "crs")
_REFUSED_BY_RASTER = ("column", "join_on", "where", "layer")
_VALUE_KEYS = ("unit", "classes", "no_data", "decimal")
_UNUSED: dict[Method, tuple[str, ...]] = {
    "column": ("tolerance_m", "band", "header_row", *COORDINATE_KEYS),
    "id": ("tolerance_m", "band", "crs", *COORDINATE_KEYS),
    "geometry": ("band",),
    "point": ("band",),
    "polygon": ("tolerance_m", "band"),
    "raster": ("tolerance_m", "encoding", "header_row", "decimal", *COORDINATE_KEYS),
}
_REASONS: dict[Method, Text] = {
    "column": Text("The probabilities are a column of the roads, so no other layer is read."),
    "id": Text("The probabilities are matched to the roads by their ids, and not by place."),
    "geometry": Text("The probabilities are a layer of lines, and not a raster."),
    "point": Text("The probabilities are a layer of points, and not a raster."),
    "polygon": Text("The probabilities are polygons, which apply to the roads inside them."),
    "raster": Text("The probabilities are a raster, which is read directly under the roads."),
}


def refuse_keys_without_path(spec: Blockage) -> None:
    """Refuse keys that describe a layer, if there is none."""
    keys = spec.given(*_NEED_A_PATH)
    if spec.path is None and keys:
        raise EvacgisError(
            Text("blockage.{key} needs blockage.path, the layer that it refers to.", key=keys[0])
        )


def refuse_keys_of_a_table(spec: Blockage) -> None:
    """Refuse keys that show that a raster was taken for a table."""
    if keys := spec.given(*_REFUSED_BY_RASTER):
        raise EvacgisError(
            Text(
                "{file} is a raster, so it has no `{key}`. Remove blockage.{key}.",
                file=spec.path.name,
                key=keys[0],
            )
        )


def report_unused_by(method: Method, spec: Blockage, journal: Journal) -> None:
    """Report the keys that this way of joining ignores."""
    report_unused(spec, "blockage", _UNUSED[method], _REASONS[method], journal)
    if method == "raster" and isinstance(spec.no_data, str):
        reason = Text("A raster holds only numbers, so write the mark without quotes.")
        report_unused(spec, "blockage", ["no_data"], reason, journal)


def report_unused_by_default(spec: Blockage, journal: Journal) -> None:
    """Report the keys that are ignored where a section gives only a default."""
    reason = Text("With no blockage.path or blockage.column, there are no probabilities to read.")
    report_unused(spec, "blockage", (*_VALUE_KEYS, *_UNUSED["column"]), reason, journal)
