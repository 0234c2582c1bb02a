"""Styles and projects for QGIS. Writing them needs no QGIS."""
