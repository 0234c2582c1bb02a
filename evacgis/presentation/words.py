"""Phrases that several tables and maps share."""

from evacgis.core.text import tr


def road_name(name: object) -> str:
    """Return a street's name, or say that it has none."""
    return name if isinstance(name, str) and name else tr("Unnamed road")


def road_with_id(name: object, source_id: object) -> str:
    """Return a street's name, with the id by which it can be found in the user's own layer."""
    return tr("{name} (id {id})", name=road_name(name), id=str(source_id))
