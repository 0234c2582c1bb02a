"""Scenarios side by side, and who gains and loses."""
