"""Which of a file's layers is meant."""

from collections.abc import Callable, Collection, Mapping
from pathlib import PurePosixPath
from typing import NamedTuple

from evacgis.core.errors import EvacgisError, suggest
from evacgis.core.journal import Journal
from evacgis.core.text import Text, plural, sentences, some
from evacgis.readers.labels import content_of
from evacgis.readers.shapes import ANY_SHAPE
from evacgis.readers.table import Table

_MOST_LISTED = 30


class UnreadLayer(NamedTuple):
    """A layer or a sheet, which is read only if it is chosen."""

    shape: int | None  # None if it has no geometry
    read: Callable[[], Table]


def choose_layer(
    layers: Mapping[str, UnreadLayer],
    wanted: str | None,
    shapes: Collection[int],
    file_name: str,
    section: str,
    journal: Journal,
) -> UnreadLayer:
    """Return the layer that is `wanted`, or else the only one that could hold the `shapes`."""
    if wanted is not None:
        layers = _called(wanted, layers, file_name)
    if len(layers) == 1:
        return next(iter(layers.values()))
    fitting = [name for name, layer in layers.items() if layer.shape in (ANY_SHAPE, *shapes)]
    if len(fitting) != 1 or not shapes:
        raise EvacgisError(
            plural(
                "{file} holds {n} layer. Set {section}.layer to the one to use: {layers}.",
                "{file} holds {n} layers. Set {section}.layer to the one to use: {layers}.",
                len(layers),
                file=file_name,
                section=section,
                layers=some(layers, _MOST_LISTED),
            )
        )
    chosen = fitting[0]
    message = Text(
        "{file}: used '{layer}' for {content}; {others} could not be.",
        file=file_name,
        layer=chosen,
        content=content_of(section),
        others=some(name for name in layers if name != chosen),
    )
    journal.report("layer_chosen", message)
    return layers[chosen]


def _called(
    wanted: str, layers: Mapping[str, UnreadLayer], file_name: str
) -> dict[str, UnreadLayer]:
    """Return the layer with exactly that name, or else all that may go by it."""
    if wanted in layers:
        return {wanted: layers[wanted]}
    called = {name: layer for name, layer in layers.items() if wanted in _aliases(name)}
    if not called:
        problem = Text("{file} has no layer '{layer}'.", file=file_name, layer=wanted)
        raise EvacgisError(sentences(problem, suggest(wanted, layers)))
    return called


def _aliases(name: str) -> set[str]:
    """Return what a user may call a layer: "a/b.gpkg/roads" is also "roads" and "b.gpkg"."""
    path = PurePosixPath(name)
    return {name, path.name, path.stem, str(path.parent), path.parent.name, path.parent.stem}
