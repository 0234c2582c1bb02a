"""Holding probabilities against the closures of a real earthquake."""
