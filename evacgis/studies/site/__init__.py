"""Where the next refuges should stand."""
