"""One guidance beside shortest paths."""
