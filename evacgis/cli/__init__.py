"""The `evacgis` command. Heavy modules load inside each command, so that help is instant."""
