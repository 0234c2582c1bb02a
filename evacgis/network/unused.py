"""Saying so when a setting has no effect. The readers do the same, so it lives with them."""

from evacgis.readers.unused import COORDINATE_KEYS, FILE_KEYS, report_unused

__all__ = ["COORDINATE_KEYS", "FILE_KEYS", "report_unused"]
