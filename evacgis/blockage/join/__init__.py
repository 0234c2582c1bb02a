"""Probabilities from a layer: lines, polygons, a raster or a table of ids."""
