"""Data files, and the safe writing of a folder."""
