"""The report: one page that prints."""
