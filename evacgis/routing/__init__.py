"""Route choice over plain arrays, compiled with numba."""
