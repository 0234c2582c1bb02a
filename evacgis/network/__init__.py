"""Lines to a walkable graph, points attached to it, and the way back out to networkx."""
