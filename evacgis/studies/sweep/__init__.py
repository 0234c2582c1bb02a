"""The study over k, modes and policies."""
