"""Route queries from Python, and the arrays that the route kernels need."""
