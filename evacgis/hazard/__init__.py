"""The time at which each place is struck."""
