"""Results to files and maps."""
