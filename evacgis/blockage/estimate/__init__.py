"""Probabilities from buildings, road widths and an intensity."""
