"""Choosing one route."""
