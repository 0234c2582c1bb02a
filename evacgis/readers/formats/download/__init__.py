"""OpenStreetMap's roads and buildings, by place or bounding box."""

from evacgis.readers.formats.download.overpass import download_buildings, download_roads

__all__ = ["download_buildings", "download_roads"]
